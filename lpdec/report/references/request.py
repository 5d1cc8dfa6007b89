"""A reference file as the user names it."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from lpdec.errors import InputError, suggest
from lpdec.textfiles.paths import user_path
from lpdec.values import flag

KEYS = ("file", "columns", "label", "any_code")


@dataclass(frozen=True)
class ReferenceFile:
    """A file of curves, and what the user says about it."""

    path: Path
    #: What the legend shows in place of the file's name.
    label: str | None = None
    #: A name for each column, in place of the file's own.
    columns: tuple[str, ...] = ()
    #: Draw it even if it speaks of another code or modulation.
    any_code: bool = False

    @classmethod
    def from_keys(cls, keys: Mapping[str, Any]) -> "ReferenceFile":
        """Read a mapping such as {file: f.txt, columns: [esn0_db, ber], label: Smith}."""
        for name in keys.keys() - set(KEYS):
            raise InputError(f"A reference takes no key {name!r}. {suggest(str(name), KEYS)}")
        file, columns = keys.get("file"), keys.get("columns", ())
        if not isinstance(file, str | os.PathLike):
            raise InputError("A reference needs a 'file', as in {file: f.txt, label: Smith}.")
        if not isinstance(columns, list | tuple) or len(columns) == 1:
            raise InputError("columns must list a name for each column, as in [ebn0_db, fer].")
        any_code = flag(keys.get("any_code", False), "any_code")
        label = None if keys.get("label") is None else str(keys["label"])
        return cls(user_path(file), label, tuple(map(str, columns)), any_code)
