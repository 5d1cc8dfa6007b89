"""SC and SCL, against brute force and against a plain decoder that follows the papers."""

import numpy as np
import pytest
from helpers import all_codewords, costs_of, least_costs, noisy_frames

import lpdec

RULES = ["min-sum", "sum-product"]
SMALL = [
    "RM(1,4)",
    {"polar": 2, "k": 1, "order": "pw"},
    {"polar": 16, "k": 10, "order": "pw"},
    {"polar": 32, "k": 6, "order": "pw", "crc": "x^3+x+1"},
    {"polar": 32, "k": 9, "order": "rm", "convolution": "1011011"},
    {"polar": 128, "k": 5, "order": "rm", "convolution": "1011", "crc": "x^2+x+1"},
]
LONGER = [
    {"polar": 128, "k": 64, "order": "pw", "crc": "CRC6"},
    {"polar": 64, "k": 22, "order": "rm", "convolution": "1011011"},
    {"polar": 128, "k": 118, "order": "pw"},
]


def encoded(u):
    if u.shape[1] == 1:
        return u
    v, w = map(encoded, np.hsplit(u, 2))
    return np.hstack([v ^ w, w])


def next_llr(llr, u, rule):
    """For each path, the LLR of the bit of u that follows its decisions."""
    if llr.shape[1] == 1:
        return llr[:, 0]
    (a, b), half = np.hsplit(llr, 2), llr.shape[1] // 2
    if u.shape[1] >= half:
        return next_llr(b + (1 - 2 * encoded(u[:, :half])) * a, u[:, half:], rule)
    exact = np.logaddexp(0, a + b) - np.logaddexp(a, b)
    return next_llr(
        np.sign(a * b) * np.minimum(abs(a), abs(b)) if rule == "min-sum" else exact, u, rule
    )


def plain_scl(code, llr, size, rule):
    """Bit by bit, in double precision, with the whole list copied and sorted at every step."""
    built, v, metric = code.construction, np.zeros((1, 0), int), np.zeros(1)
    u = v
    for i in range(code.n):
        value = next_llr(np.tile(llr, (len(u), 1)), u, rule)
        bits = [0, 1] if i in built.free else [0]
        v = np.vstack([np.c_[v, np.full(len(v), bit)] for bit in bits])
        taps = [i - delay for delay in range(i + 1) if built.convolution >> delay & 1]
        u = np.c_[np.tile(u, (len(bits), 1)), v[:, taps].sum(axis=1) % 2]
        against = np.tile(value, len(bits)) * (2 * u[:, -1] - 1)
        penalty = np.maximum(against, 0) if rule == "min-sum" else np.logaddexp(0, against)
        metric = np.tile(metric, len(bits)) + penalty
        kept = np.argsort(metric, kind="stable")[:size]
        u, v, metric = u[kept], v[kept], metric[kept]
    words = encoded(u)
    return words[(words @ code.parity_check.T % 2).any(axis=1).argmin()]


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("code", SMALL, ids=str)
def test_a_full_list_is_ml(code, rule):
    code = lpdec.load_code(code)
    _, llr = noisy_frames(code, -2, 60)
    out = lpdec.make_decoder("SCL", code, list=1024, rule=rule).decode(llr)
    assert out.is_codeword.all()
    assert out.cost == pytest.approx(least_costs(code, llr))


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("size", [1, 5, 32, 70])
@pytest.mark.parametrize("code", LONGER, ids=str)
def test_the_words_are_those_of_a_plain_decoder(code, size, rule):
    code = lpdec.load_code(code)
    sent, llr = noisy_frames(code, {22: -4, 64: -1, 118: 2}[code.k], 6 if size == 1 else 3)
    expected = np.array([plain_scl(code, frame, size, rule) for frame in llr])
    assert (expected != sent).any()
    for decoder in [("SCL", {"list": size}), *[("SC", {})] * (size == 1)]:
        out = lpdec.make_decoder(decoder[0], code, rule=rule, **decoder[1]).decode(llr)
        assert (out.words == expected).all()
        assert (out.is_codeword == ~(expected @ code.parity_check.T % 2).any(axis=1)).all()


def test_an_adaptive_list_stops_at_the_first_size_that_passes_the_crc():
    code = lpdec.load_code(LONGER[0])
    _, llr = noisy_frames(code, 1, 200)
    out = lpdec.make_decoder("SCL", code, list=12, adaptive=True).decode(llr)
    waiting = np.ones(len(llr), bool)
    for size in (1, 2, 4, 8, 12):
        fixed = lpdec.make_decoder("SCL", code, list=size).decode(llr)
        stops = waiting & (fixed.is_codeword | (size == 12))
        assert stops.any() and (out.counters["list_size"][stops] == size).all()
        assert (out.words[stops] == fixed.words[stops]).all()
        waiting &= ~stops


def test_with_no_crc_an_adaptive_list_stops_only_at_an_ml_codeword():
    code = lpdec.load_code(SMALL[4])
    _, llr = noisy_frames(code, 2, 200)
    out = lpdec.make_decoder("SCL", code, list=512, adaptive=True).decode(llr)
    assert out.cost == pytest.approx(least_costs(code, llr))
    assert np.median(out.counters["list_size"]) < 32


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("code", SMALL[2:5], ids=str)
def test_on_erasures_they_never_guess(code, rule):
    code = lpdec.load_code(code)
    sent, _ = noisy_frames(code, 0, 200)
    erased = np.random.default_rng(1).random(sent.shape) < 0.9 - code.rate
    llr = np.where(erased, 0, np.where(sent, -np.inf, np.inf))
    fitting = np.array([(costs_of(all_codewords(code), frame) == 0).sum() for frame in llr])
    solved = []
    for name, options in (("SC", {}), ("SCL", {"list": 2}), ("SCL", {"list": 1024})):
        out = lpdec.make_decoder(name, code, rule=rule, **options).decode(llr)
        assert (out.words == sent)[out.is_codeword].all() and (fitting[out.is_codeword] == 1).all()
        assert (out.undecided == erased)[~out.is_codeword].all()
        solved.append(out.is_codeword.sum())
    assert 0 < solved[0] <= solved[1] <= solved[2] == (fitting == 1).sum() < len(llr)


def test_a_polar_code_in_a_matrix_is_recognised():
    code = lpdec.load_code(SMALL[2])
    _, llr = noisy_frames(code, 1, 50)
    again = lpdec.load_code(code.generator, matrix="generator")
    assert (
        lpdec.make_decoder("SC", again).decode(llr).words
        == lpdec.make_decoder("SC", code).decode(llr).words
    ).all()


@pytest.mark.parametrize(
    ("code", "options", "cause"),
    [
        ("BCH(63,39)", {}, "cannot decode BCH"),
        ("eBCH(64,39)", {}, "positions in this order"),
        ("RM(4,10)", {"list": 2**16}, "at most 32,768"),
    ],
)
def test_what_it_cannot_serve_is_refused(code, options, cause):
    with pytest.raises(lpdec.InputError, match=cause):
        lpdec.make_decoder("SCL", code, **options)
