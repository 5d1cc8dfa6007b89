"""Both measures of a code's pseudocodewords, with what is known so far."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice

import numpy as np

from lpdec.analysis.pseudo.cone import Cone
from lpdec.analysis.pseudo.fractional import falling_bounds
from lpdec.analysis.pseudo.lightest import local_minima, pseudoweight
from lpdec.analysis.symmetries import graph_symmetries, orbit_labels
from lpdec.analysis.trapping_sets import trapping_sets
from lpdec.codes.code import Code, Permutation

STARTS = 2000


@dataclass(frozen=True)
class Pseudo:
    """What a search has found. Weights count the bits that are sent."""

    #: The least found, and so an upper bound on the least that there is.
    awgn_pseudoweight: float = math.inf
    #: The one that has it, scaled so that its largest value is 1.
    pseudocodeword: tuple[float, ...] = ()
    starts: int = 0
    #: How many of the starts led to that weight.
    hits: int = 0
    #: An upper bound, until `exact`.
    fractional_distance: float = math.inf
    exact: bool = False


def findings(code: Code, starts: int = STARTS) -> Iterator[Pseudo]:
    """The state after each step. The two searches take turns, and the last state is final."""
    generators, found = graph_symmetries(code), Pseudo()
    firsts, cone = np.unique(orbit_labels(generators, code.n)).tolist(), Cone(code)
    sets = trapping_sets(code, firsts, 16) + [(j,) for j in firsts[:64]]
    known = next(minima := local_minima(cone, sets))
    bounds = falling_bounds(cone, known, firsts, _unlike_checks(code, generators))
    minima = islice(chain([known], minima), starts)
    while found.starts < starts or not found.exact:
        for x in islice(minima, 1):
            weight, found = pseudoweight(x * cone.sent), replace(found, starts=found.starts + 1)
            if weight < found.awgn_pseudoweight - 1e-6:
                word = tuple((x / x.max()).tolist())
                found = replace(found, awgn_pseudoweight=weight, pseudocodeword=word, hits=0)
            found = replace(found, hits=found.hits + (weight < found.awgn_pseudoweight + 1e-6))
        some = [found.fractional_distance, *islice(bounds, 8)]
        found = replace(found, fractional_distance=float(some[-1]), exact=len(some) == 1)
        yield found


def _unlike_checks(code: Code, generators: tuple[Permutation, ...]) -> list[list[int]]:
    """One check of each orbit."""
    rows = list(dict.fromkeys(map(tuple, code.checks.lists())))
    number = {row: at for at, row in enumerate(rows)}
    moves = [tuple(number[tuple(sorted(g[j] for j in row))] for row in rows) for g in generators]
    return [list(rows[at]) for at in np.unique(orbit_labels(moves, len(rows)))]
