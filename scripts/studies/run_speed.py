"""Whole runs of `lpdec simulate`: overhead, scaling, start-up and memory."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from lpdec.report.tables.table import Table

_PAPER = ["NSA", "A", "B", "C", "ML"]


# A child starts with its parent's peak, so a small process has to be the parent.
_PRINT_PEAK = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss // 1024)
"""
_LPDEC = [sys.executable, "-m", "lpdec"]


def seconds(*commands: list[str], **environment: str) -> float:
    """The wall time of commands that run at once."""
    started = time.perf_counter()
    processes = [
        subprocess.Popen(_LPDEC + command, stdout=subprocess.DEVNULL, env=os.environ | environment)
        for command in commands
    ]
    if {process.wait() for process in processes} != {0}:
        raise SystemExit(f"{commands} failed.")
    return time.perf_counter() - started


def peak_mb(command: list[str]) -> int:
    """Of the command's largest process."""
    return int(subprocess.check_output([sys.executable, "-c", _PRINT_PEAK, *_LPDEC, *command]))


def simulate(folder: Path, frames: float, workers: int = 1, **keys: Any) -> list[str]:
    """The arguments of a run, with its spec written."""
    spec = {"code": "BCH[63,39,9]", "decoders": ["C"], "snr_db": 3, "stop": {"frames": frames}}
    path = folder.with_suffix(".yaml")
    path.write_text(json.dumps(spec | keys))
    return ["simulate", str(path), "--out", str(folder), "--workers", str(workers), "--quiet"]


def decoding_seconds(folder: Path) -> float:
    """What a run has spent in its decoders."""
    summary = pd.read_csv(folder / "summary.csv")
    return float((summary.frames * summary.mean_time_us).sum()) / 1e6


def _figures(top: Path) -> Iterator[tuple[str, str]]:
    for kind in ("empty", "warm"):
        took = seconds(simulate(top / kind, 1, decoders=_PAPER), LPDEC_CACHE_DIR=f"{top}/cache")
        yield f"One frame each of NSA, A, B, C and ML, {kind} compile cache", f"{took:.1f} s"
    seconds(simulate(top / "compile", 1))

    small, large = (seconds(simulate(top / name, n)) for name, n in (("a", 5e5), ("b", 5e6)))
    overhead = large / decoding_seconds(top / "b")
    yield "Wall time / decode time, 3 dB, all rows", f"{overhead:.2f} ({large:.0f} s)"
    quiet = seconds(simulate(top / "c", 3e7, snr_db=5, record="errors"))
    overhead = quiet / decoding_seconds(top / "c")
    yield "Wall time / decode time, 5 dB, errors only", f"{overhead:.2f} ({quiet:.0f} s)"
    yield "Wall time, 5e6 frames / 5e5 frames", f"{large / small:.1f}"

    apart = seconds(simulate(top / "d", 3e6), simulate(top / "e", 3e6, seed=2))
    together = seconds(simulate(top / "f", 6e6, workers=2))
    yield "Throughput, two workers / two separate runs", f"{apart / together:.2f}"


def whole_runs() -> Table:
    """Decoder C on BCH[63,39,9]. It needs two idle cores, and 1 GB in the temporary folder."""
    with tempfile.TemporaryDirectory() as top:
        return Table([{"measure": what, "result": value} for what, value in _figures(Path(top))])


def memory() -> Table:
    """Peak memory with a row for every frame. ML writes rows fastest."""
    rows = []
    with tempfile.TemporaryDirectory() as top:
        seconds(simulate(Path(top, "compile"), 1, decoders="ML"))
        for count in (10**6, 10**7):
            folder = Path(top, str(count))
            peaks = {"simulate MB": peak_mb(simulate(folder, count, decoders="ML"))}
            peaks |= {f"{verb} MB": peak_mb([verb, str(folder)]) for verb in ("report", "plot")}
            rows.append({"rows": count, **peaks})
    return Table(rows, dict.fromkeys(rows[0], ","))
