"""BP, ADMM and mRRD, against their definitions written out and against the simplex method."""

import os
import subprocess
import sys

import numpy as np
import pytest
from helpers import all_patterns, least_costs, noisy_frames
from hypothesis import given, settings
from hypothesis import strategies as st

import lpdec
from lpdec.arrays import Singles
from lpdec.decoders.iterative import projection, rules
from lpdec.decoders.iterative.graph import WIDTH, per_lane
from lpdec.jit import Record, kernel, lanes
from studies.long_speed import regular_code

LDPC, BCH63 = regular_code(120), lpdec.load_code("BCH[63,39]")


def decode(name, code, llr, **options):
    return lpdec.make_decoder(name, code, **options).decode(llr)


def box_plus(a, b):
    return (
        np.sign(a) * np.sign(b) * min(abs(a), abs(b))
        + np.log1p(np.exp(-abs(a + b)))
        - np.log1p(np.exp(-abs(a - b)))
    )


def textbook(code, llr, iterations, rule, schedule, scale=1, offset=0):
    checks, belief = code.checks.lists(), llr.copy()
    messages = [np.zeros(len(check)) for check in checks]
    for _ in range(iterations):
        seen = belief if schedule == "layered" else belief.copy()
        for check, old in zip(checks, messages, strict=True):
            x = seen[check] - old
            others = [np.delete(x, i) for i in range(len(x))]
            if rule == "min-sum":
                new = [np.sign(y).prod() * max(scale * abs(y).min() - offset, 0) for y in others]
            else:
                new = [2 * np.arctanh(np.tanh(y / 2).prod()) for y in others]
            belief[check] += new - old
            old[:] = new
        if not (code.parity_check @ (belief < 0) % 2).any():
            break
    return belief < 0


@pytest.mark.parametrize("schedule", ["flooding", "layered"])
@pytest.mark.parametrize(
    "options",
    [
        {"rule": "sum-product"},
        {"rule": "min-sum"},
        {"rule": "min-sum", "scale": 0.8, "offset": 0.1},
    ],
)
def test_bp_equals_the_textbook(options, schedule):
    _, llr = noisy_frames(LDPC, 1.5, 20)
    out = decode("BP", LDPC, llr, iterations=4, schedule=schedule, **options)
    assert 0 < out.is_codeword.sum() < 20
    assert (out.words == [textbook(LDPC, x, 4, schedule=schedule, **options) for x in llr]).all()


@settings(max_examples=200)
@given(st.lists(st.floats(-2, 2.7), min_size=2, max_size=9), st.integers(0, 511))
def test_the_sum_product_rule_holds_from_weak_to_strong_llrs(exponents, signs):
    llr = np.float32([10**x * (1 - 2 * (signs >> i & 1)) for i, x in enumerate(exponents)])
    state = rules.Messages(lpdec.load_code([[1] * len(llr)]).checks, "flooding", 1, 1.0, 0.0)
    state.prior[: WIDTH * len(llr) : WIDTH] = llr
    rules.sum_product(state, -1)
    for i, message in enumerate(state.on_edge[::WIDTH]):
        others = np.delete(llr, i).astype(float)
        exact = 2 * np.arctanh(np.tanh(others / 2).prod()) if abs(others).min() < 5 else others[0]
        for x in others[1:] if abs(others).min() >= 5 else ():
            exact = box_plus(exact, x)
        assert message == pytest.approx(exact, rel=2e-4)


class Point(Record):
    v: Singles
    z: Singles


@kernel
def project_all(point, degree):
    seen = projection.no_values()
    for i in range(degree):
        seen = projection.take_in(seen, lanes.load_wide(point.v, WIDTH * i))
    step, turned = projection.facet(seen, point.v, degree)
    for i in range(degree):
        lanes.store(
            point.z,
            WIDTH * i,
            projection.project(lanes.load_wide(point.v, WIDTH * i), step, turned),
        )


@pytest.mark.parametrize("degree", [1, 2, 3, 6, 7, 11])
def test_the_projection_is_the_nearest_point_of_the_parity_polytope(degree):
    rng, signs = np.random.default_rng(degree), 1 - 2 * all_patterns(degree)
    even, odd = signs[signs.prod(axis=1) > 0], signs[signs.prod(axis=1) < 0]
    point = Point()
    point.v, point.z = per_lane(degree), per_lane(degree)
    for spread in np.repeat([0.05, 0.3, 1, 3], 10):
        point.v[:] = (
            rng.choice([-1, 1], len(point.v)) + rng.normal(0, spread, len(point.v))
        ).round(1)
        project_all(point, degree)
        for v, z in zip(point.v.reshape(-1, WIDTH).T, point.z.reshape(-1, WIDTH).T, strict=True):
            assert (odd @ z <= degree - 2 + 1e-5).all() and (abs(z) <= 1).all()
            assert ((even - z) @ (v - z) <= 1e-4).all()  # no corner lies beyond it


@pytest.mark.parametrize("schedule", ["flooding", "layered"])
@pytest.mark.parametrize(
    ("code", "snr"), [(LDPC, 1.5), (lpdec.load_code("BCH[31,16]"), 3)], ids=str
)
def test_admm_reaches_the_objective_of_alp(code, snr, schedule):
    _, llr = noisy_frames(code, snr, 200)
    out, alp = (
        decode("ADMM", code, llr, iterations=50_000, schedule=schedule),
        decode("ALP", code, llr),
    )
    done = ~out.limit_hit
    assert done.mean() > 0.95 and 20 < alp.is_codeword.sum() < 180
    assert out.objective[done] == pytest.approx(alp.objective[done], abs=2e-3)
    assert (out.is_codeword == alp.is_codeword)[done].all()
    assert (out.words == alp.words)[out.ml_certified].all()
    assert out.ml_certified.sum() > 0.95 * out.is_codeword.sum()
    assert (out.is_codeword == ~(out.words @ code.parity_check.T % 2).any(axis=1)).all()


@pytest.mark.parametrize("scale", [1e-200, 1e-3, 1e3, 1e200])
def test_admm_does_not_depend_on_the_scale(scale):
    _, llr = noisy_frames(LDPC, 3, 100)
    out, alp = decode("ADMM", LDPC, llr * scale), decode("ALP", LDPC, llr)
    assert (out.ml_certified == alp.ml_certified).mean() > 0.97


def test_what_has_not_converged_or_has_a_penalty_is_never_certified():
    code = regular_code(24)
    _, llr = noisy_frames(code, 1, 500)
    hurried = decode("ADMM", code, llr, iterations=8, tolerance=1e-3)
    assert 0 < hurried.limit_hit.sum() < 500 and not hurried.is_codeword[hurried.limit_hit].any()
    sure = hurried.ml_certified
    assert hurried.cost[sure] == pytest.approx(least_costs(code, llr)[sure])
    sent, llr = noisy_frames(LDPC, 2, 500)
    plain, penalised = (decode("ADMM", LDPC, llr, penalty=x) for x in (0, 0.8))
    assert not penalised.ml_certified.any()
    assert (penalised.words == sent).all(axis=1).sum() > (plain.words == sent).all(axis=1).sum()


def test_mrrd_lies_between_bp_and_ml():
    sent, llr = noisy_frames(BCH63, 2.5, 1000)
    errors = [(decode(x, BCH63, llr).words != sent).any(axis=1).sum() for x in ("ML", "mRRD", "BP")]
    single = (decode("mRRD", BCH63, llr, branches=1).words != sent).any(axis=1).sum()
    assert errors[0] < errors[1] < single < errors[2] and errors[1] < 2.5 * errors[0]


DIGEST = """
import hashlib, numpy as np, lpdec
code, digest = lpdec.load_code("Array(7,3)"), hashlib.sha256()
llr = np.random.default_rng(0).normal(2, 2, (99, code.n))
for name, options in ("BP", {}), ("ADMM", {"iterations": 99}), ("mRRD", {"branches": 11}):
    for frames in llr, np.sign(llr):
        out = lpdec.make_decoder(name, code, **options).decode(frames)
        digest.update(out.words.tobytes() + out.objective.tobytes() + out.ml_certified.tobytes())
print(digest.hexdigest())
"""


def test_answers_do_not_depend_on_the_width_of_the_vectors(capsys):
    other = os.environ | {"LPDEC_LANES": str(24 - WIDTH)}
    theirs = subprocess.run(
        [sys.executable, "-c", DIGEST], env=other, stdout=subprocess.PIPE, text=True
    )
    exec(DIGEST, {})
    assert capsys.readouterr().out == theirs.stdout


@pytest.mark.parametrize("name", ["BP", "ADMM", "mRRD"])
def test_an_answer_does_not_depend_on_its_neighbours(name):
    decoder = lpdec.make_decoder(name, "Array(7,3)")
    _, llr = noisy_frames(decoder.code, 1, 40)
    llr[::5] = np.sign(llr[::5]) * np.inf
    together, alone = decoder.decode(llr), [decoder.decode(frame) for frame in llr]
    assert (together.words == [out.words for out in alone]).all()
    assert together.objective.tolist() == [out.objective for out in alone]


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("BP", {"scale": 0.8}, "goes with 'rule: min-sum'"),
        ("BP", {"rule": "minsum"}, "sum-product or min-sum"),
        ("ADMM", {"penalty": -1}, "number from 0"),
        ("ADMM", {"mu": float("nan")}, "number from"),
        ("mRRD", {}, "automorphisms"),
    ],
)
def test_refusals(name, options, message):
    with pytest.raises(lpdec.InputError, match=message):
        lpdec.make_decoder(name, LDPC, **options)
