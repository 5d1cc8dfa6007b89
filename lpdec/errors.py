"""The errors that lpdec reports without a traceback."""

import os
import sys
from collections.abc import Iterable
from difflib import get_close_matches


class LpdecError(Exception):
    """The base class of the errors that lpdec raises on purpose.

    Its message names the cause. The command line prints it without a traceback.

    Examples
    --------
    >>> import lpdec
    >>> issubclass(lpdec.InputError, lpdec.LpdecError)
    True
    """


class InputError(LpdecError, ValueError):
    """A mistake in a spec, a file or an argument. It is also a `ValueError`.

    The command line exits with status 2.

    Examples
    --------
    >>> import lpdec
    >>> try:
    ...     lpdec.load_code("BCH(63,40)")
    ... except lpdec.InputError as error:
    ...     print(error)
    No BCH code has n = 63, k = 40. The nearest: BCH[63,45,7] and BCH[63,39,9].
    """


class RunError(LpdecError, RuntimeError):
    """A run could not go on, as when the disk is full. It is also a `RuntimeError`.

    What the run had finished is saved, and the same call goes on from there. The command line exits
    with status 1.

    Examples
    --------
    >>> import lpdec
    >>> issubclass(lpdec.RunError, RuntimeError)
    True
    """


class FrameError(InputError):
    """A user's decoder failed on frame `index` of a batch."""

    def __init__(self, message: str, index: int = 0) -> None:
        super().__init__(message)
        self.index = index


def require_posix() -> None:
    """Refuse to submit Slurm jobs from Windows."""
    if os.name != "posix" or sys.platform == "win32":
        raise RunError(
            "lpdec submit needs Slurm, which Windows does not have. "
            "Run it on the cluster's login node, or use lpdec simulate here."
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
