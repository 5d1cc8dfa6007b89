"""Workers that are no processes, for the tests that are about a run's numbers and files."""

import pickle
import sys

from lpdec.decoders.plugins import loading
from lpdec.simulation.executors.interface import run_job
from lpdec.simulation.jobs import work
from lpdec.simulation.timing.passes import allowance


class InProcessPool:
    """An `Executor` that runs each job as it is collected. It starts as a new worker would."""

    def __init__(self, workers):
        self.slots = self.workers = workers
        self._jobs = []
        work.forget_links()
        work._require_source.cache_clear()
        for name in [x for x in sys.modules if x.partition(".")[0] in loading._homes]:
            del sys.modules[name]

    def submit(self, ticket, job):
        self._jobs.append((ticket, pickle.dumps(job)))

    def collect(self, timeout):
        jobs, self._jobs = self._jobs, []
        return [(ticket, run_job(pickle.loads(job))) for ticket, job in jobs]

    def close(self):
        self._jobs = []


def use(monkeypatch):
    """Run jobs in this process, and make a run's own timing pass as short as it can be.

    No test cuts the power, so nothing waits for the disk either.
    """
    for module in "workers", "retiming":
        monkeypatch.setattr(f"lpdec.simulation.{module}.LocalPool", InProcessPool)
    monkeypatch.setattr("lpdec.simulation.runner.allowance", _least_allowance)
    monkeypatch.setattr("lpdec.results.files._sync", lambda descriptor: None)


def _least_allowance(run_seconds, points):
    return 0.001 * points, allowance(run_seconds, points)[1]
