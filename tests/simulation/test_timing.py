"""The timing pass: what it stores and says. How well it measures is in the benchmark."""

import json
import shutil
import time

import numpy as np
import pandas as pd
import pytest
import yaml
from helpers import ROOT, cli, counts, frame_files, needs_posix, write_spec

import lpdec
from lpdec.decoders.running import cores
from lpdec.experiment import read_spec
from lpdec.results.manifest import planned
from lpdec.simulation.jobs.work import link_of
from lpdec.simulation.timing import stopwatch
from lpdec.simulation.timing.passes import allowance
from lpdec.simulation.timing.request import Subject
from lpdec.statistics.runtime import runtime
from lpdec.windows import IS_WINDOWS

SPEC = {"code": "BCH[15,7]", "decoders": ["C", "BP"], "snr_db": [1, 3], "stop": {"errors": 30}}
TIMES = ["runtime_low", "runtime_us", "runtime_high"]


def run(folder, **changes):
    return lpdec.simulate(SPEC | changes, out=folder, workers=1, quiet=True)


def is_timed(summary):
    return bool((np.diff(summary[TIMES], prepend=0) > 0).all())


def cost_label(folders, **settings):
    """The label of the second panel. Finding room for a legend would take most of the time."""
    return lpdec.plot(folders, legend="none", **settings)[0].axes[1].get_ylabel()


@pytest.fixture(scope="module")
def timed(tmp_path_factory):
    run(folder := tmp_path_factory.mktemp("timed"))
    return folder


@pytest.fixture
def copy(timed, tmp_path):
    return shutil.copytree(timed, tmp_path / "copy")


def test_a_figure_draws_the_runtimes_with_their_intervals(timed):
    summary, panel = lpdec.load_results(timed), lpdec.plot(timed)[0].axes[1]
    assert is_timed(summary) and panel.get_ylabel() == "Runtime per frame (µs)"
    drawn = [list(line.get_ydata()) for line in panel.lines]
    for _, curve in summary.groupby("decoder"):
        assert all(pytest.approx(list(curve[name])) in drawn for name in TIMES)
    assert "+-" in cli("report", timed).stdout


def test_timing_again_changes_nothing_but_the_runtimes(timed, copy):
    result = cli("time", copy, "--seconds", 0.3)
    assert result.exit_code == 0 and len(result.stdout.splitlines()) == 5
    before, after = (pd.read_csv(x / "summary.csv") for x in (timed, copy))
    assert after.drop(columns=TIMES).equals(before.drop(columns=TIMES))
    assert is_timed(after) and not after.runtime_us.equals(before.runtime_us)
    assert [x.read_bytes() for x in frame_files(copy)] == [
        x.read_bytes() for x in frame_files(timed)
    ]


@pytest.mark.parametrize("bare", [False, True])
@pytest.mark.parametrize("name", ["format-1/plain", "format-1/weighted", "format-2/patterns"])
def test_a_folder_of_an_earlier_format_can_be_timed(name, bare, tmp_path, caplog):
    left_out = shutil.ignore_patterns(*["frames", "totals"] * bare)
    folder = shutil.copytree(ROOT / "tests/fixtures" / name, tmp_path / "old", ignore=left_out)
    before = counts(folder)
    assert "not timed in turns" in cost_label(folder, cost="time")
    assert "lpdec time" in caplog.text
    assert is_timed(lpdec.time_results(folder, seconds=0.2))
    pd.testing.assert_frame_equal(counts(folder)[before.columns], before)
    assert cost_label(folder, cost="time") == "Runtime per frame (µs)"


@pytest.mark.parametrize("bare", [False, True])
def test_the_zeros_of_an_old_plug_in_become_unknown(bare, tmp_path):
    fixture, left_out = ROOT / "tests/fixtures/format-2", shutil.ignore_patterns(*["frames"] * bare)
    folder = shutil.copytree(fixture / "plugin", tmp_path / "old", ignore=left_out)
    assert pd.read_csv(folder / "summary.csv").mean_pivots.tolist()[:2] == [0, 0]
    assert lpdec.load_results(folder).mean_pivots.isna().tolist() == [True, True, False]
    spec = yaml.safe_load((fixture / "plugin.yml").read_text())
    spec |= {"stop": {"frames": 100}, "base_folder": fixture}
    longer = lpdec.simulate(spec, out=folder, workers=1, quiet=True)
    # The second one passes on the counts of C, which its old frames lack.
    assert longer.mean_pivots.isna().tolist() == [True, not bare, False] and is_timed(longer)


def test_a_figure_says_when_it_mixes_machines(timed, tmp_path, caplog):
    run(other := tmp_path / "other", decoders="ML")
    assert cost_label([timed, other]).endswith("from 2 timing passes")
    assert "not all measured at one time" in caplog.text
    stored = json.loads((other / "runtimes.json").read_text())
    stored["passes"][0]["machine"] = "Another CPU, host 000000"
    (other / "runtimes.json").write_text(json.dumps(stored))
    for settings in ({}, {"tradeoff": 0.1}):
        (figure,) = lpdec.plot([timed, other], legend="none", **settings)
        assert "from 2 machines" in figure.axes[-1].get_ylabel()
    caplog.clear()
    lpdec.time_results(both := [shutil.copytree(timed, tmp_path / "copy"), other], seconds=0.3)
    assert "machines" not in cost_label(both) and not caplog.text


@pytest.mark.parametrize("bare", [False, True])
def test_runtimes_of_different_passes_are_not_divided(copy, tmp_path, bare):
    run(other := tmp_path / "other", decoders="ML")
    for folder in (copy, other) * bare:
        shutil.rmtree(folder / "frames")
        (folder / "runtimes.json").unlink()

    def ratios():
        figure = lpdec.plot([copy, other], relative_to="C", decoders="ML", legend="none")[0]
        return np.concatenate([line.get_ydata() for line in figure.axes[1].lines]).astype(float)

    assert np.isnan(ratios()).all() and " pass" in cli("report", copy, other).stdout
    lpdec.time_results([copy, other], seconds=0.2)
    assert (ratios() > 0).all() and " pass" not in cli("report", copy, other).stdout


def test_the_pass_times_a_decoders_own_steps(monkeypatch):
    plan = planned(read_spec(SPEC))
    link, settled = link_of(task := plan.task(plan.points[1])), []
    real = cores.settle_easy_frames
    monkeypatch.setattr(cores, "settle_easy_frames", lambda *x: settled.append(real(*x)))
    link.transmit(0, 100)
    link.decode(0, 100)
    assert len(settled) == 1  # a run keeps the shortcut
    watch = stopwatch.Stopwatch(Subject(task, 1e3, ("pivots",)), link, 1e5, 1e5)
    watch.measure()
    assert len(settled) == 1 and link.batch.pivots[:100].any()


@pytest.mark.parametrize("bare", [False, True])
def test_runtimes_with_the_shortcut_are_marked_until_they_are_measured_again(tmp_path, bare):
    left_out = shutil.ignore_patterns(*["frames", "runtimes.json"] * bare)
    old = shutil.copytree(
        ROOT / "tests/fixtures/format-3/counters", tmp_path / "a", ignore=left_out
    )
    assert lpdec.load_results(old).runtime_own_steps.tolist() == [True, False]  # BP and ML
    assert "easy frames" in cost_label(old)
    assert lpdec.simulate(old, workers=1, quiet=True).runtime_own_steps.all()


def test_each_engine_has_its_own_curve_and_runtime(timed, tmp_path):
    highs = run(tmp_path, solver="highs").set_index("decoder")
    both = lpdec.load_results([timed, tmp_path]).set_index("decoder")
    assert sorted(set(both.index)) == ["BP", "C (highs)", "C (native)"]  # BP uses no engine
    native = lpdec.load_results(timed).set_index("decoder")
    for label, own in ("C (native)", native), ("C (highs)", highs):
        assert both.runtime_us[label].tolist() == own.runtime_us["C"].tolist()
    legend = lpdec.plot([timed, tmp_path], decoders="C", legend="below")[0].legends[0]
    assert [text.get_text() for text in legend.get_texts()] == ["C (native)", "C (highs)"]


def test_a_run_keeps_runtimes_that_are_as_good_as_its_own(timed, copy):
    stored = json.loads((copy / "runtimes.json").read_text())
    stored["passes"][0]["seconds"] = 600
    (copy / "runtimes.json").write_text(json.dumps(stored))
    before = lpdec.load_results(timed).runtime_us
    assert run(copy, stop={"errors": 60}).runtime_us.equals(before)
    wider = run(copy, snr_db=[1, 3, 4])  # a new point, so all are timed together again
    assert is_timed(wider) and len(json.loads((copy / "runtimes.json").read_text())["passes"]) == 1


def test_the_shard_that_finishes_a_run_times_it(tmp_path):
    first, last = (lpdec.simulate(SPEC, out=tmp_path, shard=f"{i}/2", quiet=True) for i in (0, 1))
    assert first.runtime_us.isna().all() and is_timed(last)


def test_a_damaged_file_of_runtimes_is_named(copy, caplog):
    (copy / "runtimes.json").write_text("{")
    assert lpdec.load_results(copy).runtime_us.isna().all() and "runtimes.json" in caplog.text
    assert is_timed(run(copy))


@pytest.mark.parametrize("seconds", ["0", "-1", "nan", "inf"])
def test_bad_seconds(timed, seconds):
    result = cli("time", timed, "--seconds", seconds)
    assert result.exit_code == 2 and "seconds must be" in result.stderr


@pytest.mark.parametrize("run_seconds", [0.1, 50, 101, 1e6])
@pytest.mark.parametrize("points", [1, 45, 10**5])
def test_a_runs_own_pass_stays_within_its_allowance(run_seconds, points):
    seconds, limit = allowance(run_seconds, points)
    assert 0 < seconds <= limit < max(5, 0.05 * run_seconds)


SOURCE = """
import time

def make(code, how):
    calls = []

    def decode(llr):
        calls.append(None)
        if how == "sleeps":
            time.sleep(0.003)
        elif len(calls) > 3:  # the run has three frames, so this is the timing pass
            time.sleep(3600) if how == "hangs" else 1 / 0
        return llr < 0

    return decode
"""


@pytest.mark.parametrize(
    ("how", "message"),
    [
        ("raises", "ZeroDivisionError"),
        ("hangs", "--seconds"),
        ("sleeps", "" if IS_WINDOWS else "the wall clock"),
    ],
)
def test_a_plug_in_that_is_hard_to_time_spoils_no_run(tmp_path, caplog, how, message, processes):
    (tmp_path / "odd.py").write_text(SOURCE)
    keys = {"decoders": {"name": "odd:make", "how": how}, "snr_db": 1, "stop": {"frames": 3}}
    spec = write_spec(tmp_path, SPEC | keys)
    summary = lpdec.simulate(spec, out=tmp_path / "out", workers=1, quiet=True)
    assert summary.complete[0] and message in caplog.text
    assert summary.runtime_us[0] >= 3000 if how == "sleeps" else summary.runtime_us.isna()[0]


def test_a_python_object_is_timed_only_by_its_own_program(tmp_path, caplog):
    before = run(tmp_path, decoders=[lambda code: lambda llr: llr < 0, "C"])
    after = lpdec.time_results(tmp_path, seconds=0.2)
    assert is_timed(before) and "was given as a Python object" in caplog.text
    assert (after.runtime_us == before.runtime_us).tolist()[:2] == [True, True]
    assert after.runtime_pass.tolist() == [1, 1, 2, 2]
    assert "2 timing passes" in cost_label(tmp_path)


@pytest.mark.parametrize(
    "lost_ns", [pytest.param(3 * 10**6, marks=needs_posix("CPU clock that shows 3 ms")), 60 * 10**9]
)
def test_time_in_which_the_thread_does_not_run_is_not_counted(monkeypatch, lost_ns):
    """Made-up clocks: every frame takes 10 us, and every third slice loses the core in one."""
    plan = planned(read_spec(SPEC))
    link = link_of(task := plan.task(plan.points[0]))
    clocks, real_run = {"wall": 0, "cpu": 0, "slices": 0}, link.decoder.core.run

    def run_slice(batch, count):
        real_run(batch, count)
        batch.time_ns[:count] = 10_000
        batch.time_ns[0] += lost_ns * (clocks["slices"] % 3 == 0)
        clocks["wall"] += int(batch.time_ns[:count].sum())
        clocks["cpu"] += 10_000 * count
        clocks["slices"] += 1

    monkeypatch.setattr(link.decoder.core, "run", run_slice)
    fake = {"perf_counter_ns": lambda: clocks["wall"], "thread_time_ns": lambda: clocks["cpu"]}
    monkeypatch.setattr(stopwatch, "time", type(time)("time"))
    vars(stopwatch.time).update(fake)
    watch = stopwatch.Stopwatch(Subject(task, 1e4, ("pivots",)), link, 4e6, 4e6)
    for _ in range(12):
        watch.measure()
    assert runtime(watch.result([], 0).stretches, 1000, [3.0]).value == pytest.approx(10)
