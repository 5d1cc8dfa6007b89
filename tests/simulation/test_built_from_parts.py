"""Runs of decoders with a user's rules or parts, and the frames that a run hands out."""

import shutil

import numpy as np
import pandas as pd
import pytest
from helpers import SHARED, assert_same_run, cli, frame_rows, needs_shared, same_rate, write_spec

import lpdec

MINE = """
import numba, numpy as np, lpdec

@numba.njit
def pick(x, llr):
    return np.argmin(np.abs(x - 0.5))

def broken(x, llr):
    raise KeyError("oops")

def last(code):
    ml = lpdec.make_decoder("ML", code)
    return lambda llr: (ml.decode(llr), {"margin": -0.5, "calls": 1})
"""
SPEC = {"code": "BCH[63,39]", "snr_db": 2, "stop": {"frames": 700}}
RULE = {"name": "B", "branch": "mine:pick", "label": "mine"}
CASCADE = {"name": "cascade", "stages": ["C", "mine:last"]}


def simulate(folder, decoders, *flags, out="out", **keys):
    if not (folder / "mine.py").exists():
        (folder / "mine.py").write_text(MINE)
    spec = write_spec(folder, {**SPEC, "decoders": decoders, **keys})
    return cli("simulate", spec, "--out", folder / out, *flags)


def summary(folder):
    return lpdec.load_results(folder).set_index("decoder")


def test_a_rule_runs_beside_the_stock_decoder_and_an_edit_is_noticed(tmp_path):
    built_in = {"name": "B", "branch": "most-fractional", "label": "built in"}
    decoders, out = ["B", built_in, RULE], tmp_path / "out"
    assert simulate(tmp_path, decoders, stop={"frames": 300}).exit_code == 0
    assert simulate(tmp_path, decoders).exit_code == 0
    pivots = summary(out).mean_pivots
    assert pivots["B"] != pivots["mine"] == pivots["built in"]
    replay = "replay", out, "--decoder", "mine", "--snr", 2, "--frame", 5
    assert (
        "--trust" in cli(*replay).stderr and "branch: mine:pick" in cli(*replay, "--trust").stdout
    )
    (tmp_path / "mine.py").write_text(MINE.replace("0.5))", "0.4))"))
    assert "mine: its source has changed" in simulate(tmp_path, decoders).stderr


@pytest.mark.slow
def test_real_workers_and_shards_run_rules_and_parts(tmp_path, processes):
    decoders = [RULE, CASCADE]
    assert simulate(tmp_path, decoders, "--workers", 2).exit_code == 0
    for shard in "0/2", "1/2":
        assert (
            simulate(tmp_path, decoders, "--workers", 1, "--shard", shard, out="two").exit_code == 0
        )
    assert_same_run(tmp_path / "out", tmp_path / "two")


def test_python_objects_as_rules_and_parts(tmp_path):
    rules = [lambda x, llr: np.argmin(abs(x - 0.5)), lambda x, llr: np.argmax((x > 0) & (x < 1))]
    best = {"name": "best", "of": [{"name": "B", "branch": rule} for rule in rules]}
    spec = {**SPEC, "decoders": [best, {"name": "B", "branch": rules, "label": ["one", "other"]}]}
    both, one, other = lpdec.simulate(spec, out=tmp_path, quiet=True).mean_pivots
    assert both == pytest.approx(one + other) and one != other
    assert "Python object" in cli("simulate", tmp_path, "--frames", 900).stderr


def test_a_rule_that_raises_stops_the_run_and_loses_nothing(tmp_path):
    done = simulate(tmp_path, [{"name": "B", "branch": "mine:broken"}], snr_db=4)
    assert simulate(tmp_path, [{"name": "B", "depth": 0}], out="root", snr_db=4).exit_code == 0
    first = frame_rows(tmp_path / "root").is_codeword.argmin()
    assert (
        done.exit_code == 2
        and f"frame {first}: the rule mine:broken raised KeyError" in done.stderr
    )
    assert len(frame_rows(tmp_path / "out")) == first > 0


def test_a_rule_is_refused_where_it_would_never_run(tmp_path):
    spec = {"code": "BCH[15,7]", "channel": "bec", "probability": 0.3}
    with pytest.raises(lpdec.InputError, match="No LP is solved on the BEC"):
        lpdec.simulate({**spec, "decoders": {"name": "ALP", "checks": print}}, out=tmp_path)


def test_the_real_counters_of_a_stage_that_few_frames_reach(tmp_path):
    keys = {"snr_db": 5, "stop": {"frames": 40_000}}
    assert simulate(tmp_path, ["C", CASCADE], **keys).exit_code == 0
    bare = shutil.ignore_patterns("frames", "totals")
    for folder in (
        tmp_path / "out",
        shutil.copytree(tmp_path / "out", tmp_path / "bare", ignore=bare),
    ):
        c, cascade = summary(folder).itertuples()
        assert 0 < c.failures < 30 and cascade.mean_calls == pytest.approx(c.fer)
        assert cascade.mean_margin == pytest.approx(-c.fer / 2)
        assert cascade.mean_stages == pytest.approx(1 + c.fer)
        assert cascade.ml_fer_upper == cascade.fer
    rows = frame_rows(tmp_path / "out").query("stages == 2")
    assert len(rows) == c.failures and (rows.margin == -0.5).all()
    frame = rows.frame.iloc[0]
    told = cli(
        "replay", tmp_path / "out", "--decoder=cascade", "--snr=5", "--frame", frame, "--trust"
    )
    assert "Part 2: mine:last" in told.stdout and "margin -0.5" in told.stdout


@pytest.mark.parametrize(
    "keys",
    [
        {"snr_db": 2},
        {"snr_db": 5, "sampling": "importance"},
        {"channel": "bsc", "probability": 0.08, "record": "errors"},
    ],
)
def test_the_frames_of_a_run_decode_as_they_did(tmp_path, keys):
    decoder = {"name": "cascade", "stages": ["BM", "C"]}
    spec = {"code": "BCH[15,7]", "decoders": decoder, "stop": {"frames": 3000}, **keys}
    (row,) = lpdec.simulate(spec, out=(run := tmp_path / "run"), quiet=True).itertuples()
    point = {key: keys[key] for key in keys.keys() & {"snr_db", "probability"}}
    frames = lpdec.load_frames(run, decoder="cascade", **point)
    out = lpdec.make_decoder(code=frames.code, **decoder).decode(frames.llr)
    wrong = (out.words != frames.sent).any(axis=1) | ~out.is_codeword
    assert wrong.sum() == row.frame_errors > 5 and frames.weight @ wrong / 3000 == pytest.approx(
        row.fer
    )
    bare = shutil.copytree(
        run, tmp_path / "bare", ignore=shutil.ignore_patterns("frames", "totals")
    )
    for folder in run, bare:
        failed = lpdec.load_frames(folder, decoder="cascade", failed=True, limit=5, **point)
        assert (failed.frame == np.flatnonzero(wrong)[:5]).all()
        assert (failed.llr == frames.llr[wrong][:5]).all()
    with pytest.raises(lpdec.InputError, match=r"go by (snr_db|probability), and not by esn0_db"):
        lpdec.load_frames(run, decoder="cascade", esn0_db=1)


@needs_shared
def test_an_ensemble_of_sc_agrees_with_geiselharts_curve(tmp_path):
    published = pd.read_csv(SHARED / "published/aed_polar_128_60.csv").iloc[:6]
    code = {"polar": 128, "frozen": str(SHARED / "published/aed_polar_128_60_frozen.txt")}
    spec = {"code": code, "decoders": {"name": "ensemble", "of": "SC", "size": 8}}
    spec |= {"snr_db": published.ebn0_db.tolist(), "stop": {"errors": 500}}
    ours = lpdec.simulate(spec, out=tmp_path, quiet=True)
    for a, b in zip(ours.itertuples(), published.itertuples(), strict=True):
        assert same_rate(a.frame_errors, a.frames, 250, round(250 / b.fer)) > 1e-3
