"""Permutations of the positions that map the Tanner graph of H onto itself.

Colours are refined until each node's is fixed by its neighbours'. Giving one node a colour of its
own on each side, again and again, then leads to a mapping. The search does not backtrack far, so it
can miss some. (The libraries for this, nauty's and bliss's bindings, are under the GPL.)
"""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from lpdec.arrays import Ints
from lpdec.codes.code import Code, Permutation
from lpdec.codes.sparse import Sparse

_MAX_WORK = 6e7  # edges visited
_MAX_TRIES = 4  # images for a node, below the first


def graph_symmetries(code: Code) -> tuple[Permutation, ...]:
    """Generators of a group that keeps the rows of H and the punctured positions.

    >>> from lpdec.codes import load_code
    >>> from lpdec.codes.automorphisms import group_elements
    >>> len(group_elements(graph_symmetries(load_code("Hamming[7,4]")))) + 1
    6
    """
    graph = _Graph(code)
    found = [x for x in code.automorphisms if graph.keeps(np.array(x))]
    colours, level = graph.refined(graph.colours), list(found)
    while graph.work < _MAX_WORK and len(cell := graph.cell(colours)):
        ours = graph.singled(colours, cell[0])
        tried, orbit = [cell[0]], orbit_labels(level, code.n)
        for other in cell[1:]:
            if graph.work < _MAX_WORK and orbit[other] not in orbit[tried]:
                tried.append(other)
                if mapping := graph.matched(ours, graph.singled(colours, other)):
                    found.append(mapping)
                    level.append(mapping)
                    orbit = orbit_labels(level, code.n)
        colours, level = ours, []
    return tuple(found)


def orbit_labels(generators: Sequence[Permutation], n: int) -> Ints:
    """For each position, the least that the group maps it to."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    ends = np.array([range(n), *generators], np.int32)
    edges = coo_array((np.ones(ends.size), (np.tile(ends[0], len(ends)), ends.ravel())))
    labels = connected_components(edges, directed=False)[1]
    return np.unique(labels, return_index=True)[1][labels]


def _hashed(values: Ints) -> Ints:
    values = (values ^ values >> 31) * -0x61C8864680B583EB + 0x2545F4914F6CDD1D
    return (values ^ values >> 29) * -0x40A7B892E31B1A47


class _Graph:
    def __init__(self, code: Code) -> None:
        self._checks, self._columns, self.work = code.checks, code.checks.transposed(), 0
        self._rows = Counter(map(tuple, code.checks.lists()))
        self.colours = np.isin(np.arange(code.n), code.punctured).astype(np.int64)

    def keeps(self, images: Ints) -> bool:
        rows = Counter(map(tuple, self._checks.with_columns(images).lists()))
        self.work += 4 * self._checks.ones
        return rows == self._rows and (self.colours[images] == self.colours).all().item()

    def refined(self, colours: Ints) -> Ints:
        count = 0
        while count < (count := len(np.unique(colours))):
            around = _sums(self._columns, _hashed(_sums(self._checks, _hashed(colours))))
            colours = _hashed(colours + around)
            self.work += 2 * self._checks.ones + 2000
        return colours

    def singled(self, colours: Ints, position: int) -> Ints:
        return self.refined(colours + (np.arange(len(colours)) == position))

    def cell(self, colours: Ints) -> list[int]:
        """The positions of the commonest colour, unless every colour is one position's."""
        values, counts = np.unique(colours, return_counts=True)
        cell = np.flatnonzero(colours == values[counts.argmax()]).tolist()
        return cell if len(cell) > 1 else []

    def matched(self, ours: Ints, theirs: Ints) -> Permutation | None:
        while np.array_equal(np.sort(ours), np.sort(theirs)) and self.work < _MAX_WORK:
            if not (cell := self.cell(ours)):
                images = np.argsort(theirs)[np.argsort(np.argsort(ours))]
                return tuple(images.tolist()) if self.keeps(images) else None
            others, ours = self.cell(theirs)[:_MAX_TRIES], self.singled(ours, cell[0])
            for other in others:
                if np.array_equal(np.sort(trial := self.singled(theirs, other)), np.sort(ours)):
                    break
            theirs = trial
        return None


def _sums(matrix: Sparse, values: Ints) -> Ints:
    running = np.concatenate([[0], np.cumsum(values[matrix.positions])])
    return running[matrix.starts[1:]] - running[matrix.starts[:-1]]
