"""Polar codes, by their frozen set or by a reliability order, with a CRC or a convolution."""

import re
from typing import Any

import numpy as np

from lpdec.arrays import Ints
from lpdec.codes.automorphisms import affine_generators, preserved
from lpdec.codes.code import Code
from lpdec.codes.constructions import Polar
from lpdec.codes.families import polar_orders
from lpdec.codes.families.common import checks_of, typed_digits
from lpdec.codes.families.crc import crc_polynomial, crc_tag
from lpdec.codes.families.cyclic import parse_polynomial
from lpdec.codes.families.polar_readings import (
    Free,
    best_positions,
    given_free,
    ranked_free,
)
from lpdec.codes.limits import MAX_DENSE_LENGTH
from lpdec.codes.own_encoder import with_generator
from lpdec.codes.positions import checked_positions
from lpdec.errors import InputError
from lpdec.values import real_number, whole_number

_KNOWN_LLR = 1e200  # the mean LLR of a shortened position
#: The longest convolution. A list decoder keeps its state in 32 bits.
MAX_CONVOLUTION = 31


def polar_code(
    n: Any,
    frozen: Any = None,
    k: Any = None,
    order: Any = None,
    design_db: Any = None,
    crc: Any = None,
    convolution: Any = None,
    shortened: Any = None,
) -> Code:
    """Return the code for the keys of a spec. Its k message bits and its CRC are not frozen.

    An order also freezes the positions that are to be `shortened`, so that k bits remain.

    >>> polar_code(128, k=64, order="rm", convolution="1011011").designed_distance
    16
    """
    _check_length(n)
    n = int(n)
    polynomial, taps = crc_polynomial(crc), _convolution(convolution)
    crc_bits = polynomial.bit_length() - 1
    if (frozen is None) == (order is None):
        raise InputError(
            "A polar code needs either the key 'frozen', or 'k' and an 'order', as in "
            "{polar: 128, k: 64, order: pw}."
        )
    if (design_db is not None) != (_name_of(order) == "ga"):
        raise InputError("'order: ga' and 'design_db', the Eb/N0 that it is for, go together.")
    if crc_bits >= n - 1:
        raise InputError(f"A CRC of {crc_bits} bits leaves no room in a polar code of length {n}.")
    if order is not None:
        removed = _removed(shortened, n, taps)
        reason = f" for the length {n - len(removed)}"
        reason += f" and a CRC of {crc_bits} bits" * bool(crc_bits)
        k = whole_number(k, "k", 1, n - len(removed) - max(1, crc_bits), reason)
        free = _best(order, n, k, crc_bits, design_db, removed, taps != 1)
    else:
        count = None if k is None else whole_number(k, "k", 1, n) + crc_bits
        free = given_free(frozen, n, count, _positions(shortened, n))
    rows = np.flatnonzero(~free).tolist()
    inner = polar(n, rows) if rows else None
    if (room := n - len(rows) - crc_bits) < 1 or k not in (None, room):
        held = (
            f"{'k' if k is None else f'k = {k}'} message bits"
            + f" and {crc_bits} of the CRC" * bool(crc_bits)
        )
        raise InputError(f"frozen leaves {n - len(rows)} positions, which do not fit {held}.")
    if inner and all(x is None for x in (order, k, crc, convolution)):
        return inner
    return _constructed(Polar(polynomial, n, tuple(sorted(set(range(n)) - set(rows))), taps), inner)


def _constructed(built: Polar, inner: Code | None) -> Code:
    """Return the code with its own encoder. `inner` is the plain polar code, if it has an H."""
    generator, is_pac = built.generator(), built.convolution != 1
    if inner and not (built.crc_bits or is_pac):
        return with_generator(inner.changed(construction=built), generator)
    kept = inner.parity_check if inner and not is_pac else generator[:0]
    code = Code("", checks_of(generator, kept), construction=built)
    sizes = f"{'PAC' if is_pac else 'Polar'}[{code.n},{code.k}]"
    name = f"{sizes}{crc_tag(built.crc)}-{code.matrix_fingerprint[:4]}"
    distance = inner.designed_distance if inner else None
    return with_generator(code.changed(name=name, designed_distance=distance), generator)


def _check_length(n: Any) -> None:
    if not (isinstance(n, int | np.integer) and 2 <= n <= MAX_DENSE_LENGTH) or n & (n - 1):
        raise InputError(
            f"A polar code's length is a power of 2 up to {MAX_DENSE_LENGTH:,}, not {n!r}."
        )


def _name_of(order: Any) -> str:
    return order.strip().lower() if isinstance(order, str) else ""


def _positions(shortened: Any, n: int) -> Ints:
    return np.array(() if shortened is None else checked_positions(shortened, n, "shortened"), int)


def _removed(shortened: Any, n: int, taps: int) -> Ints:
    """Return the positions to shorten, if freezing the same positions of u makes them 0."""
    removed = _positions(shortened, n)
    if len(removed) and taps != 1:
        raise InputError(
            "A PAC code cannot be shortened, as its convolution fills the frozen bits."
        )
    above = removed[:, None] | 1 << np.arange(n.bit_length() - 1)
    for row, bit in np.argwhere(~np.isin(above, removed))[:1]:
        raise InputError(
            f"Position {removed[row]} of a polar code can be shortened only with position "
            f"{above[row, bit]}, whose bit of u it holds too. Shorten the last positions, as in "
            f'"{n - len(removed)}-{n - 1}", or their bit reversals.'
        )
    return removed


def _best(
    order: Any, n: int, k: int, crc_bits: int, design_db: Any, removed: Ints, is_pac: bool
) -> Free:
    if (name := _name_of(order)) == "ga":
        design_db = real_number(design_db, "design_db", -30, 30)
        means = np.full(n, 4 * k / (n - len(removed)) * 10 ** (design_db / 10))
        means[removed] = _KNOWN_LLR
        ranking = polar_orders.by_gaussian_approximation(means)
    elif name in polar_orders.NAMED_ORDERS:
        ranking = (
            polar_orders.by_polarization_weight(n)
            if name == "pw"
            else polar_orders.by_row_weight(n)
        )
    else:
        return ranked_free(order, n, k + crc_bits, removed, in_natural_order=is_pac)
    return best_positions(np.argsort(ranking), k + crc_bits, removed)


def _convolution(given: Any) -> int:
    """Return the polynomial of bits such as 1011011 or 0o133, whose first taps the newest bit."""
    if given is None:
        return 1
    typed = re.sub(r"[\s,\[\]()]", "", str(typed_digits(given, "convolution", "b")).lower())
    if re.fullmatch(r"0b[01]+|0o[0-7]+", typed, re.ASCII):
        typed = f"{int(typed, 0):b}"
    if re.fullmatch(r"[01]+", typed):
        taps = int(typed[::-1], 2)
    elif "+" in typed:
        taps = parse_polynomial(typed)
    else:
        raise InputError(
            "Write the convolution as bits, such as 1011011, in octal with its base, such as "
            f"0o133, or as a sum of powers. {str(given)[:60]!r} is none of these."
        )
    if not taps & 1 or taps.bit_length() > MAX_CONVOLUTION:
        raise InputError(
            f"A convolution must start with 1, and have at most {MAX_CONVOLUTION} bits."
        )
    return taps


def polar(n: int, rows: list[int]) -> Code:
    """The span of the other rows of the Kronecker power of [[1, 0], [1, 1]], with no bit reversal.

    That matrix is its own inverse, so its frozen columns are the rows of H.

    >>> polar(8, [0, 1, 2, 4]).designed_distance
    4
    """
    points = np.arange(n)
    code = Code("", np.array([points & row == row for row in rows], np.uint8))
    return code.changed(
        name=f"Polar[{n},{n - len(rows)}]-{code.matrix_fingerprint[:4]}",
        automorphisms=preserved(code, affine_generators(n)),
        designed_distance=min(2 ** row.bit_count() for row in set(range(n)) - set(rows)),
    )
