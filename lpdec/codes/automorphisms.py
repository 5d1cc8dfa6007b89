"""Permutations of the positions that map a code onto itself."""

import random
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from lpdec.arrays import IntRows, pack
from lpdec.codes.code import Code, Permutation
from lpdec.errors import InputError

_MIXING_STEPS = 2000


def cyclic_generators(n: int) -> tuple[Permutation, ...]:
    """j -> j + 1 and, for odd n, j -> 2j: they generate j -> (2^a j + s) mod n."""
    shift = tuple((j + 1) % n for j in range(n))
    return (shift, tuple(2 * j % n for j in range(n))) if n % 2 else (shift,)


def affine_generators(n: int) -> list[Permutation]:
    """For n = 2^m: flipping one bit of a position, and adding one of its bits to another."""
    points, bits = np.arange(n), range(n.bit_length() - 1)
    maps = [points ^ 1 << a for a in bits]
    maps += [points ^ (points >> a & 1) << b for a in bits for b in bits if a != b]
    return [tuple(images.tolist()) for images in maps]


def detect(code: Code) -> tuple[Permutation, ...]:
    """Generators, if the code is cyclic, cyclic but for one end position, or quasi-cyclic."""
    n, preserves = code.n, _tester(code)
    cyclic = [cyclic_generators(n)]
    if n > 2:
        cyclic.append(tuple((*step, n - 1) for step in cyclic_generators(n - 1)))
        cyclic.append(tuple((0, *(j + 1 for j in step)) for step in cyclic_generators(n - 1)))
    for generators in cyclic:
        if preserves(generators[0]):
            return tuple(filter(preserves, generators))
    for size in (size for size in range(n // 2, 1, -1) if n % size == 0):
        places = np.arange(n)
        in_blocks, interleaved = (
            places - places % size + (places + 1) % size,
            (places + n // size) % n,
        )
        if found := [x for x in (in_blocks, interleaved) if preserves(x)]:
            return tuple(tuple(x.tolist()) for x in found)
    return ()


def checked(code: Code, permutations: Sequence[Sequence[int]]) -> tuple[Permutation, ...]:
    """A user's generators, which may count positions from 0 or from 1, without the identity."""
    identity, preserves, generators = list(range(code.n)), _tester(code), []
    shape = f"automorphisms must be a list of lists, each with the {code.n} positions in some order"
    try:
        table = np.atleast_2d(np.asarray(permutations, float))
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{shape}.") from None
    for number, row in enumerate(table, 1):
        images = row - 1 if row.size and row.min() == 1 else row
        if images.ndim != 1 or sorted(images) != identity:
            raise InputError(f"{shape}. Number {number} is not.")
        generator = tuple(images.astype(int).tolist())
        if not preserves(generator):
            raise InputError(f"Permutation {number} is not an automorphism of {code.name}.")
        generators.append(generator)
    return tuple(generator for generator in generators if list(generator) != identity)


def preserved(code: Code, candidates: Iterable[Sequence[int]]) -> tuple[Permutation, ...]:
    """Those of some permutations that are automorphisms, and not the identity."""
    permutations = dict.fromkeys(tuple(map(int, candidate)) for candidate in candidates)
    permutations.pop(tuple(range(code.n)), None)
    return tuple(filter(_tester(code), permutations))


def _tester(code: Code) -> Callable[[Any], bool]:
    columns = pack(code.space.sample_codewords.T)
    return lambda permutation: not code.checks.times(columns[np.array(permutation)]).any()


def changes_rows(code: Code) -> bool:
    """Whether some automorphism turns a row of H into a check that is not one."""
    rows = set(map(tuple, code.checks.lists()))
    images = (code.checks.with_columns(list(generator)) for generator in code.automorphisms)
    return any(tuple(row) not in rows for image in images for row in image.lists())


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
