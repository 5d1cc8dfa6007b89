"""The spreads of blocks that were saved without them, from the rows of their failed frames."""

import csv
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from lpdec.results.failures import failed_rows
from lpdec.results.files import unless_gone
from lpdec.results.store import Saved
from lpdec.statistics.totals import SPREAD_COLUMNS, SPREAD_SUMS, Spread, spreads_of


def with_spreads(saved: Saved) -> Saved:
    """The block, with spreads unless its file has just been replaced."""
    if (totals := saved.totals).spreads:
        return saved
    spreads = dict.fromkeys(SPREAD_SUMS, Spread())
    if totals.errors:
        spreads = {}
        with unless_gone():
            spreads = _read(saved.path)
    known = {
        name: x for name, x in spreads.items() if name != "info_bit_errors" or name in totals.sums
    }
    return replace(saved, totals=replace(totals, spreads=known))


@lru_cache(maxsize=2**16)
def _read(path: Path) -> dict[str, Spread]:
    try:
        return spreads_of(failed_rows(path, "frame_error", SPREAD_COLUMNS))
    except (ValueError, KeyError, csv.Error):
        return {}  # the check of its checksum reports the damage
