"""A run that is going: which points it serves first, and what it shows."""

from dataclasses import replace
from types import SimpleNamespace

import pytest
from helpers import assert_same_run, start, wait_until, write_spec
from hypothesis import given
from hypothesis import strategies as st
from tqdm.utils import disp_len

import lpdec
from lpdec.experiment import read_spec
from lpdec.results.manifest import planned
from lpdec.simulation.scheduling import schedule
from lpdec.simulation.scheduling.progress import fitted_line
from lpdec.statistics.totals import Totals

SPEC = {"code": "BCH[31,16]", "decoders": ["C", "ML"], "snr_db": [1, 2, 3, 4, 5, 6]}
POINT = planned(read_spec(SPEC)).points[0]


@pytest.mark.parametrize("floor", [{}, {"fer_floor": 1e-9}])
def test_every_point_gets_frames_before_any_is_finished(tmp_path, floor):
    endless = {"snr_db": [1, 2, 3], "stop": {"frames": 1e14, **floor}, "record": "errors"}
    process = start("simulate", write_spec(tmp_path, SPEC | endless), "--workers=1", cwd=tmp_path)
    try:
        wait_until(lambda: len({x.parent for x in tmp_path.glob("**/frames/**/*.csv")}) == 6)
    finally:
        process.terminate()
        process.communicate()
    summary = lpdec.load_results(tmp_path)
    assert (summary.frames > 0).sum() == 6 and not summary.complete.any()


@pytest.mark.parametrize("rule", [{"errors": 60, "fer_floor": 3e-3}, {"precision": 0.4}])
def test_setting_points_aside_changes_no_count(tmp_path, monkeypatch, rule):
    spec = SPEC | {"stop": rule | {"frames": 30_000}}
    for name, seconds in (("never", 1e9), ("at once", 0)):
        monkeypatch.setattr(schedule, "_FIRST_VISIT_SECONDS", seconds)
        summary = lpdec.simulate(spec, out=tmp_path / name, workers=2, quiet=True)
    assert_same_run(tmp_path / "never", tmp_path / "at once")
    for _, curve in summary.groupby("decoder"):
        above = (curve.fer > rule.get("fer_floor", -1)).tolist()
        assert above == ([True] * 6 if "precision" in rule else [True] * (len(curve) - 1) + [False])


@given(st.text(st.characters(categories=["L"]), min_size=1, max_size=200), st.integers(10, 200))
def test_the_line_fits_and_no_number_in_it_is_cut(label, width):
    totals = Totals(123_456_789, {"frame_errors": 345})
    lane = SimpleNamespace(
        point=replace(POINT, curve=replace(POINT.curve, label=label)), totals=totals
    )
    line = fitted_line(whole := "37%, 12/45 points, 1:03:20 left", lane, width)
    assert disp_len(line) <= width
    assert line.endswith(("2.79e-06", "2.8e-06", "345 errors", "1 dB", "left", "37%"))
    if width >= 79:
        assert line.startswith(whole) and line.endswith("e-06")
