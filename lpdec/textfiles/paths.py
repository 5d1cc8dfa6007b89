"""Paths as users type them, with `~` and variables."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from lpdec.errors import InputError

_VARIABLE = re.compile(r"\$(?:\$|([A-Za-z_]\w*)|\{([^}]*)\})", re.ASCII)


def user_path(typed: str | os.PathLike[str], folder: Path = Path()) -> Path:
    """The path that a text means, from `folder`. One that exists as typed is taken as typed.

    A `Path` has been through a shell or a program, so only its `~` is expanded.

    >>> user_path("price-$$5", Path("specs")).as_posix()
    'specs/price-$5'
    """
    text = os.fspath(typed)
    if os.path.lexists(folder / text):
        return folder / text
    if text.startswith("~"):
        start, slash, rest = text.partition("/")
        home = os.path.expanduser(start)  # noqa: PTH111
        if home == start and slash:
            raise InputError(f"{text}: {start} is nobody's home folder. Write ./{text} for a name.")
        return folder / (home + slash + (_expanded(rest, text) if isinstance(typed, str) else rest))
    return folder / (_expanded(text, text) if isinstance(typed, str) else text)


def user_paths(typed: Any, what: str) -> list[Path]:
    """One path or several, as a program gives them."""
    several = isinstance(typed, list | tuple | set | Iterator)
    given = list(typed) if several else [typed]
    if not given or not all(isinstance(x, str | os.PathLike) for x in given):
        found = type(given[0]).__name__ if given else "an empty list"
        raise InputError(f"Name each {what} by its path, not by {'a ' * bool(given)}{found}.")
    return [user_path(x) for x in given]


def _expanded(part: str, text: str) -> str:
    def value(found: re.Match[str]) -> str:
        if found[0] == "$$":
            return "$"
        if not (setting := os.environ.get(found[1] or found[2] or "")):
            cure = "Set it, or write $$ for a dollar sign."
            raise InputError(f"{text}: the variable {found[0]} is not set, or is empty. {cure}")
        return setting

    return _VARIABLE.sub(value, part)
