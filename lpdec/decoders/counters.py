"""Counters: what a decoder counts of its work on each frame, such as its iterations.

A built-in decoder names its counters in its `Definition`, and a user's decoder returns its own.
From there on, nothing in lpdec knows them by name.
"""

from typing import Any

import numpy as np

from lpdec.channels.catalog import COLUMNS

#: The counters of the LP engines. Every frames file has a column for each.
LP_COUNTERS = ("lp_solves", "pivots", "cuts")
#: One of those counts, if a user's decoder has given none. The decoder's own counters are real
#: numbers, and are NaN then. Either is written as an empty cell.
UNKNOWN = -1
#: Stands for all counters that a composition has not met yet. It is 0 on a frame that has reached
#: no user's decoder, as those counters are.
OTHERS = ""
#: The most counters of one user's decoder, and the longest name of one.
MAX_COUNTERS, MAX_NAME = 32, 60
#: The largest count. The sum over a batch of frames then fits in 64 bits.
MAX_COUNT = 10**15

# The other columns of a frames file, and the words that `--cost` already takes.
_RESERVED = {
    *("code", "decoder", *COLUMNS, "frame", "frame_error", "bit_errors", "info_bit_errors"),
    *("is_codeword", "ml_certified", "limit_hit", "sure_ml_error", "fallback", "stalled"),
    *("weight", "time_us", "time", "none"),
}


def fault_of_name(name: Any) -> str:
    """Why a user's counter cannot have this name, or "" if it can.

    >>> fault_of_name("queries"), fault_of_name("Frame")
    ('', 'lpdec uses that name for a column of its own')
    """
    if not (isinstance(name, str) and name.isprintable() and 0 < len(name) <= MAX_NAME):
        return f"a name must be one line of text, of 1 to {MAX_NAME} characters"
    if name != name.strip():
        return "a name must not start or end with a space"
    if name.lower() in _RESERVED or (name.lower() in LP_COUNTERS and name not in LP_COUNTERS):
        return "lpdec uses that name for a column of its own"
    return ""


def check_new_name(name: Any, earlier: int) -> None:
    """Raise a `ValueError` unless a decoder with so many counters may have this one too."""
    if fault := fault_of_name(name):
        raise ValueError(fault)
    if earlier == MAX_COUNTERS:
        raise ValueError(f"a decoder may have at most {MAX_COUNTERS} counters")


def checked_count(value: Any, shape: tuple[int, ...], is_whole: bool) -> Any:
    """A user's count, or an array of this shape with one for each frame. None is unknown."""
    if not shape and isinstance(value, int | np.integer) and 0 <= value <= MAX_COUNT:
        return value
    if not (shape or is_whole) and isinstance(value, float) and abs(value) <= MAX_COUNT:
        return value
    if value is None:
        return np.nan
    values = np.asarray(value)
    if values.shape != shape:
        wanted = f"an array of shape {shape}, with a count for each frame" if shape else "a number"
        raise ValueError(f"it has shape {values.shape} and must be {wanted}")
    if values.dtype.kind in "biuf":
        values = values.astype(np.float64)
        is_valid = (np.abs(values) <= MAX_COUNT) & (are_whole(values) | (not is_whole))
        if (is_valid | np.isnan(values)).all():
            return values
        values = values[~(is_valid | np.isnan(values))]
    wanted = "a whole number from 0 to" if is_whole else "a real number of a size up to"
    found = f"{values.ravel()[:1].tolist()[0]!r:.40}"
    raise ValueError(f"this count must be {wanted} {MAX_COUNT:.0e}, and {found} is not")


def are_whole(values: Any) -> Any:
    """Whether each value is one of 0, 1, 2 and so on."""
    return (values >= 0) & (values == np.floor(values))


def are_known(values: Any) -> Any:
    """Whether each count is known, be it a real number or one of the LP's."""
    return ~np.isnan(values) if values.dtype.kind == "f" else values >= 0


def new_column(like: Any, others: Any, size: int) -> Any:
    """Room for a counter that is met for the first time. So far it has the values of `OTHERS`."""
    if like.dtype.kind != "f":
        return np.full(size, UNKNOWN, np.int64)
    return np.full(size, np.nan) if others is None else others.copy()
