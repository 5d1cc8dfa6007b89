"""Equal costs and erasures, which are the normal case on the BSC and the BEC."""

import numpy as np
import pytest
from helpers import SIMPLE_DECODERS, code_for, least_costs, noisy_frames, same_rate

import lpdec

BCH63, BCH15 = lpdec.load_code("BCH[63,39]"), lpdec.load_code("BCH[15,7]")
CUTTING = ["NSA", "A", "B", "C", "ACG", "ALP", "ALP-diversity"]


def over_bsc(code, p, count):
    sent, _ = noisy_frames(code, 0, count)
    return sent, 2.5 * (1 - 2 * (sent ^ (np.random.default_rng(1).random(sent.shape) < p)))


@pytest.mark.parametrize("name", SIMPLE_DECODERS)
def test_no_codeword_is_favoured_on_the_bsc(name):
    code = code_for(name, BCH15)
    sent, llr = over_bsc(code, 0.15, 30 if name == "ALP-MIP" else 300)
    decoder = lpdec.make_decoder(name, code)
    out, on_zero = decoder.decode(llr), decoder.decode(llr * (1 - 2 * sent))
    assert (out.is_codeword == on_zero.is_codeword).all()
    assert (out.words == on_zero.words ^ sent)[out.is_codeword].all()
    assert out.cost[out.ml_certified] == pytest.approx(least_costs(code, llr)[out.ml_certified])


@pytest.mark.parametrize("name", ["ML", "C", "ALP", "BP", "BM"])
def test_no_codeword_is_favoured_where_bits_are_erased(name):
    sent, llr = noisy_frames(BCH15, 3, 3000)
    llr = np.sign(llr) * (np.random.default_rng(1).random(llr.shape) > 0.3)
    decoder = lpdec.make_decoder(name, BCH15)
    errors = (decoder.decode(llr).words != sent).any(axis=1).sum()
    assert (
        same_rate(errors, 3000, decoder.decode(llr * (1 - 2 * sent)).words.any(axis=1).sum(), 3000)
        > 0.01
    )


@pytest.mark.parametrize("name", [*CUTTING, "ML"])
def test_the_simplex_does_not_cycle_and_the_engines_agree(name):
    _, llr = over_bsc(BCH63, 0.06, 1000)
    out = lpdec.make_decoder(name, BCH63).decode(llr)
    assert not (out.fallback | out.limit_hit).any()
    highs = lpdec.make_decoder(name, BCH63, solver="highs").decode(llr[:25])
    assert highs.objective == pytest.approx(out.objective[:25])


def test_spreading_ties_keeps_the_optimum_of_the_lp():
    from scipy.optimize import linprog

    rows = []
    for check in BCH15.checks.lists():
        for odd in (x for x in np.ndindex(2, 2, 2, 2) if sum(x) % 2):
            rows.append(np.bincount(check, 2 * np.array(odd) - 1, minlength=15))
    limits = (np.array(rows) > 0).sum(axis=1) - 1
    _, llr = over_bsc(BCH15, 0.2, 60)
    out = lpdec.make_decoder("ALP", BCH15).decode(llr)
    assert not out.is_codeword.all()
    assert out.objective == pytest.approx(
        [linprog(x, rows, limits, bounds=(0, 1)).fun for x in llr]
    )


@pytest.mark.parametrize("name", SIMPLE_DECODERS)
def test_a_bit_left_open_is_a_failure_even_if_the_zero_word_was_sent(name):
    code = code_for(name, BCH15)
    erased = code.generator[0] == 1
    out = lpdec.make_decoder(name, code).decode(np.where(erased, 0, np.inf))
    assert not (out.is_codeword or out.ml_certified)
    assert (out.undecided == erased).all()
    assert not out.words[~erased].any()


def test_erasures_that_contradict_the_code_are_a_failure():
    llr = np.array([0, -np.inf, *[np.inf] * 13])
    assert not any(
        lpdec.make_decoder(x, BCH15).decode(llr).is_codeword for x in ("ML", "ALP", "BP")
    )


@pytest.mark.parametrize(("errors", "erasures"), [(4, 0), (3, 2), (2, 4), (0, 8), (4, 1), (0, 9)])
def test_bm_corrects_errors_and_erasures_up_to_its_distance(errors, erasures):
    sent, _ = noisy_frames(BCH63, 0, 200)
    order = np.random.default_rng(0).permuted(np.tile(np.arange(63), (200, 1)), axis=1)
    llr = (1.0 - 2 * (sent ^ (order < errors))) * (order < 63 - erasures)
    right = (lpdec.make_decoder("BM", BCH63).decode(llr).words == sent).all(axis=1)
    assert right.all() if 2 * errors + erasures <= 8 else right.mean() < 0.02
