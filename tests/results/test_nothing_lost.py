"""No command replaces a result by a smaller one, and a folder alone is enough to go on."""

import json
import shutil

import pandas as pd
import pytest
from helpers import ROOT, assert_same_run, cli, counts, frame_files, frame_rows, write_spec

import lpdec
from lpdec.results.blocks import AUTO_ROWS
from lpdec.signals import Interrupted
from lpdec.simulation.scheduling.point_scheduler import PointScheduler

SPEC = {"code": "BCH[15,7]", "decoders": ["C", "BM"], "snr_db": [2, 4], "stop": {"errors": 60}}
COUNTS = ["frames", "frame_errors", "bit_errors"]
FIXTURES = sorted(x.parent for x in ROOT.glob("tests/fixtures/format-*/*/manifest.json"))


def run(folder, **changes):
    return lpdec.simulate(SPEC | changes, out=folder, quiet=True)


def shared(folder, target):
    target.mkdir(parents=True)
    for name in "manifest.json", "summary.csv":
        shutil.copy(folder / name, target)
    return target


def test_asking_for_less_keeps_the_papers_figure(tmp_path):
    copy = shared(ROOT / "results" / "fig3", tmp_path / "fig3")
    before = counts(copy)
    less = {"code": "BCH[63,39,9]", "decoders": "C", "snr_db": 3, "stop": {"errors": 50}}
    assert lpdec.simulate(less, out=copy, quiet=True).frame_errors.tolist() == [400]
    assert cli("report", copy).exit_code == 0
    pd.testing.assert_frame_equal(counts(copy)[before.columns], before)


def test_a_run_that_is_stopped_before_it_has_caught_up_keeps_the_rows(tmp_path, monkeypatch):
    before = run(tmp_path / "first")
    copy, save = shared(tmp_path / "first", tmp_path / "copy"), PointScheduler.save

    def save_and_stop(scheduler):
        save(scheduler)
        patch.undo()
        raise Interrupted(2)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(PointScheduler, "save", save_and_stop)
        run(copy, stop={"errors": 90})
    stopped = lpdec.load_results(copy)
    assert frame_files(copy) and stopped[COUNTS].equals(before[COUNTS])
    assert not stopped.complete.any()
    lpdec.simulate(copy, quiet=True)
    run(tmp_path / "fresh", stop={"errors": 90})
    assert_same_run(copy, tmp_path / "fresh")


@pytest.mark.parametrize("lost", ["frames/*/*/*/*.csv", "totals/*/*/*/*.json", "frames/*/*/*/*0-*"])
def test_deleted_files_take_no_result_away(tmp_path, lost):
    before = run(tmp_path)
    for path in list(tmp_path.glob(lost)):
        path.unlink()
    for command in ("report",), ("time", "--seconds=0.05"), ("simulate", "--errors=3"):
        assert cli(*command, tmp_path).exit_code == 0
        assert counts(tmp_path)[COUNTS].equals(before[COUNTS])


def test_a_folder_is_computed_again_as_far_as_it_had_got(tmp_path):
    run(first := tmp_path / "first")
    run(first, stop={"errors": 5})
    copy = shared(first, tmp_path / "copy")
    assert cli("simulate", copy).exit_code == 0
    assert_same_run(copy, first)
    assert cli("simulate", first, "--out", tmp_path / "elsewhere").exit_code == 0
    assert_same_run(tmp_path / "elsewhere", first)


@pytest.mark.parametrize("bare", [False, True])
@pytest.mark.parametrize("fixture", FIXTURES, ids=lambda x: f"{x.parent.name}-{x.name}")
def test_a_folder_of_any_format_goes_on_under_another_path(fixture, bare, tmp_path):
    left_out = shutil.ignore_patterns(*["frames", "totals"] * bare)
    folder = shutil.copytree(fixture, tmp_path / "results" / "run", ignore=left_out)
    for module in fixture.parent.glob("*.py"):
        shutil.copy(module, tmp_path)
    before = pd.read_csv(fixture / "summary.csv")
    redo = "C" if (fixture.parent.name, fixture.name) == ("format-2", "bsc") else ()  # superseded
    after = lpdec.simulate(folder, redo=redo, trust=True, quiet=True)
    assert after[COUNTS].equals(before[COUNTS])
    columns = ["frame", "bit_errors"]
    assert frame_rows(folder)[columns].equals(frame_rows(fixture)[columns])
    stop = {"frames": 600, "errors": 10**5}
    assert (lpdec.simulate(folder, stop=stop, trust=True, quiet=True).frames == 600).all()


@pytest.mark.parametrize(
    ("stored", "flag", "expected"),
    [
        ({"errors": 9, "frames": 500}, "--errors=20", {"errors": 20, "frames": 500}),
        ({"errors": 9, "frames": 500}, "--frames=900", {"errors": 9, "frames": 900}),
        ({"errors": 9, "frames": 500}, "--precision=0.5", {"precision": 0.5, "frames": 500}),
        ({"frames": 50}, "--errors=20", {"errors": 20, "frames": 10**9}),
    ],
)
def test_flags_change_a_folders_rule(tmp_path, stored, flag, expected):
    run(tmp_path, stop=stored)
    assert cli("simulate", tmp_path, flag).exit_code == 0
    curves = json.loads((tmp_path / "manifest.json").read_text())["spec"]["curves"]
    assert all(point["stop"] == expected for curve in curves for point in curve["points"])


def test_mistakes_with_a_folder(tmp_path):
    assert "no manifest.json" in cli("simulate", tmp_path).stderr
    run(tmp_path, decoders=[lambda code: lambda llr: llr < 0, "BM"])
    assert cli("simulate", tmp_path).exit_code == 0
    for flag, message in {
        "--errors=99": "given as a Python object",
        "--errors=1.000": "ambiguous",
        "--seed=2": "takes only --errors",
        "--redo=bm2": "Did you mean 'BM'",
        "--unchanged=BM": "is built in",
    }.items():
        result = cli("simulate", tmp_path, flag)
        assert result.exit_code == 2 and message in result.stderr


def test_by_default_only_the_first_million_frames_all_get_a_row(tmp_path):
    spec = {"code": "Repetition[3,1]", "decoders": "ML", "snr_db": 7, "stop": {"frames": 1.2e6}}
    summary, rows = lpdec.simulate(spec, out=tmp_path, quiet=True), frame_rows(tmp_path)
    later = rows[rows.frame >= AUTO_ROWS]
    assert 10**6 <= len(rows) - len(later) == AUTO_ROWS < 1.1e6
    assert len(later) > 20 and later.frame_error.all()
    assert rows.frame_error.sum() == summary.frame_errors[0]
    deep = write_spec(tmp_path, spec | {"snr_db": 20, "stop": {"errors": 100}})
    assert " MB." in cli("simulate", deep, "--dry-run").stdout


def test_a_spec_with_no_record_takes_that_of_its_folder(tmp_path):
    run(tmp_path, record="errors", stop={"errors": 9})
    assert (run(tmp_path).frame_errors == 60).all() and frame_rows(tmp_path).frame_error.all()
