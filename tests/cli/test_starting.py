"""Starting with no clone: `lpdec init`, flags in place of a spec, and sweeps."""

import numpy as np
import pytest
from helpers import ROOT, assert_same_run, cli, needs_posix

import lpdec
from lpdec.experiment import read_spec
from lpdec.experiment.flags import spec_from_flags

FLAGS = "--code BCH(15,7) --decoder C --snr 1:0.5:2 --errors 10 --workers 1 --out run"


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@needs_posix("symbolic links for ordinary users")
def test_init_writes_a_valid_spec_and_never_overwrites(tmp_path):
    assert cli("init").stdout == "experiment.yaml\n"
    assert "is valid" in cli("simulate", "experiment.yaml", "--check").stdout
    (tmp_path / "experiment.yaml").write_text("mine")
    (tmp_path / "link.yaml").symlink_to("nowhere")
    for out in "experiment.yaml", "link.yaml", ".", "experiment.yaml/below.yaml":
        assert cli("init", "fig2", "--out", out).exit_code == 2
    assert (tmp_path / "experiment.yaml").read_text() == "mine" and len([*tmp_path.iterdir()]) == 2


@pytest.mark.parametrize("name", ["fig2", "fig3", "rivals", "short-codes"])
def test_the_templates_are_the_shipped_experiments(name):
    cli("init", name, "--out", "new/spec.yaml")
    ours, shipped = read_spec("new/spec.yaml"), read_spec(ROOT / f"configs/{name}.yaml")
    for key in "snr_db", "stop", "seed", "record":
        assert getattr(ours, key) == getattr(shipped, key)
    assert [(x.key, x.choice) for x in ours.curves] == [(x.key, x.choice) for x in shipped.curves]


def test_flags_give_the_run_of_the_spec_that_they_mean(tmp_path):
    assert cli("simulate", *FLAGS.split()).exit_code == 0
    spec = {"code": "BCH(15,7)", "decoders": "C", "snr_db": [1, 1.5, 2], "stop": {"errors": 10}}
    lpdec.simulate(spec, out="by hand", workers=1, quiet=True)
    assert_same_run("run", "by hand")


@needs_posix("colon in a file's name")
def test_the_stored_spec_goes_on_from_anywhere_and_spares_the_users_own(
    tmp_path, monkeypatch, caplog
):
    np.savetxt("h: #1.txt", lpdec.load_code("Hamming[7,4]").parity_check, "%d")
    (tmp_path / "hard.py").write_text("def make(code):\n    return lambda llr: llr < 0\n")
    (out := tmp_path / "$run").mkdir()
    (out / "spec.yaml").write_text("mine")
    flags = [
        "--code",
        "h: #1.txt",
        "--decoder",
        "hard:make",
        "--decoder",
        "{name: B, depth: [1, 2]}",
    ]
    flags += ["--channel=bsc", "--probability=0.1,0.2", "--seed=7", "--workers=1", "--out=$run"]
    for frames in 20, 30:
        assert cli("simulate", *flags, "--frames", frames).exit_code == 0
    assert (out / "spec.yaml").read_text() == "mine"
    monkeypatch.chdir(out)
    assert cli("simulate", "spec-2.yaml", "--workers=1").stderr.count("nothing to add") == 6
    assert "writes to" not in caplog.text
    moved = out.rename(tmp_path / "moved")
    cli("simulate", moved / "spec-2.yaml", "--check")
    assert f"writes to {out}" in caplog.text


@pytest.mark.parametrize(
    ("typed", "levels"),
    [
        (["1,2,3"], (1, 2, 3)),
        (["-1:1", "2.5"], (-1, 0, 1, 2.5)),
        (["[1, 2]"], (1, 2)),
        (["1 2"], (1, 2)),
        (["1.5,2"], (1.5, 2)),
    ],
)
def test_grids(tmp_path, typed, levels):
    flags = {"code": ["BCH(15,7)"], "decoder": ["C"], "snr": typed}
    assert spec_from_flags(flags, tmp_path).snr_db == levels


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "Missing: --code"),
        (FLAGS.replace("--out run", ""), "Missing: --out"),
        (f"{FLAGS} .", "--code stands in place of a spec"),
        (f"{FLAGS} --snr 3 4", "4 belongs to no flag"),
        ("--code Hamming[7,4] --decoder C --channel bsc --probability 0.1:0.2 --out x", "the step"),
        (f"{FLAGS} --decoder NAS", "--decoder: Unknown decoder 'NAS'"),
        (f"{FLAGS} --decoder {{name:", "--decoder: This is not valid YAML"),
        (f"{FLAGS} --frames 1.000", "--frames: frames: 1.000 is ambiguous"),
        (f"{FLAGS} --snr 3,5", "Write 3.5 for one value"),
        (f"{FLAGS} --snr 3:0,5:4", "decimal point"),
        (f"{FLAGS} --channel bsc", "--snr: The BSC has a probability"),
    ],
)
def test_mistakes_name_the_flag_and_write_nothing(tmp_path, flags, message):
    result = cli("simulate", *flags.split())
    assert result.exit_code == 2 and message in result.stderr and not [*tmp_path.iterdir()]


def curves(*decoders):
    spec = read_spec({"code": "BCH(15,7)", "decoders": decoders, "snr_db": 1})
    return {x.label: x.choice.all_options for x in spec.curves}


def test_a_list_is_a_sweep():
    found = curves({"name": "B", "depth": [2, 4], "adapt": [True, False], "drop_inactive": True})
    assert list(found)[:2] == ["B (depth=2, adapt=true)", "B (depth=2, adapt=false)"]
    assert [(x["depth"], x["adapt"]) for x in found.values()][1:3] == [(2, False), (4, True)]
    assert list(curves({"name": "ADMM", "penalty": np.array([0, 0.5]), "label": "LP"})) == [
        "LP (penalty=0)",
        "LP (penalty=0.5)",
    ]
    assert list(curves({"name": "B", "depth": range(2), "label": ["x", "y"]})) == ["x", "y"]


def test_a_plug_in_keeps_its_lists_unless_asked_to_sweep():
    found = curves({"name": lambda code, taps, gain: 0, "taps": [1, 2], "gain": {"sweep": [3, 4]}})
    assert found == {f"lambda (gain={x})": {"gain": x, "taps": [1, 2]} for x in (3, 4)}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"depth": []}, "depth is empty"),
        ({"depth": [2, 2]}, "sweep repeats"),
        ({"depth": [2, "x"]}, "depth must be a whole number"),
        ({"depth": [2, 3], "label": ["a"]}, "1 entries for 2 curves"),
    ],
)
def test_mistakes_in_a_sweep(keys, message):
    with pytest.raises(lpdec.InputError, match=message):
        curves({"name": "B", **keys})
