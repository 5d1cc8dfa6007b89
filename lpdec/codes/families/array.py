"""Fan's array LDPC codes."""

import numpy as np

from lpdec.codes.code import Code
from lpdec.codes.families.common import is_prime, primitive_root
from lpdec.codes.limits import MAX_LENGTH, check_size
from lpdec.codes.sparse import Sparse
from lpdec.errors import InputError


def array_code(numbers: list[int]) -> Code:
    """Array(p, r): r by p blocks of size p, of which block (i, j) is the identity shifted by i j.

    >>> array_code([11, 4])
    Code('Array(11,4)', n=121, k=80)
    """
    p, rows = numbers if len(numbers) == 2 else (0, 0)
    if not (2 < p <= MAX_LENGTH**0.5 and is_prime(p) and 1 <= rows <= p):
        raise InputError(
            f"Array(p,r) needs an odd prime p below {MAX_LENGTH**0.5:.0f}, and from 1 to p block "
            "rows, as in Array(11,4). Its length is p^2."
        )
    name = f"Array({p},{rows})"
    check_size(rows * p, p * p, name, rows * p * p)
    block, place = np.divmod(np.arange(p * p), p)
    i, root = np.arange(rows)[:, None], primitive_root(p)
    checks = Sparse.from_pairs(
        (rows * p, p * p), i * p + (place - i * block) % p, block * p + place
    )
    # Positions are points of a plane, and checks are its lines of some slopes.
    maps = (
        (block, place + 1),
        (block + 1, place),
        (root * block, root * place),
        (-block, place - (rows - 1) * block),
    )
    return Code(name, checks, tuple(tuple((x % p * p + y % p).tolist()) for x, y in maps))
