"""Frame error rates that are known without simulation."""

import math
from itertools import combinations

from scipy import stats

from lpdec import Code
from lpdec.analysis.weights import weight_distribution
from lpdec.bounds.union import union_bound
from lpdec.codes import gf2


def _q(energy: float, ebn0_db: float) -> float:
    return float(stats.norm.sf(math.sqrt(2 * energy * 10 ** (ebn0_db / 10))))


def bounded_distance_on_bsc(code: Code, crossover: float) -> float:
    """BM fails exactly when there are more than t errors."""
    assert code.designed_distance
    return float(stats.binom.sf(code.designed_distance // 2, code.n, crossover))


def bounded_distance(code: Code, ebn0_db: float) -> float:
    """The same, for the hard decisions of AWGN."""
    return bounded_distance_on_bsc(code, _q(code.rate, ebn0_db))


def ml_on_bec(code: Code, erasure: float) -> float:
    """ML fails exactly when the erased columns of H are dependent. For short codes."""
    checks, total = code.parity_check, float(stats.binom.sf(code.n - code.k, code.n, erasure))
    for count in range(1, code.n - code.k + 1):
        erased = combinations(range(code.n), count)
        failing = sum(len(gf2.row_reduce(checks[:, x])[1]) < count for x in erased)
        total += failing * erasure**count * (1 - erasure) ** (code.n - count)
    return total


def repetition(code: Code, ebn0_db: float) -> float:
    """ML on a repetition code does as well as uncoded BPSK."""
    return _q(1, ebn0_db)


def union(code: Code, ebn0_db: float) -> float:
    """An upper bound on ML, which is tight at high SNR."""
    return float(union_bound(ebn0_db, code.n, code.k, dict(enumerate(weight_distribution(code)))))
