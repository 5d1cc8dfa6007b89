"""Pairs of numbers with no header: what the words around them say that they are."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace

from lpdec.errors import InputError
from lpdec.report.references.columns import CURE, axes_in, rates_in
from lpdec.report.references.naming import channel_in
from lpdec.textfiles.table import Table, number

#: The name of a column that is drawn as whichever rate the figure shows.
ANY_RATE = "any rate"

_OTHER_AXIS = re.compile(
    r"(?i)(?<![a-z])(vs|versus|over)[\W_]*(sigma|var|noise|iter|rate|length|time|list|epoch|step)"
    r"|^\W*(sigma|variance|noise|iter\w*|epochs?|steps?|time)\b"
)


def with_names(table: Table, words: Mapping[str, str], told: set[str]) -> Table:
    """Name two columns after the first of some texts that speaks of each, or else with a warning.

    The keys of `words` say where each text stands, such as "its name". Warnings go to `told`.
    """
    axis, rate = (_stated(table, words, find) for find in (axes_in, rates_in))
    if not axis:
        for place in (place for place, text in words.items() if _OTHER_AXIS.search(text)):
            problem = f"has no column 'ebn0_db', and {place} speaks of something else"
            raise InputError(f"{table.source} {problem}. {CURE}")
    values = [(number(x.cells[0]) or 0.0, number(x.cells[1]) or 0.0) for x in table.rows]
    rises = 0 < min(values)[1] < max(values)[1]
    if rises and not axis:
        on_discrete = {channel_in(text) for text in words.values()} & {"bsc", "bec"}
        if not (on_discrete and max(values)[0] <= 1):
            problem = "has no column 'ebn0_db', and a rate that rises is not over an SNR"
            raise InputError(f"{table.source} {problem}. {CURE}")
    taken = axis or ("probability" if rises else "ebn0_db")
    guesses = [f"the first is {'a probability' if rises else 'Eb/N0'}"] * (not axis)
    guesses += ["the second is the error rate that the figure shows"] * (not rate)
    if guesses:
        assumed = f"It is assumed that {' and '.join(guesses)}"
        told.add(f"Warning: {table.source} does not name its columns. {assumed}. {CURE}")
    return replace(table, names=[taken, rate or ANY_RATE])


def _stated(table: Table, words: Mapping[str, str], find: Callable[[str], list[str]]) -> str:
    stated = {place: found for place, text in words.items() if (found := find(text))}
    exact = {place: found for place, found in stated.items() if found != ["snr"]} or stated
    for place, found in exact.items():
        if len(found) > 1:
            problem = f"does not name its columns, and {place} speaks of {' and '.join(found)}"
            raise InputError(f"{table.source} {problem}. {CURE}")
        return found[0]
    return ""
