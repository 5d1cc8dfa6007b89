"""Every kind of LaTeX table, and the manual's page, compiled at the sizes of an IEEE paper."""

import re
import shlex
import shutil
import subprocess

import pytest
from helpers import ROOT, cli, has_tex

import lpdec

pytestmark = pytest.mark.skipif(not has_tex("booktabs.sty"), reason="TeX or booktabs is absent")

ARTICLE = r"\documentclass[twocolumn]{article}\textwidth516pt\columnsep12pt\textheight672pt"
TABLES = [f"--table={x}" for x in ("fer", "ber", "neg-ln-ber", "undetected", "gains", "pairs")]


def compile_cleanly(folder, source):
    (folder / "paper.tex").write_text(source, "utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]
    assert not re.findall(r"Overfull.*|Float too large.*", done.stdout)


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    runs = tmp_path_factory.mktemp("runs")
    labels = ["50% of $x_1$ & [more]", "W" * 70, "a label of very many words " * 4]
    decoders = ["ML", *({"name": "BM", "label": label.strip()} for label in labels)]
    spec = {"code": "BCH[15,7]", "decoders": decoders, "stop": {"errors": 9, "frames": 2000}}
    lpdec.simulate({**spec, "snr_db": "-4:0.5:9"}, out=runs / "awgn", quiet=True)
    lpdec.simulate({**spec, "channel": "bsc", "probability": [1e-5, 0.02, 0.2]}, out=runs / "bsc")
    shipped = [shutil.copytree(ROOT / "results" / x, runs / x) for x in ("fig3", "deep")]
    flags = *TABLES, "--at-fer=0.05", "--at-ber=1e-2", "--format=latex"
    reports = [cli("report", folder, *flags) for folder in (runs / "awgn", runs / "bsc", *shipped)]
    assert [done.exit_code for done in reports] == [0] * 4
    return [done.stdout for done in reports]


@pytest.mark.parametrize("head", [ARTICLE, r"\documentclass{IEEEtran}"], ids=["article", "IEEE"])
def test_every_table_fits(tables, tmp_path, head):
    if head != ARTICLE and not has_tex("IEEEtran.cls"):
        pytest.skip("IEEEtran is absent")
    body = re.sub(r"\\end\{table\*?\}", r"\g<0>\\clearpage", "".join(tables))
    compile_cleanly(
        tmp_path, rf"{head}\usepackage{{booktabs}}\begin{{document}}{body}\end{{document}}"
    )


def test_numbers_are_mathematics_and_the_papers_tables_fit_a_column(tables):
    assert not re.findall(r"\de[-+]\d|\+-|ebn0|\\hline", "".join(tables))
    assert tables[2].count(r"\begin{table*}") == 1  # -ln(BER) at nine SNRs
    assert r"\cdot10^{-3}$" in tables[2]


def test_what_is_unknown_is_said_and_every_float_has_its_own_label(tables):
    flags = "--table=gains", "--at-fer=1e-9", "--at-fer=1e-9", "--format=latex"
    assert "outside the data" in cli("report", ROOT / "results/fig3", *flags).stdout
    assert "An interval is unknown" in tables[2] and "needed for this rate" in tables[3]
    labels = re.findall(r"\\label\{(.*?)\}", tables[0])
    assert len(set(labels)) == tables[0].count(r"\caption") > 6


def test_the_manuals_page_compiles_as_it_stands(tmp_path, monkeypatch):
    """The shipped results of Fig. 3 stand in for the run."""
    if not (has_tex("IEEEtran.cls") and has_tex("pgfplots.sty")):
        pytest.skip("IEEEtran or pgfplots is absent")
    page = (ROOT / "docs/figures.md").read_text("utf-8")
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "results/fig3", "results/experiment")
    for line in re.findall(r"(?m)^lpdec (\w+ results/experiment .*)", page):
        assert cli(*shlex.split(line, comments=True)).exit_code == 0
    compile_cleanly(tmp_path, re.search(r"(?s)```latex\n(.*?)```", page)[1])
