"""Frame error rates that are known without simulation."""

import math

from scipy import stats

from lpdec import Code
from lpdec.analysis.weights import weight_distribution
from lpdec.report.bounds import union_bound


def _q(energy: float, ebn0_db: float) -> float:
    return float(stats.norm.sf(math.sqrt(2 * energy * 10 ** (ebn0_db / 10))))


def bounded_distance(code: Code, ebn0_db: float) -> float:
    """BM fails exactly when the hard decision has more than t errors."""
    assert code.designed_distance
    return float(stats.binom.sf(code.designed_distance // 2, code.n, _q(code.rate, ebn0_db)))


def repetition(code: Code, ebn0_db: float) -> float:
    """ML on a repetition code does as well as uncoded BPSK."""
    return _q(1, ebn0_db)


def union(code: Code, ebn0_db: float) -> float:
    """An upper bound on ML, which is tight at high SNR."""
    return float(union_bound(ebn0_db, code.n, code.k, dict(enumerate(weight_distribution(code)))))
