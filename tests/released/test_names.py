"""What a program could import from a release, it can still import."""

import pickle
from importlib import import_module

import pytest
from helpers import ROOT, noisy_frames

import lpdec
from lpdec.arrays import unpack

LINES = [
    x for path in ROOT.glob("tests/fixtures/*/names.txt") for x in path.read_text().splitlines()
]


@pytest.mark.parametrize("line", LINES, ids=lambda line: line.split()[0])
def test_a_released_module_has_its_names(line):
    module, *names = line.split()
    assert [name for name in names if not hasattr(import_module(module), name)] == []


def test_a_moved_module_is_one_object():
    from lpdec.codes import bch
    from lpdec.codes.families import bch as moved

    assert bch is moved and bch.bch_distance(bch.bch(15, 7)) == 5
    with pytest.raises(ImportError):
        import_module("lpdec.codes.nothing")


def test_a_released_pickle_of_a_decoder_decodes():
    decoder = pickle.loads((ROOT / "tests/fixtures/format-1/decoder.pickle").read_bytes())
    assert isinstance(decoder, lpdec.Decoder) and decoder.choice.options["depth"] == 2
    assert decoder.decode([-2, -3, -0.5, -4, 1, 2, 3]).words.tolist() == [1, 1, 0, 1, 0, 0, 0]


def test_the_released_channel_draws_the_frames_of_a_run(tmp_path):
    from lpdec.simulation.channel import Channel, judge, transmit

    decoder = lpdec.make_decoder("ML", "BCH[15,7]")
    channel = Channel(decoder.code, 1.0, 1, decoder.new_batch())
    transmit(channel, 0, 500)
    decoder.core.run(channel.batch, 500)
    spec = {"code": "BCH[15,7]", "decoders": "ML", "snr_db": 1, "stop": {"frames": 500}}
    summary = lpdec.simulate(spec, out=tmp_path, workers=1, quiet=True)
    assert judge(channel, 0, 500)["bit_errors"].sum() == summary.bit_errors[0] > 0


def test_the_released_bp_decodes_as_todays_does():
    old, code = import_module("lpdec.decoders.bp"), lpdec.load_code("Array(7,3)")
    frame = import_module("lpdec.decoders.frame").Frame(code.parity_check)
    state = old.Messages(frame, code.parity_check, 50)
    batch = import_module("lpdec.decoders.batch")
    llr, answers = noisy_frames(code, 2, 50)[1], batch.Batch(code.n, 50)
    answers.llr[:, : code.n] = llr
    batch.frame_loop(old.bp, True)(None, state, frame, answers, 0, 50)
    today = lpdec.make_decoder("BP", code).decode(llr)
    assert 0 < today.is_codeword.sum() < 50 and (answers.is_codeword == today.is_codeword).all()
    assert (unpack(answers.words, code.n) == today.words)[today.is_codeword].all()
