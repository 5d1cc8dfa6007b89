"""BCH, Hamming, Golay and repetition codes, from the numbers in their names."""

from lpdec.codes.automorphisms import cyclic_generators
from lpdec.codes.code import Code
from lpdec.codes.families import bch, common
from lpdec.codes.families.reed_muller import reed_muller
from lpdec.errors import InputError

_GOLAY_CHECK_POLYNOMIAL = 0b1111100100101


def plain_bch(numbers: list[int]) -> Code:
    if len(numbers) < 2:
        raise InputError("A BCH code needs n and k, as in BCH[63,39,9] or BCH(63,39).")
    n, k = numbers[:2]
    return extended_bch(numbers) if n - 1 in bch.FIELD_POLYNOMIALS else bch.bch(n, k)


def extended_bch(numbers: list[int]) -> Code:
    if len(numbers) < 2:
        raise InputError("An extended BCH code needs n and k, as in eBCH[64,39,10].")
    n = min(bch.FIELD_POLYNOMIALS, key=lambda length: abs(length + 1 - numbers[0]))
    k = numbers[1]
    if numbers[0] != n + 1 or k not in bch.designed_distances(n):
        problem = f"No extended BCH code has n = {numbers[0]}, k = {k}"
        nearest = f"The nearest: {bch.nearest_names(n, k, extended=True)}."
        hint = bch.shortening_hint(numbers[0], k, (0, 1) if numbers[0] == n + 1 else (1,))
        raise InputError(f"{problem}. {nearest} {hint}".rstrip())
    # Position j is alpha^j, and the last is 0. Adding 1 completes the affine group.
    position = {element: j for j, element in enumerate((*bch.field_powers(n), 0))}
    return common.extended(
        bch.bch(n, k), "eBCH", tuple(position[element ^ 1] for element in position)
    )


def hamming(numbers: list[int], extended: bool = False) -> Code:
    sizes = {(2**m - 1 + e, 2**m - 1 - m, 3 + e): m for m in range(3, 11) for e in (0, 1)}
    if len(numbers) == 1 and numbers[0] in sizes.values() and numbers[0] < 7:
        numbers = [2 ** numbers[0] - 1 + extended]  # the number of checks
    n, k, distance = common.one_of(
        "Hamming", [s for s in sizes if s[2] == 4 or not extended], numbers
    )
    m = sizes[n, k, distance]
    code = bch.bch(n, k) if distance == 3 else reed_muller([m - 2, m])
    return code.changed(name=f"Hamming[{n},{k},{distance}]")


def golay(numbers: list[int]) -> Code:
    n, _, _ = common.one_of("Golay", [(23, 12, 7), (24, 12, 8)], numbers)
    checks = bch.cyclic_checks(23, _GOLAY_CHECK_POLYNOMIAL)
    code = Code("Golay[23,12,7]", checks, cyclic_generators(23), 7)
    return code if n == 23 else common.extended(code, "Golay", common.inversion(23))


def repetition(numbers: list[int]) -> Code:
    n, _, _ = common.one_of("Repetition", [(n, 1, n) for n in range(2, 1025)], numbers)
    return Code(f"Repetition[{n},1,{n}]", bch.cyclic_checks(n, 0b11), cyclic_generators(n), n)
