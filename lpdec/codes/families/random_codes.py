"""Random linear codes, drawn from a seed."""

import hashlib
from typing import Any

import numpy as np

from lpdec.codes.code import Code
from lpdec.codes.limits import MAX_DENSE_LENGTH
from lpdec.values import whole_number


def random_code(n: Any, k: Any = None, seed: Any = 1) -> Code:
    """Return the code with G = [I | P], where P is uniformly random.

    P comes from a hash, so a seed gives the same code on every machine and in every release.

    >>> random_code(128, 116)
    Code('Random[128,116]-seed1', n=128, k=116)
    """
    n = whole_number(n, "A random code's length", 2, MAX_DENSE_LENGTH)
    k, seed = whole_number(k, "k", 1, n - 1), whole_number(seed, "seed", 0, 2**64)
    noise = hashlib.shake_128(f"random {n} {k} {seed}".encode()).digest(-(-k * (n - k) // 8))
    parities = np.unpackbits(np.frombuffer(noise, np.uint8), count=k * (n - k)).reshape(-1, k)
    checks = np.hstack([parities, np.eye(n - k, dtype=np.uint8)])
    return Code(f"Random[{n},{k}]-seed{seed}", checks, message_first=True)
