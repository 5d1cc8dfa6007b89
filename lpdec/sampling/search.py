"""Searches for what a decoder fails on, with the decoder as a black box.

Following errors up from a low SNR cannot meet a failure that is rare there and rules an error
floor. So `instantons` looks for those from the other end, with no noise but on a few positions.
"""

import math
from collections.abc import Iterator
from itertools import chain, combinations, islice

import numpy as np

from lpdec.analysis.light_words import Support
from lpdec.analysis.pseudo.cone import Cone
from lpdec.analysis.pseudo.lightest import local_minima
from lpdec.analysis.symmetries import orbit_labels
from lpdec.analysis.trapping_sets import trapping_sets
from lpdec.arrays import FloatRows, Floats
from lpdec.codes.code import Code, Permutation
from lpdec.errors import InputError
from lpdec.sampling.bench import Bench
from lpdec.sampling.law import Cluster
from lpdec.sampling.noise import Noise

_SPARSE = 0.125  # of H's entries are ones, at most
_LP_LENGTH, _LP_STARTS = 256, 300
_MAX_CANDIDATES = 1024
_STRONGEST = 4.0  # a shift
_MAX_PATTERNS = 10**6
_FEW_PATTERNS, _MOST_TRIES = 4096, 32


def is_sparse(code: Code) -> bool:
    """Whether H is that of an LDPC code."""
    return code.checks.ones < _SPARSE * code.n * code.checks.shape[0]


def search_work(code: Code) -> float:
    """Roughly, that of finding light codewords, symmetries and candidates."""
    return 2.5e7 * min(code.n, 64) + 4e9 * is_sparse(code)


def candidates(
    code: Code, symmetries: tuple[Permutation, ...], words: tuple[Support, ...]
) -> FloatRows:
    """Directions in which a decoder may be weak: trapping sets, pseudocodewords and codewords."""
    firsts = np.unique(orbit_labels(symmetries, code.n)).tolist()
    most = min(_MAX_CANDIDATES, 2**23 // code.n)
    weakest = sorted(firsts, key=code.checks.column_weights.__getitem__)[: most // 16]
    sets = [*((j,) for j in weakest), *words[: most // 8]]
    found: list[Floats] = []
    if is_sparse(code):
        sets += (traps := trapping_sets(code, firsts, most // 32))
        if code.n <= _LP_LENGTH and traps:
            try:
                minima = list(islice(local_minima(Cone(code), traps), _LP_STARTS))
            except InputError:  # one lies on the punctured positions, which this need not mind
                minima = []
            found += {round(float(x @ x), 9): x / x.max() for x in minima}.values()
    found += [np.bincount(members, minlength=code.n).astype(float) for members in sets]
    return np.array(found)


def instantons(bench: Bench, at: Noise, directions: FloatRows) -> FloatRows:
    """For each direction in which the decoder fails, noise that just makes it fail."""
    if at.axis.in_db:
        low, high = np.zeros(len(directions)), np.full(len(directions), _STRONGEST)
        for _ in range(7):
            failed = bench.fails(at, -directions * (middle := (low + high) / 2)[:, None])
            low, high = np.where(failed, low, middle), np.where(failed, middle, high)
        return -(directions * high[:, None])[high < _STRONGEST]
    noise = -(directions > 0).astype(float)
    failed = bench.fails(at, noise)
    noise = noise[failed]
    need = directions[failed] + bench.random().random(noise.shape) / 99
    order = np.argsort(np.where(noise < 0, need, np.inf), axis=1)
    for step in range(int(-noise.sum(axis=1).min(initial=0))):  # each error in turn is taken back
        rows = np.flatnonzero(noise[np.arange(len(noise)), order[:, step]])
        trial = noise[rows]
        trial[np.arange(len(rows)), order[rows, step]] = 0
        failed = bench.fails(at, trial)
        noise[rows[failed]] = trial[failed]
    return np.unique(noise, axis=0)


def enumerate_patterns(bench: Bench, at: Noise, work: float) -> tuple[int, FloatRows]:
    """Decode every pattern of 1, 2, ... errors, until one fails or the next weight costs too much.

    Returns the last weight that was done, and some of its patterns that fail.
    """
    code, weight, each = bench.code, 0, 0.0
    sent = np.setdiff1d(np.arange(code.n), code.punctured).tolist()
    failing = np.zeros((0, code.n))
    while not len(failing) and weight < len(sent):
        count, before = math.comb(len(sent), weight + 1), bench.work
        if count > _MAX_PATTERNS or count * max(each, 10 * code.n) > work:
            break
        weight += 1
        for noise in _patterns(sent, weight, code.n):
            if len(failing) < _MAX_CANDIDATES:
                failing = np.vstack([failing, noise[bench.fails(at, noise)]])
            else:
                bench.fails(at, noise)
        each = (bench.work - before) / count
        # Where chance has a part, one of a few patterns could pass by luck.
        tries = 0 if bench.sees_only_patterns else min(_MOST_TRIES, _FEW_PATTERNS // count)
        while tries and not len(failing):
            failing = np.vstack([x[bench.fails(at, x)] for x in _patterns(sent, weight, code.n)])
            tries -= 1
    return weight, failing[:_MAX_CANDIDATES]


def _patterns(positions: list[int], weight: int, n: int) -> Iterator[FloatRows]:
    sets, rows = chain.from_iterable(combinations(positions, weight)), max(1, 2**18 // n)
    while len(piece := np.fromiter(islice(sets, rows * weight), np.int64).reshape(-1, weight)):
        noise = np.zeros((len(piece), n))
        np.put_along_axis(noise, piece, -1.0, axis=1)
        yield noise


def centres(bench: Bench, at: Noise, errors: FloatRows, steps: int) -> list[Cluster]:
    """What each of some failures rests on, without the noise that merely came with it.

    A Markov chain draws the noise of some positions anew, and keeps it if the decoder still fails.
    Its mean is that of the failures nearby.
    """
    random, noise = bench.random(), errors.astype(float)
    total, renewed, share = np.zeros_like(noise), np.zeros(len(noise)), np.full(len(noise), 0.1)
    for step in range(-steps // 4, steps if len(noise) else -steps):
        trial = np.where(
            random.random(noise.shape) < share[:, None], at.draw(random, noise.shape), noise
        )
        failed = bench.fails(at, trial)
        noise[failed] = trial[failed]
        if step >= 0:
            total, renewed = total - noise, renewed + share * failed
        share = np.clip(share * np.where(failed, 1.12, 0.96), 1 / bench.code.n, 0.7)
    return [at.cluster(x / steps, 1 + y / 2) for x, y in zip(total, renewed, strict=True)]
