"""A whole run: from a request to a results folder."""

import logging
import re
import threading
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing, suppress
from dataclasses import replace
from os import PathLike
from typing import TYPE_CHECKING, Any

from lpdec.errors import InputError, LpdecError
from lpdec.experiment.reader import SpecSource
from lpdec.results.blocks import Shard
from lpdec.results.frame import as_frame
from lpdec.results.manifest import Manifest
from lpdec.results.measurement import Measurement
from lpdec.results.merging import register
from lpdec.results.runs import Run
from lpdec.results.summary import refresh_summary
from lpdec.signals import StopSignals
from lpdec.simulation.executors.dispatch import Dispatcher
from lpdec.simulation.scheduling.progress import Progress
from lpdec.simulation.scheduling.schedule import Schedule
from lpdec.simulation.starting.admission import Admission, admit, take_up, verified
from lpdec.simulation.starting.answers import with_probes
from lpdec.simulation.starting.request import Request, request_of
from lpdec.simulation.timing.passes import allowance, time_in_turns
from lpdec.simulation.timing.subjects import timeable
from lpdec.simulation.workers import ready_workers

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger(__name__)

_LAST_SUMMARY_SECONDS = 1.5

MAX_SHARDS = 1024


def simulate(
    spec: SpecSource,
    *,
    out: str | PathLike[str] | None = None,
    workers: int | None = None,
    solver: str | None = None,
    shard: str | None = None,
    scheduler: str | None = None,
    quiet: bool = False,
    stop: Mapping[str, Any] | None = None,
    redo: str | Iterable[str] = (),
    unchanged: str | Iterable[str] = (),
    trust: bool = False,
) -> "pd.DataFrame":
    """Run a Monte Carlo experiment, as `lpdec simulate` does.

    Frames that the results folder holds already are kept, so the same call resumes a run.

    Parameters
    ----------
    spec : path or mapping
        A YAML file, a mapping with the same keys, or a results folder to go on with. A mapping
        may also hold arrays, codes, and factories of decoders.
    out : path, optional
        The results folder. The default is the spec's `output`.
    workers : int, optional
        The number of processes. The default is one for each usable CPU.
    solver : {"native", "highs"}, optional
        The LP engine. The default is the spec's `solver`.
    shard : str, optional
        "I/N" computes only part I of N, counted from 0, for a job in a cluster's array.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers then decode the frames.
    quiet : bool, default False
        Whether to hide the progress. Warnings are still shown.
    stop : mapping, optional
        With a results folder: new limits for its stop rule, such as {"errors": 500}.
    redo : str, or several, optional
        The labels of curves whose stored frames are to be set aside, and computed anew.
    unchanged : str, or several, optional
        The labels of your own decoders that you have edited without changing any answer.
    trust : bool, default False
        Whether to import the modules of decoders that only the results folder names.

    Returns
    -------
    pandas.DataFrame
        A row for each point of this call, with the columns of summary.csv. Times are in
        microseconds. `load_results` gives all that the folder holds.

    Raises
    ------
    InputError
        If the spec has a mistake or contradicts the folder, or if a user's decoder fails.
    RunError
        If the run cannot go on, as when the disk is full. What it had finished is saved.

    Examples
    --------
    >>> import lpdec, tempfile
    >>> spec = {"code": "BCH(15,7)", "decoders": ["C", "ML"], "snr_db": 2, "stop": {"errors": 20}}
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     summary = lpdec.simulate(spec, out=folder, quiet=True)
    >>> summary[["decoder", "frame_errors", "complete"]]
      decoder  frame_errors  complete
    0       C            20      True
    1      ML            20      True
    """
    request = request_of(spec, out, solver, stop, trust).allowing(redo, unchanged)
    done = {x.point.key: x for x in run(request, workers, parse_shard(shard), scheduler, quiet)}
    return as_frame(done[x.key].row() for x in request.plan.points if x.key in done)


def parse_shard(text: str | None) -> Shard:
    """The shard that `I/N` names, or the whole run for None."""
    if text is None:
        return Shard()
    found = re.fullmatch(r"\s*(\d{1,9})\s*/\s*(\d{1,9})\s*", str(text))
    if not found or not int(found[1]) < int(found[2]) <= MAX_SHARDS:
        raise InputError(
            f"The shard must be I/N, with I from 0 to N - 1 and N at most {MAX_SHARDS}, "
            f"such as 0/4 to 3/4. {text!r} is not."
        )
    return Shard(int(found[1]), int(found[2]))


def checked(request: Request) -> Admission:
    """Hold a request against its folder, as a run does before any work. Nothing is written."""
    admission = admit(request)
    if not admission.curves_to_verify:
        return admission
    no_points = replace(admission.work, points=())
    with StopSignals() as signals, ready_workers(no_points, 1, None, True, signals) as dispatcher:
        return verified(admission, dispatcher)


def run(
    request: Request,
    workers: int | None,
    shard: Shard,
    scheduler: str | None,
    quiet: bool,
    on_start: Callable[[], object] = lambda: None,
) -> list[Measurement]:
    """Compute what the request's folder lacks, and return the folder's summary.

    `on_start` is called once the run is written into its folder, and `redo` has been carried out.
    """
    started, portable = time.monotonic(), scheduler is not None
    if request.redo and shard.count > 1:
        raise InputError(
            "With --redo, each shard would set aside the frames of the others. Give --redo to "
            "`lpdec submit`, or to one short run before the shards start."
        )
    with StopSignals() as signals:
        admission = admit(request, portable)
        with ready_workers(admission.work, workers, scheduler, quiet, signals) as dispatcher:
            admission = verified(admission, dispatcher, portable)
            plan, work = admission.plan, admission.work
            with signals.held():
                probed = {point.key for point in take_up(admission).points if point.probe}
                on_start()
            try:
                if any(not curve.choice.is_built_in for curve in work.curves):
                    register(with_probes(work, probed, dispatcher))
                with closing(Progress(len(work.points), quiet)) as progress:
                    schedule = Schedule(work, shard, dispatcher, progress, request.stored_frames)
                    schedule.run()
            except BaseException:
                dispatcher.executor.close()
                _summarise_in_haste(plan)
                raise
            measurements = _summarise(plan)
            # Of several shards, the one that finishes the run times it.
            if shard.count == 1 or all(found.complete for found in measurements):
                done = timeable(
                    Run(register(plan), measurements), dispatcher, request.trust, work.curves
                )
                seconds = time.monotonic() - started
                if _time(done, dispatcher, seconds, schedule.added_frames, progress):
                    return refresh_summary(register(plan), verify=False)
        return measurements


def _time(
    done: Run, dispatcher: Dispatcher, run_seconds: float, added_frames: bool, progress: Progress
) -> bool:
    """Time the points, unless one pass has timed them all as well. Return whether it did."""
    runtimes = [found.runtime for found in done.measurements]
    seconds, limit = allowance(run_seconds, len(runtimes))
    are_good = all(
        x and x.own_steps and (not added_frames or x.source.seconds > limit) for x in runtimes
    )
    if are_good and len({x.source for x in runtimes if x}) <= 1:
        return False
    progress.say(f"Timing the points in turns, for about {max(1, seconds):.0f} s.")
    try:
        return time_in_turns([done], dispatcher, seconds, limit) > 0
    except LpdecError as error:
        log.warning("Warning: the run is complete, but its points could not be timed. %s", error)
        return False


def _summarise_in_haste(plan: Manifest) -> None:
    """A run that must stop does not wait for a long summary. `lpdec report` makes up for it."""

    def attempt() -> None:
        with suppress(LpdecError):
            _summarise(plan)

    thread = threading.Thread(target=attempt, daemon=True)
    thread.start()
    thread.join(_LAST_SUMMARY_SECONDS)


def _summarise(plan: Manifest) -> list[Measurement]:
    """Write the summary until it is stable: a job ending with us may write an older one."""
    manifest, written = register(plan), None
    for _ in range(3):
        measurements = refresh_summary(manifest, verify=False)
        before, written = written, [found.totals.frames for found in measurements]
        if written == before:
            break
    return measurements
