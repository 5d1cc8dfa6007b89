"""Counters: what a decoder counts of its work on each frame, such as its iterations.

A built-in decoder names its counters in its `Definition`, and a user's decoder returns its own.
From there on, nothing in lpdec knows them by name.
"""

from typing import Any

from lpdec.channels.catalog import COLUMNS

#: The counters of the LP engines. Every frames file has a column for each.
LP_COUNTERS = ("lp_solves", "pivots", "cuts")
#: The count of a frame for which a user's decoder has given none. It is written as an empty cell.
UNKNOWN = -1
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
