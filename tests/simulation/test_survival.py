"""Signals, kills, full disks, cold caches and Dask, with real processes."""

import os
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager
from types import SimpleNamespace

import psutil
import pytest
from crash_trial import crash_trial
from helpers import (
    ROOT,
    assert_same_run,
    cli,
    counts,
    frame_files,
    frame_rows,
    needs_posix,
    start,
    succeed,
    wait_until,
    write_spec,
)

import lpdec
from studies import known_rates

pytestmark = pytest.mark.slow

SPEC = {"code": "BCH[63,39]", "decoders": ["NSA"], "snr_db": 3, "stop": {"errors": 3000}}
ENDLESS = {**SPEC, "stop": {"frames": 10**9}}


def under_way(folder, spec, *options):
    process = start("simulate", write_spec(folder, spec), "--out", folder / "out", *options)
    wait_until(lambda: len(frame_files(folder / "out")) > 20 or process.poll() is not None)
    return process


def workers_of(process):
    return [x for x in psutil.Process(process.pid).children() if "spawn_main" in str(x.cmdline())]


def gone(processes):
    try:
        return all(not x.is_running() or x.status() == psutil.STATUS_ZOMBIE for x in processes)
    except psutil.NoSuchProcess:
        return False


@pytest.fixture(scope="module")
def calm(tmp_path_factory):
    folder = tmp_path_factory.mktemp("calm")
    lpdec.simulate(SPEC, out=folder, quiet=True)
    return folder


@needs_posix("signals to a process group")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGUSR1"])
def test_a_signal_to_the_job_saves_and_says_how_to_go_on(tmp_path, name):
    number = getattr(signal, name)
    process = under_way(tmp_path, ENDLESS, "--workers", 2)
    family = psutil.Process(process.pid).children()
    os.killpg(process.pid, number)
    _, messages = process.communicate(timeout=60)
    assert process.returncode == 128 + number
    assert "lpdec simulate" in messages
    assert "Traceback" not in messages
    wait_until(lambda: gone(family))
    (point,) = counts(tmp_path / "out").itertuples()
    assert not point.complete
    assert frame_rows(tmp_path / "out").frame.tolist() == list(range(point.frames))


def test_report_and_plot_work_during_a_run_and_workers_end_with_their_parent(tmp_path):
    process = under_way(tmp_path, ENDLESS, "--workers", 2)
    try:
        workers = workers_of(process)
        assert "unfinished" in cli("report", tmp_path / "out").stdout
        figure = cli("plot", tmp_path / "out", "--format", "svg").stdout.strip()
        assert "unfinished" in (tmp_path / figure).read_text()
    finally:
        process.kill()
        process.communicate(timeout=60)
    assert len(workers) == 2
    wait_until(lambda: gone(workers))


def test_a_dead_workers_frames_are_redone(calm, tmp_path):
    process = under_way(tmp_path, SPEC, "--workers", 2)
    workers_of(process)[0].kill()
    succeed(process)
    assert_same_run(tmp_path / "out", calm)


def test_the_same_run_twice_at_once(calm, tmp_path):
    command = ("simulate", write_spec(tmp_path, SPEC), "--out", tmp_path / "out")
    succeed(start(*command, "--workers", 1), start(*command, "--workers", 2))
    assert_same_run(tmp_path / "out", calm)


@needs_posix("signals to a process group")
def test_crash_trial(tmp_path):
    assert crash_trial(tmp_path, kills=3) >= 1


@needs_posix("limit on the size of files")
def test_a_failed_write_is_a_clear_error_and_leaves_the_rest_whole(calm, tmp_path):
    import resource

    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))

    command = ("simulate", write_spec(tmp_path, SPEC), "--out", tmp_path / "out")
    process = start(*command, preexec_fn=limit_file_size)
    _, messages = process.communicate(timeout=200)
    assert process.returncode == 1
    assert "Error: Cannot write" in messages
    assert len(frame_rows(tmp_path / "out")) == counts(tmp_path / "out").frames.sum() > 0
    succeed(start(*command))
    assert_same_run(tmp_path / "out", calm)


def test_jobs_that_start_at_once_on_a_cold_cache_that_cannot_be_written(tmp_path):
    (tmp_path / "file").touch()
    env = {**os.environ, "LPDEC_CACHE_DIR": str(tmp_path / "file/cache"), "TMPDIR": str(tmp_path)}
    spec = {"code": "BCH[15,7]", "decoders": "BM", "snr_db": 3, "stop": {"frames": 900}}
    command = ("simulate", write_spec(tmp_path, spec), "--workers", 2, "--out")
    jobs = [start(*command, tmp_path / "out", "--shard", f"{i}/3", env=env) for i in range(3)]
    notices = [job.communicate(timeout=300)[1].count("Compiling") for job in jobs]
    assert [job.returncode for job in jobs] == [0, 0, 0]
    assert max(notices) == 1  # once a job, and not once a worker

    entries = sorted(tmp_path.glob("lpdec-cache*/*/*"))
    assert "Compiling" not in start(*command, tmp_path / "warm", env=env).communicate()[1]
    assert_same_run(tmp_path / "out", tmp_path / "warm")
    damaged = next(entry for entry in entries if "_receive" in entry.name)
    damaged.write_bytes(damaged.read_bytes()[:-50])
    succeed(start(*command, tmp_path / "mended", env=env))


@contextmanager
def dask_cluster(folder, count, **environment):
    """A scheduler's address, and its workers, which start in a folder of their own."""
    distributed = pytest.importorskip("distributed")
    cluster = distributed.LocalCluster(
        n_workers=0,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    )
    worker = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
    worker += ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0"]
    worker += ["--nthreads", "2", "--no-nanny", "--no-dashboard"]
    (folder / "elsewhere").mkdir(exist_ok=True)
    quiet = {"cwd": folder / "elsewhere", "stderr": subprocess.DEVNULL}
    workers = [
        subprocess.Popen(worker, **quiet, env=os.environ | environment) for _ in range(count)
    ]
    try:
        wait_until(lambda: len(cluster.scheduler.workers) == count)
        yield cluster.scheduler_address, workers
    finally:
        for each in workers:
            each.kill()
            each.wait()
        cluster.close()


def test_dask_with_a_worker_killed_and_a_plug_in_of_several_files(calm, tmp_path):
    with dask_cluster(tmp_path, 2) as (address, workers):
        process = under_way(tmp_path, SPEC, "--scheduler", address)
        assert process.poll() is None
        workers[0].kill()
        succeed(process)
        assert_same_run(tmp_path / "out", calm)

        (tmp_path / "parts").mkdir()
        (tmp_path / "hard.py").write_text("from parts.rule import rule\nmake = lambda code: rule\n")
        keys = {"decoders": "hard:make", "snr_db": 20, "stop": {"frames": 100}}
        spec = write_spec(tmp_path, {**SPEC, **keys})
        for errors, test in ((0, "llr < 0"), (100, "llr >= 0")):  # an edit reaches the workers
            (tmp_path / "parts" / "rule.py").write_text(f"rule = lambda llr: {test}\n")
            succeed(
                start("simulate", spec, "--out", tmp_path / str(errors), "--scheduler", address)
            )
            assert counts(tmp_path / str(errors)).frame_errors.tolist() == [errors]

        keys = {"code": "Repetition[3,1]", "snr_db": [1, 14, 15], "sampling": "auto"}
        keys["decoders"] = lambda code: lpdec.make_decoder("ML", code)
        found = lpdec.simulate(keys, out=tmp_path / "object", scheduler=address, quiet=True)
        exact = [known_rates.repetition(None, x) for x in keys["snr_db"]]
        assert found.fer.tolist() == pytest.approx(exact, rel=0.25, abs=0)


DEADLY = """
import os, pathlib
def make(code):
    def decode(llr):
        with pathlib.Path(__file__).with_name("deaths").open("a") as file:
            file.write("x")
        os._exit(3)
    return decode
"""


def test_two_deaths_on_one_frame_stop_a_run_on_dask(tmp_path):
    (tmp_path / "deadly.py").write_text(DEADLY)
    spec = write_spec(tmp_path, {**SPEC, "decoders": "deadly:make", "stop": {"frames": 1}})
    with dask_cluster(tmp_path, 3) as (address, _):
        process = start("simulate", spec, "--out", tmp_path / "out", "--scheduler", address)
        _, messages = process.communicate(timeout=100)
    assert process.returncode == 1 and "died twice" in messages
    assert (tmp_path / "deaths").read_text() == "xx"


@pytest.mark.parametrize("kind", ["edited", "unrelated"])
def test_a_dask_worker_with_another_lpdec_is_named_with_the_cure(tmp_path, kind):
    other = tmp_path / "elsewhere" / "lpdec"
    if kind == "edited":
        shutil.copytree(ROOT / "lpdec", other)
    else:  # as the other project of this name has it
        other.mkdir(parents=True)
        (other / "simulation.py").write_text("")
    (other / "__init__.py").write_text("")
    with dask_cluster(tmp_path, 1, PYTHONPATH=str(other.parent)) as (address, _):
        command = ("simulate", write_spec(tmp_path, SPEC), "--out", tmp_path / "out")
        process = start(*command, "--scheduler", address)
        _, messages = process.communicate(timeout=100)
    assert process.returncode == 1 and len(messages.splitlines()) < 4
    assert "Install the same lpdec on every worker" in messages


HANGING = """
import pathlib, signal, time
def hang(*_):
    pathlib.Path(__file__).with_name("hanging").touch()
    {}
"""
DEAF = "signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals()); time.sleep(999)"


@needs_posix("SIGTERM that a process can catch")
@pytest.mark.parametrize(
    ("source", "snrs"),
    [
        (HANGING.format("time.sleep(999)") + "hang()", 3),
        (HANGING.format(DEAF) + "hang()", 3),
        (
            HANGING.format(DEAF) + "make = lambda code: hang",
            {"start": 0, "stop": 9.999, "step": 1e-3},
        ),
    ],
    ids=["loading", "a call that ignores signals", "a long frame in a long grid"],
)
def test_a_signal_ends_a_run_that_hangs(tmp_path, source, snrs):
    (tmp_path / "slow.py").write_text(source)
    spec = write_spec(tmp_path, {**SPEC, "decoders": "slow:make", "snr_db": snrs})
    process = start("simulate", spec, "--out", tmp_path / "out")
    wait_until((tmp_path / "hanging").exists)
    process.terminate()
    _, messages = process.communicate(timeout=60)
    assert process.returncode == 128 + signal.SIGTERM and "Traceback" not in messages


def test_windows_is_told_that_submit_needs_slurm(tmp_path, monkeypatch):
    monkeypatch.setattr("lpdec.errors.os", SimpleNamespace(name="nt"))
    result = cli("submit", write_spec(tmp_path, SPEC), "--shards", 2)
    assert result.exit_code == 1 and "needs Slurm" in result.stderr


def test_a_cpu_with_no_vector_extensions_shares_the_cache_and_gives_the_same_rows(tmp_path):
    keys = {"code": "BCH[63,39]", "decoders": "C", "snr_db": 2, "stop": {"frames": 3000}}
    spec = write_spec(tmp_path, keys)
    succeed(start("simulate", spec, "--out", tmp_path / "here"))
    old_cpu = {**os.environ, "NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    succeed(start("simulate", spec, "--out", tmp_path / "there", env=old_cpu))
    assert_same_run(tmp_path / "here", tmp_path / "there")


def test_dask_runs_a_rule_and_a_part_from_two_modules(tmp_path):
    (home := tmp_path / "home").mkdir()
    (home / "rule.py").write_text("def pick(x, llr):\n    return abs(x - 0.5).argmin()\n")
    (home / "part.py").write_text("def make(code):\n    return lambda llr: llr < 0\n")
    stages = ["part:make", {"name": "B", "branch": "rule:pick"}]
    keys = {"code": "BCH[63,39]", "decoders": {"name": "cascade", "stages": stages}, "snr_db": 2}
    command = "simulate", write_spec(home, {**keys, "stop": {"frames": 300}}), "--out"
    with dask_cluster(tmp_path, 1) as (address, _):
        succeed(start(*command, tmp_path / "there", "--scheduler", address))
    assert cli(*command, tmp_path / "here").exit_code == 0
    assert_same_run(tmp_path / "here", tmp_path / "there")
