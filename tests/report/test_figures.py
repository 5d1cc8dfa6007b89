"""Figures for a paper: settings, the caller's axes, pgfplots, and tables that fit a terminal."""

import json
import re
import shutil
import subprocess
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, cli, has_tex
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.legend import Legend

import lpdec
from lpdec.report.charts import colours
from lpdec.report.charts.looks import looks_of
from lpdec.report.tables.table import Table
from lpdec.report.tex import escaped

FIG2, FIG3 = ROOT / "results/fig2", ROOT / "results/fig3"
AWKWARD = r"50% a_b & #1 {x} ^~\input{y} $z$ <β> --"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("figures")
    spec = {
        "code": ["BCH[15,7,5]", "Hamming[7,4]"],
        "decoders": ["BM", {"name": "ML", "label": AWKWARD}],
        "snr_db": [1, 3, 12],
        "stop": {"frames": 2000},
    }
    lpdec.simulate(spec, out=path, workers=1, quiet=True)
    return path


def small_run(path, **keys):
    spec = {"code": "Hamming[7,4]", "decoders": ["C", "ML"], "stop": {"frames": 200}}
    lpdec.simulate(spec | keys, out=path, workers=1, quiet=True)


@pytest.fixture(scope="module")
def one_point(tmp_path_factory):
    small_run(path := tmp_path_factory.mktemp("one-point"), snr_db=1)
    return path


def named(figure):
    return [text.get_text() for legend in figure.findobj(Legend) for text in legend.get_texts()]


def curve(axes, rows):
    return next(x for x in axes.lines if list(x.get_ydata()) == pytest.approx(list(rows.fer)))


def test_load_results_is_the_summary_with_names_as_they_were_given(folder):
    stored = pd.read_csv(FIG3 / "summary.csv")
    pd.testing.assert_frame_equal(lpdec.load_results(FIG3)[stored.columns], stored, rtol=1e-6)
    assert set(lpdec.load_results(str(folder)).decoder) == {"BM", AWKWARD}
    assert len(lpdec.load_results([FIG2, FIG3, FIG3])) == 90
    with pytest.raises(lpdec.InputError, match="not a folder"):
        lpdec.load_results(folder / "nowhere")


def test_plot_returns_figures_and_writes_only_if_told(folder, tmp_path):
    before = set(folder.rglob("*"))
    figures = lpdec.plot(folder)
    assert len(figures) == 2 and set(folder.rglob("*")) == before
    assert figures[0]._repr_png_().startswith(b"\x89PNG")
    figures[0].savefig(tmp_path / "own.pdf")
    assert b"/Type3" not in (tmp_path / "own.pdf").read_bytes()
    lpdec.plot(folder, out=tmp_path / "out", formats=["svg", "tex"])
    assert len(list((tmp_path / "out").iterdir())) == 4


def test_ranges_size_colours_markers_and_the_fer_alone():
    settings = {"xlim": (2, 4), "ylim": (1e-4, 0.5), "size": (5, 3), "cost": None}
    looks = {"colors": {"C": "red"}, "markers": {"C": "X"}, "linestyles": {"C": "dashed"}}
    (figure,) = lpdec.plot(FIG3, figure="fig3", labels={"C": "mine"}, **settings, **looks)
    (axes,) = figure.axes
    assert axes.get_xlim() == (2, 4) and axes.get_ylim() == (1e-4, 0.5)
    assert figure.get_size_inches().tolist() == [5, 3]
    line = curve(axes, lpdec.load_results(FIG3).query("decoder == 'C'"))
    assert (to_hex(line.get_color()), line.get_marker(), line.get_ls()) == ("#ff0000", "X", "--")
    assert named(figure) == ["NSA", "A", "B", "mine", "ML"]


def test_intervals_are_drawn_as_the_table_has_them():
    (figure,) = lpdec.plot(FIG3, figure="fig3", decoders="C", legend="none")
    rows = lpdec.load_results(FIG3).query("decoder == 'C'")
    (banded,) = lpdec.plot(FIG3, figure="fig3", decoders="C", intervals="bands", legend="none")
    (bars,), (band,) = figure.axes[0].collections, banded.axes[0].collections
    ends = rows[["fer_low", "fer_high"]].to_numpy()
    assert np.array(bars.get_segments())[:, :, 1] == pytest.approx(ends)
    assert np.unique(band.get_paths()[0].vertices[:, 1]) == pytest.approx(np.unique(ends))


def test_several_codes_share_a_figure_and_differ_without_colour():
    (figure,) = lpdec.plot([FIG2, FIG3], figure="cost", together=True, decoders=["C", "ML"])
    groups = lpdec.load_results([FIG2, FIG3]).query("decoder in ('C', 'ML')")
    lines = [curve(figure.axes[0], rows) for _, rows in groups.groupby(["code", "decoder"])]
    assert len({(x.get_marker(), x.get_ls()) for x in lines}) == 4
    assert "C, BCH[63,39,9]" in named(figure)


def test_it_draws_on_the_callers_axes_beside_what_is_there():
    figure = Figure()
    left, right, untouched = figure.subplots(1, 3)
    left.semilogy([0, 8], [1e-9, 1e-9], label="mine")
    assert lpdec.plot(FIG3, ax=[left, right], decoders="C", labels={"C": "_$5"}) == [figure]
    assert curve(left, lpdec.load_results(FIG3).query("decoder == 'C'"))
    assert left.get_xlim()[1] >= 8 and left.get_ylim()[0] <= 1e-9 < 0.4 < left.get_ylim()[1]
    assert right.lines and not untouched.lines
    assert named(figure) == ["mine", "\u200b_\\$5"]
    figure.draw_without_rendering()


def test_a_second_call_on_the_same_axes_mislabels_nothing(tmp_path, caplog):
    axes = Figure().subplots()
    lpdec.plot(FIG2, ax=axes, decoders="C")
    assert axes.get_title() == "BCH[63,36,11]" and not caplog.text
    lpdec.plot(FIG3, ax=axes, decoders="C")
    assert not axes.get_title() and "already has a curve called C" in caplog.text
    small_run(tmp_path, channel="bsc", probability=0.1)
    with pytest.raises(lpdec.InputError, match="ax holds curves against"):
        lpdec.plot(tmp_path, ax=axes)
    axes.clear()
    assert lpdec.plot(tmp_path, ax=axes) == [axes.figure]


def test_the_callers_axes_get_the_specs_cost(tmp_path):
    small_run(tmp_path, snr_db=1, figure={"cost": "pivots"})
    panels = Figure().subplots(2)
    lpdec.plot(tmp_path, ax=panels)
    assert panels[1].get_ylabel() == "Pivots per frame"


def test_a_figure_with_no_name_leaves_other_runs_their_curves(tmp_path, caplog):
    figure = {"decoders": ["ML", "NSAA"], "relative_to": "CC", "ber": True}
    small_run(tmp_path / "a", snr_db=1, figure=figure)
    small_run(tmp_path / "b", snr_db=1, code="BCH[15,7]")
    small_run(tmp_path / "c", snr_db=1, decoders="BM")
    first, second = lpdec.plot(tmp_path, legend="below")
    assert (first.axes[0].get_ylabel(), named(first)) == ("Bit error rate", ["ML", "BM"])
    assert (second.axes[0].get_ylabel(), named(second)) == ("Frame error rate", ["C", "ML"])
    assert "the label 'NSAA'" in caplog.text and "the label 'CC'. Did you mean 'C'" in caplog.text


def test_keywords_are_used_or_spoken_of(folder, tmp_path, caplog):
    files = [tmp_path / "a.csv", tmp_path / "b.csv"]
    for path, fer in zip(files, (0.123, 0.234), strict=True):
        path.write_text(f"ebn0_db,fer\n1,{fer}\n3,0.01\n")
    axes = lpdec.plot(folder, references={"theirs": files}, legend="none")[0].axes[0]
    assert {0.123, 0.234} <= {y for line in axes.lines for y in line.get_ydata()}
    lpdec.plot(folder, tradeoff=0.05, ber=True, references=files, legend="none")
    assert "ignores: ber, references" in caplog.text
    for keywords, message in (
        ({"references": pd.DataFrame({"fer": [0.1, 0.2]})}, "not by a DataFrame"),
        ({"weights": np.arange(3)}, "by its path"),
        ({"format": "pdf"}, "'formats'"),
    ):
        with pytest.raises(lpdec.InputError, match=message):
            lpdec.plot(folder, **keywords)


@pytest.mark.parametrize(
    ("ylim", "ticks"),
    [
        ((2e-3, 0.5), "ytick={0.01,0.1}, yticklabels={{$10^{-2}$},{$10^{-1}$}}"),
        ((0.03, 0.3), r"={0.05,0.1,0.2}, yticklabels={{$5\cdot10^{-2}$},{$10^{-1}$},"),
    ],
)
def test_tex_marks_round_rates(tmp_path, ylim, ticks):
    lpdec.plot(FIG3, figure="fig3", out=tmp_path, formats="tex", ylim=ylim)
    assert ticks in next(tmp_path.iterdir()).read_text()


def test_labels_go_on_the_curves_where_a_legend_would_cover_them():
    view = {"figure": "fig3", "cost": "none", "xlim": (3.4, 4.6), "ylim": (1e-4, 2e-2)}
    names = {"NSA": "the separation algorithm", "C": "decoder C, adapted", "ML": "exact"}
    (figure,) = lpdec.plot(FIG3, decoders=list(names), labels=names, size=(3.5, 2.4), **view)
    (axes,) = figure.axes
    assert not named(figure) and [x.get_text() for x in axes.texts] == [*names.values()]
    curves = dict(iter(lpdec.load_results(FIG3).query("decoder in @names").groupby("decoder")))
    for decoder, text in zip(names, axes.texts, strict=True):
        x, y = text.get_position()
        gaps = {
            k: abs(np.interp(x, v.ebn0_db, np.log(v.fer)) - np.log(y)) for k, v in curves.items()
        }
        assert min(gaps, key=gaps.get) == decoder


def test_ten_curves_differ_in_marker_and_in_colour_for_the_colour_blind():
    looks = looks_of(["ML", *(f"B (depth={x})" for x in range(9))]).values()
    assert len({x.marker for x in looks}) == 10
    assert min(colours.distance(a.color, b.color) for a, b in combinations(looks, 2)) > 12


def test_references_take_labels(folder, tmp_path):
    (path := tmp_path / "a=b.csv").write_text("ebn0_db,fer\n1,0.2\n3,0.03\n")
    figure = lpdec.plot(folder, references={"Smith": path}, legend="below")[0]
    assert "Smith" in named(figure)
    for typed, shown in (f"N=3={path}", "N=3"), (path, "a=b"):
        cli("plot", folder, "--out", tmp_path, "--format=svg", "--reference", typed)
        assert f"<!-- {shown} -->" in (tmp_path / "BCH-15-7-5.svg").read_text()


@pytest.mark.parametrize(
    "label",
    [
        r"$\input{x}$",
        r"$\text{\input{x}}$",
        r"$\text{^^5cinput x}$",
        r"$\operatorname{\input}$",
        r"$\csname input\endcsname$",
        r"a\\$ $\input{x}$ \$",
        r"$\text{%}$",
    ],
)
def test_a_stored_label_gives_tex_no_command(one_point, tmp_path, label):
    copy = shutil.copytree(one_point, tmp_path / "copy")
    path = next(copy.rglob("manifest.json"))
    manifest = json.loads(path.read_text())
    manifest["spec"]["figures"] = [{"math": True, "title": label}]
    path.write_text(json.dumps(manifest))
    refused = cli("plot", copy, "--format=tex", "--out", tmp_path / "out")
    assert refused.exit_code == 2 and "mathematics in" in refused.stderr
    assert not list(tmp_path.glob("out/*.tex"))
    assert cli("plot", copy, "--format=tex", "--no-math", "--legend=below").exit_code == 0


def test_usual_formulas_reach_tex():
    for formula in (
        r"$D_{\text{max}} = 4$",
        r"$\frac{\alpha}{2}\,\mathrm{dB} \leq 5\%$",
        r"$\hat x$",
    ):
        assert escaped(formula, math=True) == formula


def test_mathematics_is_opt_in(folder, tmp_path):
    keys = {
        "decoders": "BM",
        "labels": {"BM": r"$\alpha$"},
        "out": tmp_path,
        "formats": ["svg", "tex"],
    }
    for math in False, True:
        label = lpdec.plot(folder, math=math, **keys)[0].findobj(Legend)[0].get_texts()[0]
        tex = (tmp_path / "BCH-15-7-5.tex").read_text()
        assert label.get_parse_math() == (r"$\alpha$" in tex) == math


def test_tex_holds_the_data_and_escapes_text(folder, tmp_path):
    cli("plot", folder, "--out", tmp_path, "--format=tex", "--title", AWKWARD)
    source = (tmp_path / "BCH-15-7-5.tex").read_text()
    tables = re.findall(r"x y low high\n(.*?)\n  };", source, re.S)
    rows = lpdec.load_results(folder).query("code == 'BCH[15,7,5]' and frame_errors > 0")
    found = np.vstack([np.loadtxt(table.splitlines())[:2] for table in tables])
    panels = ["fer", "fer_low", "fer_high"], ["runtime_us", "runtime_low", "runtime_high"]
    expected = np.vstack([rows[["ebn0_db", *columns]] for columns in panels])
    assert found == pytest.approx(expected, rel=1e-5)
    assert r"\input{y}" not in source and r"50\% a\_b \& \#1 \{x\}" in source and source.isascii()


def test_tex_compiles_alone_and_within_a_paper(folder, tmp_path):
    if not (has_tex("pgfplots.sty") and (has_tex("standalone.cls") or has_tex("geometry.sty"))):
        pytest.skip("pdflatex or a TeX package is absent")
    cli("plot", folder, "--out", tmp_path, "--format=tex", "--together", "--bound=union")
    paper = r"\documentclass{article}\usepackage{pgfplots}"
    paper += r"\begin{document}\input{together}\end{document}"
    (tmp_path / "paper.tex").write_text(paper)
    lpdec.plot(folder, out=tmp_path, formats="tex", ylim=(0.03, 0.3))
    lpdec.plot(folder, out=tmp_path / "narrow", formats="tex", xlim=(3, 3.02), bounds="union")
    for name in "together", "paper", "BCH-15-7-5", "narrow/BCH-15-7-5":
        command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", name]
        done = subprocess.run(
            command, cwd=tmp_path, capture_output=True, text=True, errors="replace"
        )
        assert done.returncode == 0, done.stdout[-2000:]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--ylim 0 1", "Each of ylim must be a number"),
        ("--ylim 1 1e-3", "from a lower number to a higher"),
        ("--size 3,5 2", "decimal point"),
        ("--color BM=reed", "A colour must be"),
        ("--color bm=red", "Did you mean 'BM'"),
        ("--color red", "LABEL=COLOUR"),
        ("--marker BM=q", "A marker must be one of"),
        (r"--math --label BM=$\frac$", "mathematics in"),
        ("--cost none --tradeoff 0.1", "cost cannot be none"),
        ("--figure one", "No figure has the name"),
        ("--out figure.pdf", "must be a folder"),
    ],
)
def test_mistakes(folder, options, message):
    result = cli("plot", folder, *options.split())
    assert result.exit_code == 2 and message in result.stderr


def test_a_specs_settings_are_kept_in_its_folder(tmp_path):
    figure = {"cost": "none", "ylim": [1e-3, 1], "colors": {"BM": "#112233"}}
    spec = {"code": "Hamming[7,4]", "decoders": "BM", "snr_db": [1, 2], "figure": figure}
    rows = lpdec.simulate(spec, out=tmp_path, workers=1, quiet=True)
    (axes,) = lpdec.plot(tmp_path, markers={"BM": "s"})[0].axes
    assert axes.get_ylim() == (1e-3, 1) and curve(axes, rows).get_color() == "#112233"


def test_the_shipped_tables_fit_80_columns(tmp_path):
    copy = shutil.copytree(
        ROOT / "results",
        tmp_path / "copy",
        ignore=shutil.ignore_patterns("frames", "totals", "ml-*"),
    )
    assert max(map(len, cli("report", copy).stdout.splitlines())) <= 80


WORDS = st.text("abc012", min_size=1, max_size=34)


@given(
    st.lists(
        st.fixed_dictionaries(dict.fromkeys(("code", "decoder", "x", "y", "z", "notes"), WORDS)),
        min_size=1,
        max_size=5,
    )
)
def test_a_narrow_table_loses_no_cell(rows):
    text = Table(rows).render("text")
    assert max(map(len, text.splitlines())) <= 80
    assert {cell for row in rows for cell in row.values()} <= set(re.split(r"[\s,]+", text))
