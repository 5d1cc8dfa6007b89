"""The per-frame numbers of several batches, kept together.

Adding up and writing out take about 0.2 ms of Python, however few frames there are. A quick decoder
needs little more than that for a whole batch, and a larger batch would not stay in the cache.
"""

from typing import Any

import numpy as np

from lpdec.arrays import Floats
from lpdec.decoders.counters import OTHERS, new_column
from lpdec.sampling.error_counter import NUMBERS, ErrorCounter, as_columns, compare
from lpdec.statistics.totals import Columns

#: The frames that a ledger holds.
CAPACITY = 2**14


class Ledger:
    """Consecutive frames, from number `first` on."""

    def __init__(self) -> None:
        self._numbers = np.empty((len(NUMBERS), CAPACITY), np.int64)
        self._weights = np.empty(CAPACITY)
        self.clear(0)

    def clear(self, first: int) -> None:
        """Forget all frames. The next one will have the number `first`."""
        self.first, self.frames, self.errors = first, 0, 0
        self._counters: dict[str, Any] = {}
        self._is_weighted = False

    def append(self, error_counter: ErrorCounter, count: int, weights: Floats | None) -> None:
        """Count the errors in the first `count` frames of the counter's batch, and keep them."""
        batch, frames = error_counter.batch, slice(self.frames, self.frames + count)
        self.errors += compare(error_counter, count)
        self._numbers[: len(batch.numbers), frames] = batch.numbers[:, :count]
        self._numbers[len(batch.numbers) :, frames] = error_counter.numbers[:, :count]
        for name, values in batch.counters.items():
            if name not in self._counters:
                self._counters[name] = new_column(values, self._counters.get(OTHERS), CAPACITY)
            self._counters[name][frames] = values[:count]
        if weights is not None:
            self._weights[frames], self._is_weighted = weights[:count], True
        self.frames += count

    def columns(self) -> Columns:
        """Return the columns of all its frames. They are valid until it is cleared."""
        columns = as_columns(self._numbers, self._counters, self.first, self.frames)
        return {**columns, "weight": self._weights[: self.frames]} if self._is_weighted else columns
