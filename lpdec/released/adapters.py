"""Functions and classes of earlier releases, in terms of today's."""

import pickle
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from lpdec.arrays import Binary
from lpdec.codes import Code
from lpdec.codes.families.bch_roots import Roots
from lpdec.codes.families.cyclic import cyclic
from lpdec.codes.families.polar import polar
from lpdec.codes.files.quasi_cyclic import read
from lpdec.decoders.algebraic import locator
from lpdec.decoders.algebraic.bm import bm
from lpdec.decoders.catalog import DECODERS
from lpdec.decoders.choice import Choice
from lpdec.decoders.common.frame import Frame
from lpdec.decoders.common.loop import Parts
from lpdec.decoders.running.decoder import Decoder
from lpdec.experiment import points
from lpdec.results.blocks import Shard
from lpdec.results.columns import row_prefix
from lpdec.results.manifest import Manifest
from lpdec.results.store import Saved
from lpdec.results.summary import Measurement, measurement
from lpdec.sampling import link
from lpdec.sampling.importance.proposal import Proposal
from lpdec.simulation.jobs.outcome import Outcome
from lpdec.simulation.jobs.units import PilotStep, Unit
from lpdec.simulation.jobs.work import compile_for
from lpdec.simulation.scheduling import point_scheduler
from lpdec.statistics.totals import Columns
from lpdec.textfiles.sheet import Sheet

__all__ = ["bm", "compile_for"]

CONSTRUCTIONS = {"cyclic": ("polynomial", cyclic), "polar": ("frozen", polar)}
DEFAULTS = {name: definition.defaults for name, definition in DECODERS.items()}


class Task(points.Task):
    @staticmethod
    def packed(manifest: Manifest, point: points.Point) -> bytes:
        return manifest.task(point).pack()


class Link(link.Link):
    def __init__(self, task: points.Task) -> None:
        super().__init__(Decoder(task.point.curve.choice, task.point.curve.code, task.solver))
        self.task, self.prefix = task, row_prefix(*task.point.key)
        self.tune(task.point.level, task.seed, task.proposal)

    def tune(self, ebn0_db: float, seed: int | str, proposal: Proposal | None) -> None:  # type: ignore[override]
        super().tune(self.task.point.axis, ebn0_db, seed, proposal)

    def run(self, first: int, count: int) -> tuple[Columns, str | None]:
        columns, failure = super().run(first, count)
        return columns, failure and f"{self.task.point}, {failure}"


class PointScheduler(point_scheduler.PointScheduler):
    def __init__(self, manifest: Manifest, point: points.Point, shard: Shard) -> None:
        super().__init__(manifest.task(point), manifest.store(point), shard)


class Locator(locator.Locator):
    def __init__(self, frame: Frame, t: int) -> None:
        super().__init__(frame, Roots(frame.n, np.arange(frame.n), 1, 2 * t))


@dataclass(frozen=True)
class Pilot:
    task: bytes

    def __call__(self) -> Proposal:
        return PilotStep(self.task)()[0]


def quasi_cyclic(sheet: Sheet) -> Binary:
    return read(sheet).entries


def assemble(choice: Choice, code: Code) -> Parts:
    return DECODERS[choice.name].build(code, choice.options)


def source_file(name: str, folder: Path | None) -> Path | None:
    path = (folder or Path()) / f"{name.partition(':')[0]}.py"
    return path if path.is_file() else None


def from_blocks(manifest: Manifest, point: points.Point, blocks: dict[int, Saved]) -> Measurement:
    return measurement(manifest.task(point), blocks)


def link_for(task: bytes) -> Link:
    return Link(pickle.loads(task))


def compute(unit: Unit) -> Outcome:
    return unit()


def find_law(task: points.Task) -> Proposal:
    return Pilot(task.pack())()
