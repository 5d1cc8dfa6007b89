"""What the methods share. Work is counted, not timed, in units of about a nanosecond."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from lpdec.arrays import BitRows, Ints, pack, unpack
from lpdec.codes import Code

#: The work of a call to compiled code, after which a signal is noticed.
SLICE = 10**8
MAX_WORDS = 4_000_000


@dataclass
class Lightest:
    """Some codeword has no more than `weight` ones. These are the known ones of that weight."""

    code: Code
    weight: int
    words: set[bytes] = field(default_factory=set)
    #: Set by a method that has counted them all.
    multiplicity: int | None = None

    def lower_to(self, weight: int) -> None:
        """Note that a codeword has this weight."""
        if weight < self.weight:
            self.weight, self.words = weight, set()

    def add(self, words: BitRows) -> BitRows:
        """Keep the lightest of some codewords, and return those that are new."""
        weights = np.bitwise_count(words.view(np.uint64)).sum(axis=1)
        self.lower_to(int(weights.min(initial=self.weight)))
        keys = words[weights == self.weight].view(f"V{8 * words.shape[1]}").ravel().tolist()
        new = set(keys) - self.words if len(self.words) <= MAX_WORDS else set()
        self.words |= new
        return self._rows(new)

    def count_orbits(self) -> Iterator[float]:
        """Count the words and their images, unless they are too many to hold."""
        waiting, n = [self._rows(self.words)], self.code.n
        while waiting and len(self.words) <= MAX_WORDS:
            words = waiting.pop()
            for first in range(0, len(words), size := 2**22 // n):
                bits = unpack(words[first : first + size], n)
                for permutation in self.code.automorphisms:
                    waiting.append(self.add(pack(bits[:, permutation])))
                    yield len(bits) * (500 + n)
        self.multiplicity = len(self.words) if len(self.words) <= MAX_WORDS else None

    def _rows(self, keys: set[bytes]) -> BitRows:
        return np.frombuffer(b"".join(keys), np.int64).reshape(-1, -(-self.code.n // 64))


class Method(Protocol):
    """A search that misses no codeword."""

    #: It has met every orbit of codewords with at most this weight.
    cleared: int

    def costs(self, weight: int) -> tuple[float, float]:
        """The work of its next step, and of all the steps that clear a weight."""

    def step(self, lightest: Lightest) -> Iterator[float]:
        """Take the next step, and yield the work of each slice. The last one counts the words."""


def position_orbits(code: Code) -> Ints:
    """For each position, the number of its orbit under the known automorphisms."""
    images = np.array([range(code.n), *code.automorphisms])
    edges = np.tile(images[0], len(images)), images.ravel()
    return connected_components(coo_array((np.ones(images.size), edges)))[1].astype(np.int64)
