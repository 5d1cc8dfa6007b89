"""A new label or title recomputes nothing, and never passes old frames off as another decoder's."""

import json
import shutil

import pytest
from helpers import cli, frame_files, write_spec

import lpdec
from lpdec.experiment import read_spec
from lpdec.results.manifest import merged_with_folder, planned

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
    merged = merged_with_folder(
        planned(read_spec({**SPEC, "decoders": decoders, "output": first[0]}))
    )
    assert {x.label: x.stored_key[1] for x in merged.curves} == {
        "quick": "OSD",
        "ML": "ML",
        "OSD": "OSD (2)",
    }
    with pytest.raises(lpdec.InputError, match="the label 'ML' is ML"):
        run(first[0], decoders={"name": "OSD", "order": 0, "label": "ML"})


def test_an_edited_decoder_under_a_new_label_runs_again(tmp_path, caplog):
    def labelled(label, sign):
        (tmp_path / "hard.py").write_text(f"def make(code):\n    return lambda llr: llr {sign} 0\n")
        spec = write_spec(tmp_path, {**SPEC, "decoders": {"name": "hard:make", "label": label}})
        return lpdec.simulate(spec, out=tmp_path / "run", workers=1, quiet=True)

    before = labelled("one", "<")
    assert labelled("two", "<").mean_time_us.tolist() == before.mean_time_us.tolist()
    after = labelled("three", " >")
    assert after.decoder.tolist() == ["two", "three"] and after.bit_errors.sum() == 1500
    labelled("two", " >")
    assert "the source of two has changed" in caplog.text


def test_a_users_decoder_says_when_it_takes_over_frames(tmp_path, caplog):
    """Its data files may have changed, which lpdec cannot see."""
    for label in "one", "one", "two":
        assert "takes over" not in caplog.text
        run(tmp_path, decoders=[{"name": lambda code: lambda llr: llr < 0, "label": label}])
    assert "two takes over the saved frames of one" in caplog.text


@pytest.mark.parametrize("seed", [1, 2])
def test_unlike_sources_of_one_name_are_not_pooled(tmp_path, caplog, seed):
    errors = []
    for name, sign, own_seed in ("a", "<", 1), ("b", " >", seed):
        (tmp_path / "sign.py").write_text(f"def make(code):\n    return lambda llr: llr {sign} 0\n")
        spec = write_spec(tmp_path, {**SPEC, "decoders": "sign:make", "seed": own_seed})
        errors += [lpdec.simulate(spec, out=tmp_path / name, workers=1, quiet=True).bit_errors[0]]
    assert lpdec.load_results(tmp_path).bit_errors.tolist() == errors and errors[0] < errors[1]
    assert "differs between runs" in caplog.text
    for name, edited in ("b", False), ("a", True):
        shown = cli("replay", tmp_path / name, "--decoder=sign:make", "--snr=1", "--frame=1")
        assert shown.exit_code == 0 and ("has changed since" in caplog.text) == edited


def test_labels_that_pandas_takes_for_missing_stay_text(tmp_path):
    labels = ["None", "NA", "007"]
    decoders = [{"name": "OSD", "order": i, "label": x} for i, x in enumerate(labels)]
    for table in run(tmp_path, decoders=decoders), lpdec.load_results(tmp_path):
        assert table.decoder.tolist() == labels


def test_a_folder_with_no_record_of_a_source_gets_one(tmp_path, caplog):
    def simulate(sign, snr):
        (tmp_path / "late.py").write_text(f"def make(code):\n    return lambda llr: llr {sign} 0\n")
        spec = write_spec(tmp_path, {**SPEC, "decoders": "late:make", "snr_db": snr})
        lpdec.simulate(spec, out=tmp_path / "run", workers=1, quiet=True)

    simulate("<", 1)
    stored = json.loads((path := tmp_path / "run" / "manifest.json").read_text())
    del stored["spec"]["curves"][0]["source"]
    path.write_text(json.dumps(stored))
    simulate("<", 2)
    assert "has changed" not in caplog.text
    simulate(" >", 2)
    assert "the source of late:make has changed" in caplog.text
