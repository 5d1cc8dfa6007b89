"""Single precision against exact arithmetic, SciPy, and the same decoders in double precision."""

from fractions import Fraction

import numpy as np
import pytest
from helpers import noisy_frames
from hypothesis import given, settings
from hypothesis import strategies as st
from test_lp import add, check, random_rows, set_up

import lpdec
from lpdec.arrays import unpack
from lpdec.lp.interface import CUT_OFF, OPTIMAL, TROUBLE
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


def test_the_bounds_hold_in_and_out_of_single_precision():
    rng, determinants, changes = np.random.default_rng(1), [], set()
    for _ in range(12):
        lp, _ = set_up(mixed, 1 + rng.random(63))
        for count in [12] * 30:
            was_single = lp.in_single
            add(lp, dense_rows(rng, 63, count))
            assert lp.solve(np.inf) == OPTIMAL
            changes.add((was_single, lp.in_single))
            if lp.in_single:
                single, (exact, truth) = lp.single, true_tableau(lp.single, 63)
                held = np.column_stack(
                    [single.body[: single.rows, :63], single.value[: single.rows]]
                )
                assert single.determinant == exact
                assert abs(truth).max() <= single.magnitude * (1 + 1e-6)
                assert abs(held - truth).max() <= single.error * 2.0**-24 < 0.5 / exact
                determinants.append(exact)
    assert max(determinants) > 5000 and len(changes) == 4


def test_cutoff():
    lp, program = set_up(mixed, [1.0, 1.1, 1.2])
    add(lp, [[1, 1, 0], [0, 1, 1], [1, 0, 1]])
    assert lp.solve(1.7) == OPTIMAL and lp.in_single
    assert program.x[:3].tolist() == [0.5] * 3
    assert [lp.solve(x) for x in (1.65 + 1e-8, 1.65, 1.65 - 1e-8)] == [OPTIMAL, TROUBLE, CUT_OFF]


@pytest.mark.parametrize("gain", [0, 1e-8])
def test_a_tie_in_single_precision_gives_no_answer(gain):
    lp, _ = set_up(mixed, [1.0, 2.0, 2.0 - gain])
    add(lp, [[0, 1, 1]])
    assert lp.solve(np.inf) == TROUBLE


def kinds_of_frames():
    llr = noisy_frames(CODE, 2.5, 300)[1]
    yield llr
    yield np.rint(2 * llr[:60]) + 0.5  # optima are tied
    yield np.rint(2 * llr[:60]) + 0.5 + 1e-7 * llr[60:120]  # only single precision sees ties
    yield np.where(np.arange(63) % 20, llr[:60], 0.0)
    yield np.sign(llr[:60])
    yield from (llr[:30] * scale for scale in (1e-50, 1e-18, 1e18, 1e50))
    yield np.where(abs(llr[:60]) > 7, llr[:60] * 1e15, llr[:60])


@pytest.mark.parametrize("name", ["NSA", "A", "B", "C"])
def test_a_decoder_answers_as_in_double_precision(name):
    both, double = (lpdec.make_decoder(name, CODE) for _ in range(2))
    double.core.mixed = None
    assert both.core.mixed
    for llr in kinds_of_frames():
        found, expected = both.decode(llr), double.decode(llr)
        for field in ("words", "ml_certified", "lp_solves", "cuts", "fallback", "stalled"):
            assert (getattr(found, field) == getattr(expected, field)).all(), field


@pytest.mark.parametrize("harm", ["none", "entry", "value", "determinant"])
def test_a_tableau_that_has_drifted_stays_in_double_precision(harm):
    lp, _ = set_up(mixed, [1.0, 1.1, 1.2])
    lp.double.reset()
    lp.in_single = False
    add(lp, [[1, 1, 0]])
    lp.double.body[0, 5] += 0.3 * (harm == "entry")
    lp.double.value[0] += 0.3 * (harm == "value")
    lp.double.determinant = 1e-6 if harm == "determinant" else 1.0
    assert lp.solve(np.inf) == OPTIMAL and lp.in_single == (harm == "none")
