"""Soft output, against LPs, beliefs and lists that are worked out here."""

from itertools import combinations

import numpy as np
import pytest
from helpers import noisy
from scipy.optimize import linprog

import lpdec

CODE = lpdec.load_code("BCH[31,16,7]")


def polytope_optimum(code, llr):
    rows, bounds = [], []
    for check in map(np.flatnonzero, code.parity_check):
        for size in range(1, len(check) + 1, 2):
            for ones in combinations(check, size):
                rows.append(row := np.zeros(code.n))
                row[check], row[list(ones)] = -1, 1
                bounds.append(size - 1)
    return linprog(llr, rows, bounds, bounds=(0, 1)).x


@pytest.mark.parametrize("name", ["ALP", "ADMM"])
def test_x_is_the_optimum_over_the_fundamental_polytope(name):
    code = lpdec.load_code("BCH[15,7]")
    llr = noisy(code, 40, 1.0)
    out = lpdec.make_decoder(name, code).decode(llr, soft=True)
    assert 3 < out.is_codeword.sum() < 37 and out.beliefs is out.candidates is None
    expected = [polytope_optimum(code, frame) for frame in llr]
    assert out.x == pytest.approx(np.array(expected), abs=1e-6 if name == "ALP" else 0.02)


@pytest.mark.parametrize(
    ("name", "options"),
    [("NSA", {}), ("A", {}), ("B", {"depth": 1}), ("C", {}), ("A", {"solver": "highs"})],
)
def test_x_is_the_optimum_behind_the_answer(name, options):
    llr = noisy(code := lpdec.load_code("BCH[63,39]"), 25 if "solver" in options else 300, 0.8)
    decoder = lpdec.make_decoder(name, code, **options)
    out, plain = decoder.decode(llr, soft=True), decoder.decode(llr)
    assert plain.x is None and (plain.words == out.words).all() and not out.is_codeword.all()
    assert (out.x * llr).sum(axis=1) == pytest.approx(out.objective, abs=1e-4)
    assert (abs(out.x - out.words) <= 0.5 + 1e-5).all()
    assert (np.isin(out.x, (0, 1)).all(axis=1) == out.is_codeword).all()
    index = out.is_codeword.argmin()
    assert decoder.decode(llr[index], soft=True).x == pytest.approx(out.x[index])


@pytest.mark.parametrize("name", ["C", "ADMM"])
def test_x_is_a_half_at_open_bits_and_unknown_without_an_optimum(name):
    contradiction = [-np.inf] + [np.inf] * 5 + [1.0]
    llr = [[0, 0, np.inf, 0, np.inf, np.inf, np.inf], contradiction]
    x = lpdec.make_decoder(name, "BCH[7,4]").decode(llr, soft=True).x
    assert x[0].tolist() == [0.5, 0.5, 0, 0.5, 0, 0, 0]
    assert name == "ADMM" or np.isnan(x[1]).all()


def test_the_beliefs_of_one_iteration():
    llr, h = noisy(CODE, 30), CODE.parity_check == 1
    out = lpdec.make_decoder("BP", CODE, iterations=1).decode(llr, soft=True)
    halves = np.where(h, np.tanh(llr / 2)[:, None], 1)
    messages = h * 2 * np.arctanh(halves.prod(axis=2, keepdims=True) / halves * h)
    assert out.beliefs == pytest.approx(llr + messages.sum(axis=1), rel=1e-3, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "options"),
    [(x, {}) for x in ("RRD", "mRRD", "MBBP", "ABP")] + [("BP", {"rule": "min-sum", "bits": 6})],
)
def test_the_signs_of_the_beliefs_are_the_word(name, options):
    llr = noisy(CODE, 60, 0.7)
    out = lpdec.make_decoder(name, CODE, **options).decode(llr, soft=True)
    assert ((out.beliefs < 0) == out.words).all() and (out.words != (llr < 0)).any()


@pytest.mark.parametrize("more", [{}, {"shortened": [15]}])
def test_a_full_list_has_every_codeword_in_the_order_of_its_cost(more):
    code = lpdec.load_code({"polar": 16, "k": 4, "order": "pw", **more})
    llr, words = noisy(code, 9), code.encode(np.arange(16)[:, None] >> np.arange(4) & 1)
    out = lpdec.make_decoder("SCL", code, list=20).decode(llr, soft=True)
    order = (llr @ words.T).argsort(axis=1)[:, [*range(16), 15, 15, 15, 15]]
    assert (out.candidates == words[order]).all() and (out.candidates[:, 0] == out.words).all()


def test_a_decoder_without_soft_output_gives_none():
    out = lpdec.make_decoder("OSD", CODE).decode(noisy(CODE, 2), soft=True)
    assert out.x is out.beliefs is out.candidates is None
