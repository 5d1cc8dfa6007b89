"""The decoders against brute force, HiGHS and each other."""

import pickle
from itertools import combinations

import highspy
import numpy as np
import pytest
from helpers import (
    FRAME_KINDS,
    SIMPLE_DECODERS,
    all_codewords,
    code_for,
    costs_of,
    frames_of_kind,
    least_costs,
    noisy_frames,
)
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import lpdec
from lpdec.decoders.cutting_planes import nsa
from lpdec.decoders.search.cancellation import descend
from lpdec.lp.mixed import MixedTableau
from lpdec.lp.tableau import Tableau

RIVALS = ["Chase", "ABP", "MBBP", "RRD", "GCD"]
PAPER = ["NSA", "A", "B", "C", "ML"]
CUTTING = ["NSA", "A", "B", "C", "ACG", "ALP", "ALP-diversity", "NSA-diversity", "NSA-branch"]
BCH63, BCH31, BCH15 = map(lpdec.load_code, ["BCH[63,39,9]", "BCH[31,16,7]", "BCH[15,7,5]"])


def decode(name, code, llr, **options):
    return lpdec.make_decoder(name, code, **options).decode(llr)


def ml_by_lp_bounds(code, **options):
    decoder = lpdec.make_decoder("ML", code, **options)
    decoder.core.parts.state.searches.first_work = -(2**50)  # the search never gets a turn
    return decoder


def ml_with_no_plain_search(code):
    decoder = lpdec.make_decoder("ML", code)
    state = decoder.core.parts.state.searches
    state.first_work, state.lead = 1, 10**12
    return decoder


def random_code(rng, n, k):
    """A code whose H has dependent rows, and may have zero rows and columns."""
    rows = rng.random((n - k, n)) < rng.choice([0.15, 0.5])
    assume(rows.any())
    code = lpdec.load_code(np.vstack([rows, rows[0] ^ rows[-1]]))
    assume(code.k <= 13)
    return code


@settings(max_examples=40)
@given(st.integers(0, 2**32), st.sampled_from([5, 12, 24, 40, 64, 70]), st.booleans())
def test_exact_decoders_equal_brute_force(seed, n, tied):
    code = random_code(np.random.default_rng(seed), n, k=min(9, n // 2))
    _, llr = noisy_frames(code, 0, 8, seed)
    llr = np.round(llr) if tied else llr
    for decoder in (
        lpdec.make_decoder("ML", code),
        ml_by_lp_bounds(code),
        ml_with_no_plain_search(code),
        lpdec.make_decoder("OSD", code, order=code.k),
    ):
        out = decoder.decode(llr)
        assert out.ml_certified.all()
        assert not (out.words @ code.parity_check.T % 2).any()
        assert out.cost == pytest.approx(least_costs(code, llr), abs=1e-7)


@pytest.mark.parametrize("code", ["Hamming[8,4,4]", "BCH[15,7,5]", "Golay[24,12,8]"])
def test_alp_mip_equals_brute_force(code):
    code = lpdec.load_code(code)
    _, llr = noisy_frames(code, 2, 25)
    out = decode("ALP-MIP", code, llr)
    assert out.ml_certified.all()
    assert out.cost == pytest.approx(least_costs(code, llr))
    assert code.n == 8 or not decode("ALP", code, llr).is_codeword.all()


@pytest.mark.parametrize("solver", ["native", "highs"])
def test_ml_by_lp_bounds_equals_ml_by_search(solver):
    _, llr = noisy_frames(BCH63, 2, 300 if solver == "native" else 30)
    out = ml_by_lp_bounds(BCH63, solver=solver).decode(llr)
    assert out.lp_solves.max() > 50
    assert (out.words == decode("ML", BCH63, llr).words).all()


@pytest.mark.parametrize("kind", FRAME_KINDS)
@pytest.mark.parametrize("name", ["BCH[63,36,11]", "RM(3,6)", "Array(7,3)", "eBCH[64,24]"])
def test_ml_by_sweeps_and_descents_equals_the_plain_search(name, kind):
    code = lpdec.load_code(name)
    llr = frames_of_kind(kind, code, 1.5, 60, scale=1e-200)
    out, plain = ml_with_no_plain_search(code).decode(llr), decode("OSD", code, llr, order=code.k)
    costs = [costs_of(x.words, llr) for x in (out, plain)]
    assert out.ml_certified.all() and not (out.words @ code.parity_check.T % 2).any()
    assert costs[0] == pytest.approx(costs[1], rel=1e-9, abs=0)


@settings(max_examples=30)
@given(st.integers(0, 2**32), st.sampled_from([2, 8, 32, 128]))
def test_a_descent_equals_brute_force_on_any_polar_code(seed, n):
    free = np.random.default_rng(seed).permutation(np.arange(1, n))[:9]
    code = lpdec.load_code({"polar": n, "frozen": np.setdiff1d(np.arange(n), free).tolist()})
    decoder = lpdec.make_decoder("ML", code)
    state, (_, llr) = (
        decoder.core.parts.state.searches.cancellation,
        noisy_frames(code, -1, 1, seed),
    )
    decoder.core.easy = None
    decoder.decode(llr)
    state.frame.objective = np.inf
    assert descend(state, 1e4, 10**9)
    assert state.frame.objective + llr[llr < 0].sum() == pytest.approx(least_costs(code, llr)[0])


def test_ml_by_lp_bounds_and_guesses_on_a_sparse_code():
    code = lpdec.load_code("Array(11,4)")
    _, llr = noisy_frames(code, 2, 100)
    decoder = lpdec.make_decoder("ML", code)
    state = decoder.core.parts.state
    state.searches.first_work, state.shifted.node_work = 1, 2**60  # the tree never gets a turn
    out = decoder.decode(llr)
    assert out.lp_solves.max() > 20 and out.ml_certified.all()
    assert (out.words == decode("OSD", code, llr, order=code.k).words).all()


@given(st.integers(0, 2**32), st.sampled_from([5, 64, 65, 128, 129, 300, 700]))
def test_positions_are_ranked_by_cost_and_then_by_number(seed, n):
    decoder = lpdec.make_decoder("OSD", np.ones((1, n), int), order=0)
    llr = np.random.default_rng(seed).choice([*range(1, 40), np.inf], n)
    llr[0], decoder.core.easy = -1, None
    decoder.decode(llr)
    assert (decoder.core.parts.state.ranking.order[:n] == np.argsort(abs(llr), kind="stable")).all()


def test_ml_flags_the_work_limit():
    code = lpdec.load_code("BCH[127,85,13]")
    _, llr = noisy_frames(code, 2.5, 100)
    out, exact = decode("ML", code, llr, work_limit=50), decode("ML", code, llr)
    assert out.limit_hit.any()
    assert (out.ml_certified == ~out.limit_hit).all()
    assert out.is_codeword.all()
    assert (out.words == exact.words)[out.ml_certified].all()
    assert (out.cost >= exact.cost - 1e-9).all()


@pytest.mark.parametrize("order", [0, 1, 2])
def test_osd_tries_exactly_the_patterns_of_its_order(order):
    code = lpdec.load_code("Golay[24,12,8]")
    words = all_codewords(code)
    _, llr = noisy_frames(code, -1, 60)
    for frame, answer in zip(llr, decode("OSD", code, llr, order=order).words, strict=True):
        basis = []  # the most reliable positions that tell codewords apart
        for j in np.argsort(-np.abs(frame)):
            labels = words[:, [*basis, j]] @ 2 ** np.arange(len(basis) + 1)
            basis += [j] * (len(set(labels)) == 2 ** (len(basis) + 1))
        near = words[(words[:, basis] != (frame[basis] < 0)).sum(axis=1) <= order]
        assert (answer == near[(near @ frame).argmin()]).all()


@pytest.mark.parametrize("name", [*CUTTING, "OSD", "BP", "BM", "mRRD"])
@pytest.mark.parametrize("step", [0, 2])
def test_no_certified_word_costs_more_than_mls(name, step):
    _, llr = noisy_frames(BCH63, 2.5, 1500)
    llr = np.round(llr / step) if step else llr
    out, best = decode(name, BCH63, llr), decode("ML", BCH63, llr).cost
    assert out.ml_certified.any()
    assert out.cost[out.ml_certified] == pytest.approx(best[out.ml_certified])
    assert (out.cost[out.is_codeword] >= best[out.is_codeword] - 1e-9).all()
    satisfied = ~(out.words @ BCH63.parity_check.T % 2).any(axis=1)
    assert satisfied[out.is_codeword].all()
    assert name == "BP" or out.is_codeword[satisfied].all()  # a belief of 0 is a failure
    assert not out.limit_hit.any()


def test_b_does_not_certify_a_codeword_that_an_open_node_may_beat():
    _, llr = noisy_frames(BCH63, 1.5, 2000)
    out = decode("B", BCH63, llr)
    beaten = out.is_codeword & (out.cost > decode("ML", BCH63, llr).cost + 1e-9)
    assert beaten.any()
    assert not out.ml_certified[beaten].any()


@pytest.mark.parametrize("name", CUTTING)
def test_engines_agree(name):
    _, llr = noisy_frames(BCH63, 2.5, 60)
    native, highs = (decode(name, BCH63, llr, solver=solver) for solver in ("native", "highs"))
    assert (native.words == highs.words).all()
    assert (native.ml_certified == highs.ml_certified).all()
    assert native.objective == pytest.approx(highs.objective)
    assert not native.fallback.any()


@pytest.mark.parametrize("solver", ["native", "highs"])
@pytest.mark.parametrize("code", [BCH15, BCH31], ids=repr)
def test_formulations_reach_the_same_objective(code, solver):
    _, llr = noisy_frames(code, 1, 40)
    adaptive = decode("ALP", code, llr)
    assert 0 < adaptive.is_codeword.sum() < 40
    for name in ("LP", "LP-compact"):
        out = decode(name, code, llr, solver=solver)
        assert out.objective == pytest.approx(adaptive.objective)
        assert (out.is_codeword == adaptive.is_codeword).all()


@pytest.mark.parametrize(
    ("weak", "strong"),
    [("C", "A"), ("NSA", "NSA-diversity"), ("NSA", "NSA-branch"), ("ALP", "ALP-diversity")],
)
def test_more_effort_only_adds_codewords(weak, strong):
    _, llr = noisy_frames(BCH63, 2.5, 1000)
    few, more = (decode(name, BCH63, llr).is_codeword for name in (weak, strong))
    assert more[few].all()
    assert more.sum() > few.sum()


@pytest.mark.parametrize("name", [*PAPER, "ACG", "OSD", "BP", "BM", "mRRD", *RIVALS])
def test_no_codeword_is_favoured(name):
    sent, llr = noisy_frames(BCH63, 2, 400)
    on_zero = decode(name, BCH63, llr * (1 - 2 * sent))
    assert (decode(name, BCH63, llr).words == on_zero.words ^ sent).all()


@pytest.mark.parametrize("solver", ["native", "highs"])
@pytest.mark.parametrize("name", SIMPLE_DECODERS)
def test_awkward_llrs(name, solver):
    code = code_for(name, BCH15)
    rng = np.random.default_rng(1)
    sent, llr = noisy_frames(code, 1, 6)
    mask = rng.random(llr.shape) < 0.4
    known = np.where(mask, np.inf, 1) * np.where(mask, 1 - 2 * sent, llr)
    wide = np.where(mask, 1e12 * (1 - 2 * sent), llr)
    frames = [np.sign(llr), 0 * llr, llr * mask, llr * 1e300, llr * 1e-300, wide, known]
    frames += [np.sign(llr) * 1.7e308, np.sign(llr) * np.inf]
    frames += [noisy_frames(code, snr, 6)[1] for snr in (-10, 60)]
    decoder = lpdec.make_decoder(name, code, solver=solver)
    outs = [decoder.decode(block) for block in frames]
    for out in outs:
        assert not np.isnan(out.cost).any()
        assert name == "ADMM" or not out.limit_hit.any()
    for block, out in zip(frames[:6], outs, strict=False):
        scale, sure = np.median(np.abs(block)) or 1, out.ml_certified
        flips = (all_codewords(code)[None] != (block < 0)[:, None]) * np.abs(block / scale)[:, None]
        mine = ((out.words != (block < 0)) * np.abs(block / scale)).sum(axis=1)
        assert mine[sure] == pytest.approx(flips.sum(axis=2).min(axis=1)[sure], rel=1e-6, abs=0)
    assert (outs[6].words == sent)[mask].all()
    assert outs[-1].is_codeword.all()


def test_ties_are_counted():
    _, llr = noisy_frames(BCH63, 2, 200)
    assert decode("C", BCH63, np.ceil(abs(llr) / 4) * np.sign(llr)).stalled.any()


def test_round_limit_is_flagged(monkeypatch):
    monkeypatch.setattr(nsa, "MAX_ROUNDS", 2)
    out = decode("C", BCH63, noisy_frames(BCH63, 1, 10)[1], solver="highs")
    assert out.limit_hit.any()
    assert not out.is_codeword[out.limit_hit].any()


@pytest.mark.parametrize("name", ["NSA", "A", "B"])
def test_highs_redoes_a_frame_after_a_guard(name):
    _, llr = noisy_frames(BCH63, 3, 40)
    decoder = lpdec.make_decoder(name, BCH63)
    decoder.core.mixed = MixedTableau(Tableau(decoder.core.parts.frame.program, capacity=20))
    out = decoder.decode(llr)
    assert 0 < out.fallback.sum() < 40
    assert not out.limit_hit.any()
    assert (out.words == decode(name, BCH63, llr).words).all()


def test_bm_corrects_exactly_up_to_t():
    patterns = [ones for weight in range(4) for ones in combinations(range(15), weight)]
    llr = np.array([[-1.0 if j in ones else 1.0 for j in range(15)] for ones in patterns])
    out, words = decode("BM", BCH15, llr), all_codewords(BCH15)
    distances = (words[None] != (llr < 0)[:, None]).sum(axis=2)
    assert (out.is_codeword == (distances.min(axis=1) <= 2)).all()
    assert (out.words == words[distances.argmin(axis=1)])[out.is_codeword].all()


@pytest.mark.parametrize("code", ["BCH[127,85,13]", "BCH[255,131,37]", "BCH[1023,923,21]"])
def test_bm_on_long_codes(code):
    code = lpdec.load_code(code)
    sent, _ = noisy_frames(code, 0, 20)
    flips = np.random.default_rng(0).permuted(np.tile(np.arange(code.n), (20, 1)), axis=1)
    received = sent ^ (flips < code.designed_distance // 2)
    assert (decode("BM", code, 1.0 - 2 * received).words == sent).all()


def test_bp_equals_the_textbook_rule():
    checks = BCH31.parity_check.astype(bool)
    _, llr = noisy_frames(BCH31, 2, 50)
    for frame, answer in zip(llr, decode("BP", BCH31, llr, iterations=4).words, strict=True):
        messages, belief = np.zeros(checks.shape), frame
        for _ in range(4):
            if not (BCH31.parity_check @ (belief < 0) % 2).any():
                break
            t = np.where(checks, np.tanh((belief - messages) / 2), 1)
            messages = 2 * np.arctanh(np.where(checks, t.prod(axis=1, keepdims=True) / t, 0))
            belief = frame + messages.sum(axis=0)
        assert (answer == (belief < 0)).all()


def test_shapes_and_pickling():
    decoder = lpdec.make_decoder("c", BCH63)
    _, llr = noisy_frames(BCH63, 3, 5000)
    many, one = decoder.decode(llr), pickle.loads(pickle.dumps(decoder)).decode(list(llr[-1]))
    assert (many.words.shape, one.words.shape, one.cost.shape) == ((5000, 63), (63,), ())
    assert (many.words[-1] == one.words).all()
    assert many.cost == pytest.approx((many.words * llr).sum(axis=1))
    assert decoder.decode(np.zeros((0, 63))).words.shape == (0, 63)


@pytest.mark.parametrize(
    ("llr", "message"),
    [([1.0] * 62, "shape"), ([np.nan] * 63, "NaN"), (["x"] * 63, "real"), ([1j] * 63, "real")],
)
def test_bad_llrs(llr, message):
    with pytest.raises(lpdec.InputError, match=message):
        decode("C", BCH63, llr)


LOPSIDED = [[1, 1, 1, 0, 0], [0, 0, 1, 1, 0], [1, 0, 0, 0, 1]]


@pytest.mark.parametrize(
    ("name", "code", "options", "message"),
    [
        ("NAS", BCH63, {}, "Did you mean 'NSA'"),
        ("A", BCH63, {"attempt": 3}, "Did you mean 'attempts'"),
        ("B", BCH63, {"depth": -1}, "whole number"),
        ("C", BCH63, {"adapt": 2}, "true or false"),
        ("C", BCH63, {"solver": "cplex"}, "Unknown solver"),
        ("LP", BCH63, {}, "3,221,225,472 inequalities.*ALP"),
        ("LP-compact", "BCH[255,131]", {}, "too large.*ALP"),
        ("BM", "Golay[23,12]", {}, "BCH"),
        ("A", LOPSIDED, {}, "automorphisms"),
        ("ALP-diversity", [[1, 1, 0], [0, 1, 1], [1, 0, 1]], {}, "would be ALP"),
    ],
)
def test_refusals(name, code, options, message):
    with pytest.raises(lpdec.InputError, match=message):
        lpdec.make_decoder(name, code, **options)


@pytest.mark.parametrize("scale", [1e-300, 1e-9, 1, 1e4, 1e298])
def test_bp_is_exact_on_a_tree_at_any_scale(scale):
    llr = np.array([[100, 100, -150], [100, 100, -250]]) * scale
    assert decode("BP", "Repetition[3,1]", llr).words.tolist() == [[0, 0, 0], [1, 1, 1]]


@pytest.mark.parametrize("name", ["BCH[15,7]", "BCH[63,39]", "Hamming[7,4]"])
@pytest.mark.parametrize("step", [-1, 2, 11])
def test_bm_decodes_a_bch_code_in_any_cyclic_order(name, step):
    code = lpdec.load_code(name)
    order = (step * np.arange(code.n) - 1) % code.n
    _, llr = noisy_frames(code, 3, 300)
    expected = decode("BM", code, llr).words[:, order]
    assert (decode("BM", code.parity_check[:, order], llr[:, order]).words == expected).all()


@pytest.mark.parametrize("name", ["NSA", "A", "B", "C"])
def test_all_redundant_rows_decode_more_frames_and_alike_on_both_engines(name):
    code = lpdec.load_code("BCH[63,39]")
    _, llr = noisy_frames(code, 1.5, 400)
    single, every = (decode(name, code, llr, redundant_rows=x) for x in ("single", "all"))
    assert every.is_codeword.sum() > single.is_codeword.sum()
    assert (single.words == decode(name, code, llr).words).all()
    sure = every.ml_certified
    assert every.cost[sure] == pytest.approx(decode("ML", code, llr).cost[sure])
    highs = decode(name, code, llr[:25], redundant_rows="all", solver="highs")
    assert highs.objective == pytest.approx(every.objective[:25])


@pytest.mark.parametrize("threads", [2, 3])
def test_highs_works_before_and_after_a_users_own_model(threads):
    def users_model():
        model = highspy.Highs()
        model.setOptionValue("output_flag", False)
        model.setOptionValue("threads", threads)
        model.addVariable(lb=2, obj=1)
        assert model.run() == highspy.HighsStatus.kOk and model.getObjectiveValue() == 2

    code = lpdec.load_code("BCH[31,16]")
    _, llr = noisy_frames(code, 2, 30)
    for _ in range(2):
        assert (decode("C", code, llr, solver="highs").words == decode("C", code, llr).words).all()
        users_model()


@pytest.mark.parametrize(
    ("name", "options"),
    [
        *((name, {}) for name in SIMPLE_DECODERS if name not in ("LP", "ALP-MIP")),
        *(("ADMM", {"iterations": x, "penalty": y}) for x in (1, 3) for y in (0, 2)),
        ("ADMM", {"iterations": 2, "mu": 1000, "schedule": "flooding"}),
        ("BP", {"iterations": 1, "rule": "min-sum", "offset": 1000}),
        ("BP", {"iterations": 1, "schedule": "layered"}),
        ("mRRD", {"branches": 1, "permutations": 1, "iterations": 1, "damping": 0.01}),
        ("ML", {"work_limit": 1}),
        ("OSD", {"order": 0}),
        ("B", {"depth": 0}),
    ],
)
def test_a_frame_with_no_errors_comes_back_unchanged(name, options):
    code, rng = code_for(name, lpdec.load_code("BCH(31,21)")), np.random.default_rng(1)
    sent = code.encode(rng.integers(0, 2, (40, code.k)))
    sizes = np.exp(rng.normal(0, 1, sent.shape) * np.linspace(0, 60, 40)[:, None]) * 6
    sent[0], sizes[-1, :9] = 0, np.inf
    out = lpdec.make_decoder(name, code, **options).decode(sizes * (1 - 2.0 * sent))
    assert (out.words == sent).all() and out.is_codeword.all() and not out.limit_hit.any()
