"""`lpdec time`: the runtimes of finished runs, measured again on this machine."""

import math
import sys
from collections.abc import Iterable, Sequence
from contextlib import closing, suppress
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from lpdec.errors import InputError
from lpdec.results.frame import load_results
from lpdec.results.runs import Run, find_runs
from lpdec.results.summary import refresh_summary
from lpdec.signals import StopSignals
from lpdec.simulation.executors.dispatch import Dispatcher
from lpdec.simulation.executors.pool import LocalPool
from lpdec.simulation.jobs.units import Compile
from lpdec.simulation.starting.trust import require_trust
from lpdec.simulation.timing.passes import time_in_turns
from lpdec.simulation.timing.subjects import timeable
from lpdec.textfiles.paths import user_paths

if TYPE_CHECKING:
    import pandas as pd

_LEAST_SECONDS, _SECONDS_PER_POINT = 5.0, 0.25  # the default length of a pass
_MOST_SECONDS = 10**6
_SLOW_FACTOR = 10  # a pass of the default length may go on so many times as long for slow points


def time_results(
    folders: str | PathLike[str] | Iterable[str | PathLike[str]],
    *,
    seconds: float | None = None,
    trust: bool = False,
) -> "pd.DataFrame":
    """Measure the runtime of every point again, on this machine, as `lpdec time` does.

    All points take turns on one core. No frame is added, and no count changes.

    Parameters
    ----------
    folders : path, or several paths
        The runs in or below these folders are timed together, so their runtimes can be compared.
    seconds : float, optional
        How long to measure. The default is a quarter of a second for each point, and at least 5 s.
    trust : bool, default False
        Whether to import the modules of the users' decoders that the folders name.

    Returns
    -------
    pandas.DataFrame
        The summary, as `load_results` gives it, with the new `runtime_us`, `runtime_low` and
        `runtime_high`.

    Raises
    ------
    InputError
        If a folder holds no results, if it names a module and `trust` is false, or if no point
        can be timed.

    Examples
    --------
    >>> import lpdec, tempfile
    >>> spec = {"code": "BCH[7,4]", "decoders": "C", "snr_db": 2}
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = lpdec.simulate(spec, out=folder, quiet=True)
    ...     summary = lpdec.time_results(folder, seconds=0.5)
    >>> bool(summary.runtime_low[0] < summary.runtime_us[0] < summary.runtime_high[0])
    True
    """
    paths = user_paths(folders, "results folder")
    retime(paths, seconds, quiet=True, trust=trust)
    return load_results(paths)


def retime(folders: Sequence[Path], seconds: float | None, quiet: bool, trust: bool) -> list[Run]:
    """Time the runs in or below the folders in one pass. Returns them with the new runtimes."""
    if seconds is not None and not (
        isinstance(seconds, int | float) and 0 < seconds <= _MOST_SECONDS
    ):
        raise InputError(f"seconds must be above 0 and at most {_MOST_SECONDS:,}, not {seconds!r}.")
    runs = find_runs(folders)
    require_trust((run.manifest for run in runs), trust)
    if not any(found.totals.frames for run in runs for found in run.measurements):
        raise InputError("There are no finished frames yet, so there is no point to time.")
    with StopSignals() as signals, closing(LocalPool(1)) as pool:
        dispatcher = Dispatcher(pool, signals)
        subjects = [timeable(run, dispatcher, trust) for run in runs]
        points = sum(len(run.measurements) for run in subjects)
        aim = seconds or max(_LEAST_SECONDS, math.ceil(_SECONDS_PER_POINT * points))
        # The limit includes the setting up of the decoders.
        limit = aim + _LEAST_SECONDS if seconds else aim * _SLOW_FACTOR
        for run in subjects:
            for point in {x.point.curve.key: x.point for x in run.measurements}.values():
                with suppress(InputError):  # the pass meets the same error, and reports it
                    job = Compile((run.manifest.task(point).pack(),), quiet)
                    dispatcher.result_of(job, f"the set-up of {point.described}")
        if points and not quiet:
            print(f"Timing {points} points in turns, for about {aim:g} s.", file=sys.stderr)
        if not time_in_turns(subjects, dispatcher, aim, limit):
            raise InputError("No point could be timed, so the runtimes are as they were.")
    return [Run(run.manifest, refresh_summary(run.manifest, verify=False)) for run in runs]
