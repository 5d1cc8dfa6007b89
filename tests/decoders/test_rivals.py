"""Chase, ABP, MBBP, RRD and ML on a trellis, each against a plain implementation or brute force."""

import numpy as np
import pytest
from helpers import all_codewords, all_patterns, costs_of, least_costs, noisy_frames

import lpdec
from lpdec.codes import gf2
from lpdec.codes.bases import light_bases

BCH15, BCH31 = lpdec.load_code("BCH(15,7)"), lpdec.load_code("BCH(31,16)")


def extrinsic(matrix, llr, iterations=1):
    """The sum of the checks' messages after some iterations of BP, by the tanh rule."""
    messages = np.zeros(matrix.shape)
    for _ in range(iterations):
        terms = np.where(matrix, np.tanh((llr + messages.sum(axis=0) - messages) / 2), 1)
        others = terms.prod(axis=1, keepdims=True) / terms
        messages = 2 * np.arctanh(np.clip(others, -1 + 1e-15, 1 - 1e-15)) * matrix
    return messages.sum(axis=0)


def is_codeword(code, word):
    return not (code.parity_check @ word % 2).any()


@pytest.mark.parametrize("flips", [0, 2, 4])
def test_chase_takes_the_likeliest_codeword_within_t_of_a_test_pattern(flips):
    _, frames = noisy_frames(BCH15, 0, 150)
    out, words = (
        lpdec.make_decoder("Chase", BCH15, flips=flips).decode(frames),
        all_codewords(BCH15),
    )
    for index, llr in enumerate(frames):
        tests = np.tile(llr < 0, (2**flips, 1)).astype(int)
        tests[:, np.argsort(abs(llr))[:flips]] ^= all_patterns(flips)
        near = words[((words[:, None] != tests).sum(axis=2) <= 2).any(axis=1)]
        assert out.is_codeword[index] == bool(len(near))
        assert not len(near) or (out.words[index] == near[costs_of(near, llr).argmin()]).all()
    sure = out.ml_certified
    assert out.cost[sure] == pytest.approx(least_costs(BCH15, frames)[sure])
    assert (out.counters["patterns"][~sure] == 2**flips).all() and 0 < sure.mean() < 1


@pytest.mark.parametrize("code", [BCH31, lpdec.load_code("BCH(127,85)")], ids=str)
def test_abp_follows_a_plain_implementation(code):
    _, frames = noisy_frames(code, 2, 30)
    out = lpdec.make_decoder("ABP", code, iterations=6, damping=0.15).decode(frames)
    for index, llr in enumerate(frames):
        steps = 0
        while steps < 6 and not is_codeword(code, llr < 0):
            order = np.argsort(abs(llr))
            adapted = gf2.row_reduce(code.parity_check[:, order])[0][:, np.argsort(order)]
            llr, steps = llr + 0.15 * extrinsic(adapted, llr), steps + 1
        assert (out.words[index] == (llr < 0)).all() and out.counters["iterations"][index] == steps
    assert 0 < out.is_codeword.mean() < 1


def test_abp_with_bm_is_never_worse_than_either():
    _, llr = noisy_frames(BCH31, 1, 300)
    both = lpdec.make_decoder("ABP", BCH31, bm=True).decode(llr)
    for alone in (lpdec.make_decoder(name, BCH31).decode(llr) for name in ("ABP", "BM")):
        assert (
            both.is_codeword[alone.is_codeword].all()
            and both.is_codeword.sum() > alone.is_codeword.sum()
        )
        assert (both.cost <= alone.cost + 1e-9)[alone.is_codeword].all()
    with pytest.raises(lpdec.InputError, match="'bm: true' cannot decode"):
        lpdec.make_decoder("ABP", "RM(2,5)", bm=True)


@pytest.mark.parametrize(
    ("name", "weight", "count"),
    [
        ("BCH(31,16)", 8, 6),
        ("Golay(24,12)", 8, 6),
        ({"random": 20, "k": 10}, None, 6),
        ("BCH(7,4)", 4, 1),
    ],
)
def test_the_bases_are_different_matrices_of_the_code(name, weight, count):
    code = lpdec.load_code(name)
    bases = light_bases(code, 6)
    assert len({x.dense().tobytes() for x in bases}) == count
    for basis in bases:
        assert lpdec.load_code(basis.dense()).fingerprint == code.fingerprint
        assert weight is None or (basis.row_weights == weight).all()


def test_mbbp_takes_the_likeliest_codeword_that_bp_finds_on_any_basis():
    _, llr = noisy_frames(BCH31, 1, 300)
    out = lpdec.make_decoder("MBBP", BCH31, bases=3, iterations=20).decode(llr)
    each = [
        lpdec.make_decoder("BP", x.dense(), iterations=20).decode(llr)
        for x in light_bases(BCH31, 3)
    ]
    costs = np.min([np.where(x.is_codeword, x.cost, np.inf) for x in each], axis=0)
    assert np.where(out.is_codeword, out.cost, np.inf) == pytest.approx(costs)
    assert (out.counters["iterations"] == sum(x.counters["iterations"] for x in each)).all()


def test_rrd_follows_a_plain_implementation():
    from lpdec.codes.automorphisms import group_elements

    def mix(word):  # SplitMix64
        word = (word + 0x9E3779B97F4A7C15) % 2**64
        word = (word ^ word >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        word = (word ^ word >> 27) * 0x94D049BB133111EB % 2**64
        return word ^ word >> 31

    group = np.vstack([np.arange(31), group_elements(BCH31.automorphisms)])
    _, frames = noisy_frames(BCH31, 1, 60)
    options = {"attempts": 2, "permutations": 3, "damping": 0.2, "thin": False}
    out = lpdec.make_decoder("RRD", BCH31, **options).decode(frames)
    for index, llr in enumerate(frames):
        for turn in range(6):
            if turn % 3 == 0:
                soft = llr.copy()
            order = group[(mix(turn) >> 1) % len(group) if turn else 0]
            soft[order] += (0.2, 1)[turn // 3] * extrinsic(BCH31.parity_check, soft[order], 2)
            if is_codeword(BCH31, soft < 0):
                break
        assert out.counters["iterations"][index] == 2 * (turn + 1)
        assert (out.words[index] == (soft < 0)).all()
    assert len(set(out.counters["iterations"])) > 4


@pytest.mark.parametrize(
    "keys",
    [
        {"convolutional": ["7", "5"], "k": 9},
        {"convolutional": ["1", "1"], "k": 5},
        {"convolutional": ["7", "5"], "k": 9, "termination": "tail-biting"},
        {"convolutional": ["13", "15", "17"], "k": 10, "termination": "tail-biting", "crc": "CRC6"},
        {"convolutional": ["133", "171"], "k": 11, "termination": "tail-biting", "crc": "x^3+x+1"},
        {"convolutional": ["561", "753"], "k": 8, "crc": "CRC6", "punctured": [0, 5]},
        {"convolutional": ["23", "35"], "k": 6, "crc": "CRC16"},
    ],
    ids=str,
)
def test_ml_on_a_convolutional_code(keys):
    code = lpdec.load_code(keys)
    sent, llr = noisy_frames(code, 0, 90)
    llr[30:60] = np.sign(llr[30:60])
    llr[:, list(code.punctured)] = 0
    decoder = lpdec.make_decoder("ML", code)
    out = decoder.decode(llr)
    assert out.ml_certified.all() and not (out.words @ code.parity_check.T % 2).any()
    assert out.cost == pytest.approx(least_costs(code, llr))
    llr[:, 3:6] = np.where(sent[:, 3:6], -np.inf, np.inf)
    best = [costs_of(all_codewords(code), frame).min() for frame in llr[:20]]
    assert costs_of(decoder.decode(llr[:20]).words, llr[:20]) == pytest.approx(best)


def test_the_trellis_agrees_with_the_general_search_and_flags_its_limit():
    keys = {"convolutional": ["133", "171"], "k": 32, "termination": "tail-biting", "crc": "CRC6"}
    code = lpdec.load_code(keys)
    _, llr = noisy_frames(code, 1, 100)
    general = lpdec.make_decoder("ML", code.parity_check).decode(llr)
    assert lpdec.make_decoder("ML", code).decode(llr).cost == pytest.approx(general.cost)
    out = lpdec.make_decoder("ML", code, work_limit=200).decode(llr)
    assert out.is_codeword.all() and (out.limit_hit != out.ml_certified).all()
    assert 0 < out.limit_hit.mean() < 1
    assert out.cost[out.ml_certified] == pytest.approx(general.cost[out.ml_certified])
