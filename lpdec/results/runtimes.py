"""runtimes.json: the runtime of each point of a folder, as a timing pass has measured it."""

import json
import logging
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from lpdec.experiment.points import Point, PointKey
from lpdec.results.files import is_gone, publishing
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


@dataclass(frozen=True)
class Runtime:
    """The mean time of a frame in microseconds, with its 95% interval."""

    us: Estimate
    source: TimingPass


def read_runtimes(manifest: Manifest) -> dict[PointKey, Runtime]:
    """The runtimes of the folder's points that have been timed."""
    path, keys = manifest.folder / RUNTIMES, {_name(x): x.key for x in manifest.points}
    try:
        return {
            keys[name]: Runtime(Estimate(*map(float, us)), _pass_of(entry))
            for entry in json.loads(path.read_bytes())["passes"]
            for name, us in entry["runtimes_us"].items()
            if name in keys
        }
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        if not (isinstance(error, OSError) and is_gone(error)):
            log.warning("%s cannot be read (%s). Run `lpdec time` to write it again.", path, error)
        return {}


def write_runtimes(manifest: Manifest, runtimes: Mapping[PointKey, Runtime]) -> None:
    """Store these runtimes. Those of other points stay."""
    merged = read_runtimes(manifest) | dict(runtimes)
    passes: dict[TimingPass, dict[str, Any]] = {}
    for point in manifest.points:
        if found := merged.get(point.key):
            entry = passes.setdefault(found.source, {**asdict(found.source), "runtimes_us": {}})
            ends = asdict(found.us).values()
            entry["runtimes_us"][_name(point)] = [float(f"{x:.5g}") for x in ends]
    with publishing(manifest.folder / RUNTIMES, durable=True) as file:
        file.write(indented({"passes": list(passes.values())}).encode() + b"\n")


def _name(point: Point) -> str:
    """The point's place below frames/, which stays the same when its label changes."""
    return point.path.as_posix()


def _pass_of(entry: Mapping[str, str]) -> TimingPass:
    return TimingPass(str(entry["machine"]), str(entry["started"]), float(entry["seconds"]))
