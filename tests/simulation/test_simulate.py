"""Runs: what they write, and that it does not depend on how they were split or resumed."""

import json
import os
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from helpers import (
    assert_same_run,
    cli,
    counts,
    frame_files,
    frame_rows,
    start,
    succeed,
    write_spec,
)

import lpdec
from lpdec.results.columns import INTEGER_COLUMNS
from lpdec.results.rows import format_rows
from lpdec.simulation.executors.cpus import quotas, usable_cpus

SPEC = {"code": "BCH[31,16]", "decoders": ["C", "ML"], "snr_db": [2, 4], "stop": {"errors": 40}}
FIXED = {**SPEC, "stop": {"frames": 5000}}


def run(folder, spec=SPEC, workers=1, shard=None, **changes):
    return lpdec.simulate({**spec, **changes}, out=folder, workers=workers, shard=shard, quiet=True)


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in frame_files(folder)}


@pytest.fixture(scope="module")
def single(tmp_path_factory):
    folder = tmp_path_factory.mktemp("single")
    run(folder)
    return folder


@pytest.fixture
def copy(single, tmp_path):
    return shutil.copytree(single, tmp_path / "copy")


def test_summary_is_that_of_the_rows(single):
    rows = pd.concat(map(pd.read_csv, frame_files(single)))
    for point in pd.read_csv(single / "summary.csv").itertuples():
        own = rows[(rows.decoder == point.decoder) & (rows.ebn0_db == point.ebn0_db)]
        assert own.frame.tolist() == list(range(point.frames))
        assert (own.frame_error.sum(), own.frame_error.iloc[-1], point.frame_errors) == (40, 1, 40)
        assert point.fer_low < point.fer < point.fer_high
        assert point.ber == pytest.approx(own.bit_errors.mean() / 31)
        assert point.mean_time_us == pytest.approx(own.time_us.mean())
        assert point.mean_pivots == pytest.approx(own.pivots.mean())
        high = np.quantile(own.time_us, 0.99, method="inverted_cdf")
        assert point.p99_time_us == pytest.approx(high, rel=0.04)
        assert point.complete


def test_decoders_see_the_same_frames(single):
    rows = frame_rows(single)
    both = rows.query("decoder == 'C'").merge(
        rows.query("decoder == 'ML'"), on=["ebn0_db", "frame"]
    )
    certified = both[both.ml_certified_x == 1]
    assert certified.bit_errors_x.any()
    assert (certified.bit_errors_x == certified.bit_errors_y).all()


def test_manifest_holds_the_matrix(single):
    manifest = json.loads((single / "manifest.json").read_text())
    expected = [np.flatnonzero(row).tolist() for row in lpdec.load_code("BCH[31,16]").parity_check]
    assert (manifest["format_version"], manifest["codes"][0]["parity_check"]) == (4, expected)


@pytest.mark.parametrize("workers", [2, 5])
def test_any_number_of_workers(single, tmp_path, workers, processes):
    run(tmp_path, workers=workers)
    assert_same_run(tmp_path, single)


def test_record_errors(single, tmp_path):
    run(tmp_path, record="errors", workers=2)
    pd.testing.assert_frame_equal(counts(tmp_path), counts(single))
    failed = frame_rows(single).query("frame_error == 1").reset_index(drop=True)
    pd.testing.assert_frame_equal(frame_rows(tmp_path), failed)


def test_highs_gives_the_same_errors(single, tmp_path):
    summary = run(tmp_path, solver="highs", snr_db=2, workers=2)
    assert summary.frames.tolist() == counts(single).query("ebn0_db == 2").frames.tolist()


def test_running_again_or_asking_less_changes_nothing(single, copy):
    run(copy)
    run(copy, decoders=["C"], stop={"errors": 5})
    assert contents(copy) == contents(single)
    assert (copy / "summary.csv").read_bytes() == (single / "summary.csv").read_bytes()


def test_extending_computes_only_what_is_missing(single, tmp_path):
    run(tmp_path, decoders=["C"], snr_db=4, stop={"errors": 15})
    before = pd.concat(map(pd.read_csv, frame_files(tmp_path)))
    run(tmp_path, workers=2)
    assert_same_run(tmp_path, single)
    after = pd.concat(map(pd.read_csv, frame_files(tmp_path)))
    assert len(before.merge(after)) == len(before)  # times included


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"seed": 2}, "seed is 1 there and 2 here"),
        ({"solver": "highs"}, "solver is native there"),
        ({"decoders": [{"name": "C", "adapt": False}]}, "adapt: True.* there .*adapt: False"),
        ({"code": {"name": "BCH[31,21]", "label": "BCH[31,16,7]"}}, "another parity-check matrix"),
    ],
)
def test_unlike_data_are_refused(single, copy, change, message):
    with pytest.raises(lpdec.InputError, match=message):
        run(copy, **change)
    assert contents(copy) == contents(single)


def test_someone_elses_summary_is_not_overwritten(tmp_path):
    (tmp_path / "summary.csv").write_text("mine")
    with pytest.raises(lpdec.InputError, match="would be overwritten"):
        run(tmp_path)
    assert (tmp_path / "summary.csv").read_text() == "mine"


@pytest.mark.parametrize("damage", ["cut", "altered", "totals"])
def test_a_damaged_file_is_named_and_computed_again(single, copy, caplog, damage):
    victim = frame_files(copy)[2]
    if damage == "totals":
        totals = next(copy.glob(f"totals/**/{victim.stem}.json"))
        totals.write_text(totals.read_text().replace('"frames": 64', '"frames": 65'))
    else:
        content = victim.read_bytes()
        victim.write_bytes(content[:-300] if damage == "cut" else content[:-2] + b"7\n")
    cli("report", copy)
    assert victim.name in caplog.text
    assert counts(copy).equals(counts(single))  # the summary keeps what the block had added
    run(copy)
    assert_same_run(copy, single)
    assert next(copy.glob("damaged/**/*.csv")).name == victim.name


def test_a_summary_without_frames_is_shown_and_computed_again(single, copy):
    for name in ("frames", "totals"):
        shutil.rmtree(copy / name)
    assert (
        cli("report", copy, "--table", "fer").stdout
        == cli("report", single, "--table", "fer").stdout
    )
    assert (copy / "summary.csv").read_bytes() == (single / "summary.csv").read_bytes()
    run(copy)
    assert_same_run(copy, single)


def test_shards_add_up_to_the_single_run(tmp_path):
    spec = write_spec(tmp_path, FIXED)
    common = ("simulate", spec, "--out", tmp_path / "shared", "--workers", 1)
    succeed(*(start(*common, "--shard", f"{index}/4") for index in (0, 1, 2, 3, 3)))
    run(tmp_path / "single", FIXED)
    assert_same_run(tmp_path / "shared", tmp_path / "single")


@pytest.mark.parametrize("indices", [(0, 1, 2), (0, 2)])
def test_shards_share_an_error_target_and_a_plain_run_settles_it(single, tmp_path, indices):
    for index in indices:
        summary = run(tmp_path, shard=f"{index}/3")
    assert set(summary.frame_errors) == {40 if len(indices) == 3 else 27}
    assert set(summary.complete) == {len(indices) == 3}
    run(tmp_path)
    assert_same_run(tmp_path, single)
    surplus = {path.name for path in tmp_path.glob("surplus/**/*.csv")}
    run(tmp_path, stop={"errors": 200})
    assert surplus & {path.name for path in frame_files(tmp_path)}


def test_fer_floor_skips_higher_snrs(tmp_path):
    stop = {"errors": 20, "fer_floor": 0.01}
    summary = run(tmp_path, snr_db=[1, 2, 4, 9, 12], stop=stop, workers=2)
    assert summary.ebn0_db.tolist() == [1, 2, 4] * 2


def test_precision_rule(tmp_path):
    summary = run(tmp_path, snr_db=2, stop={"precision": 0.2}, workers=2)
    assert ((summary.fer_high - summary.fer_low) / summary.fer / 2).between(0.17, 0.2).all()


def test_one_worker_goes_on_after_a_point_ends_on_its_precision(tmp_path):
    spec = {"code": "BCH[15,7]", "decoders": "BM", "snr_db": [1, 2, 3], "stop": {"precision": 0.1}}
    succeed(start("simulate", write_spec(tmp_path, spec), "--workers=1", "--out", tmp_path / "a"))
    assert counts(tmp_path / "a").complete.tolist() == [True] * 3


def test_extreme_snrs(tmp_path):
    decoders = ["NSA", "A", "B", "C", "ML"]
    summary = run(
        tmp_path, code="BCH[63,39]", decoders=decoders, snr_db=[-10, 60], stop={"frames": 20}
    )
    assert summary.fer.tolist() == [1, 0] * 5
    assert (
        not summary.drop(columns=["probability", "mean_patterns", "mean_work"])
        .isna()
        .any(axis=None)
    )


def test_dry_run_estimates_and_writes_nothing(tmp_path):
    result = cli("simulate", write_spec(tmp_path, FIXED), "--out", tmp_path / "out", "--dry-run")
    assert result.stdout.count(" 5,000  ") >= 4
    assert "4 points. Time:" in result.stdout
    assert not (tmp_path / "out").exists()


def test_results_go_to_stdout_and_progress_to_stderr(tmp_path):
    result = cli("simulate", write_spec(tmp_path, SPEC), "--out", tmp_path / "out")
    assert len(result.stdout.splitlines()) == 6  # the code, the header and four points
    assert "[4/4]" in result.stderr
    assert "\r" not in result.stderr


def test_a_script_needs_no_main_guard(tmp_path):
    script = f"import lpdec\nprint(len(lpdec.simulate({SPEC!r}, quiet=True)))\n"
    (tmp_path / "s.py").write_text(script)
    assert subprocess.check_output([sys.executable, "s.py"], cwd=tmp_path, text=True) == "4\n"


@pytest.mark.parametrize("option", [("--shard", "4/4"), ("--shard", "x"), ("--workers", 0)])
def test_bad_options(tmp_path, option):
    result = cli("simulate", write_spec(tmp_path, SPEC), "--out", tmp_path / "out", *option)
    assert result.exit_code == 2
    assert option[0][2:] in result.stderr


def test_default_workers_follow_affinity_and_slurm(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(6)), raising=False)
    for allocated, expected in (("", 6), ("4", 4), ("32", 6)):
        monkeypatch.setenv("SLURM_CPUS_PER_TASK", allocated)
        monkeypatch.delenv("SLURM_CPUS_ON_NODE", raising=False)
        assert usable_cpus() == expected


def test_compiled_rows_read_back():
    values = np.array([0, 9, 10, 999, 1000, 1001, 10**15])
    weights = np.array([0, 1, 9.9999999999999, 0.1, 3.3e-200, 1e-320, 12345.678])
    columns = {**dict.fromkeys(INTEGER_COLUMNS, values), "weight": weights}
    table = np.loadtxt(format_rows(b"", columns).decode().splitlines(), delimiter=",")
    for name, column in zip(INTEGER_COLUMNS, table.T, strict=False):
        assert column.tolist() == (values / 1000 if name == "time_ns" else values).tolist()
    assert table[:, -1] == pytest.approx(weights, rel=1e-11, abs=1e-290)


@pytest.mark.parametrize(
    ("entry", "files", "expected"),
    [
        ("0::/a/b", {"a/b/cpu.max": "max 100000", "a/cpu.max": "250000 100000"}, [3]),
        ("0::/hidden", {"cpu.max": "50000 100000"}, [1]),
        (
            "4:cpu:/a",
            {"cpu/a/cpu.cfs_quota_us": "200000", "cpu/a/cpu.cfs_period_us": "100000"},
            [2],
        ),
        ("4:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, []),
    ],
)
def test_the_quotas_of_control_groups(tmp_path, entry, files, expected):
    files = {"proc/self/cgroup": entry} | {f"sys/fs/cgroup/{x}": y for x, y in files.items()}
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(content + "\n")
    assert list(quotas(tmp_path)) == expected
