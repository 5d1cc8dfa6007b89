"""Binary quadratic residue codes, plain and extended."""

from lpdec.codes.automorphisms import cyclic_generators
from lpdec.codes.code import Code
from lpdec.codes.families import common
from lpdec.codes.families.bch import cyclic_checks
from lpdec.codes.families.cyclic import divide
from lpdec.errors import InputError

_PRIMES = [p for p in range(7, 1024) if p % 8 in (1, 7) and common.is_prime(p)]
_DISTANCES = {
    7: 3,
    17: 5,
    23: 7,
    31: 7,
    41: 9,
    47: 11,
    71: 11,
    73: 13,
    79: 15,
    89: 17,
    97: 15,
    103: 19,
}


def quadratic_residue(numbers: list[int]) -> Code:
    """QR(p, (p + 1) / 2) for a prime p that is 1 or -1 modulo 8, or its extension.

    >>> quadratic_residue([48, 24])
    Code('QR[48,24,12]', n=48, k=24)
    """
    sizes = [[p + more, (p + 1) // 2] for p in _PRIMES for more in (0, 1)]
    sizes.sort(key=lambda size: abs(size[0] - (numbers or [48])[0]))
    if not numbers or sizes[0][: len(numbers)] != numbers[:2]:
        nearest = " and ".join("QR({},{})".format(*size) for size in sizes[:2])
        rule = "is a prime that is 1 or -1 modulo 8, or one more, and k is half of it"
        raise InputError(f"A quadratic residue code's length {rule}. The nearest: {nearest}.")
    n, k = sizes[0]
    p, square = 2 * k - 1, common.primitive_root(2 * k - 1) ** 2
    # The idempotent generates the code, so the generator is its common factor with x^p - 1.
    idempotent = sum(1 << j for j in {j * j % p for j in range(1, p)}) | (p % 8 == 1)
    generator, rest = 1 << p | 1, idempotent
    while rest:
        generator, rest = rest, divide(generator, rest)[1]
    checks = cyclic_checks(p, divide(1 << p | 1, generator)[0])
    generators = cyclic_generators(p)[0], tuple(square * j % p for j in range(p))
    code = Code(
        common.name_of("QR", p, k, _DISTANCES.get(p)), checks, generators, _DISTANCES.get(p)
    )
    return code if n == p else common.extended(code, "QR", common.inversion(p))
