"""Shortening and puncturing."""

from typing import Any

import numpy as np

from lpdec.codes.automorphisms import detect, group_elements
from lpdec.codes.code import Code, Permutation
from lpdec.codes.own_encoder import shortened_generator
from lpdec.codes.positions import checked_positions
from lpdec.codes.space import Space
from lpdec.errors import InputError

_MAX_GENERATORS = 8


def matched(code: Code, punctured: Any = None, shortened: Any = None) -> Code:
    """The code with some positions not sent, and others fixed at 0 and removed.

    Both count the positions of `code`. What it punctures already stays punctured.

    >>> from lpdec.codes import load_code
    >>> load_code("BCH(63,45)", shortened="0-2", punctured=[62])
    Code('BCH[63,45,7] shortened and punctured to (59,42)', n=60, k=42)
    """
    unsent, removed = (
        () if given is None else checked_positions(given, code.n, key)
        for key, given in (("punctured", punctured), ("shortened", shortened))
    )
    for both in sorted({*unsent, *code.punctured} & set(removed))[:1]:
        raise InputError(f"Position {both} is both punctured and shortened. It can be only one.")
    result = code.changed(punctured=tuple(sorted({*code.punctured, *unsent})))
    result = shorten(result, removed) if removed else result
    if not result.k:
        raise InputError(f"Shortening {code.name} at these positions leaves no information bits.")
    if result.punctured and (
        lost := Space.of(result.checks.with_columns(list(result.punctured))).k
    ):
        raise InputError(
            f"Puncturing {code.name} at these positions would lose {lost} of its {result.k} "
            "information bits: some codewords differ only there. Puncture fewer, or others."
        )
    more = len(result.punctured) - len(code.punctured)
    if more and code.designed_distance:  # each punctured position may take a one from a codeword
        left = code.designed_distance - more
        result = result.changed(designed_distance=left if left > 0 else None)
    changes = ["shortened"] * bool(removed) + ["punctured"] * bool(more)
    name = f"{code.name} {' and '.join(changes)} to ({result.transmitted},{result.k})"
    return result.changed(name=name) if changes else result


def shorten(code: Code, removed: tuple[int, ...]) -> Code:
    """The codewords that are 0 at some positions, without those positions."""
    kept = np.setdiff1d(np.arange(code.n), removed)
    if not len(kept):
        raise InputError(f"Shortening {code.name} at every position leaves no code.")
    mother, own = code.mother or code, code.own_generator
    in_mother = np.setdiff1d(np.arange(mother.n), code.shortened)[kept]
    short = code.changed(
        parity_check=code.checks.with_columns(kept),
        automorphisms=(),
        construction=None,
        own_generator=None if own is None else shortened_generator(own, removed),
        punctured=tuple(np.searchsorted(kept, code.punctured).tolist()),
        mother=mother.changed(punctured=(), own_generator=None),
        shortened=tuple(np.setdiff1d(np.arange(mother.n), in_mother).tolist()),
    )
    return short.changed(automorphisms=_surviving(code, kept) or (detect(short) if short.k else ()))


def _surviving(code: Code, kept: Any) -> tuple[Permutation, ...]:
    """Known automorphisms that map the kept positions onto themselves."""
    if not code.automorphisms:
        return ()
    place = np.full(code.n, -1)
    place[kept] = np.arange(len(kept))
    elements = [
        *code.automorphisms,
        *group_elements(code.automorphisms, min(1024, 2**22 // code.n)),
    ]
    images = (place[np.asarray(element)[kept]] for element in elements)
    found = dict.fromkeys(tuple(image.tolist()) for image in images if image.min() >= 0)
    found.pop(tuple(range(len(kept))), None)
    return tuple(found)[:_MAX_GENERATORS]
