"""A user's rules for branching and for checks."""

import numba
import numpy as np
import pytest
from helpers import all_codewords, noisy

import lpdec

CODE = lpdec.load_code("BCH[63,39,9]")
LLR = np.vstack([noisy(CODE, 5, 0.4), noisy(CODE, 200, 0.72)])
SMALL = lpdec.load_code("BCH[15,7]")
DUAL = all_codewords(lpdec.Code("dual", SMALL.generator))


def least_reliable(x, llr):
    return np.argmin(np.where((x > 0) & (x < 1), np.abs(llr), np.inf))


def most_fractional(x, llr):
    return np.argmin(np.abs(x - 0.5))


def every_check(x, llr, h):
    return DUAL


def same(a, b):
    return (a.words == b.words).all() and (a.lp_solves == b.lp_solves).all()


@pytest.mark.parametrize("compiler", [lambda x: x, numba.njit], ids=["Python", "Numba"])
def test_a_users_branching_rule_gives_what_it_gives_built_in(compiler):
    outs = []
    for name, rule in ("least-reliable", least_reliable), ("most-fractional", most_fractional):
        outs.append(lpdec.make_decoder("B", CODE, branch=name).decode(LLR))
        assert same(outs[-1], lpdec.make_decoder("B", CODE, branch=compiler(rule)).decode(LLR))
    assert same(outs[0], lpdec.make_decoder("B", CODE).decode(LLR)) and not same(*outs)


def test_a_rule_sees_the_frame_and_the_optimum_and_runs_on_highs():
    seen = []

    def watch(x, llr):
        seen.append((x.copy(), llr.copy()))
        position = least_reliable(x, llr)
        x[:] = llr[:] = np.nan
        return position

    root = lpdec.make_decoder("B", CODE, depth=0).decode(LLR, soft=True)
    index = root.is_codeword.argmin()
    out = lpdec.make_decoder("B", CODE, branch=watch, solver="highs").decode(LLR[index])
    assert seen[0][0] == pytest.approx(root.x[index], abs=1e-6)
    assert all((llr == LLR[index]).all() for _, llr in seen)
    assert (out.words == lpdec.make_decoder("B", CODE).decode(LLR[index]).words).all()


@pytest.mark.parametrize(
    ("name", "rule"),
    [
        ("ALP", every_check),
        ("ALP", numba.njit(every_check)),
        ("C", every_check),
        ("B", every_check),
    ],
)
def test_with_every_check_the_optimum_is_that_over_all_checks(name, rule):
    llr, words = noisy(SMALL, 300, 1.1), all_codewords(SMALL)
    options = {"depth": 0} if name == "B" else {}
    out = lpdec.make_decoder(name, SMALL, checks=rule, **options).decode(llr)
    whole = lpdec.make_decoder("ALP", lpdec.Code("all", DUAL[1:])).decode(llr)
    stock = lpdec.make_decoder(name, SMALL, **options).decode(llr)
    assert out.objective == pytest.approx(whole.objective)
    assert out.ml_certified.sum() > stock.ml_certified.sum()
    assert (out.words == words[(llr @ words.T).argmin(axis=1)])[out.ml_certified].all()


def integral(x, llr):
    return np.argmax(np.abs(x - 0.5))


def raises(x, llr):
    if x.sum() > 0:
        raise ValueError("no luck")
    return 0


def no_check(x, llr, h):
    return h[:2] | h[1:3]


def not_bits(x, llr, h):
    return h[:1] + h[:1]


def too_short(x, llr, h):
    return h[:, 1:]


@pytest.mark.parametrize("compiler", [lambda x: x, numba.njit], ids=["Python", "Numba"])
@pytest.mark.parametrize(
    ("option", "rule", "message"),
    [
        ("branch", integral, "not a fractional position"),
        ("branch", raises, "raised ValueError: no luck"),
        ("checks", no_check, "not a check of the code: row 0"),
        ("checks", not_bits, "other than 0 and 1"),
        ("checks", too_short, "not rows of length 63"),
    ],
)
def test_a_failing_rule_is_named_with_its_frame(compiler, option, rule, message):
    first = lpdec.make_decoder("B", CODE, depth=0).decode(LLR).is_codeword.argmin()
    decoder = lpdec.make_decoder("B", CODE, **{option: compiler(rule)})
    with pytest.raises(lpdec.InputError, match=f"Frame {first}: .*{rule.__name__} .*{message}"):
        decoder.decode(LLR)
    assert first and decoder.decode(LLR[:first]).is_codeword.all()


@pytest.mark.parametrize("answer", [None, True, 1.5, -1, 63, "3"])
def test_what_is_no_position_is_refused(answer):
    with pytest.raises(lpdec.InputError, match="position"):
        lpdec.make_decoder("B", CODE, branch=lambda x, llr: answer).decode(LLR)


def test_a_rule_that_cannot_be_compiled_or_is_misspelt():
    with pytest.raises(lpdec.InputError, match="cannot compile the rule no_check"):
        lpdec.make_decoder("B", CODE, branch=numba.njit(no_check))
    with pytest.raises(lpdec.InputError, match=r"most-fractional.*module:attribute"):
        lpdec.make_decoder("B", CODE, branch="most-fractionel")
