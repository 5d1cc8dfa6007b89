"""Which points can be timed. A runtime belongs to the decoder that made the counts."""

import logging
from collections.abc import Sequence
from pathlib import Path

from lpdec.errors import LpdecError
from lpdec.experiment import Curve
from lpdec.experiment.spec import CurveKey
from lpdec.results.measurement import Measurement
from lpdec.results.runs import Run
from lpdec.simulation.executors.dispatch import Dispatcher
from lpdec.simulation.starting.answers import other_answers
from lpdec.simulation.starting.trust import is_unavailable, names_module, with_todays_source

log = logging.getLogger(__name__)


def timeable(run: Run, dispatcher: Dispatcher, trust: bool, verified: Sequence[Curve] = ()) -> Run:
    """The run with only the points that have frames, and whose decoder is still the same.

    The curves in `verified` are those of the caller's own spec, which it has checked already.
    Their modules need no `trust` under any other label.
    """
    own, modules = {x.key for x in verified}, {module for x in verified for module in _modules(x)}
    kept: list[Measurement] = []
    points: dict[CurveKey, list[Measurement]] = {}
    for found in (found for found in run.measurements if found.totals.frames):
        points.setdefault(found.point.curve.key, []).append(found)
    for key, stored in points.items():
        curve, current = stored[0].point.curve, [x for x in stored if not x.superseded]
        if len(current) < len(stored):
            log.warning("The superseded points of %s are not timed again.", " ".join(key))
        is_known = not current or curve.choice.is_built_in or key in own
        is_trusted = trust or _modules(curve) <= modules
        if not is_known and (why := _obstacle(run, curve, current, dispatcher, is_trusted)):
            log.warning("%s is not timed again: %s", " ".join(key), why)
        else:
            kept += current
    return Run(run.manifest, kept)


def _modules(curve: Curve) -> set[tuple[str, Path | None]]:
    return {(name.partition(":")[0], curve.choice.folder) for name in curve.choice.modules}


def _obstacle(
    run: Run, curve: Curve, stored: list[Measurement], dispatcher: Dispatcher, trust: bool
) -> str:
    """Why a user's decoder that only the folder names cannot be timed, or "" if it can."""
    if is_unavailable(curve):
        return "it was given as a Python object, so only the program that defines it can run it."
    if names_module(curve) and not trust:
        return "only the folder names its module. To import that, give --trust."
    try:
        if curve.choice.has_other_source(with_todays_source(curve).choice):
            return "its source has changed since its frames were decoded."
        why = other_answers([(run.manifest.task(x.point), x) for x in stored], dispatcher)
    except LpdecError as error:
        return str(error)
    return why and f"{why}."
