"""Codewords of low weight, by Lee and Brickell's search of random information sets."""

import random
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from lpdec.arrays import Binary, IntRows, Ints, pack, unpack
from lpdec.codes import gf2
from lpdec.codes.automorphisms import group_elements
from lpdec.codes.code import Code, Permutation
from lpdec.codes.peeling import from_integers, to_integers

#: The positions of a codeword's ones, rising.
Support = tuple[int, ...]

MAX_ONES = 2_400_000
MAX_ORBITS = 8192

_MAX_ROUNDS = 4000
_MAX_PAIRED_ROWS = 256
_COLUMN_BUDGET = 300_000  # columns eliminated in all rounds together
_PATIENCE = 200  # rounds with nothing new


def light_words(code: Code, most_ones: int = MAX_ONES) -> tuple[Support, ...]:
    """One word of each orbit, lightest first, whose orbits hold at most `most_ones` ones in all.

    Weights are left out whole, from the heaviest down. The search is seeded, and can miss words.

    >>> from lpdec.codes import load_code
    >>> golay = load_code("Golay[24,12]")
    >>> orbits(golay.automorphisms, light_words(golay, 10_000)).shape
    (759, 8)
    """
    return _search(tuple(to_integers(code.generator)), code.n, code.automorphisms, most_ones)


@lru_cache(maxsize=8)
def _search(
    rows: tuple[int, ...], n: int, automorphisms: tuple[Permutation, ...], most_ones: int
) -> tuple[Support, ...]:
    """The rows are the generator's. Every decoder's pilot asks again, so answers are kept."""
    generator, k = from_integers(rows, n), len(rows)
    draw = random.Random(0).random  # the one method whose stream Python keeps fixed
    firsts: dict[int, list[Support]] = {}
    seen: dict[int, set[bytes]] = {}
    heaviest, idle = n, 0
    for _ in range(min(_MAX_ROUNDS, max(3, _COLUMN_BUDGET // (n * (1 + k // 256))))):
        idle += 1
        for word, key in _candidates(generator, np.argsort([draw() for _ in range(n)])):
            if (weight := len(word)) > heaviest:
                break
            if key in seen.setdefault(weight, set()):
                continue
            idle = 0
            firsts.setdefault(weight, []).append(tuple(word.tolist()))
            _add_orbit(automorphisms, word, seen[weight], most_ones // weight)
            while (
                sum(w * len(words) for w, words in seen.items()) > most_ones
                or sum(len(firsts[w]) for w in seen) > MAX_ORBITS
            ):
                heaviest = max(seen) - 1
                del seen[heaviest + 1]
        if idle > _PATIENCE:
            break
    return tuple(word for weight in sorted(seen) for word in sorted(firsts[weight]))


@lru_cache(maxsize=32)
def orbits(generators: tuple[Permutation, ...], words: tuple[Support, ...]) -> IntRows:
    """Words of one weight and their images under a group: a row of positions each, sorted."""
    seen: set[bytes] = set()
    for word in words:
        _add_orbit(generators, np.array(word), seen, MAX_ONES)
    return np.frombuffer(b"".join(sorted(seen)), ">u2").reshape(len(seen), -1).astype(np.int64)


def _keys(words: IntRows) -> list[bytes]:
    rows = np.ascontiguousarray(np.sort(words), ">u2")
    return rows.view(f"V{2 * words.shape[1]}").ravel().tolist()


_elements = lru_cache(maxsize=4)(group_elements)


def _add_orbit(
    generators: tuple[Permutation, ...], word: Ints, seen: set[bytes], most: int
) -> None:
    """Add a word's orbit to `seen`, or enough of it that `seen` holds more than `most`."""
    if not generators:
        seen.update(_keys(word[None]))
        return
    steps, frontier = np.array(generators), np.vstack([word, _elements(generators)[:, word]])
    while len(frontier) and len(seen) <= most:
        fresh = {key: row for row, key in enumerate(_keys(frontier)) if key not in seen}
        seen.update(fresh)
        frontier = steps[:, frontier[list(fresh.values())]].reshape(-1, len(word))


def _candidates(generator: Binary, order: Ints) -> Iterator[tuple[Ints, bytes]]:
    """The codewords with one or two ones in the first information set of `order`, by weight."""
    rows = pack(gf2.row_reduce(generator[:, order])[0][:, np.argsort(order)])
    first, second = np.triu_indices(min(len(rows), _MAX_PAIRED_ROWS), 1)
    words = np.vstack([rows, rows[first] ^ rows[second]])
    weights = np.bitwise_count(words.view(np.uint64)).sum(axis=1)
    for weight in np.unique(weights).tolist():
        supports = np.nonzero(unpack(words[weights == weight], len(order)))[1].reshape(-1, weight)
        yield from zip(supports, _keys(supports), strict=True)
