"""Decoders and codes that a program hands over as objects, and what a plug-in may return."""

import subprocess
import sys
import threading
from functools import partial

import numpy as np
import pandas as pd
import pytest
from helpers import cli, measured, noisy_frames

import lpdec
from lpdec.decoders.choice import Choice
from lpdec.decoders.plugins import objects
from lpdec.decoders.plugins.objects import digest_of
from lpdec.experiment import read_spec

CODE = lpdec.load_code("BCH[15,7,5]")
SPEC = {"code": CODE, "snr_db": 2, "stop": {"frames": 300}}
COUNTS = ["frames", "frame_errors", "bit_errors", "failures"]


class Threshold:
    def __init__(self, code, level=0.0):
        self.level = level

    def decode_batch(self, llr):
        assert llr.ndim == 2
        return llr < self.level


def test_a_script_with_no_guard_runs_its_own_objects_on_several_workers(tmp_path):
    """`-c` has no file, as a notebook has none."""
    script = """
import numpy as np, lpdec
h = np.array([[1, 1, 0], [0, 1, 1]])
bias = 0.0
class Vote:
    def __init__(self, code): self.n = code.n
    def decode(self, llr): return [llr.sum() < bias] * self.n
spec = {"code": h, "decoders": [Vote, lambda code: lpdec.make_decoder("ML", code), "ML"],
        "snr_db": np.arange(2), "stop": {"frames": 500}}
lpdec.simulate(spec, out="run", workers=2)
"""
    run = partial(subprocess.run, cwd=tmp_path, capture_output=True, text=True, check=True)
    run([sys.executable, "-c", script])
    errors = lpdec.load_results(tmp_path / "run").groupby("decoder").frame_errors.agg(list)
    assert errors["Vote"] == errors["lambda"] == errors["ML"] and min(errors["ML"]) > 10
    moved = "\n\n" + script.replace("np.arange(2)", "0").replace("500", "600")
    assert "has changed" not in run([sys.executable, "-c", moved]).stderr
    refused = cli("replay", tmp_path / "run", "--decoder=Vote", "--snr=0", "--frame=1")
    assert refused.exit_code == 2 and "given as a Python object" in refused.stderr


def test_an_edited_callable_is_not_taken_for_the_old_one(tmp_path):
    def run(level, label):
        entry = {"name": partial(Threshold, level=level), "label": label}
        return lpdec.simulate({**SPEC, "decoders": entry}, out=tmp_path, workers=1, quiet=True)

    assert run(0, "a").frame_errors[0] != run(1, "b").frame_errors[0]
    assert lpdec.load_results(tmp_path).decoder.tolist() == ["a", "b"]
    with pytest.raises(lpdec.InputError, match="b: its source has changed"):
        run(2, "b")


def patched(code):
    decoder = lpdec.make_decoder("ML", code)
    decoder.decode = lambda llr: llr < 0
    return decoder


class Hard(lpdec.Decoder):
    def decode(self, llr):
        return llr < 0


def test_a_returned_decoder_runs_with_its_patch():
    """Also where the decoder was made beforehand, and so travels to the worker as a pickle."""
    held, derived = patched(CODE), Hard(lpdec.make_decoder("ML", CODE).choice, CODE)
    factories = patched, lambda code: held, lambda code: derived, Threshold, "ML"
    entries = [{"name": x, "label": str(i)} for i, x in enumerate(factories)]
    *hard, ml = measured(**SPEC, decoders=entries).frame_errors
    assert len(set(hard)) == 1 and hard[0] > 2 * ml


def test_a_patch_of_the_class_is_honoured_too(monkeypatch):
    expected = measured(**SPEC, decoders=Threshold).frame_errors[0]
    monkeypatch.setattr(lpdec.Decoder, "decode", lambda self, llr: llr < 0)
    rows = measured(**SPEC, decoders=lambda code: lpdec.make_decoder("ML", code))
    assert rows.frame_errors[0] == expected


def test_a_digest_follows_code_and_data():
    def made(text):
        space = {"__name__": "__main__"}
        exec(f"import numpy as np\n{text}", space)
        return digest_of(space["f"])

    first = "w = np.ones(3)\ndef g(x): return w * x\ndef f(code): return lambda x: g(x) < f.a"
    changed = [first.replace(*x) for x in (("ones", "zeros"), ("w * x", "w + x"), ("<", ">"))]
    assert made(first) == made(f"\n\n{first}")
    assert len(set(map(made, [first, *changed]))) == 4


def test_a_digest_follows_the_users_modules_that_it_calls(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    digests = []
    for level in 0, 0, 5:
        (tmp_path / "deciding.py").write_text(f"def decide(llr): return llr < {level}")
        space = {"__name__": "__main__"}
        exec("import deciding\ndef f(code): return lambda llr: deciding.decide(llr)", space)
        digests.append(digest_of(space["f"]))
    assert digests[0] == digests[1] != digests[2]


def test_a_batch_at_a_time_counts_as_a_frame_at_a_time():
    rows = measured(**SPEC, decoders=[Threshold, lambda code: lambda llr: llr < 0])
    assert rows[COUNTS].iloc[0].equals(rows[COUNTS].iloc[1]) and 0 < rows.failures[0] < 300


def test_a_returned_built_in_decoder_counts_its_work_on_its_own_matrix():
    shifts = np.array([np.roll(CODE.parity_check[0], x) for x in range(15)])
    ours = measured(**SPEC, decoders=lambda code: lpdec.make_decoder("ALP", shifts))
    plain = measured(**SPEC, decoders="ALP")
    assert ours.frame_errors[0] < plain.frame_errors[0] and ours.mean_pivots[0] > 0
    llr = noisy_frames(CODE, 2, 50)[1]
    wrapped = lpdec.make_decoder(lambda code: lpdec.make_decoder("ALP", shifts), CODE).decode(llr)
    direct = lpdec.make_decoder("ALP", shifts).decode(llr)
    assert (wrapped.words == direct.words).all() and (wrapped.pivots == direct.pivots).all()


def test_bits_that_a_wrapped_decoder_leaves_open_are_errors():
    keys = {"code": CODE, "channel": "bec", "probability": 0.4, "stop": {"frames": 300}}
    rows = measured(**keys, decoders=["BP", lambda code: lpdec.make_decoder("BP", code).decode])
    assert rows[COUNTS].iloc[0].equals(rows[COUNTS].iloc[1]) and rows.frame_errors[0] > 10


def test_mistakes():
    class Flat(Threshold):
        def decode_batch(self, llr):
            return (llr < 0).ravel()

    with pytest.raises(lpdec.InputError, match=r"returned shape \(30,\), not shape \(2, 15\)"):
        lpdec.make_decoder(Flat, CODE).decode(np.ones((2, 15)))
    with pytest.raises(lpdec.InputError, match="codewords are not those of"):
        lpdec.make_decoder(lambda code: lpdec.make_decoder("ML", "BCH[15,11]"), CODE)
    lock = threading.Lock()
    with pytest.raises(lpdec.InputError, match="cannot be sent to the workers"):
        read_spec({**SPEC, "decoders": lambda code: lock})
    with pytest.raises(lpdec.InputError, match="sets its decoders up itself"):
        read_spec({**SPEC, "decoders": lpdec.make_decoder("ML", CODE)})


def test_a_matrix_may_be_any_table_of_numbers():
    h = CODE.parity_check
    for given in h, h.tolist(), pd.DataFrame(h), {"name": h.tolist()}, [h]:
        spec = read_spec({"code": given, "decoders": "ML", "snr_db": pd.Series([1, 2])})
        assert (spec.codes[0].parity_check == h).all() and spec.snr_db == (1, 2)


def test_a_choice_that_release_0_3_has_pickled_still_decodes():
    def hard(code):
        return lambda llr: llr < 0

    choice = object.__new__(Choice)
    choice.__setstate__({"name": "<python>:hard", "options": {}, "packed": objects.packed(hard)})
    decoder = lpdec.Decoder(choice, lpdec.load_code("BCH[7,4]"))
    assert decoder.decode([-1.0] * 7).words.all()
