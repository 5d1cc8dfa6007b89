"""Knowing a curve again after its label, or its code's, has changed.

Its files stay as they are, under the names that it was first run with.
"""

from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count
from typing import TypeVar

from lpdec.codes import Code
from lpdec.experiment import Curve
from lpdec.experiment.spec import CurveKey

Named = TypeVar("Named")


@dataclass(frozen=True)
class NewNames:
    """The names of a run that may take the place of stored ones. Any other starts a new curve."""

    codes: frozenset[str] = frozenset()
    labels: frozenset[str] = frozenset()


def renamed_curves(
    old: Sequence[Curve], new: Sequence[Curve], allowed: NewNames
) -> dict[CurveKey, Curve]:
    """Each of the folder's curves, by its present key, under the names that the run gives it."""
    codes = {curve.code.name: curve.code for curve in new}
    stored_codes = {curve.code.name: curve.code for curve in old}
    code_names = _renames(stored_codes, codes, allowed.codes, _same_code, _same_code)
    renamed = {}
    for name in stored_codes:
        now = code_names.get(name, name)
        theirs = {curve.label: curve for curve in old if curve.code.name == name}
        ours = {curve.label: curve for curve in new if curve.code.name == now}
        labels = _renames(theirs, ours, allowed.labels, _same_choice, _same_decoder)
        for label, curve in theirs.items():
            code = codes[now] if name in code_names else curve.code
            moved = Curve(code, labels.get(label, label), curve.choice)
            renamed[curve.key] = _stored(moved, curve.stored_key)
    return renamed


def placed_curves(old: Sequence[Curve], new: Sequence[Curve]) -> dict[CurveKey, Curve]:
    """Each of the run's curves, with the names that its files have in the folder, or will get."""
    known = {curve.key: curve for curve in old}
    taken, placed = {curve.stored_key for curve in old}, {}
    for curve in new:
        if before := known.get(curve.key):
            choice = replace(curve.choice, digest=curve.choice.digest or before.choice.digest)
            placed[curve.key] = _stored(replace(curve, choice=choice), before.stored_key)
        else:
            keys = ((curve.code.name, curve.label + f" ({i})" * (i > 1)) for i in count(1))
            placed[curve.key] = _stored(curve, next(key for key in keys if key not in taken))
            taken.add(placed[curve.key].stored_key)
    return placed


def _stored(curve: Curve, key: CurveKey) -> Curve:
    return replace(curve, stored_as=None if key == curve.key else key)


def _same_code(a: Code, b: Code) -> bool:
    same = a.matrix_fingerprint == b.matrix_fingerprint and a.punctured == b.punctured
    same = same and a.encoder_fingerprint == b.encoder_fingerprint
    return same and (a.name == b.name or a.automorphisms == b.automorphisms)


def _same_choice(a: Curve, b: Curve) -> bool:
    return a.choice == b.choice


def _same_decoder(a: Curve, b: Curve) -> bool:
    """A new label is also how a user asks for an edited decoder of their own to be run again."""
    unedited = a.choice.is_built_in or a.choice.digest == b.choice.digest != ""
    return a.choice == b.choice and unedited


def _renames(
    old: Mapping[str, Named],
    new: Mapping[str, Named],
    allowed: Container[str],
    stays: Callable[[Named, Named], bool],
    moves: Callable[[Named, Named], bool],
) -> dict[str, str]:
    """For each old name that the spec has dropped, the new name of the same thing."""
    kept = {name for name in old if name in new and stays(old[name], new[name])}
    renames: dict[str, str] = {}
    for name in (name for name in new if name not in kept and name in allowed):
        free = (x for x in old if x not in kept and x not in renames and moves(old[x], new[name]))
        if (source := next(free, None)) is not None:
            renames[source] = name
    # A name that something else goes on holding cannot be taken.
    while blocked := [x for x, name in renames.items() if name in old and name not in renames]:
        del renames[blocked[0]]
    return renames
