"""From a message to the codeword that holds it at given positions."""

from dataclasses import dataclass

import numpy as np

from lpdec.arrays import Binary, BitRows, Ints, pack, unpack
from lpdec.codes import gf2
from lpdec.codes.peeling import Peeling, from_integers, sum_of, to_integers
from lpdec.codes.sparse import Sparse, without_collection

_AT_ONCE = 2**23  # bits


@dataclass(frozen=True)
class Encoder:
    """Put the message in place and take the steps, with the gap's positions at 0. The probes' sums,
    mixed, then give those positions. Take the steps again.

    A dense H has no steps: its probes are the message, and its gap is all the rest.
    """

    message: Ints
    #: Step i makes position targets[i] the sum of the positions in row i.
    steps: Sparse
    targets: Ints
    probes: Sparse
    gap: Ints
    mix: BitRows

    @classmethod
    @without_collection()
    def by_peeling(cls, checks: Sparse, message: Ints) -> "Encoder":
        """For a sparse H."""
        plan = Peeling(checks, message)
        count = len(plan.guesses)
        mix = plan.gap()[0][:count, count:]
        sources = [[x for x in plan.rows[check] if x != j] for check, j in plan.steps]
        targets = np.array([j for _, j in plan.steps], np.int64)
        probes = Sparse.from_lists([plan.rows[check] for check in plan.leftover], checks.n)
        steps, gap = Sparse.from_lists(sources, checks.n), np.array(plan.guesses, np.int64)
        return cls(message, steps, targets, probes, gap, pack(mix))

    @classmethod
    def by_elimination(cls, matrix: Binary, message: Ints) -> "Encoder":
        """For a dense H."""
        n = matrix.shape[1]
        gap = np.setdiff1d(np.arange(n), message)
        mix = gf2.row_reduce(matrix[:, np.concatenate([gap, message])])[0][:, len(gap) :]
        probes = Sparse.from_lists(message[:, None].tolist(), n)
        return cls(message, Sparse.from_lists([], n), gap[:0], probes, gap, pack(mix))

    @without_collection()
    def encode(self, messages: Binary) -> Binary:
        """A codeword for each row."""
        words = np.empty((len(messages), self.steps.n), np.uint8)
        steps = list(zip(self.targets.tolist(), self.steps.lists(), strict=True))
        mix = unpack(self.mix, self.probes.shape[0]).astype(np.float32)
        size = max(64, _AT_ONCE // self.steps.n)
        for first in range(0, len(messages), size):
            some, values = messages[first : first + size], [0] * self.steps.n
            _assign(values, self.message, some.T, steps)
            sums = from_integers([sum_of(values, x) for x in self.probes.lists()], len(some))
            _assign(values, self.gap, (mix @ sums.astype(np.float32) % 2).astype(np.uint8), steps)
            words[first : first + size] = from_integers(values, len(some)).T
        return words


def _assign(
    values: list[int], places: Ints, bits: Binary, steps: list[tuple[int, list[int]]]
) -> None:
    for j, value in zip(places.tolist(), to_integers(bits), strict=True):
        values[j] = value
    for j, sources in steps:
        values[j] = sum_of(values, sources)
