"""Frames of different decoders are never pooled, and a folder runs no code unasked."""

import shutil
import sys

import pandas as pd
import pytest
from helpers import assert_same_run, cli, counts, frame_files, write_spec

import lpdec
from lpdec.results import corrections

SPEC = {"code": "BCH[15,7]", "snr_db": [2, 4], "stop": {"frames": 400}}
SOURCE = """
import pathlib, numpy as np, lpdec
HERE = pathlib.Path(__file__).parent
(HERE / "imported").touch()

def make(code, noise=0):
    inner = lpdec.make_decoder("OSD", code, order=int((HERE / "order.txt").read_text()))
    rng = np.random.default_rng()
    return lambda llr: inner.decode(llr + noise * rng.normal(size=code.n)).words
"""


class Project:
    """A plug-in, the file that it reads, and a spec."""

    def __init__(self, folder, order=0):
        self.folder, self.out = folder, folder / "results" / "run"
        folder.mkdir(exist_ok=True)
        (folder / "mine.py").write_text(SOURCE)
        self.set_order(order)

    def set_order(self, order):
        (self.folder / "order.txt").write_text(str(order))

    def edit(self, old="\ndef make", new="\n# a comment\ndef make"):
        (self.folder / "mine.py").write_text(SOURCE.replace(old, new))

    def simulate(self, *flags, label="M", noise=0, **keys):
        mine = {"name": "mine:make", "label": label, "noise": noise}
        spec = write_spec(self.folder, SPEC | {"decoders": [mine, "BM"]} | keys)
        return cli("simulate", spec, "--out", self.out, *flags)

    def files(self):
        return {x: x.read_bytes() for x in self.out.rglob("*") if x.is_file()}


def shared_project(tmp_path_factory, order, **keys):
    """A run for several tests. Its plug-in must not stay on the path, where they would find it."""
    project = Project(tmp_path_factory.mktemp("unlike"), order)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "path", list(sys.path))
        assert project.simulate(**keys).exit_code == 0
    return project


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    return shared_project(tmp_path_factory, order=0).folder


@pytest.fixture
def project(simulated, tmp_path):
    """A project that has had one run."""
    return Project(shutil.copytree(simulated, tmp_path / "project"))


@pytest.fixture(scope="module")
def longer_at_order_2(tmp_path_factory):
    return shared_project(tmp_path_factory, order=2, **LONGER).out


LONGER = {"stop": {"frames": 900}}


@pytest.mark.parametrize("kept", ["frames", "probes", "rows"])
@pytest.mark.parametrize("change", ["source", "data"])
def test_a_changed_decoder_is_refused_and_redo_keeps_the_old_frames(
    project, longer_at_order_2, change, kept
):
    old = counts(project.out)
    for name in ("frames", "totals") * (kept != "frames"):
        shutil.rmtree(project.out / name)
    if kept == "rows":
        manifest = project.out / "manifest.json"
        manifest.write_text(manifest.read_text().replace('"probe"', '"unknown"'))
    project.set_order(2) if change == "data" else project.edit("order=int(", "order=2 + int(")
    before = project.files()
    for flags in (), ("--check",), ("--dry-run",):
        refused = project.simulate(*flags, **LONGER)
        assert refused.exit_code == 2 and project.files() == before
        assert "--redo M " in refused.stderr and "--unchanged M " in refused.stderr
    assert "no longer the same" in project.simulate("--unchanged=M", **LONGER).stderr

    assert project.simulate("--redo=M", **LONGER).exit_code == 0
    assert_same_run(project.out, longer_at_order_2)
    assert lpdec.load_results(project.out).frames.tolist() == [900] * 4
    aside = lpdec.load_results(project.out / "replaced" / "1")
    assert aside.bit_errors.tolist() == old.bit_errors.tolist()[:2]
    assert bool(frame_files(project.out / "replaced" / "1")) == (kept == "frames")


def test_a_harmless_edit_needs_the_users_word_once(project, tmp_path):
    project.edit()
    assert project.simulate().exit_code == 2
    assert project.simulate("--unchanged=M").exit_code == project.simulate(**LONGER).exit_code == 0
    (fresh := Project(tmp_path / "fresh")).simulate(**LONGER)
    assert_same_run(project.out, fresh.out)


def test_other_data_under_a_new_label_start_a_curve_of_their_own(project):
    project.set_order(2)
    assert project.simulate(label="new").exit_code == 0
    errors = lpdec.load_results(project.out).groupby("decoder").frame_errors.sum()
    assert errors["new"] < errors["M"]


def test_a_decoder_that_draws_random_numbers_goes_on_until_its_errors_change(tmp_path):
    project, keys = Project(tmp_path, order=2), {"noise": 0.5, "snr_db": 1}
    for frames in 2000, 2100:
        assert project.simulate(**keys, stop={"frames": frames}).exit_code == 0
    for name in "frames", "totals":
        shutil.rmtree(project.out / name)
    assert project.simulate(**keys, stop={"frames": 2100}).exit_code == 0
    project.set_order(0)
    assert project.simulate(**keys, stop={"frames": 2200}).exit_code == 2


@pytest.mark.parametrize(("order", "curves"), [(0, 1), (2, 2)])
def test_folders_with_no_level_in_common_are_told_apart(project, tmp_path, order, curves):
    (other := Project(tmp_path / "other", order)).simulate(snr_db=9)
    rows = lpdec.load_results([project.out, other.out]).query("decoder != 'BM'")
    assert rows.decoder.nunique() == curves


def test_a_job_that_was_submitted_as_unchanged_refuses_a_later_edit(project):
    project.edit()
    assert "source has changed" in project.simulate("--was-unchanged=M", **LONGER).stderr


def test_a_module_that_the_spec_names_is_timed_under_every_label(project):
    assert project.simulate(label="other", noise=1e-9).exit_code == 0
    assert lpdec.load_results(project.out).runtime_pass.nunique() == 1


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize("order", [0, 2])
def test_folders_are_pooled_only_if_the_decoder_read_the_same_data(project, tmp_path, seed, order):
    (other := Project(tmp_path / "other", order)).simulate(seed=seed)
    rows = lpdec.load_results([project.out, other.out]).query("decoder != 'BM'")
    assert rows.frames.tolist() == ([400] * 4 if order else [400 * seed] * 2)


def test_an_edit_during_a_run_stops_it(tmp_path):
    project = Project(tmp_path)
    project.edit("    rng =", "    (HERE / 'mine.py').open('a').write('#')\n    rng =")
    assert "edited during the run" in project.simulate().stderr and not frame_files(project.out)


@pytest.mark.parametrize("change", ["source", "data", "gone"])
def test_a_changed_decoder_keeps_the_runtime_of_the_one_that_made_its_counts(project, change):
    before = lpdec.load_results(project.out).runtime_us
    {"source": project.edit, "data": lambda: project.set_order(2)}.get(
        change, (project.folder / "mine.py").unlink
    )()
    after = lpdec.time_results(project.out, seconds=0.05, trust=True)
    assert after.runtime_us[:2].equals(before[:2]) and after.runtime_pass.tolist() == [1, 1, 2, 2]
    assert "2 timing passes" in lpdec.plot(project.out, legend="none")[0].axes[1].get_ylabel()


def test_a_folder_imports_its_module_only_if_it_is_trusted(tmp_path):
    project = Project(tmp_path / "project")
    assert project.simulate().exit_code == 0
    moved = project.folder.rename(tmp_path / "moved")
    out, marker = moved / "results" / "run", moved / "imported"
    assert str(tmp_path) not in (out / "manifest.json").read_text()
    frame = "--snr=2", "--frame=0"
    commands = ("simulate",), ("time", "--seconds=0.05"), ("replay", "--decoder=M", *frame)
    marker.unlink()
    for command in commands:
        refused = cli(*command, out)
        assert refused.exit_code == 2 and "--trust" in refused.stderr
    for command in ("report",), ("plot",), ("replay", "--decoder=BM", *frame):
        assert cli(*command, out).exit_code == 0
    lpdec.simulate(SPEC | {"decoders": "ML"}, out=out, quiet=True)  # its timing pass too
    assert not marker.exists()
    assert [cli(*command, out, "--trust").exit_code for command in commands] == [0, 0, 0]
    assert marker.exists()


def test_a_correction_supersedes_only_the_points_that_it_affects(tmp_path):
    def run(out=tmp_path / "old", **keys):
        spec = write_spec(tmp_path, SPEC | {"decoders": ["C", "BM"]} | keys)
        return cli("simulate", spec, "--out", out)

    old = tmp_path / "old"
    run()
    before = lpdec.load_results(old)
    correction = corrections.Correction("it miscounted", lambda x, _: x.key[1:] == ("BM", 2.0))
    corrections.CORRECTIONS.append(correction)
    try:
        assert lpdec.load_results(old).superseded.tolist() == [False, False, True, False]
        shown = " ".join(cli("report", old, "--table=fer", "--table=gains").stdout.split())
        assert "SUPERSEDED, because it miscounted" in shown and "BM (superseded)" in shown
        assert pd.read_csv(old / "summary.csv").superseded.sum() == 1
        legend = lpdec.plot(old, legend="below", decoders="BM")[0].legends[0]
        assert [x.get_text() for x in legend.get_texts()] == ["BM (superseded)", "BM"]
        assert "superseded" in cli("replay", old, "--decoder=BM", "--snr=2", "--frame=0").stdout
        assert lpdec.time_results(old, seconds=0.05).runtime_us[2] == before.runtime_us[2]

        refused = run(**LONGER)
        assert refused.exit_code == 2 and "--redo BM " in refused.stderr
        assert run().exit_code == run(decoders="C", **LONGER).exit_code == 0
        assert lpdec.load_results(old).superseded.sum() == 1
        run(tmp_path / "new", seed=2)
        pooled = lpdec.load_results([old, tmp_path / "new"]).query("ebn0_db == 2")
        assert pooled.frames.tolist() == [1300, 400, 400]
        assert cli("simulate", old, "--redo=BM").exit_code == 0
        assert not lpdec.load_results(old).superseded.any()
    finally:
        corrections.CORRECTIONS.remove(correction)
    assert "Upgrade lpdec" in cli("report", old).stderr


FIXED = {"name": "BP", "rule": "min-sum", "bits": 4, "iterations": 3, "label": "fixed"}
TRELLIS = {"convolutional": ["7", "5"], "k": 9}


@pytest.mark.parametrize(
    ("keys", "affected", "others"),
    [
        ({}, [FIXED, {**FIXED, "scale": 0.5, "label": "scaled"}], ["BP", "C", "ALP", "ML"]),
        (
            {},
            [{"name": "ADMM", "iterations": 5}],
            [{"name": "ADMM", "penalty": 1, "label": "penalised"}],
        ),
        ({"channel": "bsc", "probability": 0.15}, ["ML", "C"], ["BM", "BP"]),
        ({"channel": "bec", "probability": 0.5}, ["mine:make"], ["ML", FIXED]),
        ({"channel": "bec", "probability": 0.5, "code": TRELLIS}, ["ML"], []),
        ({"code": TRELLIS}, ["BP"], ["ML"]),
        ({"code": {"polar": 16, "frozen": [0, 8, 4, 2, 12, 1, 10]}}, ["SC", "SCL"], ["ML"]),
        ({"code": {"polar": 16, "frozen": [0, 1, 2, 4, 3, 8, 5]}}, [], ["SC", "SCL"]),
    ],
)
def test_the_corrections_supersede_the_points_that_they_affect(tmp_path, keys, affected, others):
    (tmp_path / "mine.py").write_text("def make(code): return lambda llr: llr < 0")
    spec = {"code": "BCH[15,7]", "stop": {"frames": 200}, "decoders": affected + others, **keys}
    spec |= {} if "channel" in keys else {"snr_db": 1}
    assert not lpdec.simulate(write_spec(tmp_path, spec), out=tmp_path / "run").superseded.any()
    manifest = tmp_path / "run" / "manifest.json"
    manifest.write_text(manifest.read_text().replace('"revision"', '"unknown"'))
    expected = [True] * len(affected) + [False] * len(others)
    assert lpdec.load_results(tmp_path / "run").superseded.tolist() == expected
