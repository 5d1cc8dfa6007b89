"""Curves from other tools, and which figure they go on."""

import math

import pytest
from helpers import CASES

import lpdec
from lpdec.experiment.figures import FigureSpec
from lpdec.report.charts.overlays import Overlays
from lpdec.report.references import read_references
from lpdec.report.references.naming import names_another

HAMMING = lpdec.load_code("Hamming[7,4]")
CURVE = (pytest.approx([1, 2, 3], abs=0.01), pytest.approx([0.1, 0.05, 0.02]))


def drawn(path, code=HAMMING, **settings):
    found = Overlays([path], [], [code]).of(code, FigureSpec(**settings))
    return {overlay.label: tuple(map(list, overlay.points)) for overlay in found}


def written(tmp_path, content, name="ref.csv"):
    (tmp_path / name).write_text(content)
    return tmp_path / name


@pytest.mark.parametrize("path", sorted((CASES / "references").iterdir()), ids=lambda x: x.name)
def test_every_case(path):
    curves = drawn(path)
    assert len(curves) == 1 + (path.stem == "two_curves")
    assert curves.get(path.stem, curves.get("two_curves: new")) == CURVE


@pytest.mark.parametrize(
    "content",
    [
        "sep=;\nEb/N0 [dB];FER\n3;2,00E-02\n\n;\n2;0,05\n1;0,1\n",
        "Run of 2024\nEb/N0 (dB)  BLER\n1,0  0,1\n2,0  0,05\n3,0  0,02\n",
        "# ebn0,fer\n1 .1\n2 .05\n3 .02 # short\n",
        "ebn0_db,frame_errors,frames\n1,100,1000\n2,100,2000\n3,100,5000\n",
        "| EbN0 | FER |\n|---|---|\n| 1 | 10% |\n| 2 | 5% |\n| 3 | 2% |\n",
        '"ebn0" "fer"\n"1" 1 0.1\n"2" 2 0.05\n"3" 3 0.02\n',
        "ebn0,fer,iterations\n1,0.1,9\n2,0.05,4\n3,0.02,4\n",
    ],
)
def test_forms_that_mean_the_same(tmp_path, content):
    assert drawn(written(tmp_path, content)) == {"ref": CURVE}


@pytest.mark.parametrize(
    "content", ["1 0.1\n2 0.05\n3 0.02\n", "[[1, 0.1],\n [2, 0.05],\n [3, 0.02]]"]
)
def test_bare_pairs_go_by_the_name_of_their_file(tmp_path, content):
    assert drawn(written(tmp_path, content, "fer_ebn0.csv")) == {"fer_ebn0": CURVE}


@pytest.mark.parametrize(
    ("content", "label"),
    [
        ("ebn0,FER old,FER new\n1,.3,.1\n2,.2,.05\n3,.1,.02\n", "ref: new"),
        ("ebn0,fer\n1,.3\n2,.2\n3,.1\n1,.1\n2,.05\n3,.02\n", "ref: #2"),
        ("old\nebn0,fer\n1,.3\n2,.2\n\nnew\nebn0,fer\n1,.1\n2,.05\n3,.02\n", "ref: new"),
        ("who,ebn0,fer\na,1,.3\nb,1,.1\na,2,.2\nb,2,.05\nb,3,.02\n", "ref: b"),
        ("order,ebn0,fer\n1,1,.3\n1,2,.2\n2,1,.1\n2,2,.05\n2,3,.02\n", "ref: order 2"),
    ],
)
def test_two_curves_stay_two(tmp_path, content, label):
    curves = drawn(written(tmp_path, content))
    assert len(curves) == 2 and curves[label] == CURVE


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("ebn0,fer\n1,0.1\n2,O.05\n", "line 3: 'O.05' is not an error rate"),
        ("ebn0,fer\n1,0,1\n2,0,05\n", "line 2: 3 values.*decimal commas"),
        ("1 0.03 0.1\n2 0.01 0.05\n", "no column 'ebn0_db'"),
        ("ebn0,ber\n1,0.1\n2,0.05\n", "no column 'fer'"),
        ("sigma,rate\n1,0.1\n2,0.05\n", "no column 'ebn0_db'"),
    ],
)
def test_refusals(tmp_path, content, message):
    with pytest.raises(lpdec.InputError, match=message):
        drawn(written(tmp_path, content))


def test_the_ber_column_and_points_with_no_errors(tmp_path):
    path = written(tmp_path, "ebn0,fer,ber\n1,0.1,0.01\n2,0,0\n")
    ((_, rates),) = drawn(path, ber=True).values()
    assert rates[0] == 0.01 and math.isnan(rates[1])


def test_a_curve_of_another_code_is_left_out_with_a_word(tmp_path, caplog):
    assert not drawn(written(tmp_path, "ebn0 fer\n1 0.1\n2 0.05\n", "BCH_N63_K39_ML.csv"))
    assert "left out" in caplog.text
    both = 'code,ebn0,fer\n"RM(8,4)",1,.5\n"BCH(7,4)",1,.1\n"BCH(7,4)",2,.05\n"BCH(7,4)",3,.02\n'
    assert drawn(written(tmp_path, both)) == {"ref": CURVE}


@pytest.mark.parametrize(
    ("name", "other"),
    [
        ("BCH_N63_K39_ML", False),
        ("bch63_39 run 2024-11-30", False),
        ("fig3_10_iterations", False),
        ("osd_order_2_3dB", False),
        ("BCH_N63_K36_ML", True),
        ("BCH_63_24", True),
        ("RS_63_39", True),
        ("margulis_admm", True),
    ],
)
def test_what_a_name_speaks_of(name, other):
    assert names_another(name, lpdec.load_code("BCH[63,39]")) == other


@pytest.mark.parametrize("mark", [",", " "])
@pytest.mark.parametrize("slip", ["n/a", "#DIV/0!"])
@pytest.mark.parametrize("line", [2, 3, 4])
def test_a_row_whose_first_cell_is_no_number_is_not_passed_over(tmp_path, mark, slip, line):
    rows = [["ebn0_db", "fer"], ["1", "0.1"], ["2", "0.01"], ["3", "0.001"]]
    rows[line - 1][0] = slip
    with pytest.raises(lpdec.InputError, match=f"line {line}"):
        read_references(written(tmp_path, "\n".join(map(mark.join, rows))))


def test_a_curve_that_does_not_say_which_bits_it_counts(tmp_path, caplog):
    rows = "\n1,0.1\n2,0.05\n3,0.02\n"
    assert drawn(written(tmp_path, f"ebn0_db,info_fer{rows}"), info=True) == {"ref": CURVE}
    assert "has no info_fer" not in caplog.text
    assert drawn(written(tmp_path, f"ebn0_db,fer{rows}"), info=True) == {"ref": CURVE}
    assert "ref has no info_fer" in caplog.text
