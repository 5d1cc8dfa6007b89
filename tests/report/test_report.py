"""Tables, gains and the pooling of folders."""

import io
import json
import math
import shutil

import numpy as np
import pandas as pd
import pytest
from helpers import SHARED, cli, frame_rows, needs_shared
from scipy import optimize

import lpdec
from lpdec.analysis.weights import weight_distribution
from lpdec.bounds.normal import normal_approximation
from lpdec.bounds.uncoded import uncoded
from lpdec.bounds.union import union_bound
from studies.known_rates import bounded_distance

SPEC = {
    "code": "BCH[15,7,5]",
    "decoders": ["BM", "ALP", "ML"],
    "snr_db": {"start": 2, "stop": 6, "step": 0.5},
    "stop": {"frames": 60_000},
    "record": "errors",
}
TINY = {"code": "BCH[15,7,5]", "decoders": ["B"], "snr_db": 2, "stop": {"frames": 500}}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("report")
    lpdec.simulate(SPEC, out=path, quiet=True)
    return path


def table(*args):
    result = cli("report", *args, "--format=csv")
    assert result.exit_code == 0, result.stderr
    return pd.read_csv(io.StringIO(result.stdout))


def test_the_snr_needed_agrees_with_the_closed_form(folder):
    code = lpdec.load_code(SPEC["code"])
    truth = optimize.brentq(lambda snr: bounded_distance(code, snr) - 1e-2, 2, 6)
    rows = table(folder, "--at-fer=1e-2").set_index("decoder")
    bm, ml = rows.loc["BM"], rows.loc["ML"]
    assert abs(bm.ebn0_db - truth) < bm.ebn0_db_high - bm.ebn0_db_low < 0.2
    assert ml.gain_db == pytest.approx(bm.ebn0_db - ml.ebn0_db) == bm.gap_to_ml_db
    assert ml.gain_db_low < ml.gain_db < ml.gain_db_high


def test_nothing_is_extrapolated(folder):
    rows = table(folder, "--at-fer=1e-3", "--at-fer=1e-7").set_index(["at_fer", "decoder"])
    assert rows.loc[1e-7].ebn0_db.isna().all()
    assert math.isnan(rows.ebn0_db[1e-3, "BM"]) and rows.loc[1e-3].gain_db.isna().all()
    assert 2 < rows.ebn0_db[1e-3, "ML"] < 6


def test_pairs_count_the_shared_frames(folder):
    rows = frame_rows(folder).query("ebn0_db == 3")
    bm, ml = (set(rows.frame[rows.decoder == name]) for name in ("BM", "ML"))
    pair = table(folder, "--table=pairs").query("decoder == 'ML' and ebn0_db == 3").iloc[0]
    assert (pair.both_fail, pair.only_decoder) == (len(bm & ml), len(ml - bm))
    assert (pair.only_baseline, pair.shared_frames) == (len(bm - ml), 60_000)


def test_pairing_narrows_the_interval_of_a_small_gain(tmp_path):
    decoders = ["ML", {"name": "OSD", "order": 1}]
    lpdec.simulate({**SPEC, "decoders": decoders}, out=tmp_path, quiet=True)
    paired = table(tmp_path, "--at-fer=1e-2").iloc[1]
    shutil.rmtree(tmp_path / "frames")
    unpaired = table(tmp_path, "--at-fer=1e-2").iloc[1]
    assert "gain" in paired.paired and pd.isna(unpaired.paired)
    widths = [row.gain_db_high - row.gain_db_low for row in (paired, unpaired)]
    assert widths[0] < widths[1] / 2


@pytest.mark.parametrize(
    ("style", "line", "times"),
    [("markdown", "| BCH[15,7,5] | ML |", 10), ("latex", r"\itshape ML}", 1)],
)
def test_formats(folder, style, line, times):
    assert cli("report", folder, f"--format={style}").stdout.count(line) == times


def test_an_unknown_baseline_is_named(folder):
    result = cli("report", folder, "--baseline=ALPS")
    assert result.exit_code == 2 and "Did you mean 'ALP'" in result.stderr


def test_folders_are_pooled_without_doubling_a_frame(tmp_path):
    def run(name, **keys):
        return lpdec.simulate({**TINY, **keys}, out=tmp_path / name, quiet=True).iloc[0]

    run("short")
    long, other = run("long", stop={"frames": 900}), run("seed", seed=2)
    shutil.copytree(tmp_path / "long", tmp_path / "copy")
    run("deep", decoders=[{"name": "B", "depth": 1}])
    rows = table(tmp_path, tmp_path / "long").set_index("decoder")
    assert rows.frames.to_dict() == {"B (depth=4)": 1400, "B (depth=1)": 500}
    assert rows.frame_errors["B (depth=4)"] == long.frame_errors + other.frame_errors


def test_mixed_cpus_are_warned_of(tmp_path, caplog):
    lpdec.simulate(TINY, out=tmp_path / "a", quiet=True)
    lpdec.simulate({**TINY, "snr_db": 6}, out=tmp_path / "b", solver="highs", quiet=True)
    shutil.rmtree(tmp_path / "b" / "frames")
    (tmp_path / "b" / "runtimes.json").unlink()
    summary = tmp_path / "b" / "summary.csv"
    pd.read_csv(summary).assign(runtime_machine="Another CPU").to_csv(summary, index=False)
    cli("report", tmp_path)
    assert "mix CPUs" in caplog.text


def test_an_unfinished_point_is_marked(tmp_path):
    lpdec.simulate(TINY, out=tmp_path, shard="0/2", quiet=True)
    assert "unfinished" in cli("report", tmp_path).stdout
    assert "unfinished" in open_figure(tmp_path)


def open_figure(folder):
    assert cli("plot", folder, "--format=svg").exit_code == 0
    return next(folder.glob("figures/*.svg")).read_text()


def test_a_newer_format_is_refused(folder, tmp_path):
    manifest = json.loads((folder / "manifest.json").read_text())
    (tmp_path / "manifest.json").write_text(json.dumps({**manifest, "format_version": 99}))
    for command in ("report", "plot"):
        result = cli(command, tmp_path)
        assert result.exit_code == 2 and "Upgrade lpdec" in result.stderr


@needs_shared
@pytest.mark.parametrize(("n", "k"), [(63, 39), (63, 36)])
def test_weight_distributions_equal_the_published(n, k):
    published = pd.read_csv(SHARED / "published" / f"BCH_N{n}_K{k}_weights.csv")
    ours = weight_distribution(lpdec.load_code(f"BCH({n},{k})"))
    assert {w: x for w, x in enumerate(ours) if x} == dict(published.to_numpy().tolist())


def test_bounds():
    counts = dict(enumerate(weight_distribution(lpdec.load_code("BCH[63,39,9]"))))
    assert union_bound([6, 7], 63, 39, counts) == pytest.approx([4.7e-8, 1.07e-10], rel=0.01)
    assert uncoded(9.59, 1) == pytest.approx(1e-5, rel=0.01)
    # For a long code of rate 1/2, the curve falls at the capacity limit of BPSK, 0.187 dB.
    long = normal_approximation(np.array([0.17, 0.2]), 10**8, 5 * 10**7)
    assert long[0] > 0.99 and long[1] < 0.01
