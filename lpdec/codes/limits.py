"""How large a code may be. Readers check a claimed size before they allocate it."""

from lpdec.errors import InputError

MAX_LENGTH = 16_384
MAX_ROWS = 65_536
MAX_ENTRIES = 2**28
MAX_FILE_BYTES = 2**27


def check_size(rows: int, columns: int, where: str) -> None:
    """Refuse a matrix that is empty or past the limits."""
    if rows < 1 or columns < 1:
        raise InputError(f"{where}: a matrix of {rows} by {columns} is empty.")
    if rows > MAX_ROWS or columns > MAX_LENGTH or rows * columns > MAX_ENTRIES:
        raise InputError(
            f"{where}: a matrix of {rows:,} by {columns:,} is too large. The limits are "
            f"{MAX_ROWS:,} rows, {MAX_LENGTH:,} columns and {MAX_ENTRIES:,} entries."
        )
