"""The LP decoders on a sparse H, against the dense engine, HiGHS and brute force."""

import numpy as np
import pytest
from helpers import assert_same_run, cli, least_costs, noisy_frames, regular_code

import lpdec
from lpdec.lp import limits
from lpdec.lp.sparse.engine import SparseEngine

ARRAY = lpdec.load_code("Array(11,3)")


@pytest.fixture
def on(monkeypatch):
    """Make a decoder on one native engine, whatever the length of the code."""

    def make(engine, name, code, **options):
        monkeypatch.setattr(limits, "suits_sparse_engine", lambda *_: engine == "sparse")
        decoder = lpdec.make_decoder(name, code, **options)
        assert isinstance(decoder.core.engine, SparseEngine) == (engine == "sparse")
        return decoder

    return make


def sums_of_pairs(x, llr, h):
    return (h[:11, None] ^ h[11:22]).reshape(-1, len(x))


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("ALP", {}),
        ("ALP", {"checks": sums_of_pairs}),
        ("NSA", {}),
        ("NSA", {"redundant_rows": "all"}),
        ("C", {"adapt": False}),
        ("ACG", {"adapt": False}),
        ("NSA-branch", {}),
        ("NSA-diversity", {}),
    ],
)
def test_both_native_engines_take_the_same_steps(on, name, options):
    _, llr = noisy_frames(ARRAY, 2.5, 60)
    dense, ours = (
        on(x, name, ARRAY, **options).decode(llr, soft=True) for x in ("dense", "sparse")
    )
    assert not ours.fallback.any() and ours.lp_solves.max() > 6
    for field in ("words", "is_codeword", "ml_certified", "lp_solves", "cuts"):
        assert np.array_equal(getattr(ours, field), getattr(dense, field)), field
    assert ours.x == pytest.approx(dense.x, abs=1e-7)


def test_permuted_checks_give_the_same_cuts(on):
    code = lpdec.load_code("BCH(31,21)")
    _, llr = noisy_frames(code, 2, 60)
    dense, ours = (on(x, "ALP-diversity", code).decode(llr) for x in ("dense", "sparse"))
    assert np.array_equal(ours.cuts, dense.cuts) and np.array_equal(ours.words, dense.words)


@pytest.mark.parametrize("name", ["LP", "LP-compact"])
def test_the_whole_polytope_has_the_optimum_of_alp(on, name):
    code = lpdec.load_code("Array(7,3)")
    _, llr = noisy_frames(code, 2, 20)
    expected = on("dense", "ALP", code).decode(llr).objective
    assert on("sparse", name, code).decode(llr).objective == pytest.approx(expected)


def test_branch_and_cut_alone_is_ml(on):
    code = regular_code(96)
    _, llr = noisy_frames(code, 1, 30)
    decoder = on("sparse", "ML", code)
    decoder.core.parts.state.searches.first_work = 0
    out = decoder.decode(llr)
    assert out.ml_certified.all() and not out.fallback.any() and out.lp_solves.max() > 50
    assert out.cost == pytest.approx(on("dense", "ML", code).decode(llr).cost)


def test_every_certificate_holds(on):
    code = regular_code(28)
    _, llr = noisy_frames(code, 0, 200)
    out = on("sparse", "NSA-branch", code, depth=2).decode(llr)
    assert out.ml_certified.sum() > 150
    assert out.cost[out.ml_certified] == pytest.approx(least_costs(code, llr[out.ml_certified]))


@pytest.mark.parametrize("name", ["ALP", "NSA", "ALP-diversity"])
def test_erasures_are_filled_as_on_a_dense_h(on, name):
    code, rng = lpdec.load_code("BCH(31,16)"), np.random.default_rng(1)
    llr = np.inf * (1.0 - 2 * noisy_frames(code, 0, 200)[0])
    llr[:20, 0] *= -1  # known bits that contradict each other
    llr[rng.random(llr.shape) < 0.35] = 0
    dense, ours = (on(x, name, code).decode(llr) for x in ("dense", "sparse"))
    assert 20 < ours.is_codeword.sum() < 180
    assert np.array_equal(ours.is_codeword, dense.is_codeword)
    assert np.array_equal(ours.undecided, dense.undecided)
    assert np.array_equal(ours.words[20:], dense.words[20:])


@pytest.mark.parametrize("kind", ["plain", "tied", "zero", "infinite", "tiny", "huge"])
def test_the_optimum_on_a_long_code_is_that_of_highs(kind):
    code = regular_code(600)
    sent, llr = noisy_frames(code, 1.5 if kind == "plain" else 3, 4)
    signs = 1.0 - 2 * sent
    if kind == "tied":
        llr = np.rint(llr / 2)
    elif kind == "zero":
        llr[:, ::8] = 0
    elif kind == "infinite":
        llr[:, ::5] = np.inf * signs[:, ::5]
    scale = {"tiny": 1e-200, "huge": 1e200}.get(kind, 1.0)
    decoder = lpdec.make_decoder("ALP", code)
    ours = decoder.decode(scale * llr)
    highs = lpdec.make_decoder("ALP", code, solver="highs").decode(llr)
    assert isinstance(decoder.core.engine, SparseEngine) and not ours.fallback.any()
    assert ours.objective / scale == pytest.approx(highs.objective, rel=1e-8)


def test_highs_redoes_a_frame_after_a_guard(on):
    _, llr = noisy_frames(ARRAY, 3, 20)
    decoder = on("sparse", "NSA", ARRAY)
    expected = decoder.decode(llr)
    decoder.core.engine.work_limit = 3000
    out = decoder.decode(llr)
    assert 0 < out.fallback.sum() < 20
    assert np.array_equal(out.words, expected.words)


def test_a_code_past_the_dense_limit_is_decoded_unless_h_would_fill():
    code = lpdec.load_code("Array(131,3)")
    sent, llr = noisy_frames(code, 7.5, 2)
    out = lpdec.make_decoder("B", code, adapt=False).decode(llr)
    assert np.array_equal(out.words, sent) and out.ml_certified.all() and out.pivots.all()
    with pytest.raises(lpdec.InputError, match="B with adapt takes at most 16,384 columns"):
        lpdec.make_decoder("B", code)


def test_a_run_on_a_long_code_is_extended_and_replayed(tmp_path):
    spec = {"code": "Array(23,3)", "decoders": "ALP", "snr_db": 4}
    for folder, frames in ("a", 20), ("a", 50), ("b", 50):
        lpdec.simulate(spec | {"stop": {"frames": frames}}, out=tmp_path / folder, quiet=True)
    assert_same_run(tmp_path / "a", tmp_path / "b")
    replay = cli("replay", tmp_path / "a", "--decoder", "ALP", "--snr", 4, "--frame", 3)
    assert replay.exit_code == 0 and "cuts" in replay.stdout
