"""Adding a run's points to a folder's manifest, and refusing those that do not belong there."""

from dataclasses import dataclass, replace

from lpdec.codes import Code
from lpdec.errors import InputError
from lpdec.experiment.points import Point, PointKey
from lpdec.experiment.spec import CurveKey
from lpdec.results.files import publishing
from lpdec.results.manifest import MANIFEST, SETTINGS, SUMMARY, Manifest, read_manifest, to_json
from lpdec.results.renaming import NewNames, placed_curves, renamed_curves


@dataclass(frozen=True)
class Changes:
    """What a run may change in its folder as it starts. Curves go by their new names."""

    names: NewNames = NewNames()  # noqa: RUF009
    #: The curves that start anew. They have no frames, or their frames are set aside first.
    restarted: frozenset[CurveKey] = frozenset()
    #: The users' decoders whose new source counts as the stored one.
    unchanged: frozenset[CurveKey] = frozenset()


_NO_CHANGES = Changes()


def register(new: Manifest, changes: Changes = _NO_CHANGES) -> Manifest:
    """Add a run's points to the folder's manifest. Of jobs that start at once, the first wins."""
    path = new.folder / MANIFEST
    while True:
        existed = path.exists()
        manifest = merged_with_folder(new, changes)
        content = to_json(manifest)
        if existed and path.read_bytes() == content:
            return manifest
        with publishing(path, replace=existed, durable=True) as file:
            file.write(content)
        changes = replace(changes, restarted=frozenset(), unchanged=frozenset())


def stored_manifest(new: Manifest) -> Manifest | None:
    """The manifest of a run's folder, or None if the run can make that folder its own."""
    folder = new.folder
    if any(parent.is_file() for parent in (folder, *folder.parents)):
        raise InputError(
            f"{folder} cannot be a folder: a file is in the way. Choose another --out."
        )
    strays = [name for name in (SUMMARY, "frames") if (folder / name).exists()]
    if (folder / MANIFEST).exists():
        return read_manifest(folder)
    if strays:
        problem = f"holds {strays[0]} but no {MANIFEST}, and would be overwritten"
        raise InputError(f"{folder} {problem}. Choose another folder with --out.")
    return None


def merged_with_folder(new: Manifest, changes: Changes = _NO_CHANGES) -> Manifest:
    """What the folder would hold after `new` has run. Refuses to mix unlike data."""
    if (old := stored_manifest(new)) is None:
        return new
    old = old.with_curves(renamed_curves(old.curves, new.curves, changes.names))
    rank = {key: number for number, key in enumerate(_curve_keys(old, new))}
    differences = _other_settings(old, new)
    kept = (point for point in old.points if point.curve.key not in changes.restarted)
    old = replace(old, points=tuple(kept))
    if differences := differences + _other_curves(old, new, changes):
        raise InputError(
            f"{new.folder} holds results that this run would mix with unlike ones:\n"
            + "".join(f"  {difference}\n" for difference in differences)
            + "Choose another folder with --out, or undo the change."
        )
    curves = {curve.key: curve for curve in old.curves} | placed_curves(old.curves, new.curves)
    old, new = old.with_curves(curves), new.with_curves(curves)
    points = {point.key: _vouched(point, changes) for point in old.points}
    points |= {point.key: _continued(point, points) for point in new.points}
    machines = (*old.environments, *[e for e in new.environments if e not in old.environments])
    return replace(
        new,
        points=tuple(points[key] for key in sorted(points, key=lambda x: (rank[x[:2]], x[2]))),
        environments=machines,
        # The old proposals stay, because the stored frames were drawn from them.
        proposals={**new.proposals, **old.proposals},
    )


def _curve_keys(*manifests: Manifest) -> list[CurveKey]:
    return list(dict.fromkeys(curve.key for one in manifests for curve in one.curves))


def _vouched(stored: Point, changes: Changes) -> Point:
    """A decoder that counts as unchanged is probed anew."""
    return replace(stored, probe=None) if stored.curve.key in changes.unchanged else stored


def _continued(point: Point, stored: dict[PointKey, Point]) -> Point:
    before = stored.get(point.key, point)
    revision = max(before.revision, point.revision)
    return replace(point, revision=revision, probe=before.probe or point.probe)


def _other_settings(old: Manifest, new: Manifest) -> list[str]:
    found = [
        f"{name} is {getattr(old, name)} there and {getattr(new, name)} here"
        for name in SETTINGS
        if getattr(old, name) != getattr(new, name)
    ]
    if old.axis.channel != new.axis.channel:
        found.append(f"channel is {old.axis.channel} there and {new.axis.channel} here")
    elif old.axis != new.axis:
        found.append(f"the axis is {old.axis.column} there and {new.axis.column} here")
    return found


def _other_curves(old: Manifest, new: Manifest, changes: Changes) -> list[str]:
    codes = {curve.code.name: curve.code for curve in old.curves}
    choices = {curve.key: curve.choice for curve in old.curves}
    permuted = {name for (name, _), choice in choices.items() if choice.permutes}
    found = []
    for curve in new.curves:
        code, choice = curve.code, curve.choice
        uses_automorphisms = code.name in permuted or bool(old.proposals)
        if what := _difference(codes.get(code.name, code), code, uses_automorphisms):
            found.append(f"the code {code.name} has {what} there")
        if (before := choices.get(curve.key, choice)) != choice:
            found.append(f"the label {curve.label!r} is {before} there and {choice} here")
        elif before.has_other_source(choice) and curve.key not in changes.unchanged:
            found.append(f"{curve.label} has another source there")
    return list(dict.fromkeys(found))


def _difference(stored: Code, code: Code, uses_automorphisms: bool) -> str:
    if stored.matrix_fingerprint != code.matrix_fingerprint:
        return "another parity-check matrix"
    if stored.punctured != code.punctured:
        return "other punctured positions"
    if (stored.encoder_fingerprint, stored.construction) != (
        code.encoder_fingerprint,
        code.construction,
    ):
        return "another encoder"
    is_other = uses_automorphisms and stored.automorphisms != code.automorphisms
    return "other automorphisms" * is_other
