"""runtimes.json: the runtime of each point of a folder, as a timing pass has measured it."""

import json
import logging
import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from lpdec.experiment.points import Point, PointKey
from lpdec.results.corrections import gains_by_easy_frames
from lpdec.results.files import publishing, unless_gone
from lpdec.results.manifest import Manifest, indented
from lpdec.statistics.intervals import Estimate

log = logging.getLogger(__name__)

RUNTIMES = "runtimes.json"


@dataclass(frozen=True)
class TimingPass:
    """One occasion on which points were timed in turns. Only its own runtimes compare well."""

    machine: str
    #: In UTC, as ISO 8601. It is empty for a runtime that was read from summary.csv.
    started: str = ""
    seconds: float = 0.0
    #: The pass took no shortcut for easy frames. Those of format 3 did.
    own_steps: bool = True
    #: What tells the passes of summaries apart: the file, and the number of the pass in it.
    origin: str = ""


@dataclass(frozen=True)
class Runtime:
    """The mean time of a frame in microseconds, with its 95% interval."""

    us: Estimate
    source: TimingPass
    #: It is the time of the decoder's own steps, with no gain from the shortcut for easy frames.
    own_steps: bool = True
    #: The number of its pass, from 1, among those of the points that it is shown with.
    pass_number: int = 1


def read_runtimes(manifest: Manifest) -> dict[PointKey, Runtime]:
    """The runtimes of the folder's points that have been timed."""
    path, points = manifest.folder / RUNTIMES, {_name(x): x for x in manifest.points}

    def runtime(point: Point, us: list[float], source: TimingPass) -> Runtime:
        if not all(0 < float(x) < math.inf for x in us[:1]) or any(map(math.isnan, us)):
            raise ValueError(f"the runtime of {point} is {us[0]}")
        own_steps = source.own_steps or not gains_by_easy_frames(point, manifest.solver)
        return Runtime(Estimate(*map(float, us)), source, own_steps)

    try:
        with unless_gone():
            return {
                points[name].key: runtime(points[name], us, _pass_of(entry))
                for entry in json.loads(path.read_bytes())["passes"]
                for name, us in entry["runtimes_us"].items()
                if name in points
            }
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        log.warning("%s cannot be read (%s). Run `lpdec time` to write it again.", path, error)
    return {}


def write_runtimes(manifest: Manifest, runtimes: Mapping[PointKey, Runtime]) -> None:
    """Store these runtimes. Those of the manifest's other points stay."""
    merged = read_runtimes(manifest) | dict(runtimes)
    passes: dict[TimingPass, dict[str, Any]] = {}
    for point in manifest.points:
        if found := merged.get(point.key):
            facts = {key: x for key, x in asdict(found.source).items() if key != "origin"}
            entry = passes.setdefault(found.source, {**facts, "runtimes_us": {}})
            ends = asdict(found.us).values()
            entry["runtimes_us"][_name(point)] = [float(f"{x:.5g}") for x in ends]
    with publishing(manifest.folder / RUNTIMES, durable=True) as file:
        file.write(indented({"passes": list(passes.values())}).encode() + b"\n")


def _name(point: Point) -> str:
    """The point's place below frames/, which stays the same when its label changes."""
    return point.path.as_posix()


def _pass_of(entry: Mapping[str, str]) -> TimingPass:
    facts = str(entry["machine"]), str(entry["started"]), float(entry["seconds"])
    return TimingPass(*facts, own_steps=bool(entry.get("own_steps")))
