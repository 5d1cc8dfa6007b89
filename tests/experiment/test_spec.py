"""Reading specs."""

from pathlib import Path

import pytest
from helpers import ROOT, cli

from lpdec import InputError
from lpdec.experiment import Stop, read_spec

GOOD = "code: BCH[15,7,5]\ndecoders: [NSA, C]\nsnr_db: [1, 2.5]\n"


def read(folder, content):
    (folder / "s.yaml").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_spec(folder / "s.yaml")


def test_defaults(tmp_path):
    spec = read(tmp_path, GOOD)
    assert (spec.stop, spec.seed, spec.solver) == (Stop(10**6, 100), 1, "native")
    assert (spec.record, spec.sampling, spec.output) == (None, "plain", Path("results/s"))


@pytest.mark.parametrize(
    "content",
    [
        GOOD.encode("utf-8-sig"),
        GOOD.replace("\n", "\r\n").encode("utf-16"),
        "My experiment\n\n" + GOOD,
        "---\n# comment\n" + GOOD + "...\n",
        "codes:\n\t- BCH(15, 7)\ndecoder:\n\t- nsa\n\t-\t{name: c}\nsnr_db:\t[1.0, 2.5]\n",
        "code: BCH(15,7)\ndecoders:\n\t- NSA\n\t- name: C\n\t\tlabel: C\nsnr_db: [1, 2.5]\n",
        GOOD.replace("BCH[15,7,5]", "[BCH[15,7,5]]"),
        GOOD.replace("BCH[15,7,5]", "[{name: BCH(15,7)}]"),
        GOOD.replace("[1, 2.5]", "[1,0; 2,5]"),
        GOOD.replace("[1, 2.5]", "{start: 1, stop: 2,5, step: 1,5}"),
    ],
)
def test_forms_that_mean_the_same(tmp_path, content):
    spec = read(tmp_path, content)
    labels = [(curve.code.name, curve.label) for curve in spec.curves]
    assert (labels, spec.snr_db) == ([("BCH[15,7,5]", "NSA"), ("BCH[15,7,5]", "C")], (1.0, 2.5))


def test_numbers_grids_labels_and_anchors(tmp_path):
    spec = read(
        tmp_path,
        "code: [BCH[63,39,9], BCH[63,36,11]]\n"
        "decoders: [B, &x {name: A, attempts: 3.0, label: 1.10}, {<<: *x, label: no}]\n"
        "snr_db: {start: -0.1, stop: 0.3, step: 0.1}\nstop: {frames: 1e3}\n",
    )
    assert (spec.snr_db, spec.stop) == ((-0.1, 0.0, 0.1, 0.2, 0.3), Stop(1000))
    assert [curve.label for curve in spec.curves[:3]] == ["B", "1.10", "no"]
    assert spec.curves[2].choice.options["attempts"] == 3
    assert [curve.choice.options["depth"] for curve in spec.curves[::3]] == [4, 6]


def test_matrix_path_is_relative_to_the_spec(tmp_path):
    (tmp_path / "g.txt").write_text("1 1 1 0\n")
    (tmp_path / "swap.txt").write_text("2 1 3 4\n")
    code = "{file: g.txt, matrix: generator, label: mine, automorphisms: swap.txt}"
    (code,) = read(tmp_path, GOOD.replace("BCH[15,7,5]", code)).codes
    assert (code.name, code.k, code.automorphisms[-1]) == ("mine", 1, (1, 0, 2, 3))


BOMB = "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 10}]\n" for i in range(9))


@pytest.mark.parametrize(
    ("content", "line", "message"),
    [
        (GOOD + "sead: 3", 4, "Did you mean 'seed'?"),
        (GOOD + "snr_db: 3", 4, "repeated (first on line 3)"),
        (GOOD + "decoder: A", 4, "not both"),
        (GOOD + "stop:\n  eror: 3", 5, "Did you mean 'errors'?"),
        (GOOD + "stop: {frames: 1,000}", 4, "thousands"),
        (GOOD + "stop: {errors: 0}", 4, "whole number from 1"),
        (GOOD + "stop: 100", 4, "a mapping"),
        (GOOD + "seed: true", 4, "whole number"),
        (GOOD + "solver: cplex", 4, "native or highs"),
        (GOOD + "output: [a]", 4, "not a list"),
        (GOOD + "seed: [1", 4, "not valid YAML"),
        (GOOD + "seed: !!python/object/apply:os.getpid []", 4, "not allowed"),
        (GOOD + "seed: " + "[" * 5000, 4, "nested"),
        (GOOD + "a0: &a0 1\n" + BOMB, 10, "values"),
        (GOOD + "---\n" + GOOD, 5, "second document"),
        (GOOD.replace("NSA", "NAS"), 2, "Did you mean 'NSA'?"),
        (GOOD.replace("NSA", "c"), 2, "Two decoders have the label 'C'"),
        (GOOD.replace("NSA", "{name: B, dept: 2}"), 2, "Did you mean 'depth'?"),
        (GOOD.replace("NSA", "{name: B, depth: two}"), 2, "whole number"),
        (GOOD.replace("NSA", "'os:system'"), 2, "not a decoder"),
        (GOOD.replace("NSA", "'nowhere:thing'"), 2, "Cannot import"),
        (GOOD.replace("15,7,5", "15,8"), 1, "BCH[15,7,5]"),
        (GOOD.replace("[1, 2.5]", "[]"), 3, "empty"),
        (GOOD.replace("[1, 2.5]", "[3, 2]"), 3, "backward"),
        (GOOD.replace("[1, 2.5]", "2,5"), 3, "decimal point"),
        (GOOD.replace("[1, 2.5]", ".nan"), 3, "a number"),
        (GOOD.replace("[1, 2.5]", "{start: 5, stop: 1, step: 1}"), 3, "backward"),
        (GOOD.replace("[1, 2.5]", "{start: 1, stop: 5, step: 0}"), 3, "step"),
        (GOOD.replace("[1, 2.5]", "{start: 1, stop: 5, step: 1e-8}"), 3, "more than 10,000"),
        ("code: BCH[15,7,5]", 0, "'snr_db' is missing"),
        ("", 0, "a mapping"),
    ],
    ids=lambda value: str(value)[-25:],
)
def test_mistakes(tmp_path, content, line, message):
    (tmp_path / "s.yaml").write_text(content)
    result = cli("simulate", tmp_path / "s.yaml", "--out", tmp_path / "out")
    assert result.exit_code == 2
    assert (f"s.yaml, line {line}: " if line else "s.yaml: ") in result.stderr
    assert message in result.stderr
    assert not (tmp_path / "out").exists()


def test_all_mistakes_are_reported_at_once(tmp_path):
    (tmp_path / "s.yaml").write_text("code: BCH[9,9]\ndecoders: [X]\nsnr_db: []\nsed: 1\n")
    messages = cli("simulate", tmp_path / "s.yaml").stderr
    assert all(f"line {line}:" in messages for line in (1, 2, 3, 4))


@pytest.mark.parametrize("path", sorted(ROOT.glob("configs/*.yaml")), ids=lambda path: path.stem)
def test_shipped_specs_are_valid(path):
    assert read_spec(path).curves


@pytest.mark.parametrize(
    "line", ["stop: {frames: 1.000}", "stop: {errors: 10.000}", "seed: 1.000.000"]
)
def test_a_point_that_may_mark_thousands_is_refused(tmp_path, line):
    with pytest.raises(InputError, match="ambiguous"):
        read(tmp_path, GOOD + line)


def test_paths_expand_the_home_folder_and_variables(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("USERPROFILE", str(tmp_path))  # the home folder on Windows
    monkeypatch.setenv("SCRATCH", "/scratch/me")
    monkeypatch.delenv("NOWHERE", raising=False)
    (tmp_path / "h.txt").write_text("1 1 0\n0 1 1\n")
    spec = read(tmp_path, GOOD.replace("BCH[15,7,5]", "~/h.txt") + "output: ${SCRATCH}/run")
    assert (spec.codes[0].n, spec.output) == (3, Path("/scratch/me/run"))
    with pytest.raises(InputError, match=r"\$NOWHERE is not set"):
        read(tmp_path, GOOD + "output: $NOWHERE/run")
    assert "not set" in cli("plot", "$NOWHERE/run").stderr


def test_in_a_merge_list_the_earlier_mapping_wins(tmp_path):
    decoders = "[&a {name: B, depth: 2}, &b {name: A, adapt: false}, {<<: [*a, *b], label: both}]"
    choice = read(tmp_path, GOOD.replace("[NSA, C]", decoders)).curves[2].choice
    assert (choice.name, choice.options["depth"], choice.options["adapt"]) == ("B", 2, False)


def test_a_code_may_name_its_decoders():
    codes = [{"name": "RM(1,3)", "decoders": ["SCL", "ML"]}, {"name": "BCH(7,4)", "decoders": "BM"}]
    spec = {"codes": codes, "decoders": ["BM", {"name": "SCL", "list": [2, 4]}, "ML"], "snr_db": 1}
    found = [(x.code.n, x.label) for x in read_spec(spec).curves]
    assert found == [(8, "SCL (list=2)"), (8, "SCL (list=4)"), (8, "ML"), (7, "BM")]
    with pytest.raises(InputError, match="No code has 'OSD' among"):
        read_spec({**spec, "decoders": [*spec["decoders"], "OSD"]})
    with pytest.raises(InputError, match="No decoder of the spec has the label 'ML'"):
        read_spec({**spec, "decoders": spec["decoders"][:2]})
