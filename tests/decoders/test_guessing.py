"""GRAND, ORBGRAND, SGRAND and GCD, against a list of all patterns in each one's order."""

import numpy as np
import pytest
from helpers import all_codewords, all_patterns, costs_of, noisy_frames
from hypothesis import given, settings
from hypothesis import strategies as st

import lpdec

GUESSERS = ["GRAND", "ORBGRAND", "SGRAND", "GCD"]
SMALL = st.builds(
    lambda n, k, seed: lpdec.load_code({"random": n, "k": min(k, n - 1), "seed": seed}),
    st.integers(2, 13),
    st.integers(1, 12),
    st.integers(0, 99),
)


def in_order(name, llr):
    """All patterns of flips, in the order in which the decoder is defined to try them."""
    patterns = all_patterns(len(llr))
    order = np.arange(len(llr)) if name == "GRAND" else np.argsort(abs(llr), kind="stable")
    ranked, count = patterns[:, order], patterns.sum(axis=1)
    keys = {
        "GRAND": (count,),
        "ORBGRAND": (count, ranked @ np.arange(1, len(llr) + 1)),
        "SGRAND": (patterns @ abs(llr),),
    }
    return patterns[np.lexsort((*(1 - ranked.T[::-1]), *keys[name]))]


@pytest.mark.parametrize("name", GUESSERS[:3])
@settings(max_examples=25)
@given(code=SMALL, most=st.sampled_from([1, 2, 7, 40, 10**7]))
def test_the_answer_is_the_first_pattern_that_fits(name, code, most):
    _, frames = noisy_frames(code, 0, 12)
    out = lpdec.make_decoder(name, code, max_queries=most).decode(frames)
    for index, llr in enumerate(frames):
        words = in_order(name, llr) ^ (llr < 0)
        first = (words @ code.parity_check.T % 2).any(axis=1).argmin()
        assert out.counters["queries"][index] == min(first + 1, most)
        assert out.limit_hit[index] == (first >= most) == (not out.is_codeword[index])
        assert (out.words[index] == words[first if first < most else 0]).all()


@settings(max_examples=40)
@given(code=SMALL, most=st.sampled_from([1, 2, 7, 40, 10**7]))
def test_gcd_stops_when_a_pattern_alone_costs_as_much_as_the_best_codeword(code, most):
    _, frames = noisy_frames(code, -1, 12)
    out = lpdec.make_decoder("GCD", code, max_queries=most).decode(frames)
    words = all_codewords(code)
    for index, llr in enumerate(frames):
        guessed, best, queries = costs_of(words[:, : code.k], llr[: code.k]), None, 0
        for word in np.argsort(guessed):
            if best is not None and guessed[word] >= costs_of(words[best], llr):
                break
            queries += 1
            if queries <= most and (
                best is None or costs_of(words[word], llr) < costs_of(words[best], llr)
            ):
                best = word
        assert (out.words[index] == words[best]).all() and out.is_codeword[index]
        assert out.counters["queries"][index] == min(queries, most)
        assert out.limit_hit[index] == (queries > most) == (not out.ml_certified[index])


@pytest.mark.parametrize("name", ["SGRAND", "GCD"])
@pytest.mark.parametrize(
    ("code", "snr"),
    [
        ("BCH(63,51)", 3),
        ({"name": "BCH(31,21)", "punctured": "0-3"}, 2),
        ({"random": 200, "k": 190}, 5),
        ({"random": 80, "k": 8}, 13),  # a syndrome of more than 64 bits
    ],
)
def test_with_enough_queries_they_are_ml(name, code, snr):
    code = lpdec.load_code(code)
    _, llr = noisy_frames(code, snr, 200)
    llr[:, list(code.punctured)] = 0
    out = lpdec.make_decoder(name, code, max_queries=10**9).decode(llr)
    assert out.ml_certified.all() and out.counters["queries"].max() > 2
    assert out.cost == pytest.approx(lpdec.make_decoder("ML", code).decode(llr).cost)


@pytest.mark.parametrize("most", [3, 20, 100, 10**4])
def test_where_all_costs_tie_sgrand_is_grand(most):
    code = lpdec.load_code("BCH(31,16)")
    llr = np.sign(noisy_frames(code, 3, 200)[1])
    hard, soft = (lpdec.make_decoder(x, code, max_queries=most).decode(llr) for x in GUESSERS[:3:2])
    assert (hard.words == soft.words).all() and hard.limit_hit.any()
    assert (hard.counters["queries"] == soft.counters["queries"]).all()
    assert (hard.ml_certified == hard.is_codeword).all()


@pytest.mark.parametrize("name", GUESSERS[:3])
def test_punctured_positions_cost_no_queries(name):
    code = lpdec.load_code("BCH(15,7)", punctured=[0, 1, 2])
    sent = lpdec.load_code(code.generator[:, 3:], matrix="generator")
    _, llr = noisy_frames(sent, 1, 100)
    out = lpdec.make_decoder(name, code).decode(np.pad(llr, ((0, 0), (3, 0))))
    expected = lpdec.make_decoder(name, sent).decode(llr)
    assert (out.words[:, 3:] == expected.words).all() and out.is_codeword.all()
    assert (out.counters["queries"] == expected.counters["queries"]).all()
