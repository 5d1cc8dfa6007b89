"""`encoder: generator`, and what shortening and puncturing do to a code's facts."""

import json
import re

import numpy as np
import pytest
from helpers import all_codewords, cli, frame_rows, write_spec

import lpdec
from lpdec.arrays import unpack
from lpdec.channels.catalog import Axis
from lpdec.results.manifest import read_manifest
from lpdec.sampling.link import Link

SHIFTS = np.array([np.roll([1, 1, 0, 1, 0, 0, 0], i) for i in range(4)])
MESSAGES = (np.arange(16)[:, None] >> np.arange(4)) & 1


def test_the_users_generator_encodes():
    code = lpdec.load_code(SHIFTS, matrix="generator", encoder="generator")
    assert code.encoder == "generator" and (code.generator == SHIFTS).all()
    assert (code.encode(MESSAGES) == MESSAGES @ SHIFTS % 2).all()
    assert (code.encode(MESSAGES, systematic=True)[:, code.information_set] == MESSAGES).all()
    default = lpdec.load_code(SHIFTS, matrix="generator")
    assert default.encoder == "systematic" and (default.generator != SHIFTS).any()
    assert (
        json.loads(cli("info", "BCH(7,4)", "--encoder=generator", "--json").stdout)["encoder"]
        == "generator"
    )


def test_families_have_their_own():
    assert (lpdec.load_code("BCH(7,4)", encoder="generator").generator == SHIFTS).all()
    kernel = np.array([[1, 0], [1, 1]])
    rows = np.kron(np.kron(kernel, kernel), kernel)[[3, 5, 6, 7]]
    for source in ({"polar": 8, "frozen": [0, 1, 2, 4]}, "RM(1,3)"):
        assert (lpdec.load_code(source, encoder="generator").generator == rows).all()


def test_a_systematic_generator_keeps_its_positions_and_can_be_shortened():
    generator = lpdec.load_code("BCH(15,7)").generator  # it ends in the identity
    code = lpdec.load_code(generator, matrix="generator", encoder="generator", shortened=[14])
    assert code.information_set.tolist() == list(range(8, 14))
    assert (code.generator == generator[:-1, :-1]).all()


@pytest.mark.parametrize(
    ("source", "keys", "message"),
    [
        (SHIFTS, {}, "read as H"),
        ("Array(5,3)", {}, "comes with none"),
        (np.vstack([SHIFTS, SHIFTS[0]]), {"matrix": "generator"}, "have rank 4"),
        ("BCH(7,4)", {"shortened": [3]}, "sums of several"),
    ],
)
def test_refusals(source, keys, message):
    with pytest.raises(lpdec.InputError, match=message):
        lpdec.load_code(source, encoder="generator", **keys)


@pytest.mark.parametrize("name", ["BCH(15,7)", "BCH(127,113)"])
def test_information_bits_are_those_of_the_generator(name):
    code = lpdec.load_code(name, encoder="generator")
    link = Link(lpdec.make_decoder("OSD", code, order=0))
    link.tune(Axis(), 1.0, 1, None)
    link.transmit(0, 64)
    columns, _ = link.decode(0, 64)
    wrong = unpack(link.batch.words[:64] ^ link.channel.sent[:64], code.n)
    for error, counted in zip(wrong, columns["info_bit_errors"], strict=True):
        quotient = 0  # of the error's polynomial by g(x), from the lowest term up
        for degree, row in enumerate(code.generator):
            if error[degree]:
                error, quotient = error ^ row, quotient + 1
        assert counted == quotient and not error.any()
    assert columns["info_bit_errors"].any()


def test_a_run_keeps_its_encoder_and_its_frames(tmp_path):
    keys = {"decoders": ["ML"], "snr_db": 1, "stop": {"frames": 300}}
    own = {**keys, "code": {"name": "BCH(7,4)", "encoder": "generator"}}
    lpdec.simulate(own, out=tmp_path / "own", quiet=True)
    lpdec.simulate({**keys, "code": "BCH(7,4)"}, out=tmp_path / "default", quiet=True)
    ours, theirs = (frame_rows(tmp_path / name) for name in ("own", "default"))
    assert ours.bit_errors.equals(theirs.bit_errors)
    assert not ours.info_bit_errors.equals(theirs.info_bit_errors)
    assert (read_manifest(tmp_path / "own").points[0].curve.code.generator == SHIFTS).all()
    refused = cli("simulate", write_spec(tmp_path, own), "--out", tmp_path / "default")
    assert "another encoder" in refused.stderr
    assert len(lpdec.load_results(tmp_path)) == 2


@pytest.mark.parametrize(("punctured", "bound"), [("0-1", 3), ("0-3", 1), ("0-5", None)])
def test_puncturing_lowers_the_designed_distance(punctured, bound):
    code = lpdec.load_code("BCH(15,7)", punctured=punctured)
    weights = np.delete(all_codewords(code), code.punctured, axis=1).sum(axis=1)
    assert code.designed_distance == bound and weights[1:].min() >= (bound or 1)


@pytest.mark.parametrize(
    ("name", "size"),
    [
        ("BCH(40,28)", (40, 28)),
        ("BCH(32,20)", (32, 20)),
        ("BCH(72,64)", (72, 64)),
        ("eBCH(39,32)", (39, 32)),
        ("Hamming(72,64)", (72, 64)),
        ("Golay(18,6)", (18, 6)),
        ("RS(12,8)", (48, 32)),
    ],
)
def test_the_name_of_a_shortened_code_gets_the_spec_that_makes_it(name, size):
    spec = re.search(r"\{.*\}", cli("info", name).stderr)[0]
    facts = json.loads(cli("info", spec, "--json").stdout)
    assert (facts["n"], facts["k"]) == size
