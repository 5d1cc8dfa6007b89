"""Feldman's fractional distance: the least sum of a vertex of the polytope, other than 0.

Such a vertex lies on a facet that does not hold 0: on x[j] = 1, or, for an odd set S of at least
three positions of a check, on (the sum over S) - (the sum over the rest) = |S| - 1. Call x[j], or
that left side over |S| - 1, the reach of a pseudocodeword whose sum is 1. Scaled by 1 / reach, it
meets the facet. So the distance is 1 / the greatest reach.
"""

from collections.abc import Iterator

import numpy as np

from lpdec.analysis.pseudo.cone import Cone
from lpdec.arrays import Floats


def falling_bounds(
    cone: Cone, known: Floats, positions: list[int], checks: list[list[int]]
) -> Iterator[float]:
    """An upper bound after each facet, from a `known` pseudocodeword on. The last is the distance.

    Of the positions and the checks, one of each orbit will do.
    """
    reach = float(known.max())

    def side(plus: list[int], minus: list[int]) -> Floats:
        values = np.zeros(cone.code.n)
        values[minus], values[plus] = -1, 1
        return values

    def raised(facet: Floats) -> float:
        best = reach
        while (x := cone.beyond(facet, best)) is not None:
            best = float(facet @ x)
        return best

    for j in positions:
        yield 1 / (reach := raised(side([j], [])))
    for check in checks:
        if len(check) < 3 or cone.beyond(side(check, []), 2 * reach) is None:
            continue
        stack = [[at] for at in range(len(check) - 2)]
        while stack:
            places = stack.pop()
            chosen, last = [check[at] for at in places], places[-1]
            # A later position that joins S adds at most `reach`, and so pays for itself at best.
            level = (len(chosen) - 1) * reach
            if not level or cone.beyond(side(chosen, check[:last]), level) is not None:
                if level and len(chosen) % 2:
                    reach = raised(side(chosen, check) / (len(chosen) - 1))
                stack += [[*places, at] for at in range(last + 1, len(check))]
            yield 1 / reach
