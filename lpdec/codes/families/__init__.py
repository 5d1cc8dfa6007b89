"""Codes that have a name, each with automorphisms."""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import combinations

import numpy as np

from lpdec.codes.automorphisms import cyclic_generators
from lpdec.codes.code import Code, Permutation
from lpdec.codes.families import bch
from lpdec.errors import InputError, suggest

_NAME = re.compile(
    r"([A-Za-z][A-Za-z _-]*?)[ _-]*(?:[\[(]([\d\s,;]*)[\])]|(\d[\d,_ -]*))?", re.ASCII
)
_GOLAY_CHECK_POLYNOMIAL = 0b1111100100101
_MAX_VARIABLES = 10  # of a Reed-Muller code, whose length is 2 to that power


def looks_like_name(text: str) -> bool:
    """Whether a text is a family and its parameters, right or wrong."""
    found = _NAME.fullmatch(text.strip())
    return found is not None and (found[2] is not None or _family_key(found[1]) in _BUILDERS)


def named_code(text: str) -> Code:
    """The code for a name such as BCH[63,39,9], BCH(63,39), Golay[24,12] or RM(2,5).

    >>> named_code("rm(2, 5)")
    Code('RM[32,16,8]', n=32, k=16)
    """
    found = _NAME.fullmatch(text.strip())
    assert found
    numbers = [int(digits[:9]) for digits in re.findall(r"\d+", found[2] or found[3] or "")]
    if (builder := _BUILDERS.get(_family_key(found[1]))) is None:
        raise InputError(f"Unknown family of codes {found[1]!r}. {suggest(found[1], _FAMILIES)}")
    code = builder(numbers)
    if len(numbers) > 2 and numbers[2:] != [code.designed_distance]:
        raise InputError(f"{text} names no code. The nearest: {code.name}.")
    return code


def _family_key(word: str) -> str:
    return re.sub(r"[ _-]", "", word.lower())


def _bch(numbers: list[int]) -> Code:
    if len(numbers) < 2:
        raise InputError("A BCH code needs n and k, as in BCH[63,39,9] or BCH(63,39).")
    n, k = numbers[:2]
    return _extended_bch(numbers) if n - 1 in bch.FIELD_POLYNOMIALS else bch.bch(n, k)


def _extended_bch(numbers: list[int]) -> Code:
    if len(numbers) < 2:
        raise InputError("An extended BCH code needs n and k, as in eBCH[64,39,10].")
    n = min(bch.FIELD_POLYNOMIALS, key=lambda length: abs(length + 1 - numbers[0]))
    k = numbers[1]
    if numbers[0] != n + 1 or k not in bch.designed_distances(n):
        problem = f"No extended BCH code has n = {numbers[0]}, k = {k}"
        raise InputError(f"{problem}. The nearest: {bch.nearest_names(n, k, extended=True)}.")
    # Position j is alpha^j, and the last is 0. Adding 1 completes the affine group.
    position = {element: j for j, element in enumerate((*bch.field_powers(n), 0))}
    return _extended(bch.bch(n, k), "eBCH", tuple(position[element ^ 1] for element in position))


def _extended(code: Code, family: str, extra: Permutation) -> Code:
    """The code with a last bit that makes the weight even."""
    assert code.designed_distance
    n, distance = code.n + 1, code.designed_distance + 1
    matrix = np.vstack([np.pad(code.parity_check, ((0, 0), (0, 1))), np.ones(n, np.uint8)])
    generators = (*((*generator, n - 1) for generator in code.automorphisms), extra)
    return Code(f"{family}[{n},{code.k},{distance}]", matrix, generators, distance)


def _hamming(numbers: list[int], extended: bool = False) -> Code:
    sizes = {(2**m - 1 + e, 2**m - 1 - m, 3 + e): m for m in range(3, 11) for e in (0, 1)}
    if len(numbers) == 1 and numbers[0] in sizes.values() and numbers[0] < 7:
        numbers = [2 ** numbers[0] - 1 + extended]  # the number of checks
    n, k, distance = _one_of("Hamming", [s for s in sizes if s[2] == 4 or not extended], numbers)
    m = sizes[n, k, distance]
    code = bch.bch(n, k) if distance == 3 else _reed_muller([m - 2, m])
    return replace(code, name=f"Hamming[{n},{k},{distance}]")


def _golay(numbers: list[int]) -> Code:
    n, _, _ = _one_of("Golay", [(23, 12, 7), (24, 12, 8)], numbers)
    checks = bch.cyclic_checks(23, _GOLAY_CHECK_POLYNOMIAL)
    code = Code("Golay[23,12,7]", checks, cyclic_generators(23), 7)
    inversion = (23, *(-pow(j, -1, 23) % 23 for j in range(1, 23)), 0)  # j -> -1/j, for PSL(2, 23)
    return code if n == 23 else _extended(code, "Golay", inversion)


def _reed_muller(numbers: list[int]) -> Code:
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
    n, k, distance = _one_of("RM", sizes, numbers)
    r, m = sizes[n, k, distance]
    points = np.arange(n)
    subsets = (chosen for degree in range(m - r) for chosen in combinations(range(m), degree))
    masks = (sum(1 << variable for variable in chosen) for chosen in subsets)
    matrix = np.array([points & mask == mask for mask in masks], np.uint8)
    # A translation, a rotation of the variables and a shear generate the affine group.
    maps = points ^ 1, (points << 1) % n | points >> (m - 1), points ^ (points >> 1 & 1)
    return Code(f"RM[{n},{k},{distance}]", matrix, tuple(tuple(x.tolist()) for x in maps), distance)


def _repetition(numbers: list[int]) -> Code:
    n, _, _ = _one_of("Repetition", [(n, 1, n) for n in range(2, 1025)], numbers)
    return Code(f"Repetition[{n},1,{n}]", bch.cyclic_checks(n, 0b11), cyclic_generators(n), n)


def _one_of(
    family: str, sizes: Iterable[tuple[int, int, int]], numbers: list[int]
) -> tuple[int, int, int]:
    """The only (n, k, d) that starts with the given n and k."""
    given = numbers[:2]
    ranked = sorted(sizes, key=lambda size: [abs(a - b) for a, b in zip(size, given, strict=False)])
    if [list(size[: len(given)]) == given for size in ranked[:2]] == [True, False]:
        return ranked[0]
    nearest = " and ".join("{}[{},{},{}]".format(family, *size) for size in ranked[:2])
    raise InputError(f"{family}{numbers or ''} does not name one code. The nearest: {nearest}.")


_FAMILIES = ("BCH", "eBCH", "Hamming", "Golay", "RM", "Repetition")
_BUILDERS: dict[str, Callable[[list[int]], Code]] = {
    "bch": _bch,
    **dict.fromkeys(("ebch", "extbch", "extendedbch"), _extended_bch),
    "hamming": _hamming,
    **dict.fromkeys(("ehamming", "extendedhamming"), lambda numbers: _hamming(numbers, True)),
    "golay": _golay,
    **dict.fromkeys(("egolay", "extendedgolay"), lambda numbers: _golay(numbers or [24])),
    **dict.fromkeys(("rm", "reedmuller"), _reed_muller),
    **dict.fromkeys(("rep", "repetition"), _repetition),
}
