"""Figures, and users' text in them, in CSV and in paths."""

import csv
import html
import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import SHARED, cli, draw_curves, frame_rows, needs_shared
from matplotlib.legend import Legend

import lpdec
from lpdec.experiment.figures import FigureSpec
from lpdec.report.backends import style
from lpdec.report.charts.overlays import Overlay
from lpdec.results.collection import combine
from lpdec.results.runs import find_runs

SPEC = {
    "code": ["BCH[15,7,5]", "BCH[31,16,7]"],
    "decoders": ["NSA", "C", "ML"],
    "snr_db": [1, 3, 12],
    "stop": {"frames": 2000},
}
LABELS = ["../../x", "=1+1", r"$\frac$", "_x", 'say "a, b"', "Décodé", "NA", "-5", "a|b & c_%"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("plot")
    lpdec.simulate(SPEC, out=path / "below" / "run", quiet=True)
    return path


def svgs(*args):
    result = cli("plot", *args, "--format=svg")
    assert result.exit_code == 0, result.stderr
    with_text = (Path(path).read_text("utf-8") for path in result.stdout.splitlines())
    return [html.unescape(text) for text in with_text]


def test_a_figure_for_each_code_in_each_format(folder, tmp_path):
    cli("plot", folder, "--out", tmp_path, "--format=png", "--format=pdf", "--format=svg")
    names = {f"BCH-{c}.{kind}" for c in ("15-7-5", "31-16-7") for kind in ("png", "pdf", "svg")}
    assert {path.name for path in tmp_path.iterdir()} == names
    pdf = (tmp_path / "BCH-15-7-5.pdf").read_bytes()
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf


def test_the_curves_are_the_summarys_numbers(folder):
    results = combine(find_runs([folder]))[0]
    rows = pd.read_csv(folder / "below/run/summary.csv").query("code == @results.name")
    with style.house_style():
        figure = draw_curves(results, FigureSpec(), [])
        figure.draw_without_rendering()
    rates, times = ([list(line.get_ydata()) for line in axes.lines] for axes in figure.axes)
    for _, curve in rows.groupby("decoder"):
        assert pytest.approx(list(curve.runtime_us)) in times
        assert pytest.approx(list(curve.fer[:2])) in [line[:2] for line in rates]
        assert curve.frame_errors.iloc[2] == 0 and pytest.approx([curve.fer_high.iloc[2]]) in rates
    legend = figure.axes[0].get_legend()
    box = legend.get_window_extent()
    assert not any(
        line.get_path().transformed(line.get_transform()).intersects_bbox(box, False)
        for line in figure.axes[0].lines
        if np.isfinite(line.get_xydata().astype(float)).all()
    )
    assert len({handle.get_marker() for handle in legend.legend_handles}) == 4


@pytest.mark.parametrize(
    ("options", "shown", "absent"),
    [
        (["--decoder=c"], "no errors: 95% limit", "NSA"),
        (["--ber", "--bound=uncoded"], "uncoded BPSK", "Frame error rate"),
        (["--bound=union", "--bound=normal"], "union bound", "truncated"),
        (["--cost=pivots", "--relative-to=NSA"], "Pivots relative to", "Runtime"),
        (["--percentile"], "99th percentile", "Pivots"),
        (["--tradeoff=0.05"], "for FER 0.05", "outside the data"),
    ],
)
def test_options(folder, tmp_path, options, shown, absent):
    figures = svgs(folder, "--out", tmp_path, *options)
    assert len(figures) == 2 and all(shown in text and absent not in text for text in figures)


@needs_shared
def test_every_published_curve_can_be_overlaid(folder, tmp_path):
    paths = [x for x in (SHARED / "published").glob("*.csv") if "fer" in pd.read_csv(x)]
    short, longer = svgs(folder, "--out", tmp_path, *(f"--reference={path}" for path in paths))
    assert "BCH_N31_K16_ML" in longer and "BCH_N31_K16_ML" not in short
    assert not any(
        x.stem in longer for x in paths if "N31" not in x.stem and "database" not in x.stem
    )


def test_a_long_reference_does_not_stretch_the_axes(folder):
    results = combine(find_runs([folder]))[0]
    snrs = list(range(-20, 40))
    long = Overlay("long", (snrs, [min(1, 10 ** (-x / 4)) for x in snrs]))
    alone, beside = (draw_curves(results, FigureSpec(), x).axes[0] for x in ([], [long]))
    assert beside.get_xlim() == alone.get_xlim()
    assert beside.get_ylim()[0] >= alone.get_ylim()[0] / 10


def test_no_errors_have_no_height_on_a_ber_figure(folder):
    results = combine(find_runs([folder]))[0]
    figure = draw_curves(results, FigureSpec(ber=True), [])
    axes = figure.axes[0]
    last = [line for line in axes.lines if list(line.get_xdata()) == [12]]
    heights = {line.get_transform().transform(line.get_xydata())[0, 1] for line in last}
    assert len(last) == 3 and list(heights) == [pytest.approx(axes.bbox.y0)]
    assert "BER not measured" in figure.findobj(Legend)[0].get_texts()[-1].get_text()


def test_a_bad_reference_names_its_line(folder, tmp_path):
    (tmp_path / "ref.csv").write_text("ebn0_db;fer\n1,0;0,5\n2,0;7\n")
    result = cli("plot", folder, "--out", tmp_path, "--reference", tmp_path / "ref.csv")
    assert result.exit_code == 2 and "line 3" in result.stderr


def test_unlike_experiments_get_their_own_figures(tmp_path):
    small = {**SPEC, "code": "BCH[15,7,5]", "snr_db": 1}
    for name, decoder in (("one", "NSA"), ("two", "ML")):
        spec = {**small, "decoders": [decoder], "figures": [name, "both"]}
        lpdec.simulate(spec, out=tmp_path / name, quiet=True)
    shown = [("<!-- NSA -->" in text, "<!-- ML -->" in text) for text in svgs(tmp_path)]
    assert sorted(shown) == [(False, True), (True, False), (True, True)]


def test_users_text_stays_text(tmp_path):
    out = tmp_path / "a" / "b" / "out"
    spec = {
        "code": {"name": "Hamming[7,4]", "label": "../$x$"},
        "decoders": [{"name": "ML", "label": label} for label in LABELS],
        "snr_db": 1,
        "stop": {"frames": 60},
        "figure": {"name": "../../fig", "title": "$^$"},
    }
    lpdec.simulate(spec, out=out, quiet=True)
    (figure,) = svgs(out)
    assert all(f"<!-- {label} -->" in figure for label in LABELS)
    assert all(out in path.parents for path in tmp_path.rglob("*") if path.is_file())

    reported = cli("report", out, "--format=csv").stdout
    for text in (reported, (out / "summary.csv").read_text("utf-8")):
        cells = [row["decoder"] for row in csv.DictReader(io.StringIO(text))]
        assert [cell.removeprefix("'") for cell in cells] == LABELS
        assert not any(cell.startswith(("=", "+", "-", "@")) for cell in cells)
    assert {cell.removeprefix("'") for cell in frame_rows(out).decoder} == set(LABELS)
    assert r"a\|b \& c\_%" in cli("report", out, "--format=markdown").stdout
    assert r"\$\textbackslash{}frac\$" in cli("report", out, "--format=latex").stdout
