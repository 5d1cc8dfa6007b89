"""Single precision against exact arithmetic, SciPy, and the same decoders in double precision."""

from fractions import Fraction

import numpy as np
import pytest
from helpers import noisy_frames
from hypothesis import given, settings
from hypothesis import strategies as st
from test_lp import add, check, random_rows, set_up

import lpdec
from lpdec.arrays import pack, unpack
from lpdec.jit import kernel
from lpdec.lp.cut_pool import put, slack_below
from lpdec.lp.interface import CUT_OFF, INFEASIBLE, OPTIMAL, TROUBLE
from lpdec.lp.mixed import MixedTableau
from lpdec.lp.simplex import SLACK
from lpdec.lp.tableau import Tableau

CODE = lpdec.load_code("BCH[63,36,11]")


def mixed(program):
    return MixedTableau(Tableau(program))


def dense_rows(rng, n, count):
    """They give large determinants, and x = 0 violates about a third of them."""
    rows = rng.choice([1, -1, 0], (count, n), p=[0.25, 0.015, 0.735])
    rows[np.arange(count), rng.integers(n, size=count)] = 1
    return rows


@settings(max_examples=60)
@given(st.integers(0, 2**32), st.sampled_from([2, 12, 63, 64]), st.booleans())
def test_optimum_through_cuts_bounds_and_restore(seed, n, dense):
    rng = np.random.default_rng(seed)
    cost = 1 + rng.random(n)
    lp, rows, fixed = set_up(mixed, cost)[0], np.zeros((0, n), int), {}
    for _ in range(min(n, 6)):
        add(lp, new := (dense_rows if dense else random_rows)(rng, n, 40))
        if not check(lp, cost, rows := np.vstack([rows, new]), fixed):
            return
        j, value = int(rng.choice([j for j in range(n) if j not in fixed])), int(rng.integers(2))
        lp.save(0)
        lp.fix(j, 1 - value)
        check(lp, cost, rows, {**fixed, j: 1 - value})
        lp.restore(0)
        lp.fix(j, value)
        fixed[j] = value


def determinant(matrix):
    rows, product = [[Fraction(int(x)) for x in row] for row in matrix], Fraction(1)
    while rows:
        pivot = rows.pop(next(i for i, row in enumerate(rows) if row[0]))
        product *= pivot[0]
        rows = [[x - r[0] / pivot[0] * y for x, y in zip(r, pivot, strict=True)][1:] for r in rows]
    return abs(product)


def true_tableau(lp, n):
    """The determinant, and each row's entries and value, solved for from the tight cuts."""
    basic, at_one = (unpack(bits, n) == 1 for bits in (lp.basic, lp.at_one))

    def cut(words):
        support, negated = unpack(words[:1], n), unpack(words[1:], n)
        return np.append(support - 2.0 * negated, negated.sum() - 1.0)

    # Row j gives the variable of column j in terms of (x, 1).
    columns = np.eye(n + 1)
    for j in range(n):
        if basic[j]:
            columns[j] = cut(lp.column_cut[j])
        elif at_one[j]:
            columns[j, j], columns[j, n] = -1, 1
    rows = [
        cut(lp.row_cut[row]) if j == SLACK else np.eye(n + 1)[j]
        for row, j in enumerate(lp.variable[: lp.rows])
    ]
    return determinant(columns[:n, :n][np.ix_(basic, basic)]), rows @ np.linalg.inv(columns)


def test_an_exact_tableau_keeps_its_bounds_and_a_rough_one_is_refined():
    rng, determinants, rough = np.random.default_rng(1), [], 0
    for _ in range(12):
        lp, program = set_up(mixed, cost := 1 + rng.random(63))
        for count in [12] * 30:
            add(lp, dense_rows(rng, 63, count))
            assert lp.solve(np.inf) == OPTIMAL
            if not lp.in_single:
                break
            single, (exact, truth) = lp.single, true_tableau(lp.single, 63)
            held = np.column_stack([single.body[: single.rows, :63], single.value[: single.rows]])
            if single.error < np.inf:
                assert single.determinant == exact
                assert abs(truth).max() <= single.magnitude * (1 + 1e-6)
                assert abs(held - truth).max() <= single.error * 2.0**-24 < 0.5 / exact
                determinants.append(exact)
                continue
            basic, at_one = (unpack(bits, 63) == 1 for bits in (single.basic, single.at_one))
            rows = truth[single.row_of[:63][basic]]
            reduced = cost * (~basic - 2.0 * at_one) + cost[basic] @ rows[:, :63]
            assert abs(program.x[:63][basic] - rows[:, 63]).max() < 1e-11
            assert abs(lp.double.reduced[:63] - reduced).max() < 1e-11
            assert program.objective == pytest.approx(cost @ program.x[:63], rel=1e-13)
            rough += 1
    assert max(determinants) > 5000 and rough > 100


def test_cutoff():
    lp, program = set_up(mixed, [1.0, 1.1, 1.2])
    add(lp, [[1, 1, 0], [0, 1, 1], [1, 0, 1]])
    assert lp.solve(1.7) == OPTIMAL and lp.in_single
    assert program.x[:3].tolist() == [0.5] * 3
    assert [lp.solve(x) for x in (1.65 + 1e-8, 1.65, 1.65 - 1e-8)] == [OPTIMAL, TROUBLE, CUT_OFF]


@pytest.mark.parametrize(("gain", "status"), [(0, TROUBLE), (1e-8, OPTIMAL)])
def test_a_tie_in_single_precision_is_left_to_double_precision(gain, status):
    lp, program = set_up(mixed, [1.0, 2.0, 2.0 - gain])
    add(lp, [[0, 1, 1]])
    assert lp.solve(np.inf) == status and not lp.in_single
    assert status == TROUBLE or program.x[:3].tolist() == [0, 0, 1]


def kinds_of_frames():
    llr = noisy_frames(CODE, 2.5, 300)[1]
    yield llr
    yield np.rint(2 * llr[:60]) + 0.5  # optima are tied
    yield np.rint(2 * llr[:60]) + 0.5 + 1e-7 * llr[60:120]  # only single precision sees ties
    yield np.where(np.arange(63) % 20, llr[:60], 0.0)
    yield np.sign(llr[:60])
    yield from (llr[:30] * scale for scale in (1e-50, 1e-18, 1e18, 1e50))
    yield np.where(abs(llr[:60]) > 7, llr[:60] * 1e15, llr[:60])


@pytest.mark.parametrize("name", ["NSA", "A", "B", "C", "ACG"])
def test_a_decoder_answers_as_in_double_precision(name):
    both, double = (lpdec.make_decoder(name, CODE) for _ in range(2))
    double.core.mixed = None
    assert both.core.mixed
    for llr in kinds_of_frames():
        found, expected = both.decode(llr), double.decode(llr)
        for field in ("words", "ml_certified", "lp_solves", "cuts", "fallback", "stalled"):
            assert (getattr(found, field) == getattr(expected, field)).all(), field


def rough_program():
    """A solved program on a rough tableau, with pooled cuts and two fixed variables."""
    rng, fixed = np.random.default_rng(2), {3: 1, 7: 0}
    lp, rows = set_up(mixed, cost := 1 + rng.random(63))[0], dense_rows(rng, 63, 320)
    for j, value in fixed.items():
        lp.fix(j, value)
    for part in np.split(rows, 8):
        add(lp, part)
        assert lp.solve(np.inf) == OPTIMAL
    assert lp.in_single and lp.single.error == np.inf and lp.single.cut_pool.count
    return lp, cost, rows, fixed


@pytest.mark.parametrize("harm", ["none", "entries", "nan", "values", "prices"])
def test_a_harmed_rough_tableau_gives_no_wrong_answer(harm):
    lp, cost, rows, fixed = rough_program()
    single, j = lp.single, int(np.flatnonzero(lp.program.x * (1 - lp.program.x) > 0.01)[0])
    lp.save(0)
    single.body[: single.rows] *= {"entries": 1.5, "nan": np.nan}.get(harm, 1)
    single.value[: single.rows] += 0.3 * (harm == "values")
    single.reduced[:] += 5 * np.random.default_rng(0).random(64) * (harm == "prices")
    lp.fix(j, 1)
    assert check(lp, cost, rows, {**fixed, j: 1}) and lp.in_single == (harm == "none")
    lp.restore(0)
    lp.fix(j, 0)
    assert check(lp, cost, rows, {**fixed, j: 0}) and lp.in_single


def test_a_rough_tableau_proves_a_cutoff_but_no_contradiction():
    lp = rough_program()[0]
    assert lp.solve(lp.program.objective * (1 - 1e-8)) == CUT_OFF and lp.in_single
    add(lp, np.eye(1, 63, 7, int))  # x[7] is fixed at 0
    assert lp.solve(np.inf) == INFEASIBLE and not lp.in_single


def test_a_rough_tableau_drops_just_the_inactive_cuts():
    lp, _, rows, _ = rough_program()
    slack = rows @ lp.program.x[:63] + (rows < 0).sum(axis=1) - 1
    lp.drop_inactive()
    assert lp.single.rows + lp.single.cut_pool.count == (slack < 1e-6).sum()


@kernel
def pooled_below(lp, level):
    put(lp.cut_pool, lp.row_cut[0])
    return slack_below(lp.cut_pool, 0, lp.program.x, lp.nonzero, level)


@pytest.mark.parametrize("n", [63, 200])
def test_the_pool_tells_slacks_apart_that_are_less_than_a_unit_apart(n):
    rng = np.random.default_rng(n)
    lp, program = set_up(Tableau, np.ones(n))
    for row in rng.choice([1, -1, 0], (20, n)):
        program.x[:n] = rng.random(n) * rng.integers(2, size=n)
        lp.nonzero[:] = pack(program.x[None] != 0)[0]
        lp.row_cut[0] = np.append(pack(row[None] != 0), pack(row[None] < 0))
        slack = row @ program.x[:n] + (row < 0).sum() - 1
        for offset in (-1e-3, -1e-11, 1e-11, 1e-3):
            lp.reset()
            assert pooled_below(lp, slack + offset) == (offset > 0)
