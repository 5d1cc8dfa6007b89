"""Text that users supply: reading it however it was saved, and keeping it harmless."""

import codecs
import hashlib
import json
import logging
import re
import unicodedata
from pathlib import Path
from typing import BinaryIO

from lpdec.errors import InputError

log = logging.getLogger(__name__)

# Marks and spaces that editors and word processors leave behind, and the typographic minus.
_PLAIN = {0xFEFF: None, 0x200B: None, 0x1A: None, 0xA0: " ", 0x202F: " ", 0x2212: "-"}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")

# What a spreadsheet takes for a formula, and what pandas takes for a missing value.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")
_MISSING = re.compile(r"#n/a( n/a)?|#na|1\.#(ind|qnan)|<na>|n/a|nan?|none|null", re.I)


def read_bytes(path: Path, most: int) -> bytes:
    """A file's content, if it has at most `most` bytes."""
    try:
        with path.open("rb") as file:
            if path.stat().st_size > most:
                raise _too_large(str(path), most)
            return read_stream(file, most, str(path))
    except OSError as error:
        raise InputError(f"{path}: cannot read the file: {error.strerror}.") from None


def read_text(path: Path, most: int) -> str:
    """The same, decoded."""
    return decode(read_bytes(path, most), str(path))


def read_stream(file: BinaryIO, most: int, source: str) -> bytes:
    """All that a stream holds, if that is at most `most` bytes."""
    content = bytearray()
    while chunk := file.read(2**20):
        content += chunk
        if len(content) > most:
            raise _too_large(source, most)
    return bytes(content)


def _too_large(source: str, most: int) -> InputError:
    return InputError(f"{source} is too large: the limit is {most >> 20} MB.")


def decode(content: bytes, source: str) -> str:
    r"""UTF-8, -16 or -32, or else Windows-1252, with `\n` for every line end."""
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{source} is a workbook or a zip file. Save its table as CSV.")
    # This goes by the byte order mark, or else by the zeros among the first four bytes. A library
    # that guesses from the letters takes UTF-8 labels such as "B→C" for Windows-1252.
    encoding = json.detect_encoding(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        if not encoding.startswith("utf-8"):
            raise InputError(f"{source}: the {encoding} text is damaged or cut short.") from None
        log.warning("%s is not UTF-8: reading it as Windows-1252. Check its accents.", source)
        text = content.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    text = re.sub(r"\r+\n|\r", "\n", text).translate(_PLAIN)
    if found := _CONTROL.search(text):
        line = text.count("\n", 0, found.start()) + 1
        raise InputError(f"{source}, line {line}: binary data where text was expected.")
    return text


def slug(name: str) -> str:
    """A file name for any text. Different texts differ in it, even where case is ignored.

    >>> slug("../x")
    'x-d6b96a97'
    """
    return f"{readable(name)}-{hashlib.sha256(name.encode(errors='replace')).hexdigest()[:8]}"


def readable(name: str) -> str:
    """The letters and digits of a text, safe as a file name but not unique."""
    ascii_only = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return "-".join(re.findall(r"[A-Za-z0-9]+", ascii_only))[:60] or "unnamed"


def as_cell(text: str) -> str:
    """The text for a CSV cell: with a leading apostrophe if it would not be read as text.

    >>> as_cell("=1+1"), as_cell("NSA")
    ("'=1+1", 'NSA')
    """
    risky = text.lstrip(" ").startswith(_FORMULA_STARTS) or _MISSING.fullmatch(text)
    return f"'{text}" if risky else text


def from_cell(cell: str) -> str:
    """The inverse of `as_cell`."""
    return cell.removeprefix("'")
