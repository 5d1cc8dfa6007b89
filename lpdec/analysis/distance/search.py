"""Choosing among the methods, and what is known at each moment."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from lpdec.analysis.distance.connected_sets import ConnectedSets
from lpdec.analysis.distance.information_sets import InformationSets
from lpdec.analysis.distance.proof import Lightest, Method
from lpdec.analysis.weights import as_sent, listed_weights, listing_work
from lpdec.codes import Code, load_code
from lpdec.codes.limits import MAX_DENSE_LENGTH
from lpdec.codes.load import CodeSource
from lpdec.errors import InputError

_MAX_ELIMINATED = 4096  # the length up to which information sets are of use
_CHEAP = (
    0.05  # a step for a better bound, or for an upper bound, may take this share of a proof's work
)
_FIRST_HEURISTIC_WORK = 5e7


@dataclass(frozen=True)
class Distance:
    """What is proven of a code's lightest words. Punctured bits do not count."""

    lower: int
    upper: int
    #: The number of codewords at the minimum distance, once they are counted.
    multiplicity: int | None = None
    #: The work so far, in units of about a nanosecond.
    work: float = 0.0

    @property
    def distance(self) -> int | None:
        """The minimum distance, once the bounds meet."""
        return self.upper if self.lower == self.upper else None

    @property
    def proven(self) -> bool:
        """Whether both the distance and its multiplicity are known."""
        return self.multiplicity is not None


class Listing:
    """A `proof.Method`: the whole weight distribution, from the code's words or its dual's."""

    def __init__(self, code: Code) -> None:
        self.cleared, self._code = 0, code

    def costs(self, weight: int) -> tuple[float, float]:
        return listing_work(self._code), listing_work(self._code)

    def step(self, lightest: Lightest) -> Iterator[float]:
        counts = yield from listed_weights(self._code)
        lightest.lower_to(next(weight for weight, count in enumerate(counts) if weight and count))
        self.cleared, lightest.multiplicity = self._code.n, counts[lightest.weight]


def minimum_distance(code: CodeSource, work_limit: float = math.inf) -> Distance:
    """Find a code's minimum distance, and count the codewords at it, as `lpdec distance` does.

    Punctured bits do not count.

    Parameters
    ----------
    code : Code, or anything that `load_code` takes
        The code.
    work_limit : float, optional
        Stop after so much work, in units of about a nanosecond. By default there is no
        limit.

    Returns
    -------
    Distance
        It has the proven bounds `lower` and `upper`; `distance` and `multiplicity`, each
        None while it is unknown; `proven`, which says that both are known; and the `work`
        done.

    Raises
    ------
    InputError
        If the code cannot be loaded, or if it is punctured and longer than 16,384.

    Examples
    --------
    >>> import lpdec
    >>> found = lpdec.minimum_distance("QR(48,24)")
    >>> found.distance, found.multiplicity, found.proven
    (12, 17296, True)
    """
    for found in closer_bounds(load_code(code)):
        if found.work >= work_limit:
            break
    return found


def closer_bounds(code: Code) -> Iterator[Distance]:
    """What is known, at least a few times a second. It ends when nothing more can be proven."""
    if code.punctured and code.n > MAX_DENSE_LENGTH:
        raise InputError(f"A punctured code's distance needs n of at most {MAX_DENSE_LENGTH:,}.")
    code = as_sent(code)
    lightest, work = Lightest(code, code.n - code.k + 1), 0.0
    designed = code.designed_distance or 1
    yield Distance(designed, lightest.weight)
    methods: list[Method] = [ConnectedSets(code)]
    if code.n <= _MAX_ELIMINATED:
        methods += [InformationSets(code), Listing(code)]
    for amount in _take_steps(methods, lightest):
        work += amount
        lower = max(designed, *(method.cleared + 1 for method in methods))
        yield Distance(min(lower, lightest.weight), lightest.weight, None, work)
    yield Distance(lightest.weight, lightest.weight, lightest.multiplicity, work)


def _take_steps(methods: list[Method], lightest: Lightest) -> Iterator[float]:
    heuristic = next((x for x in methods if isinstance(x, InformationSets)), None)
    guessed, methods = 0.0, methods.copy()
    while methods and lightest.multiplicity is None:
        costs = {method: method.costs(lightest.weight) for method in methods}
        chosen = min(methods, key=lambda method: costs[method][1])
        cheapest = min(methods, key=lambda method: costs[method][0])
        if costs[cheapest][0] <= _CHEAP * costs[chosen][1]:
            chosen = cheapest
        if heuristic and guessed < _FIRST_HEURISTIC_WORK + _CHEAP * min(costs[chosen][0], 1e12):
            for amount in heuristic.guess(lightest):
                guessed += amount
                yield amount
            continue
        yield from chosen.step(lightest)
        if chosen.cleared >= lightest.weight:  # it may have found too many words to count
            methods.remove(chosen)
