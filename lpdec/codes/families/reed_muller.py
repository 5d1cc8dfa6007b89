"""Reed-Muller codes."""

import math
from itertools import combinations

import numpy as np

from lpdec.codes.code import Code
from lpdec.codes.families.common import one_of
from lpdec.errors import InputError

_MAX_VARIABLES = 10  # the length is 2 to that power


def reed_muller(numbers: list[int]) -> Code:
    """RM(r, m), or RM[n, k]. The rows of H are the monomials of degree below m - r."""
    sizes = {
        (2**m, sum(math.comb(m, degree) for degree in range(r + 1)), 2 ** (m - r)): (r, m)
        for m in range(2, _MAX_VARIABLES + 1)
        for r in range(m)
    }
    if len(numbers) == 2 and numbers[0] <= numbers[1]:
        by_order = {order: size for size, order in sizes.items()}
        if tuple(numbers) not in by_order:
            m = min(max(numbers[1], 2), _MAX_VARIABLES)
            rule = f"RM(r, m) needs r < m and m from 2 to {_MAX_VARIABLES}"
            raise InputError(f"{rule}. The nearest: RM({min(numbers[0], m - 1)}, {m}).")
        numbers = list(by_order[numbers[0], numbers[1]])
    n, k, distance = one_of("RM", sizes, numbers)
    r, m = sizes[n, k, distance]
    points = np.arange(n)
    subsets = (chosen for degree in range(m - r) for chosen in combinations(range(m), degree))
    masks = (sum(1 << variable for variable in chosen) for chosen in subsets)
    matrix = np.array([points & mask == mask for mask in masks], np.uint8)
    # A translation, a rotation of the variables and a shear generate the affine group.
    maps = points ^ 1, (points << 1) % n | points >> (m - 1), points ^ (points >> 1 & 1)
    return Code(f"RM[{n},{k},{distance}]", matrix, tuple(tuple(x.tolist()) for x in maps), distance)
