"""What a program could import from a release, it can still import."""

import inspect
import pickle
import subprocess
import sys
from dataclasses import replace
from functools import reduce
from importlib import import_module

import numpy as np
import pytest
from helpers import ROOT, noisy_frames

import lpdec
from lpdec.arrays import unpack

LINES, CALLS = (
    [x for path in ROOT.glob(f"tests/fixtures/*/{name}") for x in path.read_text().splitlines()]
    for name in ("names.txt", "calls.txt")
)


@pytest.mark.parametrize("line", LINES, ids=lambda line: line.split()[0])
def test_a_released_module_has_its_names(line):
    module, *names = line.split()
    assert [name for name in names if not hasattr(import_module(module), name)] == []


@pytest.mark.parametrize("line", CALLS, ids=lambda line: line.split()[0])
def test_a_released_call_has_its_arguments(line):
    """The fixture has name(a,b=,*c) for each callable: b has a default, and c is no positional."""
    module, *calls = line.split()
    for name, _, listed in (call[:-1].partition("(") for call in calls):
        found = reduce(getattr, name.split("."), import_module(module))
        signature, arguments = (
            inspect.signature(getattr(found, "py_func", found)),
            listed.split(","),
        )
        known = signature.parameters
        today = getattr(found.__init__ if isinstance(found, type) else found, "old_keywords", {})
        if getattr(found, "is_helper", False):  # compiled code passes no keywords
            today = {x.strip("*="): y for x, y in zip(arguments, known, strict=False)}
        names = [x if x in known else today.get(x, x) for x in (x.strip("*=") for x in arguments)]
        ordered = sum(not x.startswith("*") for x in arguments)
        assert list(known)[:ordered] == names[:ordered] and set(names) <= set(known), name
        required = {x for x, y in known.items() if y.default is y.empty and "*" not in str(y)}
        assert required <= {x for x, y in zip(names, arguments, strict=True) if y[-1] != "="}, name


def test_released_classes_whose_arguments_have_changed(tmp_path):
    from lpdec.simulation.lane import Lane
    from lpdec.simulation.units import Task
    from lpdec.simulation.work import link_for
    from lpdec.tabular import read_sheet

    from lpdec.codes.files.matrix import Matrix
    from lpdec.results.blocks import Shard
    from lpdec.results.manifest import read_manifest

    spec = {"code": "BCH[15,7]", "decoders": "BM", "snr_db": [1, 2], "stop": {"frames": 500}}
    summary = lpdec.simulate(spec, out=tmp_path, workers=1, quiet=True)
    one, two = (manifest := read_manifest(tmp_path)).points
    assert replace(one, ebn0_db=2.0) == two and Matrix(entries=[[1]]).entries == [[1]]
    assert Lane(manifest, two, Shard()).totals.errors == summary.frame_errors[1]
    (link := link_for(Task.packed(manifest, one))).tune(2.0, 1, None)
    assert link.run(0, 500)[0]["bit_errors"].sum() == summary.bit_errors[1]

    old, answers = import_module("lpdec.decoders.bm"), link.batch
    frame = import_module("lpdec.decoders.frame").Frame(one.curve.code.parity_check)
    words, answers.words[:] = answers.words[:500].copy(), 0
    loop = import_module("lpdec.decoders.batch").frame_loop(old.bm, True)
    loop(None, old.Locator(frame, 2), frame, answers, 0, 500)
    assert (answers.words[:500] == words).all()

    assert read_sheet("# note\na,b\n1,2\n", "x").heading == ["a", "b"]
    assert read_sheet("H = [1 0\n0 1]", "x").variable == "H"


def test_a_moved_module_is_one_object():
    from lpdec.codes import bch
    from lpdec.codes.families import bch as moved

    assert bch is moved and bch.bch_distance(bch.bch(15, 7)) == 5
    with pytest.raises(ImportError):
        import_module("lpdec.codes.nothing")


def test_a_released_pickle_of_a_decoder_decodes():
    decoder = pickle.loads((ROOT / "tests/fixtures/format-1/decoder.pickle").read_bytes())
    assert isinstance(decoder, lpdec.Decoder) and decoder.choice.options["depth"] == 2
    assert decoder.decode([-2, -3, -0.5, -4, 1, 2, 3]).words.tolist() == [1, 1, 0, 1, 0, 0, 0]


def test_the_released_channel_draws_the_frames_of_a_run(tmp_path):
    from lpdec.simulation.channel import Channel, judge, transmit

    decoder = lpdec.make_decoder("ML", "BCH[15,7]")
    channel = Channel(decoder.code, 1.0, 1, decoder.new_batch())
    transmit(channel, 0, 500)
    decoder.core.run(channel.batch, 500)
    spec = {"code": "BCH[15,7]", "decoders": "ML", "snr_db": 1, "stop": {"frames": 500}}
    summary = lpdec.simulate(spec, out=tmp_path, workers=1, quiet=True)
    assert judge(channel, 0, 500)["bit_errors"].sum() == summary.bit_errors[0] > 0


def test_the_released_bp_decodes_as_todays_does():
    old, code = import_module("lpdec.decoders.bp"), lpdec.load_code("Array(7,3)")
    frame = import_module("lpdec.decoders.frame").Frame(code.parity_check)
    state = old.Messages(frame, code.parity_check, 50)
    batch = import_module("lpdec.decoders.batch")
    llr, answers = noisy_frames(code, 2, 50)[1], batch.Batch(code.n, 50)
    answers.llr[:, : code.n] = llr
    batch.frame_loop(old.bp, True)(None, state, frame, answers, 0, 50)
    today = lpdec.make_decoder("BP", code).decode(llr)
    assert 0 < today.is_codeword.sum() < 50 and (answers.is_codeword == today.is_codeword).all()
    assert (unpack(answers.words, code.n) == today.words)[today.is_codeword].all()


def test_old_names_of_attributes_and_keywords_work(tmp_path):
    from lpdec.sampling.law import Law, Scatter
    from lpdec.sampling.noise import Gaussian
    from lpdec.sampling.sampler import Sampler, weigh, weighed

    from lpdec.sampling.pilot import law_at

    code, noise = lpdec.load_code("BCH[7,4]"), np.full((1, 7), -0.5)
    law = replace(Law(parts=(Scatter(2, 1.0),)), shares=(0.5,))
    assert (law.parts, law.shares) == (law.components, (0.5,))
    sampler = Sampler(law=law, code=code, sigma=0.5, capacity=1)
    sampler.noise[:1] = noise
    weigh(sampler=sampler, count=1)
    assert sampler.weight[0] == weighed(law=law, code=code, sigma=0.5, noise=noise)[0][0] == 1

    at = Gaussian(code, "awgn", height=6).at(height=7)
    found, climb = law_at(lpdec.make_decoder("ML", code), at=at, seed=1, climb=None)
    assert at.height == 7 > climb.rung.height >= climb.foot.height and found.parts

    old = pickle.dumps(law, 0).replace(b"importance.proposal\nProposal", b"law\nLaw")
    old = old.replace(b"components", b"parts").replace(b"mixture_weights", b"shares")
    assert b"Proposal" not in old and pickle.loads(old) == law


def test_any_module_can_be_imported_first():
    """The search for an old name must not start a circle of imports."""
    program = """
import importlib, sys
for name in sys.argv[1:]:
    for loaded in [x for x in sys.modules if "lpdec.report" in x or "sampling.pilot" in x]:
        del sys.modules[loaded]
    importlib.import_module(name)
"""
    files = [*ROOT.glob("lpdec/sampling/pilot/[a-z]*.py"), *ROOT.glob("lpdec/report/*/[a-z]*.py")]
    names = [".".join(x.relative_to(ROOT).with_suffix("").parts) for x in files]
    done = subprocess.run([sys.executable, "-c", program, *names], capture_output=True, text=True)
    assert len(names) > 30 and done.returncode == 0, done.stderr
