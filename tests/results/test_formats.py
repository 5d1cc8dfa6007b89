"""Specs and results folders of every released format still open, and can be extended."""

import json
import shutil

import pandas as pd
import pytest
import yaml
from helpers import ROOT, cli, frame_rows

import lpdec
from lpdec.results.manifest import FORMAT_VERSION

SPECS = sorted(ROOT.glob("tests/fixtures/format-*/*.yaml"))


@pytest.fixture(params=SPECS, ids=lambda path: f"{path.parent.name}-{path.stem}")
def old(request, tmp_path):
    """A spec, and a copy of the folder that a release wrote for it."""
    return request.param, shutil.copytree(request.param.with_suffix(""), tmp_path / "copy")


def test_the_current_format_has_a_fixture():
    manifests = [json.loads((x.with_suffix("") / "manifest.json").read_text()) for x in SPECS]
    assert {x["format_version"] for x in manifests} == set(range(1, FORMAT_VERSION + 1))


def test_the_summary_is_rebuilt_from_the_frames(old):
    spec, folder = old
    before = pd.read_csv(folder / "summary.csv")
    (folder / "summary.csv").unlink()
    assert cli("report", folder).exit_code == cli("plot", folder).exit_code == 0
    pd.testing.assert_frame_equal(pd.read_csv(folder / "summary.csv")[before.columns], before)
    assert "nothing to add" in cli("simulate", spec, "--out", folder).stderr


def test_its_frames_are_drawn_again_alike_and_it_can_be_extended(old):
    spec, folder = old
    before = frame_rows(folder)
    for name in ("frames", "totals"):
        shutil.rmtree(folder / name)
    longer = {**yaml.safe_load(spec.read_text()), "stop": {"frames": 500, "errors": 10**6}}
    longer["base_folder"] = spec.parent
    redo = set(lpdec.load_results(folder).query("superseded").decoder)
    assert redo == ({"C"} if spec.stem == "bsc" else set())  # its ties were sure ML errors
    assert (lpdec.simulate(longer, out=folder, quiet=True, redo=redo).frames == 500).all()
    may_differ = ["pivots", "stalled"] + ["sure_ml_error"] * len(redo)  # an engine may improve
    same = [x for x in before.columns if x not in may_differ]
    point = list(before.columns[:3])
    lasts = before.groupby(point, as_index=False).frame.max().rename(columns={"frame": "last"})
    after = frame_rows(folder).merge(lasts).query("frame <= last").reset_index(drop=True)
    pd.testing.assert_frame_equal(after[same], before[same])


def test_a_format_1_folder_is_extended_in_place(tmp_path):
    fixture = ROOT / "tests/fixtures/format-1/plain"
    folder = shutil.copytree(fixture, tmp_path / "old")
    longer = yaml.safe_load(fixture.with_suffix(".yaml").read_text())
    longer |= {"stop": {"frames": 300}, "snr_db": [1.5, 2]}
    old, new = (
        lpdec.simulate(longer, out=x, workers=1, quiet=True) for x in (folder, tmp_path / "new")
    )
    assert old.bit_errors.tolist() == new.bit_errors.tolist()
    assert (
        old.info_fer.isna() == (old.ebn0_db == 1.5)
    ).all()  # its first frames never counted them
    rows = frame_rows(folder)
    columns = rows.columns.drop("info_bit_errors")
    pd.testing.assert_frame_equal(rows[columns], frame_rows(tmp_path / "new")[columns])
    assert "did not count information bits" in cli("report", folder, "--info").stderr
