"""manifest.json: what a results folder holds, and all that is needed to compute it again."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from lpdec.channels.catalog import CHANNELS, COLUMNS, Axis
from lpdec.codes.light_words import Support
from lpdec.decoders.choice import Choice
from lpdec.errors import InputError
from lpdec.experiment import Curve, Spec, Stop
from lpdec.experiment.figures import FigureSpec
from lpdec.experiment.points import Point, PointKey, Task
from lpdec.results.code_entries import code_from_dict, code_to_dict
from lpdec.results.environment import environment
from lpdec.results.files import publishing
from lpdec.results.renaming import matched_curves
from lpdec.results.store import PointStore
from lpdec.sampling.importance.proposal import Proposal
from lpdec.statistics.stopping import MAX_WEIGHTED_FRAMES

FORMAT_VERSION = 3
MANIFEST = "manifest.json"
SUMMARY = "summary.csv"

_SETTINGS = ("seed", "solver", "record", "sampling")


@dataclass(frozen=True)
class Manifest:
    """A results folder's contents: the points of every spec that has run in it."""

    folder: Path
    points: tuple[Point, ...]
    seed: int
    solver: str
    record: str
    sampling: str
    figures: tuple[FigureSpec, ...]
    #: Each distinct machine and set of versions that has run in the folder.
    environments: tuple[dict[str, str], ...]
    #: Unless sampling is plain, the proposal of each point whose pilot has run.
    proposals: Mapping[PointKey, Proposal] = field(default_factory=dict)

    @property
    def axis(self) -> Axis:
        """The channel, which all its points share."""
        return self.points[0].axis

    @property
    def curves(self) -> list[Curve]:
        """The curves of its points."""
        return list({point.curve.key: point.curve for point in self.points}.values())

    def with_curves(self, curves: Mapping[tuple[str, str], Curve]) -> "Manifest":
        """The same points and proposals, with the curve that is given for each key."""
        points = {x.key: replace(x, curve=curves[x.curve.key]) for x in self.points}
        proposals = {
            points[key].key: proposal for key, proposal in self.proposals.items() if key in points
        }
        return replace(self, points=tuple(points.values()), proposals=proposals)

    def lacks_proposal(self, point: Point) -> bool:
        """Whether a pilot must run before the point's frames can be drawn."""
        piloted = self.sampling != "plain" and self.axis.kind.can_be_weighted
        return piloted and point.key not in self.proposals

    def task(self, point: Point) -> Task:
        """What a worker needs for the point. Its proposal is empty until the pilot has run."""
        proposal = self.proposals.get(point.key, Proposal(plain=self.sampling != "importance"))
        stop = replace(point.stop, least_frames=proposal.least_frames or None)
        if proposal.stops_on_survey:
            stop = replace(stop, survey_frames=proposal.survey_frames)
        if self.sampling == "auto" and not proposal.plain:
            stop = replace(stop.for_weighted_frames(), frames=min(stop.frames, MAX_WEIGHTED_FRAMES))
        settings = self.seed, self.solver, self.record
        return Task(replace(point, stop=stop), *settings, None if proposal.plain else proposal)

    def store(self, point: Point) -> PointStore:
        """The point's files."""
        return PointStore(self.folder, point.path, point.curve.choice.definition is None)


def planned(spec: Spec) -> Manifest:
    """The manifest of this spec alone."""
    points = tuple(
        Point(curve, x, spec.stop, spec.axis) for curve in spec.curves for x in spec.snr_db
    )
    settings = {name: getattr(spec, name) for name in _SETTINGS}
    return Manifest(
        spec.output, points, figures=spec.figures, environments=(environment(),), **settings
    )


def merged_with_folder(new: Manifest) -> Manifest:
    """What the folder would hold after `new` has run. Refuses to mix unlike data."""
    folder = new.folder
    if any(parent.is_file() for parent in (folder, *folder.parents)):
        raise InputError(
            f"{folder} cannot be a folder: a file is in the way. Choose another --out."
        )
    strays = [name for name in (SUMMARY, "frames") if (folder / name).exists()]
    if not (folder / MANIFEST).exists():
        if strays:
            problem = f"holds {strays[0]} but no {MANIFEST}, and would be overwritten"
            raise InputError(f"{folder} {problem}. Choose another folder with --out.")
        return new
    old = read_manifest(folder)
    renamed, placed = matched_curves(old.curves, new.curves)
    old, new = old.with_curves(renamed), new.with_curves(placed)
    if differences := _differences(old, new):
        raise InputError(
            f"{folder} holds results that this run would mix with unlike ones:\n"
            + "".join(f"  {difference}\n" for difference in differences)
            + "Choose another folder with --out, or undo the change."
        )
    points = {point.key: point for point in (*old.points, *new.points)}
    curves = {key: rank for rank, key in enumerate(dict.fromkeys(key[:2] for key in points))}
    order = sorted(points, key=lambda key: (curves[key[:2]], key[2]))
    machines = (*old.environments, *[e for e in new.environments if e not in old.environments])
    merged = replace(new, points=tuple(points[key] for key in order), environments=machines)
    # The old proposals stay, because the stored frames were drawn from them.
    return replace(merged, proposals={**new.proposals, **old.proposals})


def register(new: Manifest) -> Manifest:
    """Add a run's points to the folder's manifest. Of jobs that start at once, the first wins."""
    path = new.folder / MANIFEST
    while True:
        existed = path.exists()
        manifest = merged_with_folder(new)
        content = _to_json(manifest)
        if existed and path.read_bytes() == content:
            return manifest
        with publishing(path, replace=existed, durable=True) as file:
            file.write(content)


def read_manifest(folder: Path) -> Manifest:
    """The manifest of a results folder."""
    path = folder / MANIFEST
    try:
        stored = json.loads(path.read_bytes())
        if stored["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"{path} has results format {stored['format_version']}, and this lpdec reads "
                f"formats up to {FORMAT_VERSION}. Upgrade lpdec to open it."
            )
        return _from_dict(folder, stored)
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except (ValueError, KeyError, TypeError, IndexError, RecursionError) as error:
        problem = f"is damaged or is not lpdec's ({type(error).__name__}: {error})"
        raise InputError(f"{path} {problem}. Restore it, or use another folder.") from None


def _differences(old: Manifest, new: Manifest) -> list[str]:
    found = [
        f"{name} is {getattr(old, name)} there and {getattr(new, name)} here"
        for name in _SETTINGS
        if getattr(old, name) != getattr(new, name)
    ]
    if old.axis.channel != new.axis.channel:
        found.append(f"channel is {old.axis.channel} there and {new.axis.channel} here")
    elif old.axis != new.axis:
        found.append(f"the axis is {old.axis.column} there and {new.axis.column} here")
    codes = {point.curve.code.name: point.curve.code for point in old.points}
    choices = {point.key[:2]: point.curve.choice for point in old.points}
    permuted = {name for (name, _), choice in choices.items() if choice.permutes}
    for point in new.points:
        code, choice = point.curve.code, point.curve.choice
        known = codes.get(code.name, code)
        if known.matrix_fingerprint != code.matrix_fingerprint:
            found.append(f"the code {code.name} has another parity-check matrix there")
        elif known.punctured != code.punctured:
            found.append(f"the code {code.name} has other punctured positions there")
        elif (known.encoder_fingerprint, known.construction) != (
            code.encoder_fingerprint,
            code.construction,
        ):
            found.append(f"the code {code.name} has another encoder there")
        elif (code.name in permuted or old.proposals) and known.automorphisms != code.automorphisms:
            found.append(f"the code {code.name} has other automorphisms there")
        if (before := choices.get(point.key[:2], choice)) != choice:
            found.append(f"the label {point.curve.label!r} is {before} there and {choice} here")
    return list(dict.fromkeys(found))


def _to_json(manifest: Manifest) -> bytes:
    codes = {point.curve.code.name: point.curve.code for point in manifest.points}
    curves: dict[tuple[str, str], dict[str, Any]] = {}
    word_lists: list[tuple[Support, ...]] = []
    for point in manifest.points:
        choice = point.curve.choice
        curve: dict[str, Any] = {
            "code": point.key[0],
            "label": point.key[1],
            "decoder": choice.name,
        }
        curve |= {"folder": str(choice.folder)} if choice.folder else {}
        curve |= {"source": choice.digest} if choice.digest else {}
        curve |= {"stored_as": point.curve.stored_as} if point.curve.stored_as else {}
        entry = curves.setdefault(point.key[:2], {**curve, "options": choice.options, "points": []})
        entry["points"].append({point.axis.column: point.level, "stop": point.stop.to_dict()})
        if proposal := manifest.proposals.get(point.key):
            entry["points"][-1]["pilot"] = proposal.to_dict(word_lists)
    stored = {
        "format_version": FORMAT_VERSION,
        "spec": {
            **{name: getattr(manifest, name) for name in _SETTINGS},
            "channel": manifest.axis.channel,
            "axis": manifest.axis.column,
            "figures": [figure.to_dict() for figure in manifest.figures],
            "curves": list(curves.values()),
        },
        "codes": [code_to_dict(code) for code in codes.values()],
        "word_lists": word_lists,
        "environments": manifest.environments,
    }
    return indented(stored).encode() + b"\n"


def indented(value: Any, margin: str = "") -> str:
    """JSON with a line for each entry, but for lists of numbers and what is short."""
    flat, inner = json.dumps(value), margin + " "
    if len(flat) < 100 or not isinstance(value, dict | list | tuple) or re.match(r"\[-?\d", flat):
        return flat
    if isinstance(value, dict):
        lines = (f"{inner}{json.dumps(key)}: {indented(x, inner)}" for key, x in value.items())
    else:
        lines = (f"{inner}{indented(x, inner)}" for x in value)
    return f"{flat[0]}\n" + ",\n".join(lines) + f"\n{margin}{flat[-1]}"


def _from_dict(folder: Path, stored: dict[str, Any]) -> Manifest:
    codes = {code["name"]: code_from_dict(code) for code in stored["codes"]}
    points, proposals = [], {}
    axis = Axis(stored["spec"].get("channel", "awgn"), stored["spec"].get("axis", "ebn0_db"))
    if axis.channel not in CHANNELS or axis.column not in COLUMNS:
        raise ValueError(f"no such channel or axis: {axis.channel}, {axis.column}")
    for entry in stored["spec"]["curves"]:
        home = Path(entry["folder"]) if "folder" in entry else None
        choice = Choice(entry["decoder"], entry["options"], home, digest=entry.get("source", ""))
        curve = Curve(
            codes[entry["code"]], entry["label"], choice, tuple(entry.get("stored_as", ())) or None
        )
        for one in entry["points"]:
            points.append(Point(curve, float(one[axis.column]), Stop(**one["stop"]), axis))
            if "pilot" in one:
                proposal = Proposal.from_dict(one["pilot"], stored["word_lists"], curve.code.n)
                proposals[points[-1].key] = proposal
    settings = {name: stored["spec"][name] for name in _SETTINGS}
    settings["figures"] = tuple(map(FigureSpec.from_dict, stored["spec"]["figures"]))
    settings["environments"] = tuple(stored["environments"])
    return Manifest(folder, tuple(points), proposals=proposals, **settings)
