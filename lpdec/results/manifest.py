"""manifest.json: what a results folder holds, and all that is needed to compute it again.

The file has these keys:

- `format_version` is `FORMAT_VERSION`.
- `spec` has the run's settings, and its `curves`. A curve is a decoder with all its options and its
  `points`. A point has its `stop` rule, the `revision` that counts its corrections, and what its
  `pilot` found. A user's decoder adds its `folder`, a digest of its `source`, and `probe`
  checksums.
- `codes` has each H as the positions of its rows' ones, its automorphisms, and any punctured or
  shortened positions.
- `word_lists` has the light codewords that importance sampling aims at.
- `environments` has each CPU and set of library versions that has run in the folder.

A change to the results format, the random streams or the blocks needs a new `FORMAT_VERSION`, a way
to read the old one, and a new folder in `tests/fixtures`. A change that gives other counts for the
same frames needs an entry in `corrections.py`, and a line in `CHANGELOG.md`.
"""

import json
import os
import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from lpdec.channels.catalog import CHANNELS, COLUMNS, Axis
from lpdec.codes.light_words import Support
from lpdec.decoders.choice import Choice
from lpdec.decoders.plugins.bundle import home_of
from lpdec.errors import InputError
from lpdec.experiment import Curve, Spec, Stop
from lpdec.experiment.figures import FigureSpec
from lpdec.experiment.points import Point, PointKey, Probe, Task
from lpdec.experiment.spec import RECORDS, CurveKey
from lpdec.results.code_entries import code_from_dict, code_to_dict
from lpdec.results.corrections import CORRECTIONS
from lpdec.results.environment import environment
from lpdec.results.store import PointStore
from lpdec.sampling.importance.proposal import Proposal
from lpdec.statistics.stopping import MAX_WEIGHTED_FRAMES

FORMAT_VERSION = 4
MANIFEST = "manifest.json"
SUMMARY = "summary.csv"

#: What all runs in one folder share, beside the channel.
SETTINGS = ("seed", "solver", "record", "sampling")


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

    def with_curves(self, curves: Mapping[CurveKey, Curve]) -> "Manifest":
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

    def task(self, point: Point, frames: int | None = None) -> Task:
        """What a worker needs for the point. Its proposal is empty until the pilot has run.

        With `frames`, the point gets so many frames in place of following its rule.
        """
        proposal = self.proposals.get(point.key, Proposal(plain=self.sampling != "importance"))
        stop = replace(point.stop, least_frames=proposal.least_frames or None)
        if proposal.stops_on_survey:
            stop = replace(stop, survey_frames=proposal.survey_frames)
        if self.sampling == "auto" and not proposal.plain:
            stop = replace(stop.for_weighted_frames(), frames=min(stop.frames, MAX_WEIGHTED_FRAMES))
        if frames:
            stop = Stop(frames, fer_floor=stop.fer_floor)
        settings = self.seed, self.solver, self.record
        return Task(replace(point, stop=stop), *settings, None if proposal.plain else proposal)

    def store(self, point: Point) -> PointStore:
        """The point's files."""
        return PointStore(self.folder, point.path, point.curve.choice.definition is None)


def planned(spec: Spec) -> Manifest:
    """The manifest of this spec alone."""
    points = tuple(
        Point(curve, level, spec.stop, spec.axis, len(CORRECTIONS))
        for curve in spec.curves
        for level in spec.snr_db
    )
    settings = {name: getattr(spec, name) for name in SETTINGS}
    settings["record"] = spec.record or RECORDS[0]
    return Manifest(
        spec.output, points, figures=spec.figures, environments=(environment(),), **settings
    )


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
        manifest = _from_dict(folder, stored)
        if max(point.revision for point in manifest.points) > len(CORRECTIONS):
            raise InputError(
                f"{path} was written by a later lpdec, which has corrected some counts. "
                "Upgrade lpdec to open it."
            )
        return manifest
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except (ValueError, KeyError, TypeError, IndexError, RecursionError) as error:
        problem = f"is damaged or is not lpdec's ({type(error).__name__}: {error})"
        raise InputError(f"{path} {problem}. Restore it, or use another folder.") from None


def to_json(manifest: Manifest) -> bytes:
    """The content of manifest.json."""
    codes = {point.curve.code.name: point.curve.code for point in manifest.points}
    curves: dict[CurveKey, dict[str, Any]] = {}
    word_lists: list[tuple[Support, ...]] = []
    for point in manifest.points:
        choice = point.curve.choice
        curve: dict[str, Any] = {
            "code": point.key[0],
            "label": point.key[1],
            "decoder": choice.name,
        }
        curve |= {"folder": _seen_from(manifest.folder, choice.folder)} if choice.folder else {}
        curve |= {"source": choice.digest} if choice.digest else {}
        curve |= {"stored_as": point.curve.stored_as} if point.curve.stored_as else {}
        entry = curves.setdefault(point.key[:2], {**curve, "options": choice.options, "points": []})
        one: dict[str, Any] = {point.axis.column: point.level, "stop": point.stop.to_dict()}
        one |= {"revision": point.revision} if point.revision else {}
        one |= {"probe": asdict(point.probe)} if point.probe else {}
        if proposal := manifest.proposals.get(point.key):
            one["pilot"] = proposal.to_dict(word_lists)
        entry["points"].append(one)
    stored = {
        "format_version": FORMAT_VERSION,
        "spec": {
            **{name: getattr(manifest, name) for name in SETTINGS},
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


def _seen_from(folder: Path, other: Path) -> str:
    """A relative path, which stays right when the two folders move together."""
    try:
        return Path(os.path.relpath(other, folder.resolve())).as_posix()
    except ValueError:  # they are on two drives of Windows
        return other.as_posix()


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
        choice = Choice(entry["decoder"], entry["options"], digest=entry.get("source", ""))
        if choice.modules and "folder" in entry:
            choice = replace(choice, folder=home_of(choice.modules[0], entry["folder"], folder))
        curve = Curve(
            codes[entry["code"]], entry["label"], choice, tuple(entry.get("stored_as", ())) or None
        )
        for one in entry["points"]:
            history = int(one.get("revision", 0)), Probe(**one["probe"]) if "probe" in one else None
            points.append(
                Point(curve, float(one[axis.column]), Stop(**one["stop"]), axis, *history)
            )
            if "pilot" in one:
                proposal = Proposal.from_dict(one["pilot"], stored["word_lists"], curve.code.n)
                proposals[points[-1].key] = proposal
    settings = {name: stored["spec"][name] for name in SETTINGS}
    settings["figures"] = tuple(map(FigureSpec.from_dict, stored["spec"]["figures"]))
    settings["environments"] = tuple(stored["environments"])
    return Manifest(folder, tuple(points), proposals=proposals, **settings)
