"""A user's own decoder."""

import pandas as pd
import pytest
from helpers import cli, frame_rows, write_spec

import lpdec
from lpdec.decoders.plugins import loading

SOURCE = """
import os
import lpdec

class Wrapper:
    def __init__(self, code, order=0):
        self.inner = lpdec.make_decoder("OSD", code, order=order)

    def decode(self, llr):
        print("chatter")
        return self.inner.decode(llr).words

def flawed(code, how):
    def decode(llr):
        if abs(llr[0]) < 0.02:
            if how == "dies":
                os._exit(3)
            return {"short": [0], "soft": llr}[how]
        return llr < 0
    return decode
"""


def spec_with(folder, *decoders):
    (folder / "mine.py").write_text(SOURCE)
    stop = {"frames": 1500}
    return write_spec(
        folder, {"code": "BCH[15,7]", "decoders": [*decoders], "snr_db": 2, "stop": stop}
    )


def test_it_runs_in_workers_on_the_same_frames(tmp_path, processes):
    spec = spec_with(tmp_path, {"name": "mine:Wrapper", "order": 1}, {"name": "OSD", "order": 1})
    lpdec.simulate(spec, out=tmp_path / "out", workers=2, quiet=True)
    errors = frame_rows(tmp_path / "out").pivot(
        index="frame", columns="decoder", values="bit_errors"
    )
    assert errors["OSD"].any()
    assert (errors["OSD"] == errors["mine:Wrapper"]).all()


@pytest.mark.parametrize(
    ("how", "message"),
    [("raises", "KeyError: 'raises'"), ("short", "shape (1,)"), ("soft", "other than 0 and 1")],
)
def test_a_failure_names_the_frame_and_keeps_those_before(tmp_path, how, message):
    spec = spec_with(tmp_path, {"name": "mine:flawed", "how": how})
    result = cli("simulate", spec, "--out", tmp_path / "out", "--workers", 2)
    (point,) = pd.read_csv(tmp_path / "out/summary.csv").itertuples()
    assert result.exit_code == 2
    assert f"mine:flawed 2 dB, frame {point.frames}:" in result.stderr
    assert message in result.stderr
    assert not point.complete
    assert frame_rows(tmp_path / "out").frame.tolist() == list(range(point.frames))


def test_a_worker_that_dies_twice_stops_the_run(tmp_path, processes):
    spec = spec_with(tmp_path, {"name": "mine:flawed", "how": "dies"})
    result = cli("simulate", spec, "--out", tmp_path / "out")
    assert result.exit_code == 1
    assert "died twice on the test frames of BCH[15,7,5] mine:flawed" in result.stderr


def test_a_bad_option_is_found_before_anything_is_written(tmp_path):
    spec = spec_with(tmp_path, {"name": "mine:Wrapper", "oder": 1})
    result = cli("simulate", spec, "--out", tmp_path / "out")
    assert (result.exit_code, "'oder'" in result.stderr) == (2, True)
    assert not (tmp_path / "out").exists()


def test_a_silent_decoder_is_named(tmp_path, monkeypatch, caplog, processes):
    monkeypatch.setattr(loading, "PATIENCE_SECONDS", 0.3)
    source = (
        "import time\ntime.sleep(0.6)\nmake = lambda code: lambda llr: time.sleep(1) or llr < 0"
    )
    (tmp_path / "sleepy.py").write_text(source)
    keys = {"code": "BCH[15,7]", "snr_db": 2, "stop": {"frames": 1}}
    spec = write_spec(tmp_path, {**keys, "decoders": {"name": "sleepy:make", "label": "S"}})
    lpdec.simulate(spec, out=tmp_path / "out", workers=1, quiet=True)
    assert "from the import of sleepy:make" in caplog.text
    assert "from BCH[15,7,5] S 2 dB (sleepy:make), frames 0 to 0" in caplog.text
