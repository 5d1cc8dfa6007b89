"""How large a code may be. Readers check a claimed size before they allocate it."""

from lpdec.errors import InputError

MAX_LENGTH = 131_072
MAX_ROWS = 131_072
MAX_ONES = 2**22
MAX_FILE_BYTES = 2**27

#: For whatever holds every entry: a dense file, a generator, and the decoders that eliminate.
MAX_DENSE_LENGTH = 16_384
MAX_ENTRIES = 2**28


def check_size(rows: int, columns: int, where: str, ones: int | None = None) -> None:
    """Refuse a matrix that is empty or past the limits. One held sparsely gives its `ones`."""
    if rows < 1 or columns < 1:
        raise InputError(f"{where}: a matrix of {rows} by {columns} is empty.")
    too_large = f"{where}: a matrix of {rows:,} by {columns:,} is too large"
    if rows > MAX_ROWS or columns > MAX_LENGTH:
        raise InputError(
            f"{too_large}. The limits are {MAX_ROWS:,} rows and {MAX_LENGTH:,} columns."
        )
    if ones is None and rows * columns > MAX_ENTRIES:
        cure = "Give it in a sparse format, such as alist."
        raise InputError(
            f"{too_large} to hold densely: the limit is {MAX_ENTRIES:,} entries. {cure}"
        )
    if (ones or 0) > MAX_ONES and (columns > MAX_DENSE_LENGTH or rows * columns > MAX_ENTRIES):
        raise InputError(f"{too_large} for its {ones:,} ones. The limit is {MAX_ONES:,}.")
