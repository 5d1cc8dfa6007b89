"""A whole run: from a spec to a results folder."""

import logging
import re
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from lpdec.codes.matrices import what_was_read
from lpdec.decoders.choice import checked_solver, warn_if_slow
from lpdec.decoders.plugins.bundle import digest_of, gather
from lpdec.errors import InputError, LpdecError
from lpdec.experiment import Spec, read_spec
from lpdec.experiment.reader import SpecSource
from lpdec.results.blocks import Shard
from lpdec.results.collection import Run
from lpdec.results.frame import as_frame
from lpdec.results.manifest import (
    MANIFEST,
    Manifest,
    merged_with_folder,
    planned,
    read_manifest,
    register,
)
from lpdec.results.stored_spec import keep_spec, warn_if_moved
from lpdec.results.summary import Measurement, refresh_summary
from lpdec.signals import StopSignals
from lpdec.simulation.executors.cpus import usable_cpus
from lpdec.simulation.executors.dask import DaskExecutor
from lpdec.simulation.executors.dispatch import Dispatcher
from lpdec.simulation.executors.interface import Executor
from lpdec.simulation.executors.pool import LocalPool
from lpdec.simulation.jobs.units import Compile, CompileAhead
from lpdec.simulation.scheduling.progress import Progress
from lpdec.simulation.scheduling.schedule import Schedule
from lpdec.simulation.timing.passes import allowance, time_in_turns
from lpdec.textfiles.paths import user_path

if TYPE_CHECKING:
    import pandas as pd
from lpdec.windows import check_name

log = logging.getLogger(__name__)

_LAST_SUMMARY_SECONDS = 1.5

MAX_WORKERS = 4096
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
) -> "pd.DataFrame":
    """Run a Monte Carlo experiment, as `lpdec simulate` does.

    Frames that the results folder holds already are kept, so the same call resumes a run.

    Parameters
    ----------
    spec : path or mapping
        A YAML file, or a mapping with the same keys. A mapping may also hold arrays, codes,
        and factories of decoders.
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

    Returns
    -------
    pandas.DataFrame
        A row for each point, with the columns of summary.csv. Times are in microseconds.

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
    checked = spec_to_run(spec, out, solver)
    return as_frame(x.row() for x in run(checked, workers, parse_shard(shard), scheduler, quiet))


def spec_to_run(source: SpecSource, out: str | PathLike[str] | None, solver: str | None) -> Spec:
    """Read a spec, and apply the options."""
    spec = with_overrides(read_spec(source), out, solver)
    if out is None and not isinstance(source, Mapping):
        warn_if_moved(user_path(source), spec.output)
    return spec


def with_overrides(spec: Spec, out: str | PathLike[str] | None, solver: str | None) -> Spec:
    """The spec, with the options that are given in place of its own keys."""
    output = spec.output if out is None else user_path(out)
    return replace(spec, output=output, solver=checked_solver(solver or spec.solver))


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


def run(
    spec: Spec, workers: int | None, shard: Shard, scheduler: str | None, quiet: bool
) -> list[Measurement]:
    """Compute what the spec's folder lacks, and return the folder's summary."""
    started = time.monotonic()
    with StopSignals() as signals:
        plan = checked_plan(spec, portable=scheduler is not None)
        with ready_workers(plan, workers, scheduler, quiet, signals) as dispatcher:
            register(plan)
            if spec.text:
                keep_spec(plan.folder, spec.text)
            try:
                with closing(Progress(len(plan.points), quiet)) as progress:
                    (schedule := Schedule(plan, shard, dispatcher, progress)).run()
            except BaseException:
                dispatcher.executor.close()
                _summarise_in_haste(plan)
                raise
            done = Run(register(plan), _summarise(plan))
            # Of several shards, the one that finishes the run times it.
            if shard.count == 1 or all(found.complete for found in done.measurements):
                seconds = time.monotonic() - started
                if _time(done, dispatcher, seconds, schedule.added_frames, progress):
                    return refresh_summary(register(plan), verify=False)
        return done.measurements


def _time(
    done: Run, dispatcher: Dispatcher, run_seconds: float, added_frames: bool, progress: Progress
) -> bool:
    """Time the folder's points, unless they have runtimes as good. Returns whether any is new."""
    runtimes = [found.runtime for found in done.measurements if found.totals.frames]
    seconds, limit = allowance(run_seconds, len(runtimes))
    if all(x and (not added_frames or x.source.seconds > limit) for x in runtimes):
        return False
    progress.say(f"Timing the points in turns, for about {max(1, seconds):.0f} s.")
    try:
        return time_in_turns([done], dispatcher, seconds, limit) > 0
    except LpdecError as error:
        log.warning("Warning: the run is complete, but its points could not be timed. %s", error)
        return False


def checked_plan(spec: Spec, portable: bool = False) -> Manifest:
    """The spec's points, once it is known to suit its folder, and the user is told what to expect.

    A `portable` plan carries the files of the user's decoders.
    """
    check_name(spec.output)
    for code in spec.codes:
        if code.file:
            log.warning("%s", what_was_read(code))
    curves = []
    for curve in spec.curves:
        choice = curve.choice
        warn_if_slow(choice, curve.code, curve.label)
        if spec.axis.channel == "bec" and not choice.definition:
            log.warning(
                "%s must return NaN for an erased bit that it cannot prove. If it guesses, its "
                "luck counts, and it may beat ML, which does not guess.",
                curve.label,
            )
        if choice.folder:
            sources = gather(choice.name, choice.folder) if portable else ()
            choice = replace(choice, sources=sources, digest=digest_of(choice.name, choice.folder))
        curves.append(replace(curve, choice=choice))
    plan = planned(replace(spec, curves=tuple(curves)))
    stored = {curve.key: curve for curve in merged_with_folder(plan).curves}
    labels = _stored_labels(plan.folder) if any(x.choice.digest for x in stored.values()) else {}
    placed = {}
    for curve in curves:
        known = stored[curve.key]
        choice = replace(curve.choice, digest=known.choice.digest)  # the folder's lacks its source
        placed[curve.key] = replace(curve, choice=choice, stored_as=known.stored_as)
        if known.choice.digest not in ("", curve.choice.digest):
            log.warning(
                "Warning: the source of %s has changed since its saved frames were decoded. "
                "If it now decodes otherwise, give it a new label.",
                curve.label,
            )
        if (before := labels.get(known.stored_key, curve.label)) != curve.label and choice.digest:
            log.warning(
                "Warning: %s takes over the saved frames of %s, whose source is the same. "
                "If it decodes otherwise, as it may with other data files, use a new folder.",
                *(curve.label, before),
            )
    return plan.with_curves(placed)


def _stored_labels(folder: Path) -> dict[tuple[str, str], str]:
    curves = read_manifest(folder).curves if (folder / MANIFEST).exists() else ()
    return {curve.stored_key: curve.label for curve in curves}


@contextmanager
def ready_workers(
    plan: Manifest, workers: int | None, scheduler: str | None, quiet: bool, signals: StopSignals
) -> Iterator[Dispatcher]:
    """Workers, once one of them has compiled what the plan needs."""
    with closing(_executor(workers, scheduler)) as executor:
        dispatcher = Dispatcher(executor, signals)
        curves = {point.key[:2]: point for point in plan.points}.values()
        built_in = tuple(plan.task(x).pack() for x in curves if x.curve.choice.definition)
        if built_in and executor.workers > 1:
            dispatcher.submit(CompileAhead(built_in), "the set-up of the decoders", lambda _: None)
        for point in curves:  # one after another, as they share most kernels
            job = Compile((plan.task(point).pack(),), quiet)
            dispatcher.result_of(job, f"the set-up of {point.described}")
        dispatcher.run_all(())
        yield dispatcher


def _executor(workers: int | None, scheduler: str | None) -> Executor:
    if workers is not None and not (isinstance(workers, int) and 1 <= workers <= MAX_WORKERS):
        raise InputError(
            f"workers must be a whole number from 1 to {MAX_WORKERS}, not {workers!r}."
        )
    if scheduler is None:
        return LocalPool(workers or usable_cpus())
    if workers is not None:
        raise InputError("Give --workers or --scheduler, not both: Dask brings its own workers.")
    return DaskExecutor(scheduler)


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
