"""Pairs of numbers with no header: what the words around them say that they are."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from lpdec.errors import InputError
from lpdec.report.references.columns import CURE, axes_in, rates_in
from lpdec.report.references.naming import channel_in
from lpdec.textfiles.table import Table, number


def with_names(table: Table, words: Mapping[str, str]) -> Table:
    """Name two columns after the first of some texts that speaks of each.

    The keys of `words` say where each text stands, such as "its name".
    """
    axis, rate = (_stated(table, words, find) for find in (axes_in, rates_in))
    values = [(number(x.cells[0]) or 0.0, number(x.cells[1]) or 0.0) for x in table.rows]
    on_discrete = {channel_in(text) for text in words.values()} & {"bsc", "bec"}
    if not axis and on_discrete and 0 < min(values)[1] < max(values)[1] and max(values)[0] <= 1:
        axis = "probability"  # the rate rises with it
    if not (axis and rate):
        unknown = ["the first is Eb/N0, Es/N0 or a probability"] * (not axis)
        unknown += ["the second is a FER or a BER"] * (not rate)
        raise InputError(
            f"{table.source} does not name its columns, and nothing says whether "
            f"{', or whether '.join(unknown)}. {CURE} Other names are esn0_db, probability and ber."
        )
    return replace(table, names=[axis, rate])


def _stated(table: Table, words: Mapping[str, str], find: Callable[[str], list[str]]) -> str:
    stated = {place: found for place, text in words.items() if (found := find(text))}
    exact = {place: found for place, found in stated.items() if found != ["snr"]} or stated
    for place, found in exact.items():
        if len(found) > 1:
            problem = f"does not name its columns, and {place} speaks of {' and '.join(found)}"
            raise InputError(f"{table.source} {problem}. {CURE}")
        return found[0]
    return ""
