"""Compositions, against their parts run one by one."""

import pickle
from itertools import combinations

import numpy as np
import pytest
from helpers import all_codewords, cli, noisy

import lpdec
from lpdec.codes.automorphisms import group_elements
from lpdec.codes.ensembles import ensemble_permutations

CODE = lpdec.load_code("BCH[63,39,9]")
LLR = noisy(CODE, 2500, 0.68)  # more than one batch
OSD = {"name": "OSD", "order": 1}


def decoded(name, llr=LLR, code=CODE, **options):
    return lpdec.make_decoder(name, code, **options).decode(llr)


@pytest.mark.parametrize(("first", "until"), [("C", "codeword"), ("B", "certified")])
def test_a_cascade_that_ends_in_ml(first, until):
    llr = LLR if first == "C" else noisy(CODE, 150, 0.9)
    out = decoded("cascade", llr, stages=[first, "ML"], until=until)
    alone, ml = decoded(first, llr), decoded("ML", llr)
    goes_on = ~alone.ml_certified
    assert (out.words == ml.words).all() and out.ml_certified.all() and goes_on.any()
    assert (out.counters["stages"] == 1 + goes_on).all()
    assert (out.pivots == alone.pivots + goes_on * ml.pivots).all()
    assert (out.counters["patterns"] == goes_on * ml.counters["patterns"]).all()
    assert out.cost == pytest.approx(ml.cost) and (out.time_us > 0).all()


def test_a_users_stage_gets_only_its_frames_as_a_batch_and_keeps_its_proofs():
    calls = []

    class Last:
        def __init__(self, code):
            self.ml = lpdec.make_decoder("ML", code)

        def decode_batch(self, llr):
            calls.append(llr)
            return self.ml.decode(llr), {"share": np.full(len(llr), 0.25)}

    out, failed = decoded("cascade", stages=["C", Last]), ~decoded("C").is_codeword
    assert len(calls) == 2 and (np.concatenate(calls) == LLR[failed]).all()
    assert out.ml_certified.all() and (out.counters["share"] == failed / 4).all()


def test_best_takes_the_likeliest_codeword_and_nests():
    inner = {"name": "cascade", "stages": [{"name": "BP", "iterations": 2}, OSD]}
    decoder = pickle.loads(pickle.dumps(lpdec.make_decoder("best", CODE, of=["C", inner, "BM"])))
    out, parts = decoder.decode(LLR), [decoded("C"), decoded(**inner), decoded("BM")]
    costs = [np.where(x.is_codeword, x.cost, np.inf) for x in parts]
    assert out.is_codeword.all() and out.cost == pytest.approx(np.min(costs, axis=0))
    assert (out.ml_certified == np.any([x.ml_certified for x in parts], axis=0)).all()
    assert (out.counters["iterations"] == parts[1].counters["iterations"]).all()
    assert (decoder.decode(LLR[7]).words == out.words[7]).all()


def test_a_limit_counts_only_if_it_has_left_the_answer_in_doubt():
    quick = {"name": "GRAND", "max_queries": 3}
    alone, proven = decoded(**quick), decoded("C").ml_certified
    assert alone.limit_hit.any() and not decoded("cascade", stages=[quick, OSD]).limit_hit.any()
    assert (decoded("cascade", stages=["C", quick]).limit_hit == alone.limit_hit & ~proven).all()
    short = {"name": "ML", "work_limit": 1}
    out = decoded("cascade", stages=[short, {"name": "OSD", "order": 0}], until="certified")
    assert out.limit_hit.any() and (out.limit_hit == decoded(**short).limit_hit).all()
    assert (decoded("best", of=[quick, "C"]).limit_hit == alone.limit_hit & ~proven).all()


def plain_osd(code, guide, llr, order):
    """The likeliest of the codewords within `order` flips of the guide's most reliable basis."""
    words, basis = all_codewords(code), []
    for j in np.argsort(-abs(guide), kind="stable"):
        if len(np.unique(words[:, [*basis, j]], axis=0)) > 2 ** len(basis):
            basis.append(j)
    near = words[(words[:, basis] != (guide[basis] < 0)).sum(axis=1) <= order]
    return near[(near @ llr).argmin()]


@pytest.mark.parametrize("order", [0, 1, 2])
def test_bp_with_osd_orders_by_the_beliefs_and_prices_by_the_channel(order):
    code, bp = lpdec.load_code("BCH[15,7]"), {"name": "BP", "iterations": 2}
    llr, words = noisy(code, 120, 1.2), all_codewords(code)
    first = lpdec.make_decoder(code=code, **bp).decode(llr, soft=True)
    out = decoded("cascade", llr, code, stages=[bp, {"name": "OSD", "order": order}], input="soft")
    failed = np.flatnonzero(~first.is_codeword)
    expected = [plain_osd(code, first.beliefs[i], llr[i], order) for i in failed]
    assert len(failed) > 40 and (out.words[failed] == expected).all()
    assert (out.words == words[(llr @ words.T).argmin(axis=1)])[out.ml_certified].all()


def test_the_optimum_orders_the_bits_better_than_the_channel():
    stages, ml = ["C", {"name": "OSD", "order": 0}], decoded("ML").words
    wrong = [
        (decoded("cascade", stages=stages, input=x).words != ml).any(axis=1).sum()
        for x in ("soft", "channel")
    ]
    assert wrong[0] < wrong[1]


def test_a_proof_for_a_soft_output_is_dropped():
    def ml(code):
        return lpdec.make_decoder("ML", code)

    out = decoded("cascade", stages=[{"name": "BP", "iterations": 2}, ml], input="soft")
    assert (out.words != decoded("ML").words).any()
    assert not out.ml_certified[out.counters["stages"] == 2].any()


@pytest.mark.parametrize("of", ["SC", {"name": "best", "of": ["SC"]}])
@pytest.mark.parametrize("name", ["RM(1,4)", "RM(3,7)"])
def test_an_ensemble_is_its_decoder_under_each_permutation(name, of):
    code = lpdec.load_code(name)
    llr, sc, words = noisy(code, 403, 1.4), lpdec.make_decoder("SC", code), []
    for permutation in ensemble_permutations(code, 6, True):
        words.append(sc.decode(llr[:, permutation]).words[:, permutation.argsort()])
    out = decoded("ensemble", llr, code, of=of, size=6)
    assert not (out.words @ code.parity_check.T % 2).any()
    assert out.cost == pytest.approx((np.array(words) * llr).sum(axis=2).min(axis=0))
    assert (out.counters["updates"] == 6 * sc.decode(llr).counters["updates"]).all()
    assert all((a != b).any() for a, b in combinations(words, 2))


def test_an_ensemble_of_sc_guesses_no_erased_bit():
    code, rng = lpdec.load_code("RM(2,5)"), np.random.default_rng(1)
    sent = code.encode(rng.integers(0, 2, (300, code.k)))
    llr = np.where(rng.random(sent.shape) < 0.35, 0, np.where(sent, -np.inf, np.inf))
    own, general = (decoded("ensemble", llr, code, of=x) for x in ("SC", nested(1, "SC")))
    assert (own.is_codeword == general.is_codeword).all() and (
        own.undecided == general.undecided
    ).all()
    assert decoded("SC", llr, code).is_codeword.sum() < own.is_codeword.sum() < 300
    assert (own.words == sent)[own.is_codeword].all()


def test_the_classes_of_automorphisms_are_those_that_sc_tells_apart():
    code = lpdec.load_code("RM(1,4)")
    llr, sc = noisy(code, 400, 1.6), lpdec.make_decoder("SC", code)
    answers = {
        sc.decode(llr[:, x]).words[:, x.argsort()].tobytes()
        for x in group_elements(code.automorphisms)
    }
    assert len(ensemble_permutations(code, 256, True)) == len(answers) == 105


def test_an_error_in_a_stage_names_the_frame_of_the_whole():
    def broken(code):
        return lambda llr: 1 / 0

    first = decoded("C").is_codeword.argmin()
    with pytest.raises(lpdec.InputError, match=f"Frame {first}: broken raised ZeroDivisionError"):
        decoded("cascade", stages=["C", broken])


def test_the_command_decode_takes_stages():
    done = cli(
        "decode",
        "--code=BCH[7,4]",
        "-",
        "--decoder=cascade",
        "-o",
        "stages=[BM, {name: OSD}]",
        stdin="-1 2 2 2 2 2 2",
    )
    assert done.stdout.splitlines()[1].startswith("0000000,1")


def test_a_counter_that_a_plug_in_adds_to_an_answer_is_kept():
    def wrapping(code):
        inner = lpdec.make_decoder("C", code)

        def decode(llr):
            (out := inner.decode(llr)).counters["mine"] = 0.5
            return out

        return decode

    assert (decoded(wrapping, LLR[:9]).counters["mine"] == 0.5).all()


def nested(levels, name="C"):
    return {"name": "best", "of": [nested(levels - 1, name)]} if levels else name


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"name": "cascade"}, "stages must be a list of decoders"),
        ({"name": "best", "of": ["C"] * 33}, "at most 32 decoders"),
        (nested(5), "at most 4 levels"),
        (
            {"name": "ensemble", "size": 64, "of": {"name": "ensemble", "size": 64, "of": "C"}},
            "4,096",
        ),
        ({"name": "ensemble", "of": ["C", "B"]}, "of must be a decoder"),
        ({"name": "best", "of": [{"depth": 2}]}, "by its name"),
        ({"name": "best", "of": [{"name": "B", "dept": 2}]}, "no option 'dept'"),
        ({"name": "cascade", "stages": ["BM", "OSD"], "input": "soft"}, "with a soft output"),
        ({"name": "ensemble", "of": "SC", "code": "RM(1,3)", "size": 9}, "tells only 7"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(lpdec.InputError, match=message):
        lpdec.make_decoder(**{"code": CODE, **options})


@pytest.mark.parametrize("in_batches", [False, True])
@pytest.mark.parametrize("change", [None, "llr", "word", "code"])
def test_a_certificate_is_kept_only_for_the_same_llrs_word_and_code(change, in_batches):
    def wrapping(code):
        inner = lpdec.make_decoder("C", "BCH[63,36]" if change == "code" else code)

        def decode(llr):
            if change == "llr":
                llr[..., 0] += 1
            out = inner.decode(llr)
            if change == "word":
                out.words[...] ^= code.generator[0]
            return out

        return type("Batched", (), {"decode_batch": staticmethod(decode)}) if in_batches else decode

    out, own = decoded(wrapping, LLR[:200]), decoded("C", LLR[:200])
    assert (out.ml_certified == (own.ml_certified & (change is None))).all()
    assert change or ((out.pivots == own.pivots) & (out.is_codeword == own.is_codeword)).all()
