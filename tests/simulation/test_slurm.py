"""`lpdec submit`, with stand-ins for Slurm's commands. scripts/slurm-trial uses the real ones."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import ROOT, cli, frame_files, needs_posix, write_spec

from lpdec.simulation.executors import slurm

pytestmark = needs_posix("Slurm")

SPEC = {"code": "BCH[15,7]", "decoders": "BM", "snr_db": 3, "stop": {"frames": 900}}
JOB = Path(slurm.__file__).with_name("slurm_job.sh")


def program(path, body):
    path.write_text(f"#!/usr/bin/env bash\n{body}\n")
    path.chmod(0o755)
    return path


@pytest.fixture
def calls(tmp_path, monkeypatch):
    """Reads the calls of sbatch and scontrol."""
    log = tmp_path / "calls"
    log.touch()
    program(tmp_path / "sbatch", f'echo "$SBATCH_ARRAY_INX$*" >> {log}; wc -l < {log}')
    program(tmp_path / "scontrol", f'[ "$1" = show ] || echo "$*" >> {log}; echo "$CONFIG"')
    monkeypatch.setenv("PATH", f"{tmp_path}:{Path(sys.executable).parent}", prepend=os.pathsep)
    monkeypatch.chdir(tmp_path)
    write_spec(tmp_path, SPEC)
    return lambda: log.read_text().splitlines()


def test_the_report_gets_only_the_options_that_say_where_to_run(calls, monkeypatch):
    monkeypatch.setenv("SBATCH_ARRAY_INX", "0-3")
    options = ["--array=0-3%2", "-p", "long", "--gres", "gpu:1", "--time=2-0", "-Alab"]
    subprocess.run([ROOT / "scripts/slurm-array", "spec.yaml", "out", "4", *options], check=True)
    array, report = calls()
    assert " ".join(options) in array and report.startswith("--parsable")
    assert "--partition=long --account=lab --dependency=afterany:1 " in report
    assert not any(word in report for word in ("--array", "gpu", "2-0"))


@pytest.mark.parametrize(
    ("config", "shards", "arrays"),
    [
        ("", 1024, [(1000, 0), (22, 1001)]),
        ("MaxArraySize = 40001", 1024, [(1023, 0)]),
        ("MaxArraySize = 99\nSchedulerParameters = x,max_array_tasks=4", 6, [(3, 0), (1, 4)]),
    ],
)
def test_shards_are_split_into_arrays_that_slurm_takes(calls, monkeypatch, config, shards, arrays):
    monkeypatch.setenv("CONFIG", config)
    assert cli("submit", "spec.yaml", "--out", "out", "--shards", shards).exit_code == 0
    *submitted, report = calls()
    for call, (last, first) in zip(submitted, arrays, strict=True):
        assert f"--array=0-{last} " in call and call.endswith(f" {shards} {first}")
    assert f"afterany:{':'.join('12'[: len(arrays)])} " in report


SBATCH = """
echo "$*" >> calls
for word in "$@"; do case $word in -Q | --quiet) exit 0 ;; *a,b) cluster=";b" ;; esac; done
echo "$(wc -l < calls)$cluster"
"""


@pytest.mark.parametrize("quiet", ["--quiet", "-Q"])
def test_a_quiet_sbatch_still_gets_the_report_job(calls, tmp_path, quiet):
    program(tmp_path / "sbatch", SBATCH)
    assert cli("submit", "spec.yaml", "--shards", 2, "--", quiet).exit_code == 0
    assert "afterany:1 " in calls()[1]


def test_all_jobs_go_to_the_cluster_that_took_the_first(calls, tmp_path, monkeypatch):
    program(tmp_path / "sbatch", SBATCH)
    monkeypatch.setenv("CONFIG", "MaxArraySize = 2")
    assert cli("submit", "spec.yaml", "--shards", 4, "--", "-M", "a,b").exit_code == 0
    _, second, report = calls()
    assert "-M a,b --clusters=b " in second and "--clusters=b " in report and "a,b" not in report


@pytest.mark.parametrize(
    "option",
    ["--array=1-4", "--array=0-2", "-a0-3:2", "--arr=0-999999999", "--array=x", "--test-only"],
)
def test_options_that_would_not_run_every_shard_submit_nothing(calls, option):
    result = cli("submit", "spec.yaml", "--shards", 4, "--", option)
    assert result.exit_code == 2 and not calls()


def test_a_refused_report_job_names_the_arrays_that_are_queued(calls, tmp_path):
    program(tmp_path / "sbatch", '[[ "$*" != *afterany* ]] && echo 77')
    result = cli("submit", "spec.yaml", "--shards", 2)
    assert result.exit_code == 1 and "queued already: 77" in result.stderr


def test_redo_is_done_once_before_the_shards_and_refused_to_a_shard(calls):
    cli("simulate", "spec.yaml", "--out=out")
    assert cli("simulate", "out", "--shard=0/2", "--redo=BM").exit_code == 2
    assert cli("submit", "out", "--shards=2", "--redo=BM", "--trust").exit_code == 0
    assert calls()[0].endswith(" 2 0 --trust") and not frame_files("out")
    assert frame_files("out/replaced/1")


def test_bad_report_options_submit_nothing(calls, monkeypatch):
    monkeypatch.setenv("REPORT_OPTIONS", '"a')
    result = cli("submit", "spec.yaml", "--shards", 2)
    assert result.exit_code == 2 and "REPORT_OPTIONS" in result.stderr and not calls()


def test_jobs_read_a_linked_spec_from_where_it_was_checked(calls, tmp_path):
    (tmp_path / "specs").mkdir()
    (link := tmp_path / "specs/link.yaml").symlink_to(tmp_path / "spec.yaml")
    cli("submit", "specs/link.yaml", "--shards", 2)
    assert [f" {link} " in call for call in calls()] == [True, True]


def test_a_dry_run_and_a_limit_within_the_warning_submit_nothing(calls):
    command = ("submit", "spec.yaml", "--out", "out", "--shards", 2)
    assert cli(*command, "--dry-run").stdout.count("sbatch") == 2
    assert "longer --time" in cli(*command, "--", "--time=1").stderr
    assert not calls() and not Path("out").exists()


@pytest.mark.parametrize(
    ("work", "status", "restarts", "requeued"),
    [
        ("touch frames/a.csv", 138, 0, True),
        ("true", 138, 0, False),
        ("touch frames/a.csv", 138, 100, False),
        ("touch frames/a.csv", 137, 0, False),
    ],
    ids=["saved", "no progress", "too often", "killed"],
)
def test_a_warned_job_requeues_only_while_that_helps(
    calls, tmp_path, work, status, restarts, requeued
):
    (tmp_path / "frames").mkdir()
    python = program(
        tmp_path / "job", f"trap '' USR1; {work}; kill -USR1 $PPID; sleep 0.2; exit {status}"
    )
    job = {
        "SLURM_ARRAY_JOB_ID": "7",
        "SLURM_ARRAY_TASK_ID": "1",
        "SLURM_RESTART_COUNT": str(restarts),
    }
    done = subprocess.run([JOB, "shard", python, "spec", tmp_path, "2", "0"], env=os.environ | job)
    assert done.returncode == status and calls() == ["requeue 7_1"] * requeued
