"""How far a busy core, or a pause, moves the runtimes of a run. It needs Linux.

The same run is made many times, undisturbed and disturbed in turns. A point's factor is its time in
one run over its time in the last undisturbed run before it. A machine's speed drifts from one run
to the next, so the last column divides the factors by their median first.
"""

import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path

import pandas as pd

from lpdec.report.tables.table import Table
from studies.run_speed import simulate

_SPEC = {
    "decoders": ["NSA", "A", "B", "C", "ML"],
    "snr_db": "1:0.5:4",
    "stop": {"errors": 400},
    "record": "errors",
}
_PAUSE_SECONDS = 60
_BURST_RUNS = 3
_BURSTS = """
import random, time
while True:
    end = time.monotonic() + random.uniform(0.5, 1.5)
    while time.monotonic() < end:
        pass
    time.sleep(random.uniform(0.5, 1.5))
"""


def disturbed_runs() -> Table:
    """The paper's decoders on BCH[63,39,9], with one worker."""
    bursts = "Another process on the core, in bursts of about 1 s"
    pauses = {"Stopped for 60 s while decoding": "[20/", "Stopped for 60 s while timing": "Timing"}
    rows = []
    calm: pd.DataFrame | None = None
    with tempfile.TemporaryDirectory() as top:
        _run(Path(top, "compile"), stop={"frames": 1})
        for number, name in enumerate([*[bursts] * _BURST_RUNS, *pauses]):
            before, calm = calm, _run(Path(top, f"calm{number}"))
            if before is not None:
                rows.append(_compared("None", calm, before))
            with _on_one_core([sys.executable, "-c", _BURSTS]) if name == bursts else nullcontext():
                disturbed = _run(Path(top, f"disturbed{number}"), pauses.get(name, ""))
            rows.append(_compared(name, disturbed, calm))
    return Table(sorted(rows, key=lambda row: row["disturbance"]))


def _compared(name: str, run: pd.DataFrame, calm: pd.DataFrame) -> dict[str, str]:
    """Return a row of the table."""
    row = {"disturbance": name}
    for column in ("mean_time_us", "runtime_us"):
        factors = run[column] / calm[column]
        low, high = factors.min(), factors.max()
        row[f"{column}: factors"] = f"{low:.2f} to {high:,.2f}"
        row[f"{column}: largest / smallest"] = f"{high / low:,.2f}"
    for title, drift in (("inside the interval", 1), ("inside without drift", factors.median())):
        inside = (run.runtime_us / drift).between(calm.runtime_low, calm.runtime_high)
        row[title] = f"{inside.sum()} of {len(run)}"
    return row


def _run(folder: Path, pause_after: str = "", **changes: object) -> pd.DataFrame:
    """A run's summary. The run is stopped shortly after a line of progress that starts so."""
    arguments = [x for x in simulate(folder, 1, 1, **(_SPEC | changes)) if x != "--quiet"]
    with _on_one_core([sys.executable, "-m", "lpdec", *arguments]) as process:
        for line in process.stderr or ():
            if pause_after and line.startswith(pause_after):
                time.sleep(1)
                os.killpg(process.pid, signal.SIGSTOP)
                time.sleep(_PAUSE_SECONDS)
                os.killpg(process.pid, signal.SIGCONT)
        if process.wait():
            raise SystemExit(f"{arguments} failed.")
    return pd.read_csv(folder / "summary.csv")


@contextmanager
def _on_one_core(command: list[str]) -> Iterator["subprocess.Popen[str]"]:
    core = {max(os.sched_getaffinity(0))}
    with subprocess.Popen(
        command,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: os.sched_setaffinity(0, core),
    ) as process:
        try:
            yield process
        finally:
            process.kill()
