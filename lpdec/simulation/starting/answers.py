"""Whether a user's decoder still gives the answers that a folder has stored.

Its source may be the same while a file that it reads has changed. So the best evidence that the
folder has is tried again: stored frames or, where there are none, the points' probes or a row.
Stored frames are decoded for up to about 3 s. A probe is a checksum of the answers to test frames.

Even with `--unchanged`, the run is refused if over a tenth of the failed frames turn right or
wrong. If a decoder's factory asks for `channel`, `report` and `plot` can compare two versions of it
only at points of the same noise level.
"""

from collections.abc import Container, Sequence
from dataclasses import replace
from functools import partial

from lpdec.experiment.points import Point, PointKey, Probe, Task
from lpdec.experiment.spec import CurveKey
from lpdec.results.failures import failed_frames
from lpdec.results.manifest import Manifest
from lpdec.results.measurement import Measurement
from lpdec.simulation.executors.dispatch import Dispatcher
from lpdec.simulation.jobs.outcome import Comparison, StoredFrames
from lpdec.simulation.jobs.units import Compare, Probing, Unit
from lpdec.statistics.paired import Overlap
from lpdec.statistics.totals import Totals

_SECONDS = 3.0  # for the frames of one curve. A quick decoder needs far less.
_PROBE_SECONDS = 0.5  # for one curve's probes, which every new run of a user's decoder pays
_ROW_SECONDS = 20.0  # the most time in which a whole row is computed again
# Of each point: its first frames, and the failed frames of its last few blocks that have any.
_FIRST_FRAMES, _LAST_BLOCKS, _FAILED_PER_BLOCK = 4096, 8, 16
# The user's word outweighs so small a share of the failed frames turning from wrong to right or
# back, because another CPU may round differently.
_ROUNDING_SHARE = 0.1
# A decoder that draws random numbers has changed if chance would hardly give its new errors.
_P_VALUE = 1e-6

#: The stored points of a curve, each with the task that would decode it today.
Stored = Sequence[tuple[Task, Measurement]]


def other_answers(stored: Stored, dispatcher: Dispatcher, vouched: bool = False) -> str:
    """What shows that the decoder now answers otherwise, or "" if nothing does.

    With `vouched`, the user says that it has not changed, and only strong evidence counts.
    """
    what = f"the check of {' '.join(stored[0][0].point.curve.key)} against its results"
    if samples := tuple(_sample(task, found) for task, found in stored if found.blocks):
        compared = dispatcher.result_of(Compare(samples, _SECONDS), what, _SECONDS)
        if _shows_change(compared, vouched):
            return (
                f"{compared.differing:,} of {compared.frames:,} stored frames now decode otherwise"
            )
        if compared.is_random or all(found.blocks for _, found in stored):
            return ""
    probed = [(task, probe) for task, found in stored if (probe := found.point.probe)]
    if probed and not vouched:
        most = 2 ** max(len(probe.checksums) - 1 for _, probe in probed)
        job = Probing(tuple(task for task, _ in probed), most, _SECONDS)
        probes = zip(dispatcher.result_of(job, what, _SECONDS), probed, strict=True)
        agree = all(now is None or now.agrees(then) for now, (_, then) in probes)
        return "" if agree else "its answers to some test frames have changed"
    return "" if samples else _other_row(stored, dispatcher, what, vouched)


def _shows_change(found: Comparison, vouched: bool) -> bool:
    if found.is_random:
        return Overlap(found.frames, found.newly_wrong, found.newly_right, 0).p_value < _P_VALUE
    return found.reversed > _ROUNDING_SHARE * found.failed if vouched else found.differing > 0


def _sample(task: Task, found: Measurement) -> StoredFrames:
    blocks, ranges, bit_errors = sorted(found.blocks.values(), key=lambda x: x.start), [], {}
    left = _FIRST_FRAMES
    for saved in blocks:
        if left <= 0:
            break
        ranges.append((saved.start, min(saved.stop, saved.start + left)))
        left -= saved.stop - saved.start
    last = [saved for saved in blocks[len(ranges) :] if saved.totals.errors][-_LAST_BLOCKS:]
    for saved in reversed(last):
        rows = failed_frames(saved.path, "bit_errors")[:, :_FAILED_PER_BLOCK]
        bit_errors.update(rows.T.tolist())
    for saved in (saved for saved in blocks[: len(ranges)] if saved.totals.errors):
        bit_errors.update(failed_frames(saved.path, "bit_errors").T.tolist())
    return StoredFrames(task, ranges, bit_errors)


def _other_row(stored: Stored, dispatcher: Dispatcher, what: str, vouched: bool) -> str:
    """Compute again the quickest row of the summary that has errors, if that is quick enough."""
    rows = [(task, found.totals) for task, found in stored if found.totals.errors]
    task, then = min(rows, key=lambda row: row[1].sums["time_ns"], default=(None, None))
    if not (task and then) or then.sums["time_ns"] > 1e9 * _ROW_SECONDS:
        return ""
    unit = Unit(replace(task, record="errors").pack(), 0, then.frames)
    now = dispatcher.result_of(unit, what, _ROW_SECONDS).totals
    if _counts(now) == _counts(then):
        return ""
    if _counts(now) != _counts(dispatcher.result_of(unit, what, _ROW_SECONDS).totals):
        if Overlap(now.frames, now.errors, then.errors, 0).p_value >= _P_VALUE:
            return ""  # the decoder draws random numbers
    elif vouched and abs(now.errors - then.errors) <= _ROUNDING_SHARE * then.errors:
        return ""
    level = task.point.axis.described(task.point.level)
    return f"at {level} it had {_counts(then)}, and now has {_counts(now)}"


def _counts(totals: Totals) -> str:
    return f"{totals.errors:,} frame errors and {totals.sums['bit_errors']:,} bit errors"


def with_probes(plan: Manifest, known: Container[PointKey], dispatcher: Dispatcher) -> Manifest:
    """The plan, with a probe for each point of a user's decoder whose probe is not `known`."""
    lacking: dict[CurveKey, list[Point]] = {}
    for point in plan.points:
        if not point.curve.choice.is_built_in and point.key not in known:
            lacking.setdefault(point.curve.key, []).append(point)
    probes: dict[PointKey, Probe | None] = {}

    def keep(points: Sequence[Point], found: Sequence[Probe | None]) -> None:
        probes.update(zip((point.key for point in points), found, strict=True))

    # Each frame is decoded twice, and that never takes more frames than a point may have.
    dispatcher.run_all(
        (
            Probing(tuple(map(plan.task, points)), points[0].stop.frames // 2, _PROBE_SECONDS),
            f"the test frames of {' '.join(key)}",
            partial(keep, points),
        )
        for key, points in lacking.items()
    )
    points = (replace(point, probe=probes.get(point.key)) for point in plan.points)
    return replace(plan, points=tuple(points))
