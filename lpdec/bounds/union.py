"""The union bound on the error rate of ML decoding, from a code's weight distribution."""

import logging
import math
from collections.abc import Mapping
from functools import lru_cache, partial

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import logsumexp

from lpdec.analysis.weights import as_sent, can_count_weights, weight_distribution
from lpdec.arrays import Floats
from lpdec.bounds.catalog import BoundCurve, Request
from lpdec.bounds.levels import EBN0, parameters
from lpdec.channels.catalog import Axis
from lpdec.codes import Code
from lpdec.codes.limits import MAX_DENSE_LENGTH
from lpdec.errors import InputError

log = logging.getLogger(__name__)

_DISTANCE_WORK = 6e10  # for the search for the lightest codewords: about a minute
_MAX_EXPONENT = 700  # e to a larger power would overflow


def curve(request: Request) -> BoundCurve | None:
    """Return the bound from the weights that the user has given, or else from the code itself."""
    if (code := request.code) is None:
        raise InputError("The union bound depends on the code's weights, so it needs code=.")
    if request.ber and (code.punctured or request.info):
        log.warning("The union bound on the BER is for all n bits, all sent, so it is left out.")
        return None
    if (counts := request.weights or _counted(code)) is None:
        return None
    is_whole = math.log2(sum(counts.values()) + (0 not in counts)) > code.k - 1e-4
    formula = partial(
        union_bound, n=code.transmitted, k=code.k, counts=counts, ber=request.ber, axis=request.axis
    )
    return BoundCurve("union bound" if is_whole else "truncated union bound", formula)


def union_bound(
    ebn0_db: ArrayLike,
    n: int,
    k: int,
    counts: Mapping[int, float],
    ber: bool = False,
    axis: Axis = EBN0,
) -> Floats:
    """Return the sum of the pairwise error probabilities of all codewords, at each level.

    `counts` maps a Hamming weight to its number of codewords. With `ber`, each term is multiplied
    by the share of the bits that it gets wrong.
    """
    weights = np.array([w for w, count in counts.items() if w and count])
    logs = np.array([math.log(counts[w]) + ber * math.log(w / n) for w in weights.tolist()])
    terms = logs + axis.model.log_pairwise(parameters(ebn0_db, k / n, axis), weights)
    return np.exp(np.minimum(logsumexp(terms, axis=-1), _MAX_EXPONENT))


@lru_cache(maxsize=16)
def _counted(code: Code) -> dict[int, float] | None:
    """Return the whole weight distribution or, if that takes too long, only its first term."""
    if code.n <= MAX_DENSE_LENGTH:
        if can_count_weights(sent := as_sent(code)):
            return dict(enumerate(weight_distribution(sent)))

        from lpdec.analysis.distance.search import minimum_distance

        log.warning("Finding the lightest codewords of %s, for the union bound.", code.name)
        found = minimum_distance(sent, _DISTANCE_WORK)
        if found.multiplicity:
            return {found.upper: found.multiplicity}
    log.warning(
        "No union bound for %s: give its weights with --weights. `lpdec distance` can search "
        "longer for the first.",
        code.name,
    )
    return None
