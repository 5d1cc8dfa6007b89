"""SC in fixed point, bit for bit against the rules at the head of its source."""

import os
import subprocess
import sys

import numpy as np
import pytest
from helpers import noisy_frames

import lpdec

POLAR = {"polar": 128, "k": 64, "order": "pw"}
CODES = [
    {"polar": 2, "k": 1, "order": "pw"},
    {"polar": 16, "k": 11, "order": "pw"},
    {"polar": 64, "k": 22, "order": "rm", "convolution": "1011011"},
    {**POLAR, "crc": "CRC6"},
    {"polar": 256, "k": 247, "order": "rm"},
    {"polar": 256, "k": 9, "order": "rm"},
]


def plain_sc(code, llr, bits, step):
    """Bit by bit, for all frames at once. A value is a sign, 1 or -1, and a magnitude."""
    built, most, v = code.construction, 2 ** (bits - 1) - 1, []

    def decide(sign):
        taps = [d for d in range(1, len(v) + 1) if built.convolution >> d & 1]
        earlier = sum((v[-d] for d in taps), np.zeros_like(sign)) % 2
        u = (1 - sign) // 2 if len(v) in built.free else earlier
        v.append(u ^ earlier)
        return u

    def decode(sign, size):
        if sign.shape[1] == 1:
            return decide(sign)
        (sign_a, sign_b), (a, b) = np.hsplit(sign, 2), np.hsplit(size, 2)
        left = decode(sign_a * sign_b, np.minimum(a, b))
        total = sign_b * b + (1 - 2 * left) * sign_a * a
        right = decode(np.where(total, np.sign(total), sign_b), np.minimum(abs(total), most))
        return np.hstack([left ^ right, right])

    size = np.minimum(np.rint(abs(llr).astype(np.float32) * np.float32(1 / step)), most)
    return decode(np.where(llr < 0, -1, 1), size.astype(int))


@pytest.mark.parametrize(("bits", "step"), [(8, 0.25), (8, 0.03), (8, 4), (5, 0.5), (2, 1.7)])
@pytest.mark.parametrize("code", CODES, ids=str)
def test_the_words_are_those_of_a_plain_implementation(code, bits, step):
    code = lpdec.load_code(code)
    sent, llr = noisy_frames(code, 1, 150)  # more than there are lanes
    llr[:10] = abs(llr[:10]) * (1 - 2 * sent[:10])
    llr[:5, -1] *= -1e-3  # only the last LLR contradicts the answer
    llr[100:120] = (np.floor(llr[100:120] / step) + 0.5) * step  # halves, to be rounded
    llr[120:130] = np.sign(llr[120:130])  # the BSC
    llr[130:140, ::5] *= 1e-60  # too weak for single precision, but not erased
    llr[140:, ::3] *= np.inf
    expected = plain_sc(code, llr, bits, step)
    assert (expected != sent).any()
    decoder = lpdec.make_decoder("SC", code, bits=bits, step=step)
    out = decoder.decode(llr)
    assert (out.words == expected).all()
    assert (out.is_codeword == ~(expected @ code.parity_check.T % 2).any(axis=1)).all()
    assert (out.ml_certified == out.is_codeword & (expected == (llr < 0)).all(axis=1)).all()
    assert (decoder.decode(llr[77]).words == expected[77]).all()


def test_with_8_bits_it_makes_the_errors_of_floating_point():
    code = lpdec.load_code(POLAR)
    sent, llr = noisy_frames(code, 2, 10_000)
    fixed, floating = (
        (lpdec.make_decoder("SC", code, bits=bits).decode(llr).words != sent).any(axis=1).sum()
        for bits in (8, 0)
    )
    assert fixed == pytest.approx(floating, rel=0.03)


@pytest.mark.parametrize(
    "code", [POLAR, {**POLAR, "punctured": [0, 1, 2]}, {**POLAR, "shortened": [126, 127]}], ids=str
)
def test_a_codeword_that_is_added_to_the_frame_is_added_to_the_answer(code):
    code = lpdec.load_code(code)
    sent, llr = noisy_frames(code, 2, 200)
    decoder = lpdec.make_decoder("SC", code, bits=4, step=3)  # with many ties
    words = decoder.decode(llr).words
    assert 0 < (words != sent).any(axis=1).mean() < 0.7
    assert (decoder.decode(llr * (1 - 2 * sent)).words == words ^ sent).all()


def test_erased_bits_favour_no_codeword():
    code = lpdec.load_code(POLAR)
    _, llr = noisy_frames(code, 5, 2000)
    rng, decoder = np.random.default_rng(1), lpdec.make_decoder("SC", code, bits=8)
    sizes = np.where(rng.random(llr.shape) < 0.4, 0, abs(llr))
    zeros, ones = decoder.decode(sizes).words, decoder.decode(-sizes).words
    assert zeros.any(axis=1).mean() == pytest.approx(1 - ones.all(axis=1).mean(), abs=0.04)
    assert zeros.any(axis=1).mean() > 0.2
    assert (decoder.decode(0.0 - sizes).words == ones).all()  # the sign of 0.0 says nothing


@pytest.mark.parametrize("code", CODES[1:4], ids=str)
def test_on_erasures_it_answers_as_floating_point_does(code):
    code = lpdec.load_code(code)
    sent, _ = noisy_frames(code, 0, 200)
    erased = np.random.default_rng(1).random(sent.shape) < 0.85 - code.rate
    llr = np.where(erased, 0, np.where(sent, -np.inf, np.inf))
    fixed, floating = (lpdec.make_decoder("SC", code, bits=bits).decode(llr) for bits in (8, 0))
    assert 0 < fixed.is_codeword.mean() < 1
    for field in ("words", "undecided", "is_codeword"):
        assert (getattr(fixed, field) == getattr(floating, field)).all()


def test_an_answer_does_not_depend_on_its_neighbours():
    llr = np.random.default_rng(0).choice([-np.inf, np.inf], (20, 128))  # and so ties
    decoder = lpdec.make_decoder("SC", POLAR, bits=8)
    alone = decoder.decode(llr)
    llr[0] = 0
    assert (decoder.decode(llr).words == alone.words)[1:].all()


@pytest.mark.slow
def test_the_width_of_the_vectors_changes_no_word():
    script = (
        "import lpdec, numpy as np; rng = np.random.default_rng(0)\n"
        "llr = rng.normal(2, 2, (200, 128)) * (rng.random((200, 128)) > 0.1)\n"
        f"print(*lpdec.make_decoder('SC', {POLAR}, bits=8).decode(llr).words.ravel())"
    )
    narrow, wide = (
        subprocess.check_output([sys.executable, "-c", script], env=os.environ | {"LPDEC_LANES": x})
        for x in ("8", "16")
    )
    assert narrow == wide


def test_an_ensemble_keeps_the_fixed_point():
    code, coarse = lpdec.load_code("RM(2,6)"), {"name": "SC", "bits": 2, "step": 3}
    _, llr = noisy_frames(code, 1, 100)
    alone = lpdec.make_decoder(code=code, **coarse).decode(llr)
    one, four = (
        lpdec.make_decoder("ensemble", code, of=coarse, size=x).decode(llr) for x in (1, 4)
    )
    assert (one.words == alone.words).all()
    assert (four.cost <= alone.cost).all() and (four.cost < alone.cost).any()


@pytest.mark.parametrize(("bits", "step"), [(8, 0.125), (6, 0.5), (3, 2)])
def test_the_usual_step_suits_the_bits(bits, step):
    code = lpdec.load_code(POLAR)
    _, llr = noisy_frames(code, 0, 100)
    words = lpdec.make_decoder("SC", code, bits=bits).decode(llr).words
    assert (words == plain_sc(code, llr, bits, step)).all()


def test_plain_sc_states_no_new_option():
    assert lpdec.make_decoder("SC", POLAR).choice.options == {"rule": "min-sum"}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"bits": 1}, "from 2 to 8"),
        ({"bits": 9}, "bits"),
        ({"bits": 8, "step": 1e-50}, "at least 1e-05"),
        ({"step": 1}, "goes with 'bits'"),
        ({"bits": 8, "rule": "sum-product"}, "goes with 'rule: min-sum'"),
    ],
)
def test_options_that_disagree_are_refused(options, cause):
    with pytest.raises(lpdec.InputError, match=cause):
        lpdec.make_decoder("SC", POLAR, **options)
