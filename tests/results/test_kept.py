"""A folder that keeps only its manifest and its summary, which a spreadsheet may have saved."""

import csv
import io
import re
import shutil

import pandas as pd
import pytest
from helpers import ROOT, cli

FOLDERS = [ROOT / "results" / "fig3", ROOT / "tests" / "fixtures" / "format-1" / "weighted"]


def bare_copy(folder, target):
    target.mkdir()
    for name in ("manifest.json", "summary.csv"):
        shutil.copy(folder / name, target)
    return target


def resaved(content, delimiter, words, grouped):
    def cell(text):
        if re.fullmatch(r"[-\d.e]+", text):
            text = f"{int(text):,}" if grouped and text.isdigit() else text.upper()
            return text.translate(str.maketrans(".,", ",."))
        return dict(zip(("True", "False"), words, strict=True)).get(text, text)

    rows = [list(map(cell, row)) for row in csv.reader(io.StringIO(content))]
    rows.insert(2, [""] * len(rows[0]))
    out = io.StringIO()
    csv.writer(out, delimiter=delimiter).writerows([*rows, []])
    return out.getvalue()


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda path: path.name)
@pytest.mark.parametrize(
    "saving",
    [
        (";", ("WAHR", "FALSCH"), False),
        ("\t", ("VRAI", "FAUX"), True),
        (",", ("TRUE", "FALSE"), False),
    ],
)
def test_it_reads_as_before(folder, saving, tmp_path):
    copy = bare_copy(folder, tmp_path / "copy")
    before = cli("report", copy, "--format=csv").stdout
    content = resaved((copy / "summary.csv").read_text(), *saving)
    (copy / "summary.csv").write_text(content, encoding="utf-8-sig", newline="")
    assert "True" in before and cli("report", copy, "--format=csv").stdout == before


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("complete", "perhaps", "neither true nor false"),
        ("frames", 123456789, "fer is not frame_errors over frames"),
        ("decoder", "nsa2", "no point of manifest.json"),
    ],
)
def test_an_edit_is_not_passed_over(tmp_path, column, value, message):
    copy = bare_copy(FOLDERS[0], tmp_path / "copy")
    table = pd.read_csv(copy / "summary.csv").astype(object)
    table.loc[0, column] = value
    table.to_csv(copy / "summary.csv", index=False)
    result = cli("report", copy)
    assert result.exit_code == 2 and "line 2" in result.stderr and message in result.stderr


def test_a_row_with_a_wrong_interval_is_plotted_with_the_right_one(tmp_path):
    copy = bare_copy(FOLDERS[0], tmp_path / "copy")
    table = pd.read_csv(copy / "summary.csv")
    wrong = {"frames": 246_558_279, "frame_errors": 1000, "fer": 4.0558e-6, "fer_low": 7.61e-6}
    table.loc[8, list(wrong)] = list(wrong.values())
    table.to_csv(copy / "summary.csv", index=False)
    assert cli("plot", copy, "--figure=fig3").exit_code == 0
    assert "4.06e-06  3.81e-06  4.32e-06" in cli("report", copy).stdout


def test_a_title_a_note_and_another_order_of_columns_change_nothing(tmp_path):
    copy = bare_copy(FOLDERS[0], tmp_path / "copy")
    before = cli("report", copy, "--format=csv").stdout
    table = pd.read_csv(copy / "summary.csv", dtype=str).iloc[:, ::-1].to_csv(index=False)
    (copy / "summary.csv").write_text(f"Figure 3, 400 errors\n{table}Checked in May\n", newline="")
    assert "True" in before and cli("report", copy, "--format=csv").stdout == before


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no column frame_errors"),
        ("frame_errors,frames\n", "no rows"),
        ("frame_errors,frames\n1,2,3\n", "line 2: the row has 3 values for 2 columns"),
        ('frame_errors,frames\n"' + "1" * 200_000, "line 2"),
    ],
    ids=["empty", "header only", "long row", "open quote"],
)
def test_a_summary_that_is_no_table_is_refused(tmp_path, content, message):
    copy = bare_copy(FOLDERS[0], tmp_path / "copy")
    (copy / "summary.csv").write_text(content)
    result = cli("report", copy)
    assert result.exit_code == 2 and message in result.stderr
