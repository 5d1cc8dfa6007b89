"""The families that are built from parameters, and shortening and puncturing."""

import json

import numpy as np
import pytest
from helpers import all_codewords, cli, write_spec
from hypothesis import given
from hypothesis import strategies as st

import lpdec
from lpdec.analysis.weights import weight_distribution
from lpdec.codes.automorphisms import group_elements
from lpdec.codes.families.bch import field_powers
from lpdec.experiment import read_spec

RM_FROZEN = [j for j in range(32) if j.bit_count() < 3]


@pytest.mark.parametrize(
    ("source", "n", "k", "distance", "count", "order"),
    [
        ("QR(17,9)", 17, 9, 5, 34, 17 * 8),
        ("QR(18,9)", 18, 9, 6, 102, None),
        ("QR(24,12)", 24, 12, 8, 759, None),
        ("QR(31,16)", 31, 16, 7, 155, 31 * 15),
        ("QR(48,24)", 48, 24, 12, 17_296, None),
        ("Array(5,3)", 25, 12, 6, 50, 200),
        ("Array(7,4)", 49, 24, 8, 147, 588),
        ({"cyclic": 23, "polynomial": "x^11+x^9+x^7+x^6+x^5+x+1"}, 23, 12, 7, 253, 253),
        ({"cyclic": 14, "polynomial": "1 + D + D^3"}, 14, 11, 2, 7, 42),
        ({"polar": 32, "frozen": RM_FROZEN}, 32, 16, 8, 620, None),
        ({"polar": 8, "frozen": "0-2"}, 8, 5, 2, 4, 192),
    ],
    ids=str,
)
def test_published_parameters_and_checked_automorphisms(source, n, k, distance, count, order):
    code = lpdec.load_code(source)
    weights = [(w, x) for w, x in enumerate(weight_distribution(code)) if w and x]
    assert (code.n, code.k, *weights[0]) == (n, k, distance, count)
    assert (code.designed_distance or 0) <= distance
    for generator in code.automorphisms:
        assert not (code.generator[:, list(generator)] @ code.parity_check.T % 2).any()
    size = len(group_elements(code.automorphisms)) + 1
    assert size == order if order else size > 1024
    assert lpdec.make_decoder("A", code).decode([-1.0] + [3.0] * (n - 1)).is_codeword


def test_rs_codewords_vanish_at_the_first_powers():
    code, powers = lpdec.load_code("RS(15,9)"), field_powers(15)
    assert not (code.generator[:, list(*code.automorphisms)] @ code.parity_check.T % 2).any()
    for symbols in code.generator.reshape(36, 15, 4) @ 2 ** np.arange(4):
        for i in range(1, 7):
            terms = [powers[(powers.index(x) + i * j) % 15] for j, x in enumerate(symbols) if x]
            assert np.bitwise_xor.reduce(terms) == 0


def test_a_cyclic_code_holds_its_polynomial_and_a_polar_code_its_rows():
    for spelled in ("x^6+x+1", "1 + X + X**6", "0o103", "x⁶ + x + 1"):
        code = lpdec.load_code({"cyclic": 63, "polynomial": spelled})
        assert code.fingerprint == lpdec.load_code("BCH(63,57)").fingerprint
    assert not (code.parity_check[:, [0, 1, 6]].sum(axis=1) % 2).any()
    power = np.kron(np.kron([[1, 0], [1, 1]], [[1, 0], [1, 1]]), [[1, 0], [1, 1]])
    theirs = lpdec.load_code(power[[3, 5, 6, 7, 4]], matrix="generator")
    assert lpdec.load_code({"polar": 8, "frozen": [0, 1, 2]}).fingerprint == theirs.fingerprint


@pytest.mark.parametrize(
    "content", ["0 1 2 4", "0\n1\n2\n4\n", "frozen\r\n0,1\r\n2,4", "0-2 # weak\n4", "[0, 1, 2, 4]"]
)
def test_a_frozen_set_in_a_file_beside_the_spec(tmp_path, content):
    (tmp_path / "frozen.txt").write_text(content)
    keys = {"code": {"polar": 8, "frozen": "frozen.txt"}, "decoders": "ML", "snr_db": 1}
    assert (
        read_spec(write_spec(tmp_path, keys)).codes[0].fingerprint
        == lpdec.load_code("RM(1,3)").fingerprint
    )


@given(st.sets(st.integers(0, 14), min_size=1, max_size=6))
def test_a_shortened_code_is_the_words_that_are_zero_there(positions):
    mother = lpdec.load_code("BCH[15,7]")
    words, code = all_codewords(mother), lpdec.load_code(mother, shortened=positions)
    expected = np.delete(words[~words[:, list(positions)].any(axis=1)], list(positions), axis=1)
    assert sorted(all_codewords(code).tolist()) == sorted(expected.tolist())
    assert code.rate == code.k / (15 - len(positions))
    for generator in code.automorphisms:
        assert not (expected[:, list(generator)] @ code.parity_check.T % 2).any()


def test_both_count_the_positions_of_the_mother_code():
    code = lpdec.load_code("BCH(63,45)", shortened=[0, 1, 2], punctured="60-62")
    assert (code.n, code.k, code.transmitted, code.punctured) == (60, 42, 57, (57, 58, 59))
    facts = json.loads(
        cli("info", "{name: BCH(63,45), shortened: 0-2}", "--punctured", "58,59", "--json").stdout
    )
    assert (facts["n"], facts["k"], facts["transmitted"], facts["rate"]) == (60, 42, 58, 42 / 58)


def test_a_qc_file_punctures_by_its_last_line(tmp_path):
    (tmp_path / "h.qc").write_text("4 2 5\n0 1 -1 2\n3 -1 0 0\n1 1 1 0\n")
    code = lpdec.load_code(tmp_path / "h.qc")
    assert (code.n, code.k, code.punctured) == (20, 10, (15, 16, 17, 18, 19))


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("QR(50,25)", r"prime.*QR\(48,24\)"),
        ("RS(60,36)", "counts symbols"),
        ("Array(9,3)", "odd prime"),
        ("Polar(128,64)", "order: ga"),
        ({"cyclic": 62, "polynomial": "x^6+x+1"}, r"does not divide x\^62 - 1.*is 63"),
        ({"cyclic": 63, "polynomial": "103"}, "with its base"),
        ({"cyclic": 63, "polynomial": "x^6+x+x+1"}, "twice"),
        ({"cyclic": 63}, "polynomial"),
        ({"name": "BCH(15,7)", "frozen": [0]}, "goes with 'polar'"),
        ({"polar": 12, "frozen": [0]}, "power of 2"),
        ({"name": "BCH(15,7)", "punctured": [15]}, "from 0 to 14"),
        ({"name": "BCH(15,7)", "punctured": [-1]}, "position -1"),
        ({"name": "BCH(15,7)", "punctured": "5-3"}, "backward"),
        ({"name": "BCH(15,7)", "punctured": "0:3"}, "must list positions"),
        ({"name": "BCH(15,7)", "punctured": [1.5]}, "must list positions"),
        ({"name": "BCH(15,7)", "punctured": "0-8"}, "would lose 1 of its 7"),
        ({"name": "BCH(15,7)", "shortened": "0-6"}, "no information bits"),
        ({"name": "BCH(15,7)", "shortened": [2], "punctured": [2]}, "both"),
    ],
    ids=str,
)
def test_refusals(source, message):
    with pytest.raises(lpdec.InputError, match=message):
        lpdec.load_code(source)
