"""A new label or title recomputes nothing, and never passes old frames off as another decoder's."""

import json
import shutil

import pytest
from helpers import cli, frame_files, write_spec

import lpdec
from lpdec.results.merging import Changes, merged_with_folder
from lpdec.simulation.starting.request import request_of

SPEC = {"code": "BCH(15,7)", "decoders": [{"name": "OSD", "order": 0}, "ML"], "snr_db": 1}
SPEC["stop"] = {"frames": 100}


def run(folder, **changes):
    return lpdec.simulate({**SPEC, **changes}, out=folder, workers=1, quiet=True)


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    folder = tmp_path_factory.mktemp("first")
    return folder, run(folder)


def test_new_labels_keep_the_frames_and_the_run_goes_on(first, tmp_path):
    folder = shutil.copytree(first[0], tmp_path / "run")
    before = {path: path.read_bytes() for path in frame_files(folder)}
    changes = {"code": {"name": "BCH(15,7)", "label": "mine"}, "figure": {"title": "new"}}
    changes["decoders"] = [
        {"name": "OSD", "order": 0, "label": "ML"},
        {"name": "ML", "label": "best"},
    ]
    summary = run(folder, **changes)
    assert summary[["code", "decoder"]].to_numpy().tolist() == [["mine", "ML"], ["mine", "best"]]
    assert summary.mean_time_us.tolist() == first[1].mean_time_us.tolist()
    assert {path: path.read_bytes() for path in frame_files(folder)} == before
    longer, fresh = (run(x, **changes, stop={"frames": 300}) for x in (folder, tmp_path / "fresh"))
    assert longer.bit_errors.tolist() == fresh.bit_errors.tolist()


def test_a_label_that_is_freed_gets_files_of_its_own(first):
    decoders = [{"name": "OSD", "order": 0, "label": "quick"}, {"name": "OSD", "order": 1}]
    request = request_of({**SPEC, "decoders": decoders, "output": first[0]})
    merged = merged_with_folder(request.plan, Changes(request.names))
    assert {x.label: x.stored_key[1] for x in merged.curves} == {
        "quick": "OSD",
        "ML": "ML",
        "OSD": "OSD (2)",
    }
    with pytest.raises(lpdec.InputError, match="the label 'ML' is ML"):
        run(first[0], decoders={"name": "OSD", "order": 0, "label": "ML"})


def test_an_edited_decoder_under_a_new_label_runs_again(tmp_path):
    def labelled(label, sign):
        (tmp_path / "hard.py").write_text(f"def make(code):\n    return lambda llr: llr {sign} 0\n")
        spec = write_spec(tmp_path, {**SPEC, "decoders": {"name": "hard:make", "label": label}})
        return lpdec.simulate(spec, out=tmp_path / "run", workers=1, quiet=True)

    before = labelled("one", "<")
    assert labelled("two", "<").mean_time_us.tolist() == before.mean_time_us.tolist()
    labelled("three", " >")
    after = lpdec.load_results(tmp_path / "run")
    assert after.decoder.tolist() == ["two", "three"] and after.bit_errors.sum() == 1500
    with pytest.raises(lpdec.InputError, match="two: its source has changed"):
        labelled("two", " >")


def test_calls_that_name_no_folder_get_their_own_rows_and_rename_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    codes = ["BCH(15,7)", "BCH(15,11)", {"name": "BCH(15,7)", "label": "again"}]
    for code, name in zip(codes, ["BCH[15,7,5]", "BCH[15,11,3]", "again"], strict=True):
        assert run(None, code=code, decoders="ML").code.tolist() == [name]
    assert run(None, decoders={"name": "ML", "label": "best"}).decoder.tolist() == ["best"]
    assert len(lpdec.load_results("results/experiment")) == 4


def test_a_code_with_the_same_matrix_and_no_label_renames_nothing(tmp_path):
    h = lpdec.load_code("BCH(15,7)").parity_check
    for name in "one", "two":
        assert run(tmp_path, code=lpdec.load_code(h, name=name)).code.tolist() == [name] * 2
    assert lpdec.load_results(tmp_path).code.tolist() == ["one", "one", "two", "two"]


@pytest.mark.parametrize("seed", [1, 2])
def test_unlike_sources_of_one_name_are_not_pooled(tmp_path, caplog, seed):
    errors = []
    for name, sign, own_seed in ("a", "<", 1), ("b", " >", seed):
        (tmp_path / "sign.py").write_text(f"def make(code):\n    return lambda llr: llr {sign} 0\n")
        spec = write_spec(tmp_path, {**SPEC, "decoders": "sign:make", "seed": own_seed})
        errors += [lpdec.simulate(spec, out=tmp_path / name, workers=1, quiet=True).bit_errors[0]]
    assert lpdec.load_results(tmp_path).bit_errors.tolist() == errors and errors[0] < errors[1]
    assert "differs between runs" in caplog.text
    frame = "--snr=1", "--frame=1", "--trust"
    for name, edited in ("b", False), ("a", True):
        shown = cli("replay", tmp_path / name, "--decoder=sign:make", *frame)
        assert shown.exit_code == 0 and ("has changed since" in shown.stdout) == edited


def test_labels_that_pandas_takes_for_missing_stay_text(tmp_path):
    labels = ["None", "NA", "007"]
    decoders = [{"name": "OSD", "order": i, "label": x} for i, x in enumerate(labels)]
    for table in run(tmp_path, decoders=decoders), lpdec.load_results(tmp_path):
        assert table.decoder.tolist() == labels


def test_a_folder_with_no_record_of_a_source_gets_one(tmp_path):
    def simulate(sign, snr):
        (tmp_path / "late.py").write_text(f"def make(code):\n    return lambda llr: llr {sign} 0\n")
        spec = write_spec(tmp_path, {**SPEC, "decoders": "late:make", "snr_db": snr})
        lpdec.simulate(spec, out=tmp_path / "run", workers=1, quiet=True)

    simulate("<", 1)
    stored = json.loads((path := tmp_path / "run" / "manifest.json").read_text())
    del stored["spec"]["curves"][0]["source"]
    path.write_text(json.dumps(stored))
    simulate("<", 2)
    with pytest.raises(lpdec.InputError, match="late:make: its source has changed"):
        simulate(" >", 2)
