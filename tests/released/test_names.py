"""What a program could import from a release, it can still import."""

import pickle
from importlib import import_module

import pytest
from helpers import ROOT

import lpdec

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
