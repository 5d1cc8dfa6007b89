"""The `highs` engine: the same interface on the HiGHS solver, warm-started between solves."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray

from lpdec.arrays import Floats
from lpdec.errors import RunError
from lpdec.lp.interface import (
    CUT_OFF,
    INACTIVE_SLACK,
    INFEASIBLE,
    OPTIMAL,
    TROUBLE,
    Cuts,
    Program,
    new_cuts_of,
)

_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "presolve": "off",
    "simplex_scale_strategy": 0,  # all coefficients are +1 or -1
    "primal_feasibility_tolerance": 1e-8,
    "dual_feasibility_tolerance": 1e-9,
    "mip_feasibility_tolerance": 1e-8,
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 0.0,
}
_STATUS, _ERROR = highspy.HighsModelStatus, highspy.HighsStatus.kError

# HiGHS's tolerances are absolute. Costs are divided by a scale and capped, and the scale is
# changed whenever the objective turns out to be far from it.
_MAX_COST = 1e10
_OBJECTIVE_RANGE = (1e-4, 1e3)
_MAX_RESCALES = 100


@contextmanager
def own_scheduler() -> Iterator[None]:
    """Solve within this, so that lpdec's models and the user's may differ in their `threads`.

    The first model that a thread solves sets HiGHS's scheduler up, and `run` then refuses any
    model that asks for another count. A scheduler that is reset starts again when next needed.
    """
    highspy.Highs.resetGlobalScheduler(True)
    try:
        yield
    finally:
        highspy.Highs.resetGlobalScheduler(True)


def _checked(status: Any, call: str) -> Any:
    if isinstance(status, highspy.HighsStatus) and status == _ERROR:
        raise RunError(f"HiGHS refused the call {call}, so the frame cannot be decoded.")
    return status


@dataclass(frozen=True)
class _Saved:
    rows: Cuts
    lower: Floats
    upper: Floats
    basis: Any


class HighsEngine:
    """An `interface.ExactEngine`. `inside_ns` adds up the time spent inside HiGHS calls."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.inside_ns = 0
        self._size = size = program.size
        self._columns = np.arange(size, dtype=np.int32)
        self._highs = highspy.Highs()
        for option, value in _OPTIONS.items():
            _checked(self._highs.setOptionValue(option, value), f"that sets {option}")
        self._saved: dict[int, _Saved] = {}
        self._solution: Any = None
        self.reset()

    def _call(self, method: Callable[..., Any], *args: Any) -> Any:
        started = time.perf_counter_ns()
        result = method(*args)
        self.inside_ns += time.perf_counter_ns() - started
        return _checked(result, method.__name__)

    def reset(self) -> None:
        cost = self.program.cost[: self._size]
        free = np.isfinite(cost)
        self._cost = np.where(free, cost, 0.0)
        positive = self._cost[self._cost > 0]
        self._scale = float(np.sort(positive)[positive.size // 2]) if positive.size else 1.0
        self._lower, self._upper = np.zeros(self._size), free.astype(float)
        self._rows = Cuts(np.zeros(0, np.int32), np.zeros(0, np.int64))
        self._waiting: list[Cuts] = []
        # A new model has no basis, so no frame depends on the one before it.
        self._call(self._highs.clearModel)
        nothing = np.zeros(0, np.int32)
        columns = self._size, self._scaled_cost(), self._lower, self._upper
        self._call(self._highs.addCols, *columns, 0, nothing, nothing, np.zeros(0))

    def add_cuts(self) -> None:
        self._waiting.append(new_cuts_of(self.program))
        self.program.cuts += self.program.new_cuts

    def solve(self, cutoff: float) -> int:
        self.program.solves += 1
        if self._waiting:
            self._append(_joined(self._waiting))
            self._waiting = []
        for _ in range(_MAX_RESCALES):
            if (status := self._run(cutoff)) != OPTIMAL:
                return status
            objective = self.program.objective
            low, high = _OBJECTIVE_RANGE
            if objective == 0 or low * self._scale <= objective <= high * self._scale:
                return CUT_OFF if objective >= cutoff else OPTIMAL
            self._scale = objective
            self._call(self._highs.changeColsCost, self._size, self._columns, self._scaled_cost())
        return TROUBLE

    def drop_inactive(self) -> None:
        terms = self._rows.terms
        slack = _sums(self._rows, abs((terms & 1) - self.program.x[terms >> 1])) - 1
        self._delete(slack > INACTIVE_SLACK)

    def fix(self, variable: int, value: int) -> None:
        self._lower[variable] = self._upper[variable] = value
        self._call(self._highs.changeColBounds, int(variable), value, value)

    def prune(self, reach: float) -> None:
        reduced = np.array(self._solution.col_dual) * self._scale if self._solution else self._cost
        for variable in np.flatnonzero((reduced > reach) & (self._lower < self._upper)):
            self.fix(int(variable), 0)

    def save(self, level: int) -> None:
        basis = self._call(self._highs.getBasis)
        self._saved[level] = _Saved(self._rows, self._lower.copy(), self._upper.copy(), basis)

    def restore(self, level: int) -> None:
        saved = self._saved[level]
        pairs = (self._rows.terms, saved.rows.terms), (self._rows.lengths, saved.rows.lengths)
        has_all = all(np.array_equal(now[: len(then)], then) for now, then in pairs)
        self._delete(np.arange(len(self._rows.lengths)) >= len(saved.rows.lengths) * has_all)
        if not has_all:
            self._append(saved.rows)
        self._waiting = []
        self._lower, self._upper = saved.lower.copy(), saved.upper.copy()
        bounds = self._size, self._columns, self._lower, self._upper
        self._call(self._highs.changeColsBounds, *bounds)
        if saved.basis.valid:
            self._call(self._highs.setBasis, saved.basis)

    def require_integer(self, variable: int) -> None:
        """Until the next reset, allow a variable only 0 or 1. Only HiGHS has this call."""
        self._call(self._highs.changeColIntegrality, int(variable), highspy.HighsVarType.kInteger)

    def _scaled_cost(self) -> Floats:
        with np.errstate(over="ignore"):
            return np.minimum(self._cost / self._scale, _MAX_COST)

    def _append(self, rows: Cuts) -> None:
        terms, count = rows.terms, len(rows.lengths)
        if not count:
            return
        starts = (np.cumsum(rows.lengths) - rows.lengths).astype(np.int32)
        bounds = 1.0 - _sums(rows, terms & 1), np.full(count, np.inf)
        entries = len(terms), starts, terms >> 1, 1.0 - 2 * (terms & 1)
        self._call(self._highs.addRows, count, *bounds, *entries)
        self._rows = _joined([self._rows, rows])

    def _delete(self, doomed: NDArray[np.bool_]) -> None:
        if doomed.any():
            indices = np.flatnonzero(doomed).astype(np.int32)
            self._call(self._highs.deleteRows, len(indices), indices)
            terms, lengths = self._rows
            self._rows = Cuts(terms[np.repeat(~doomed, lengths)], lengths[~doomed])

    def _run(self, cutoff: float) -> int:
        x, self._solution = self._lower, None
        if len(self._rows.lengths):  # else the box alone needs no solver
            status = self._run_highs(cutoff)
            if status == TROUBLE:
                self._call(self._highs.clearSolver)
                status = self._run_highs(cutoff)
            if status != OPTIMAL:
                return status
            self._solution = self._call(self._highs.getSolution)
            x = np.array(self._solution.col_value)
            x[x < 1e-9] = 0.0
        self.program.x[: self._size] = x
        self.program.objective = float(self._cost @ x)
        if self.program.is_sparse:
            self.program.nonzero_count = len(nonzero := np.flatnonzero(x))
            self.program.nonzero[: len(nonzero)] = nonzero
        return OPTIMAL

    def _run_highs(self, cutoff: float) -> int:
        highs = self._highs
        bound = cutoff / self._scale
        bound = bound if bound > _OBJECTIVE_RANGE[0] else np.inf
        _checked(highs.setOptionValue("objective_bound", bound), "that sets objective_bound")
        try:
            self._call(highs.run)
        except RunError:
            if highs.getModelStatus() not in (_STATUS.kSolveError, _STATUS.kUnknown):
                raise
            return TROUBLE  # numerical, and so a matter of this frame alone
        status, pivots = highs.getInfoValue("simplex_iteration_count")
        _checked(status, "getInfoValue")
        self.program.pivots += max(0, pivots)
        self.program.work += max(0, pivots) * len(self._rows.terms)  # about a pass over the cuts
        return {
            _STATUS.kOptimal: OPTIMAL,
            _STATUS.kInfeasible: INFEASIBLE,
            _STATUS.kObjectiveBound: CUT_OFF,
        }.get(highs.getModelStatus(), TROUBLE)


def _joined(parts: list[Cuts]) -> Cuts:
    return Cuts(*map(np.concatenate, zip(*parts, strict=True)))


def _sums(cuts: Cuts, values: NDArray[Any]) -> NDArray[Any]:
    """For each cut, the sum of the values that its terms have."""
    count = len(cuts.lengths)
    return np.bincount(np.repeat(np.arange(count), cuts.lengths), values, count)
