"""The pilot's direct searches for noise that makes a decoder fail. The decoder is a black box.

Following errors up from a low SNR cannot meet a failure that is rare there and yet rules the error
floor. So these searches start from no noise at all, and add it on a few positions. The least noise
that causes a failure in some direction is called an instanton.

Noise is negative toward the wrong symbol. On the BSC and the BEC it is -1 for an error.
"""

import math
from collections.abc import Iterator
from itertools import chain, combinations, islice

import numpy as np

from lpdec.analysis.pseudo.cone import Cone
from lpdec.analysis.pseudo.lightest import local_minima
from lpdec.analysis.symmetries import orbit_labels
from lpdec.analysis.trapping_sets import trapping_sets
from lpdec.arrays import FloatRows, Floats
from lpdec.codes.code import Code, Permutation
from lpdec.codes.light_words import Support
from lpdec.errors import InputError
from lpdec.sampling.importance.noise import NoiseModel
from lpdec.sampling.importance.proposal import FailureMode
from lpdec.sampling.pilot.runner import MOST_VALUES, PilotRunner

#: A Markov chain first makes this share of its steps without counting them.
BURN_IN = 0.25

# These limits keep each search to a few seconds.
_SPARSE = 0.125  # H is sparse if less than this share of its entries are ones
_LP_LENGTH, _LP_STARTS = 256, 300  # the longest code, and the starts, of a pseudocodeword search
_MAX_CANDIDATES = 1024
# At most one in 16 of those is a position, one in 8 a codeword, and one in 32 a trapping set.
_POSITIONS_IN, _WORDS_IN, _TRAPS_IN = 16, 8, 32
_MAX_PATTERNS = 10**6  # of one Hamming weight
_LEAST_WORK = 10  # of decoding a frame, per position of the code, before it has been measured
# If a decoder's answer may depend on the word sent, a weight with few patterns is decoded again,
# for up to so many frames and so many times.
_FEW_PATTERNS, _MOST_TRIES = 4096, 32
# Rough timings in nanoseconds: for each of a code's first 64 positions, and extra if it is sparse.
_SEARCH_WORK, _SPARSE_WORK = 2.5e7, 4e9

# The bisection along a direction: its largest shift, and its steps, which end within 1/32.
_STRONGEST, _BISECTIONS = 4.0, 7
# A chain redraws this share of the positions at first, and never more than _MOST_REDRAWN. The
# share grows after an accepted step and shrinks after another, so that a quarter are accepted.
_FIRST_REDRAWN, _MOST_REDRAWN, _GROW, _SHRINK = 0.1, 0.7, 1.12, 0.96


def is_sparse(code: Code) -> bool:
    """Return whether H is as sparse as that of an LDPC code."""
    return code.checks.ones < _SPARSE * code.n * code.checks.shape[0]


def search_work(code: Code) -> float:
    """Return the rough work of finding light codewords, symmetries and `candidates`."""
    return _SEARCH_WORK * min(code.n, 64) + _SPARSE_WORK * is_sparse(code)


def candidates(
    code: Code, symmetries: tuple[Permutation, ...], words: tuple[Support, ...]
) -> FloatRows:
    """Return directions, one a row, in which noise may make a decoder fail.

    They are the positions in the fewest checks, light codewords and, for a sparse code, trapping
    sets and pseudocodewords. A direction's largest entry is 1.
    """
    firsts = np.unique(orbit_labels(symmetries, code.n)).tolist()  # one position of each orbit
    most = min(_MAX_CANDIDATES, MOST_VALUES // code.n)
    weakest = sorted(firsts, key=code.checks.column_weights.__getitem__)[: most // _POSITIONS_IN]
    sets = [*((j,) for j in weakest), *words[: most // _WORDS_IN]]
    found: list[Floats] = []
    if is_sparse(code):
        sets += (traps := trapping_sets(code, firsts, most // _TRAPS_IN))
        if code.n <= _LP_LENGTH and traps:
            try:
                minima = list(islice(local_minima(Cone(code), traps), _LP_STARTS))
            except InputError:  # a pseudocodeword lies on punctured positions alone
                minima = []
            # Of the minima with one norm, which are mostly symmetric images, only one is kept.
            found += {round(float(x @ x), 9): x / x.max() for x in minima}.values()
    found += [np.bincount(members, minlength=code.n).astype(float) for members in sets]
    return np.array(found)


def instantons(runner: PilotRunner, model: NoiseModel, directions: FloatRows) -> FloatRows:
    """Return, for each direction in which the decoder fails, noise that just makes it fail.

    On AWGN a bisection finds its size. On the BSC and the BEC, errors are put on all positions of
    the direction, and then each is taken back if the decoder fails without it too.
    """
    if model.axis.in_db:
        low, high = np.zeros(len(directions)), np.full(len(directions), _STRONGEST)
        for _ in range(_BISECTIONS):
            failed = runner.fails(model, -directions * (middle := (low + high) / 2)[:, None])
            low, high = np.where(failed, low, middle), np.where(failed, middle, high)
        return -(directions * high[:, None])[high < _STRONGEST]
    noise = -(directions > 0).astype(float)
    failed = runner.fails(model, noise)
    noise = noise[failed]
    # Each error is taken back in turn, the weakest in the direction first. Ties fall at random.
    tie_breakers = runner.random().random(noise.shape) / 99
    need = directions[failed] + tie_breakers
    order = np.argsort(np.where(noise < 0, need, np.inf), axis=1)
    for step in range(int(-noise.sum(axis=1).min(initial=0))):
        rows = np.flatnonzero(noise[np.arange(len(noise)), order[:, step]])
        trial = noise[rows]
        trial[np.arange(len(rows)), order[rows, step]] = 0
        failed = runner.fails(model, trial)
        noise[rows[failed]] = trial[failed]
    return np.unique(noise, axis=0)


def enumerate_patterns(
    runner: PilotRunner, model: NoiseModel, work: float
) -> tuple[int, FloatRows]:
    """Decode all patterns of 1, 2, ... errors, up to the first weight at which some fail.

    It stops earlier if the next weight would cost more than `work`.

    Return the last Hamming weight that was done, and the noise of some of its patterns that fail.
    """
    code, weight, each = runner.code, 0, 0.0
    sent = np.setdiff1d(np.arange(code.n), code.punctured).tolist()
    failing = np.zeros((0, code.n))
    while not len(failing) and weight < len(sent):
        count, before = math.comb(len(sent), weight + 1), runner.work
        if count > _MAX_PATTERNS or count * max(each, _LEAST_WORK * code.n) > work:
            break
        weight += 1
        for noise in _patterns(sent, weight, code.n):
            if len(failing) < _MAX_CANDIDATES:
                failing = np.vstack([failing, noise[runner.fails(model, noise)]])
            else:
                runner.fails(model, noise)  # the runner counts the frames and their work
        each = (runner.work - before) / count
        # If the answer depends on the word sent, a failing pattern may have passed by luck.
        tries = 0 if runner.sees_only_patterns else min(_MOST_TRIES, _FEW_PATTERNS // count)
        while tries and not len(failing):
            failing = np.vstack(
                [x[runner.fails(model, x)] for x in _patterns(sent, weight, code.n)]
            )
            tries -= 1
    return weight, failing[:_MAX_CANDIDATES]


def _patterns(positions: list[int], weight: int, n: int) -> Iterator[FloatRows]:
    """Yield the noise of all patterns of one weight, in arrays of about 2 MB."""
    sets, rows = chain.from_iterable(combinations(positions, weight)), max(1, 2**18 // n)
    while len(piece := np.fromiter(islice(sets, rows * weight), np.int64).reshape(-1, weight)):
        noise = np.zeros((len(piece), n))
        np.put_along_axis(noise, piece, -1.0, axis=1)
        yield noise


def centres(
    runner: PilotRunner, model: NoiseModel, errors: FloatRows, steps: int
) -> list[FailureMode]:
    """Return a failure mode for each error: the mean noise of the failures near it.

    Much of an error's noise is chance. To average that out, a Markov chain redraws the noise of
    some positions from the channel, and accepts the step if the decoder still fails.
    """
    random, noise = runner.random(), errors.astype(float)
    total, renewed, share = (
        np.zeros_like(noise),
        np.zeros(len(noise)),
        np.full(len(noise), _FIRST_REDRAWN),
    )
    for step in range(math.floor(-BURN_IN * steps), steps) if len(noise) else ():
        trial = np.where(
            random.random(noise.shape) < share[:, None], model.draw(random, noise.shape), noise
        )
        failed = runner.fails(model, trial)
        noise[failed] = trial[failed]
        if step >= 0:
            total, renewed = total - noise, renewed + share * failed
        share = np.clip(share * np.where(failed, _GROW, _SHRINK), 1 / runner.code.n, _MOST_REDRAWN)
    # `renewed` is how often each position was redrawn. Successive states are correlated, so half
    # of that, a cautious guess, counts as the number of independent samples.
    return [model.failure_mode(x / steps, 1 + y / 2) for x, y in zip(total, renewed, strict=True)]
