"""Holding a request against its folder, so that no run loses a result or pools unlike frames.

`admit` needs no worker and writes nothing. `verified` has workers decode stored frames again, and
writes nothing either. Only then does `take_up` change the folder.
"""

import logging
import shlex
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from lpdec.decoders.plugins import objects
from lpdec.errors import InputError
from lpdec.experiment import Curve
from lpdec.experiment.points import Point, PointKey
from lpdec.experiment.spec import CurveKey
from lpdec.results.completion import is_complete, meets
from lpdec.results.manifest import Manifest
from lpdec.results.measurement import Measurement
from lpdec.results.merging import Changes, merged_with_folder, register, stored_manifest
from lpdec.results.renaming import renamed_curves
from lpdec.results.replaced import set_aside
from lpdec.results.runs import Run
from lpdec.results.stored_spec import keep_spec
from lpdec.results.summary import measure, refresh_summary, write_summary
from lpdec.simulation.executors.dispatch import Dispatcher
from lpdec.simulation.starting.answers import other_answers
from lpdec.simulation.starting.request import Request
from lpdec.simulation.starting.trust import is_unavailable, with_todays_source

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Admission:
    """A request that suits its folder, as far as that shows without decoding."""

    request: Request
    #: The request's points, with their places in the folder and its proposals.
    plan: Manifest
    #: The same without the points that must be left as they are. It may have no points.
    work: Manifest
    changes: Changes
    #: The folder as it was, if there was one.
    folder: Run | None
    #: Its points that have frames, by the keys that the request gives them.
    stored: Mapping[PointKey, Measurement]

    def stored_of(self, curve: CurveKey) -> list[Measurement]:
        """The points of a curve that have frames, and keep them."""
        found = (x for key, x in self.stored.items() if key[:2] == curve)
        return [] if curve in self.changes.restarted else list(found)

    @property
    def curves_to_verify(self) -> list[Curve]:
        """The users' decoders that would add to stored frames."""
        has_frames = {key[:2] for key in self.stored} - self.changes.restarted
        return [x for x in self.work.curves if not x.choice.is_built_in and x.key in has_frames]


def admit(request: Request, portable: bool = False) -> Admission:
    """Check a request against its folder. A `portable` plan carries the users' modules."""
    plan = request.plan
    plan = plan.with_curves({x.key: with_todays_source(x, portable) for x in plan.curves})
    if (old := stored_manifest(plan)) is None:
        return Admission(request, plan, plan, Changes(), None, {})
    folder = Run(old, measure(old, verify=False))
    renamed = renamed_curves(old.curves, plan.curves, request.names)
    shown = {(*renamed[x.point.curve.key].key, x.point.level): x for x in folder.measurements}
    stored = {key: found for key, found in shown.items() if found.totals.frames}

    before = {curve.key: curve.choice for curve in renamed.values()}
    edited = [
        curve
        for curve in plan.curves
        if curve.choice == before.get(curve.key)
        and curve.choice.has_other_source(before[curve.key])
    ]
    # An edit costs nothing where there are no frames, as after a decoder has failed on the first.
    restarted = request.redo | ({x.key for x in edited} - {key[:2] for key in stored})
    if refused := [x for x in edited if x.key not in restarted | request.unchanged]:
        raise _changed(plan, {x.key: "its source has changed" for x in refused}, request)
    changes = Changes(request.names, restarted & before.keys(), request.unchanged)

    merged = merged_with_folder(plan, changes)
    placed = {point.key: point for point in merged.points}
    plan = replace(plan, proposals=merged.proposals)
    plan = replace(plan, points=tuple(replace(placed[x.key], probe=None) for x in plan.points))
    floored = {x.key for x in old.with_curves(renamed).points} - shown.keys()
    kept = {key: x for key, x in stored.items() if key[:2] not in restarted}
    left = _left_alone(plan, kept, floored, request.redo)
    points = tuple(replace(x, revision=0) if x.key in left else x for x in plan.points)
    work = replace(plan, points=tuple(x for x in points if x.key not in left))
    return Admission(request, replace(plan, points=points), work, changes, folder, stored)


def _left_alone(
    plan: Manifest,
    stored: Mapping[PointKey, Measurement],
    floored: set[PointKey],
    redo: frozenset[CurveKey],
) -> set[PointKey]:
    """The points that cannot get frames. Refuse the run if one of them needs any."""

    def is_finished(point: Point) -> bool:
        if (found := stored.get(point.key)) is None:
            return point.key in floored and point.curve.key not in redo
        stop = plan.task(point).point.stop
        return (found.complete and found.point.stop == stop) or meets(found.totals, stop)

    superseded = [x for x in plan.points if x.key in stored and stored[x.key].superseded]
    unavailable = [x for x in plan.points if is_unavailable(x.curve)]
    for point in (x for x in unavailable if not is_finished(x)):
        raise InputError(objects.cannot_run(point.curve.label))
    if unfinished := [x for x in superseded if not is_finished(x)]:
        reasons = {x.curve.key: stored[x.key].superseded for x in unfinished}
        raise InputError(
            f"{plan.folder} has superseded points, to which no frame can be added:\n"
            + "".join(f"  {' '.join(key)}, because {why}\n" for key, why in reasons.items())
            + f"Give {_options('--redo', reasons)} to set their frames aside and compute them anew."
        )
    # The FER floor goes by the points that run, so it would not skip these again.
    curves = {point.curve.key for point in superseded}
    beyond = [x for x in plan.points if x.curve.key in curves and x.key in floored]
    return {x.key for x in (*superseded, *unavailable, *(x for x in beyond if x.stop.fer_floor))}


def verified(admission: Admission, dispatcher: Dispatcher, portable: bool = False) -> Admission:
    """Refuse the run if a user's decoder no longer gives the answers that are stored.

    Under a new label, such a decoder starts a curve of its own instead.
    """
    request, plan = admission.request, admission.plan
    changed: dict[CurveKey, str] = {}
    for curve in admission.curves_to_verify:
        current = [found for found in admission.stored_of(curve.key) if not found.superseded]
        stored = [(plan.task(replace(x.point, curve=curve)), x) for x in current]
        vouched = curve.key in request.unchanged | request.may_round
        if stored and (why := other_answers(stored, dispatcher, vouched)):
            changed[curve.key] = why
    relabelled = {key[1] for key in changed if admission.stored_of(key)[0].point.key[1] != key[1]}
    if relabelled & request.names.labels:
        names = replace(request.names, labels=request.names.labels - relabelled)
        return verified(admit(replace(request, names=names), portable), dispatcher, portable)
    if changed:
        raise _changed(plan, changed, request)
    return admission


def _changed(plan: Manifest, reasons: Mapping[CurveKey, str], request: Request) -> InputError:
    cures = [f"{_options('--redo', reasons)} sets the stored frames aside, and computes them anew."]
    if not request.unchanged.issuperset(reasons):
        cures.append(f"{_options('--unchanged', reasons)} goes on, if no answer has changed.")
    return InputError(
        f"{plan.folder} holds the results of a decoder that is no longer the same:\n"
        + "".join(f"  {' '.join(key)}: {why}\n" for key, why in reasons.items())
        + "\n".join(cures)
        + "\nA new label keeps both curves. In Python, the options are redo= and unchanged=."
    )


def _options(option: str, curves: Iterable[CurveKey]) -> str:
    return " ".join(dict.fromkeys(f"{option} {shlex.quote(label)}" for _, label in curves))


def take_up(admission: Admission) -> Manifest:
    """Write the run into its folder. If this is stopped anywhere, no result is lost."""
    plan, folder, changes = admission.plan, admission.folder, admission.changes
    if folder and any(key != found.point.key for key, found in admission.stored.items()):
        refresh_summary(folder.manifest, verify=False)  # an older format's rows get stable names
    redone = [x for key, x in admission.stored.items() if key[:2] in changes.restarted]
    if folder and redone:
        moved = set_aside(folder, {found.point.curve.path for found in redone})
        labels = ", ".join(dict.fromkeys(found.point.curve.label for found in redone))
        log.warning("The earlier results of %s are now in %s.", labels, moved)
    manifest = register(plan, changes)
    if admission.request.text:
        keep_spec(plan.folder, admission.request.text)
    if any(found.lacks_frames for found in admission.stored.values()):
        _keep_rows(manifest, admission)
    return manifest


def _keep_rows(manifest: Manifest, admission: Admission) -> None:
    """Say of each row that lacks its frames whether it meets the run's rule."""
    measurements = measure(manifest, verify=False)
    for number, found in enumerate(measurements):
        before = admission.stored.get(found.point.key)
        if found.lacks_frames and before and before.point.stop != found.point.stop:
            measurements[number] = replace(found, complete=meets(found.totals, found.point.stop))
    write_summary(manifest.folder, measurements)
    working = {point.key for point in admission.work.points}
    lacking = (x for x in measurements if x.lacks_frames and x.point.key in working)
    held = ((x.point, {block: saved for (_, block), saved in x.blocks.items()}) for x in lacking)
    if rows := sum(not is_complete(point, blocks) for point, blocks in held):
        log.warning(
            "%d of the points have more frames in summary.csv than in the folder, so their frames "
            "are computed again. Each keeps its row until it has as many.",
            rows,
        )
