"""Permutations of the positions that map a code onto itself."""

import random

import numpy as np

from lpdec.arrays import IntRows
from lpdec.codes.code import Permutation

_MIXING_STEPS = 2000


def cyclic_generators(n: int) -> tuple[Permutation, ...]:
    """j -> j + 1 and, for odd n, j -> 2j: they generate j -> (2^a j + s) mod n."""
    shift = tuple((j + 1) % n for j in range(n))
    return (shift, tuple(2 * j % n for j in range(n))) if n % 2 else (shift,)


def group_elements(generators: tuple[Permutation, ...], most: int = 1024) -> IntRows:
    """The group without its identity or, if it has more than `most` elements, a fixed sample.

    >>> len(group_elements(cyclic_generators(63))) + 1
    378
    """
    steps = [np.array(generator, np.int64) for generator in generators]
    identity = np.arange(len(generators[0]))
    found, seen = [identity], {identity.tobytes()}
    for element in found:
        for product in (step[element] for step in steps):
            if product.tobytes() not in seen:
                seen.add(product.tobytes())
                found.append(product)
        if len(found) > most:
            return _sample(steps, most)
    return np.array(found[1:]).reshape(-1, len(identity))


def _sample(steps: list[IntRows], count: int) -> IntRows:
    """Nearly uniform elements, by the product replacement algorithm."""
    draw = random.Random(0).random  # the one method whose stream Python keeps fixed
    pool = steps * -(-10 // len(steps))
    walk = identity = np.arange(len(steps[0]))
    elements: list[IntRows] = []
    turn = 0
    while len(elements) < count:
        i = int(draw() * len(pool))
        other = (i + 1 + int(draw() * (len(pool) - 1))) % len(pool)
        pool[i] = pool[i][pool[other]]
        walk = pool[i][walk]
        turn += 1
        if turn > _MIXING_STEPS and turn % 4 == 0 and not np.array_equal(walk, identity):
            elements.append(walk)
    return np.array(elements)
