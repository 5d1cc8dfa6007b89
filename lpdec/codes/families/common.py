"""What several families share."""

import numbers
from collections.abc import Iterable, Mapping
from math import isqrt
from typing import Any

import numpy as np

from lpdec.arrays import Binary
from lpdec.codes import gf2
from lpdec.codes.code import Code, Permutation
from lpdec.errors import InputError


def extended(code: Code, family: str, extra: Permutation) -> Code:
    """The code with a last bit that makes the weight even."""
    n, distance = code.n + 1, code.designed_distance and code.designed_distance + 1
    matrix = np.vstack([np.pad(code.parity_check, ((0, 0), (0, 1))), np.ones(n, np.uint8)])
    generators = (*((*generator, n - 1) for generator in code.automorphisms), extra)
    return Code(name_of(family, n, code.k, distance), matrix, generators, distance)


def name_of(family: str, *sizes: int | None) -> str:
    """Such as BCH[63,39,9]. A distance that is not known is left out."""
    return f"{family}[{','.join(str(size) for size in sizes if size)}]"


def is_prime(number: int) -> bool:
    """By trial division."""
    return number > 1 and all(number % divisor for divisor in range(2, isqrt(number) + 1))


def primitive_root(prime: int) -> int:
    """The least number whose powers are all the non-zero residues."""
    return next(
        a for a in range(1, prime) if len({pow(a, i, prime) for i in range(prime)}) == prime - 1
    )


def inversion(prime: int) -> Permutation:
    """j -> -1/j on the projective line, whose last point is infinity. It completes PSL(2, p)."""
    return (prime, *(-pow(j, -1, prime) % prime for j in range(1, prime)), 0)


def one_of(
    family: str, sizes: Iterable[tuple[int, int, int]], numbers: list[int]
) -> tuple[int, int, int]:
    """The only (n, k, d) that starts with the given n and k."""
    given = numbers[:2]
    ranked = sorted(sizes, key=lambda size: [abs(a - b) for a, b in zip(size, given, strict=False)])
    if [list(size[: len(given)]) == given for size in ranked[:2]] == [True, False]:
        return ranked[0]
    nearest = " and ".join("{}[{},{},{}]".format(family, *size) for size in ranked[:2])
    mothers = {name_of(family, *size): size[:2] for size in ranked}
    hint = as_shortened(mothers, *given) if len(given) == 2 and family != "RM" else ""
    problem = f"{family}{numbers or ''} does not name one code"
    raise InputError(f"{problem}. The nearest: {nearest}. {hint}".rstrip())


def as_shortened(mothers: Mapping[str, tuple[int, ...]], n: int, k: int, bits: int = 1) -> str:
    """How to get an (n, k) code by shortening the shortest of some codes, or "" if none gives it.

    `mothers` has the n and k of each name, counted in symbols of so many `bits`.
    """
    fitting = [(size[0], name) for name, size in mothers.items() if size[0] - size[1] == n - k]
    for length, name in sorted(x for x in fitting if x[0] > n and k > 0)[:1]:
        positions = f"{bits * n}-{bits * length - 1}"
        return (
            f"For the ({n},{k}) code that shortening {name} gives, write "
            f'{{name: "{name}", shortened: "{positions}"}}, or give --shortened {positions}.'
        )
    return ""


def typed_digits(given: Any, key: str, base: str) -> Any:
    """Refuse a program's integer where digits are wanted. `base` is "b" or "o", as in 0b1 and 0o7.

    Python has by then forgotten whether the number was written as 0o15 or as 13.
    """
    if not isinstance(given, numbers.Integral) or isinstance(given, bool):
        return given
    if (digits := f"{int(given):{base}}") != str(given):
        raise InputError(
            f"{key}: Python does not keep how the number {given} was written. Give its digits in "
            f'quotes: "{given}" if you wrote {given}, or "{digits}" if you wrote 0{base}{digits}.'
        )
    return digits


def checks_of(generator: Binary, preferred: Binary) -> Binary:
    """Return an H with independent rows, of which as many as can be are `preferred` checks."""
    rows = np.vstack([preferred, gf2.null_space(generator)])
    return rows[gf2.row_reduce(rows.T)[1]]
