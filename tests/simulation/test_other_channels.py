"""Runs on the BSC: shards, resuming, replay, tables and figures follow the axis."""

import io

import numpy as np
import pandas as pd
import pytest
from helpers import (
    assert_same_run,
    cli,
    draw_curves,
    fits,
    frame_rows,
    measured,
    write_spec,
)
from scipy import optimize, stats

import lpdec
from lpdec.experiment import read_spec
from lpdec.experiment.figures import FigureSpec
from lpdec.report.charts.overlays import Overlays
from lpdec.results.collection import combine
from lpdec.results.runs import find_runs

CODE = {"name": "BCH(31,21)", "shortened": [0, 1], "label": "short"}
SPEC = {
    "code": CODE,
    "decoders": ["BM", "ML"],
    "channel": "bsc",
    "probability": [0.1, 0.05, 0.02, 0.01],
}
SPEC["stop"] = {"frames": 6000}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bsc")
    lpdec.simulate(SPEC, out=folder, workers=1, quiet=True)
    return folder


def test_the_summary_and_the_rows_have_the_axis(folder):
    summary, rows = pd.read_csv(folder / "summary.csv"), frame_rows(folder)
    assert summary.probability.tolist() == [0.01, 0.02, 0.05, 0.1] * 2
    assert (
        summary.ebn0_db.isna().all()
        and summary.esn0_db.isna().all()
        and set(summary.channel) == {"bsc"}
    )
    assert (
        rows.groupby(["decoder", "probability"]).info_bit_errors.sum().tolist()
        == summary.info_bit_errors.tolist()
    )


def test_shards_give_the_same_frames(folder, tmp_path):
    spec = write_spec(tmp_path, SPEC)
    for shard in "0/2", "1/2":
        assert cli("simulate", spec, "--out", tmp_path / "run", "--shard", shard).exit_code == 0
    cli("report", tmp_path / "run")
    assert_same_run(folder, tmp_path / "run")


def test_replay(folder):
    row = (
        frame_rows(folder).query("decoder == 'BM' and probability == 0.05 and frame_error").iloc[0]
    )
    told = cli(
        "replay", folder, "--decoder", "BM", "--probability", 0.05, "--frame", row.frame
    ).stdout
    assert "BSC p = 0.05" in told and f"frame_error 1, bit_errors {row.bit_errors}," in told


def test_gains_are_in_probability(folder):
    table = pd.read_csv(
        io.StringIO(cli("report", folder, "--at-fer", 0.05, "--format", "csv").stdout)
    )
    truth = optimize.brentq(lambda p: stats.binom.sf(2, 29, p) - 0.05, 0, 0.5)
    assert table.probability_low[0] < table.probability[0] < table.probability_high[0]
    assert table.probability[0] == pytest.approx(truth, rel=0.06)
    assert (
        table.gain[1] == pytest.approx(table.probability[1] - table.probability[0])
        and table.gain[1] > 0
    )


def test_figures_take_only_references_of_their_channel(folder, tmp_path):
    files = {"a.csv": "probability,fer", "b_bec.csv": "probability,fer", "c.csv": "ebn0_db,fer"}
    for name, header in files.items():
        (tmp_path / name).write_text(f"{header}\n0.02,0.01\n0.05,0.1\n")
    (results,), spec = combine(find_runs([folder])), FigureSpec(bounds=("union",))
    overlays = Overlays([tmp_path / x for x in files], [], [results.code], [results.axis])
    drawn = overlays.of(results.code, spec, results.axis)
    assert [x.label for x in drawn] == ["a", "union bound"]
    assert all(drawn[1].formula(x.point.level) > x.fer.low for x in results.series[1].points)
    assert draw_curves(results, spec, drawn).axes[-1].get_xlabel() == "Crossover probability"
    assert cli("plot", folder, "--info", "--ber").stdout.strip().endswith("short_BSC.png")


def test_the_floor_skips_lower_probabilities_and_a_summary_alone_opens(tmp_path):
    spec = {**SPEC, "decoders": "BM", "stop": {"frames": 3000, "fer_floor": 0.1}}
    summary = lpdec.simulate(spec, out=tmp_path / "run", workers=1, quiet=True)
    assert summary.probability.tolist() == [0.02, 0.05, 0.1]
    (tmp_path / "kept").mkdir()
    for name in ("summary.csv", "manifest.json"):
        (tmp_path / "kept" / name).write_bytes((tmp_path / "run" / name).read_bytes())
    kept = pd.read_csv(io.StringIO(cli("report", tmp_path / "kept", "--format", "csv").stdout))
    assert kept.info_bit_errors.tolist() == summary.info_bit_errors.tolist()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"probability": 0.6}, "from 0 to 0.5"),
        ({"channel": "bec", "probability": [0.5, 1.5]}, "from 0 to 1"),
        ({"snr_db": 1}, "one axis"),
        ({"probability": None, "snr_db": 1}, "no SNR"),
        ({"channel": "rayleigh"}, "needs 'channel: bsc'"),
        ({"channel": "bsk"}, "awgn or rayleigh or bsc or bec"),
        (
            {"sampling": "importance", "channel": "rayleigh", "probability": None, "snr_db": 1},
            "not Rayleigh",
        ),
        ({"channel": "bec"}, "channel is bsc there and bec here"),
        ({"code": {**CODE, "punctured": [5]}}, "other punctured positions"),
    ],
)
def test_refusals(folder, change, message):
    spec = {key: value for key, value in {**SPEC, **change}.items() if value is not None}
    with pytest.raises(lpdec.InputError, match=message):
        lpdec.simulate(spec, out=folder)


def test_grids():
    def grid(**keys):
        return read_spec({"code": "BCH(7,4)", "decoders": "ML", **keys}).snr_db

    assert grid(snr_db="1:0.5:2.5") == (1, 1.5, 2, 2.5) and grid(esn0_db=["-1:1", 3]) == (
        -1,
        0,
        1,
        3,
    )
    assert grid(channel="bec", probability="0.3:-0.1:0") == (0, 0.1, 0.2, 0.3)
    assert grid(channel="bsc", probability=np.array([1e-12, 1e-11])) == (1e-12, 1e-11)
    with pytest.raises(lpdec.InputError, match="step comes second"):
        grid(snr_db="1:4:0.5")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--snr=0.05"], "go by --probability, and not by --snr"),
        (["--esn0=0.05"], "go by --probability, and not by --esn0"),
        (["--snr=1", "--probability=0.05"], "one of --snr, --esn0 and --probability"),
        ([], "one of --snr, --esn0 and --probability"),
    ],
)
def test_replay_takes_one_level_of_the_axis(folder, flags, message):
    result = cli("replay", folder, "--decoder=BM", "--frame=0", *flags)
    assert result.exit_code == 2 and message in result.stderr


def test_pairs_on_the_information_bits(folder):
    table = cli("report", folder, "--info", "--table=pairs", "--baseline=BM", "--format=csv").stdout
    found = pd.read_csv(io.StringIO(table)).set_index("probability").loc[0.05]
    rows = frame_rows(folder).query("probability == 0.05")
    bm, ml = (set(x.frame[x.info_bit_errors > 0]) for _, x in rows.groupby("decoder"))
    assert (rows.frame_error > rows.info_bit_errors).any()
    assert [found.both_fail, found.only_decoder, found.only_baseline] == [
        *map(len, (bm & ml, ml - bm, bm - ml))
    ]


@pytest.mark.parametrize("rate", ["fer", "ber"])
def test_a_summary_as_a_reference_on_the_information_bits(folder, rate):
    (results,), summary = combine(find_runs([folder])), pd.read_csv(folder / "summary.csv")
    overlays = Overlays([folder / "summary.csv"], [], [results.code], [results.axis])
    for info, column in (False, rate), (True, f"info_{rate}"):
        bm, _ = overlays.of(results.code, FigureSpec(info=info, ber=rate == "ber"), results.axis)
        assert list(bm.points[1]) == pytest.approx(summary[column][:4].tolist())


def test_a_channel_of_pure_noise_erases_nothing():
    spec = {"code": "Hamming[7,4]", "channel": "bsc", "probability": 0.5, "stop": {"frames": 4000}}
    for row in measured(**spec, decoders=["ML", "BM", "C", "ALP", "BP", "ADMM"]).itertuples():
        assert row.ber == pytest.approx(0.5, abs=0.03)
        assert row.decoder not in ("ML", "BM") or fits(row.frame_errors, row.frames, 15 / 16) > 1e-3


def test_a_plug_in_leaves_erasures_open_with_nan(tmp_path):
    def repeat(code):
        return lambda llr: np.full(3, llr.sum() < 0 if llr.any() else np.nan)

    spec = {"code": "Repetition[3,1]", "channel": "bec", "probability": 0.5}
    spec |= {"decoders": [repeat, "ML"], "stop": {"frames": 2000}}
    mine, ml = lpdec.simulate(spec, out=tmp_path, workers=1, quiet=True).itertuples()
    assert (mine.frame_errors, mine.bit_errors) == (ml.frame_errors, ml.bit_errors)
    assert fits(mine.frame_errors, 2000, 1 / 8) > 1e-3

    always_open = lpdec.make_decoder(lambda code: lambda llr: llr * np.nan, "Repetition[3,1]")
    with pytest.raises(lpdec.InputError, match="NaN is only for a bit whose LLR is 0"):
        always_open.decode([0.0, 0.0, 1.0])
