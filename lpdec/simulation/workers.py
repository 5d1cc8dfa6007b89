"""The workers of a run, made ready for its decoders."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from lpdec.errors import InputError
from lpdec.results.manifest import Manifest
from lpdec.signals import StopSignals
from lpdec.simulation.executors.cpus import usable_cpus
from lpdec.simulation.executors.dask import DaskExecutor
from lpdec.simulation.executors.dispatch import Dispatcher
from lpdec.simulation.executors.interface import Executor
from lpdec.simulation.executors.pool import LocalPool
from lpdec.simulation.jobs.units import Compile

MAX_WORKERS = 4096


@contextmanager
def ready_workers(
    plan: Manifest, workers: int | None, scheduler: str | None, quiet: bool, signals: StopSignals
) -> Iterator[Dispatcher]:
    """Workers, once one of them has compiled what the plan needs."""
    with closing(_executor(workers, scheduler)) as executor:
        dispatcher = Dispatcher(executor, signals)
        curves = {point.curve.key: point for point in plan.points}
        tasks = [(point, plan.task(point).pack()) for point in curves.values()]
        built_in = tuple(task for point, task in tasks if point.curve.choice.is_built_in)
        if built_in and executor.workers > 1:
            from_the_end = Compile(built_in[::-1], quiet=True, is_helping=True)
            dispatcher.submit(from_the_end, "the set-up of the decoders", lambda _: None)
        for point, task in tasks:  # one after another, as they share most kernels
            dispatcher.result_of(Compile((task,), quiet), f"the set-up of {point.described}")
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
