"""The NSA and the paper's decoders, written again on SciPy's `linprog`, frame by frame."""

import numpy as np
import pytest
from helpers import noisy_frames
from scipy.optimize import linprog

import lpdec


def is_fractional(x):
    return np.minimum(x, 1 - x) > 1e-6


def eliminated(h, columns):
    """Give each column in turn a single 1, in the first row that has no such column yet."""
    h, unused = h.copy(), list(range(len(h)))
    for j in columns:
        for row in [i for i in unused if h[i, j]][:1]:
            unused.remove(row)
            h[(h[:, j] == 1) & (np.arange(len(h)) != row)] ^= h[row]
    return h


def violated(checks, x):
    """The forbidden-set inequalities a . x <= b that x violates, each as the row (a, b)."""
    cuts = []
    for check in checks[checks.any(axis=1)]:
        odd = (check == 1) & (x > 0.5)
        if odd.sum() % 2 == 0:
            odd[np.argmin(np.where(check, abs(x - 0.5), 1))] ^= True
        a = np.where(odd, 1.0, -1.0) * check
        if a @ x > odd.sum() - 1 + 1e-5:
            cuts.append(np.r_[a, odd.sum() - 1])
    return cuts


def nsa(h, llr, adapt=False, drop=False, fixed=()):
    """Return the last optimum, or None if the fixed positions allow none."""
    h = eliminated(h, np.argsort(abs(llr))) if adapt else h  # Section V-A
    cuts, bounds = np.zeros((0, len(llr) + 1)), np.tile([0, 1], (len(llr), 1))
    for position, bit in fixed:
        bounds[position] = bit
    while (x := linprog(llr, cuts[:, :-1], cuts[:, -1], bounds=bounds).x) is not None:
        if drop:  # Section V-B
            cuts = cuts[cuts[:, :-1] @ x > cuts[:, -1] - 1e-6]
        redundant = eliminated(h, np.flatnonzero(is_fractional(x)))
        redundant = redundant[redundant.astype(int) @ is_fractional(x) == 1]
        if not (new := violated(h, x) or violated(redundant, x)):
            return x
        cuts = np.vstack([cuts, *new])
    return None


def decoder_a(h, llr, permutation):
    """Algorithm 1 with two attempts. It permutes the LLRs, and the answer back."""
    tries = [nsa(h, llr, adapt=True, drop=True)]
    if is_fractional(tries[0]).any():
        tries.append(nsa(h, llr[permutation], adapt=True, drop=True)[np.argsort(permutation)])
    received = llr / abs(llr).mean()
    return min(tries, key=lambda x: (is_fractional(x).any(), np.linalg.norm(1 - 2 * x - received)))


def decoder_b(h, llr, depth, fixed=()):
    """Algorithm 3, with no pruning. Without a codeword, the answer is the root's optimum."""
    x = nsa(h, llr, adapt=True, fixed=fixed)
    if x is None or not is_fractional(x).any() or len(fixed) == depth:
        return x
    position = np.argmin(np.where(is_fractional(x), abs(llr), np.inf))
    children = (decoder_b(h, llr, depth, (*fixed, (position, bit))) for bit in (0, 1))
    words = [y for y in children if y is not None and not is_fractional(y).any()]
    return min(words, key=lambda y: llr @ y, default=x)


BCH63 = lpdec.load_code("BCH(63,39)")
# With this one automorphism, decoder A has no random choice to make.
INVOLUTION = 8 * np.arange(63) % 63
CODE = BCH63.changed(automorphisms=(tuple(INVOLUTION.tolist()),))
H = CODE.parity_check.copy()


@pytest.mark.parametrize(
    ("name", "options", "plain"),
    [
        ("NSA", {}, lambda llr: nsa(H, llr)),
        ("C", {}, lambda llr: nsa(H, llr, adapt=True, drop=True)),
        ("A", {"attempts": 2}, lambda llr: decoder_a(H, llr, INVOLUTION)),
        ("B", {"depth": 2}, lambda llr: decoder_b(H, llr, 2)),
    ],
    ids=["NSA", "C", "A", "B"],
)
def test_the_optimum_is_that_of_the_plain_decoder(name, options, plain):
    llr = noisy_frames(CODE, 2.5, 1000)[1]
    out = lpdec.make_decoder(name, CODE, **options).decode(llr)
    # Some frames as they come, some failures, and some that only this decoder's own means settle.
    simpler = lpdec.make_decoder({"NSA": "ALP", "C": "NSA"}.get(name, "C"), CODE).decode(llr)
    kinds = [np.ones(1000), ~out.is_codeword, out.is_codeword & ~simpler.is_codeword]
    frames = np.concatenate([np.flatnonzero(kind)[:4] for kind in kinds])
    assert len(frames) == 12
    for frame in frames:
        x = plain(llr[frame])
        assert out.is_codeword[frame] == (not is_fractional(x).any())
        assert out.objective[frame] == pytest.approx(llr[frame] @ x, abs=1e-6)
        assert (out.words[frame] == x.round())[abs(x - 0.5) > 1e-5].all()
