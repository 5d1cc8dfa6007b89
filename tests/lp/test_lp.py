"""The engines against SciPy's linprog, which is given each program afresh."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from lpdec.arrays import pack
from lpdec.lp.highs import HighsEngine
from lpdec.lp.interface import CUT_OFF, INFEASIBLE, OPTIMAL, TROUBLE, Program
from lpdec.lp.sparse.engine import SparseEngine
from lpdec.lp.tableau import Tableau

ENGINES = pytest.mark.parametrize("engine", [Tableau, SparseEngine, HighsEngine])


def set_up(engine, cost, **options):
    program = Program(len(cost), 40, 40 * len(cost) * (engine is SparseEngine))
    program.cost[: len(cost)] = cost
    lp = engine(program, **options)
    lp.reset()
    return lp, program


def add(lp, rows):
    program, rows = lp.program, np.array(rows)
    program.new_cuts = len(rows)
    if program.is_sparse:
        cut, j = np.nonzero(rows)
        program.terms[: len(j)] = 2 * j + (rows[cut, j] < 0)
        program.starts[1 : len(rows) + 1] = np.count_nonzero(rows, axis=1).cumsum()
    else:
        program.support[: len(rows)], program.negated[: len(rows)] = pack(rows != 0), pack(rows < 0)
    lp.add_cuts()


def check(lp, cost, rows, fixed):
    """Solve, compare, and return whether the program is feasible."""
    bounds = [(fixed.get(j, 0), fixed.get(j, 1)) for j in range(len(cost))]
    right = 1 - (rows < 0).sum(axis=1)
    expected = linprog(cost, A_ub=-rows, b_ub=-right, bounds=bounds)
    assert lp.solve(np.inf) == {0: OPTIMAL, 2: INFEASIBLE}[expected.status]
    if expected.status == 0:
        x = lp.program.x[: len(cost)]
        assert lp.program.objective == pytest.approx(expected.fun, abs=1e-7)
        assert cost @ x == pytest.approx(expected.fun, abs=1e-7)
        assert (rows @ x >= right - 1e-7).all()
        assert all(low - 1e-7 <= v <= high + 1e-7 for v, (low, high) in zip(x, bounds, strict=True))
    return expected.status == 0


def random_rows(rng, n, count):
    rows = np.zeros((count, n), int)
    for row in rows:
        size = rng.integers(1, min(n, 6) + 1) if rng.random() < 0.2 else min(n, rng.integers(2, 9))
        row[rng.choice(n, size, replace=False)] = rng.choice([1, -1], size, p=[0.7, 0.3])
    return rows


@ENGINES
@settings(max_examples=150)
@given(st.integers(0, 2**32), st.sampled_from([2, 5, 12, 63, 64, 65, 140]), st.booleans())
def test_optimum_through_cuts_bounds_removal_and_restore(engine, seed, n, tied):
    rng = np.random.default_rng(seed)
    cost = rng.integers(0, 3, n).astype(float) if tied else rng.exponential(size=n)
    lp, program = set_up(engine, cost)
    rows, fixed = np.zeros((0, n), int), {}
    for _ in range(5):
        new = random_rows(rng, n, rng.integers(1, 40))
        add(lp, new)
        rows = np.vstack([rows, new])
        if not check(lp, cost, rows, fixed):
            return
        if rng.random() < 0.5:
            rows = rows[rows @ program.x[:n] - (1 - (rows < 0).sum(axis=1)) <= 1e-6]
            lp.drop_inactive()
        if free := [j for j in range(n) if j not in fixed]:
            j, value = int(rng.choice(free)), int(rng.integers(2))
            lp.save(0)
            lp.fix(j, 1 - value)
            check(lp, cost, rows, {**fixed, j: 1 - value})
            lp.restore(0)
            lp.fix(j, value)
            fixed[j] = value


@ENGINES
def test_triangle_has_its_known_fractional_optimum(engine):
    lp, program = set_up(engine, [1.0, 1.0, 1.0])
    add(lp, [[1, 1, 0], [0, 1, 1], [1, 0, 1]])
    assert lp.solve(np.inf) == OPTIMAL
    assert program.x[:3] == pytest.approx([0.5, 0.5, 0.5])
    assert lp.solve(1.2) == CUT_OFF


@ENGINES
def test_contradiction_is_infeasible(engine):
    lp, _ = set_up(engine, [1.0, np.inf])
    add(lp, [[1, 1], [-1, 1]])
    assert lp.solve(np.inf) == INFEASIBLE


def test_full_tableau_is_trouble():
    lp, _ = set_up(Tableau, [1.0, 1.0], capacity=1)
    add(lp, [[1, 1], [-1, 1]])
    assert lp.solve(np.inf) == TROUBLE


def test_corrupted_arithmetic_is_trouble():
    lp, _ = set_up(Tableau, [3.0, 1.0])
    add(lp, [[1, 1]])
    lp.reduced[1] += 1e-4
    assert lp.solve(np.inf) == TROUBLE


def test_the_sparse_engine_mends_wrong_reduced_costs_or_gives_no_answer():
    lp, program = set_up(SparseEngine, [3.0, 1.0])
    add(lp, [[1, 1]])
    lp.reduced[0] = 0.5  # so the pivot takes x[0], at three times the least cost
    assert lp.solve(np.inf) == TROUBLE
    lp.reset()
    add(lp, [[1, 1]])
    lp.reduced[1] += 1e-4  # the right pivot, with a wrong dual value
    assert lp.solve(np.inf) == OPTIMAL
    assert program.objective == 1.0


def test_the_sparse_engine_believes_no_cut_off_that_its_duals_do_not_prove():
    lp, program = set_up(SparseEngine, [3.0, 1.0])
    add(lp, [[1, 1]])
    lp.objective = 5.0
    assert lp.solve(2.0) == OPTIMAL
    assert program.objective == 1.0


def test_a_full_sparse_matrix_is_trouble():
    lp, _ = set_up(SparseEngine, [1.0] * 6)
    lp.matrix.capacity = 8
    add(lp, [[1, 1, 1, 1, 1, 1]])
    assert lp.solve(np.inf) == TROUBLE


@ENGINES
def test_pruned_columns_stay_out_until_an_earlier_program_is_restored(engine):
    lp, program = set_up(engine, [1.0, 2.0, 9.0, 4.0, 20.0])
    add(lp, [[1, 1, 1, 0, 0]])
    lp.solve(np.inf)
    lp.save(0)
    lp.prune(5.0)
    add(lp, [[0, 0, 1, 1, 0], [0, 0, 1, -1, 0]])
    assert lp.solve(np.inf) == INFEASIBLE
    lp.restore(0)
    add(lp, [[0, 0, 1, 0, 1]])
    assert lp.solve(np.inf) == OPTIMAL and program.objective == 9.0
