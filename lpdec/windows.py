"""The rules of Windows for the names of files. Elsewhere these functions change nothing."""

import ntpath
import re
import sys
from pathlib import Path, PurePath

from lpdec.errors import InputError

IS_WINDOWS = sys.platform == "win32"

# A file's path may have 259 characters, but a folder's only 247.
_LONGEST_PATH = 247
_EXTENDED = "\\\\?\\"
_DEVICE = re.compile(r"(?i)(CON|PRN|AUX|NUL|CONIN\$|CONOUT\$|(COM|LPT)[1-9]) *(\..*)?")
_FORBIDDEN = re.compile(r'[<>:"|?*\x00-\x1f]')


def long_path(path: Path, extra: int = 0) -> Path:
    """Return a form of a path to which `extra` characters can be added, however long it is."""
    return Path(extended(str(path), extra)) if IS_WINDOWS else path


def extended(path: str, extra: int = 0) -> str:
    r"""Return a Windows path, with the prefix that lifts the limit on its length if it needs that.

    >>> print(extended(r"C:\runs\..\a", 300), extended(r"\\server\share\a", 300), extended("a"))
    \\?\C:\a \\?\UNC\server\share\a a
    """
    whole = ntpath.abspath(path)
    if path.startswith(_EXTENDED) or len(whole) + extra <= _LONGEST_PATH:
        return path
    return _EXTENDED + ("UNC" + whole[1:] if whole.startswith("\\\\") else whole)


def check_name(path: PurePath) -> None:
    """Refuse to write at a path that Windows would take for a device, or would not accept."""
    for name in path.parts[bool(path.anchor) :] if IS_WINDOWS else ():
        if _DEVICE.fullmatch(name):
            raise InputError(f"{path}: Windows reserves the name {name}. Choose another.")
        if found := _FORBIDDEN.search(name):
            raise InputError(f"{path}: Windows allows no {found[0]!r} in a name. Choose another.")
