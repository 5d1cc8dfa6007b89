"""Two decoders on the frames that both have decoded."""

from functools import lru_cache
from pathlib import Path

import numpy as np

from lpdec.arrays import Ints
from lpdec.results.failures import failed_frames
from lpdec.results.files import unless_gone
from lpdec.results.measurement import Measurement
from lpdec.statistics.paired import Overlap

_NO_FRAMES = np.zeros(0, np.int64)


def overlap(first: Measurement, second: Measurement) -> Overlap | None:
    """None unless both are plain runs with one seed, whose frames files are there."""
    keys = first.blocks.keys() & second.blocks.keys()
    if not keys or {first.sampling, second.sampling} != {"plain"}:
        return None
    counts = np.zeros(4, np.int64)
    with unless_gone():
        for key in keys:
            blocks = first.blocks[key], second.blocks[key]
            stop = min(saved.stop for saved in blocks)
            a, b = (
                _failed(saved.path, first.error_column) if saved.totals.errors else _NO_FRAMES
                for saved in blocks
            )
            a, b = a[a < stop], b[b < stop]
            both = len(np.intersect1d(a, b))
            counts += stop - blocks[0].start, len(a) - both, len(b) - both, both
        return Overlap(*counts.tolist())
    return None  # a running job has just replaced one of the files


@lru_cache(maxsize=256)
def _failed(path: Path, column: str) -> Ints:
    return failed_frames(path, column)[0]
