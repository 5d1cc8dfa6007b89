"""The errors that lpdec reports without a traceback."""

import os
import sys
from collections.abc import Iterable
from difflib import get_close_matches


class LpdecError(Exception):
    """A failure whose message names its cause."""


class InputError(LpdecError, ValueError):
    """A mistake in a spec, a file or an argument. The command line exits with status 2."""


class RunError(LpdecError, RuntimeError):
    """A run could not go on. What it had finished is saved."""


class FrameError(InputError):
    """A user's decoder failed on frame `index` of a batch."""

    def __init__(self, message: str, index: int = 0) -> None:
        super().__init__(message)
        self.index = index


def require_posix() -> None:
    """Decoding and simulating use POSIX's clock and signals. Reading results does not."""
    if os.name != "posix" or sys.platform == "win32":
        raise RunError(
            "lpdec needs a POSIX system, such as Linux or macOS, to decode and to simulate. "
            "On Windows, run it in WSL."
        )


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the name nearest to `word`, or lists them all.

    >>> suggest("sead", ["seed", "stop"])
    "Did you mean 'seed'?"
    >>> suggest("B", ["BM", "B (depth=2)", "B (depth=4)"])
    "Did you mean 'B (depth=2)' or 'B (depth=4)'?"
    """
    by_lower_case = {name.lower(): name for name in known}
    if swept := [x for lower, x in by_lower_case.items() if lower.startswith(f"{word.lower()} (")]:
        return f"Did you mean {' or '.join(map(repr, swept[:4]))}?"
    nearest = get_close_matches(word.lower(), by_lower_case, n=1, cutoff=0.55)
    if nearest:
        return f"Did you mean {by_lower_case[nearest[0]]!r}?"
    return f"Choose from: {', '.join(by_lower_case.values())}."
