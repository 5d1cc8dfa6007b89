"""Whole runs of `lpdec simulate`: overhead, scaling, start-up and memory."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from lpdec.report.tables import Table

_PAPER = ["NSA", "A", "B", "C", "ML"]


@dataclass(frozen=True)
class _Usage:
    seconds: float
    peak_mb: float  # of the largest process


def _lpdec(*commands: list[str], **environment: str) -> _Usage:
    """Run commands at once."""
    started = time.perf_counter()
    processes = [
        subprocess.Popen(
            [sys.executable, "-m", "lpdec", *command],
            stdout=subprocess.DEVNULL,
            env=os.environ | environment,
        )
        for command in commands
    ]
    peak = 0
    for process in processes:
        _, process.returncode, usage = os.wait4(process.pid, 0)
        if process.returncode:
            raise SystemExit(f"{process.args!r} failed.")
        peak = max(peak, usage.ru_maxrss)
    return _Usage(time.perf_counter() - started, peak / 1024)


def _simulate(folder: Path, frames: float, workers: int = 1, **keys: Any) -> list[str]:
    spec = {"code": "BCH[63,39,9]", "decoders": ["C"], "snr_db": 3, "stop": {"frames": frames}}
    path = folder.with_suffix(".yaml")
    path.write_text(json.dumps(spec | keys))
    return ["simulate", str(path), "--out", str(folder), "--workers", str(workers), "--quiet"]


def _decoding_seconds(folder: Path) -> float:
    summary = pd.read_csv(folder / "summary.csv")
    return float((summary.frames * summary.mean_time_us).sum()) / 1e6


def _figures(top: Path) -> Iterator[tuple[str, str]]:
    for name, kind in (("cold", "empty"), ("warm", "warm")):
        command = _simulate(top / name, 1, decoders=_PAPER)
        took = _lpdec(command, LPDEC_CACHE_DIR=str(top / "cache")).seconds
        yield f"One frame each of NSA, A, B, C and ML, {kind} compile cache", f"{took:.1f} s"
    _lpdec(_simulate(top / "compile", 1, decoders=_PAPER))

    small, large = (_lpdec(_simulate(top / name, n)) for name, n in (("a", 5e5), ("b", 5e6)))
    overhead = large.seconds / _decoding_seconds(top / "b")
    yield "Wall time / decode time, 3 dB, all rows", f"{overhead:.2f} ({large.seconds:.0f} s)"
    quiet = _lpdec(_simulate(top / "c", 3e7, snr_db=5, record="errors")).seconds
    overhead = quiet / _decoding_seconds(top / "c")
    yield "Wall time / decode time, 5 dB, errors only", f"{overhead:.2f} ({quiet:.0f} s)"
    yield "Wall time, 5e6 frames / 5e5 frames", f"{large.seconds / small.seconds:.1f}"

    apart = _lpdec(_simulate(top / "d", 3e6), _simulate(top / "e", 3e6, seed=2)).seconds
    together = _lpdec(_simulate(top / "f", 6e6, workers=2)).seconds
    yield "Throughput, two workers / two separate runs", f"{apart / together:.2f}"

    rows = {top / "g": 1e6, top / "h": 1e7}
    usage = {"simulate": [_lpdec(_simulate(x, count, decoders="ML")) for x, count in rows.items()]}
    for verb in ("report", "plot"):
        usage[verb] = [_lpdec([verb, str(folder)]) for folder in rows]
    for verb, both in usage.items():
        peaks = " and ".join(f"{one.peak_mb:.0f}" for one in both)
        yield f"Peak memory of {verb}, 1e6 and 1e7 rows", f"{peaks} MB"


def whole_runs() -> Table:
    """Decoder C on BCH[63,39,9]. It needs two idle cores, and 3 GB in the temporary folder."""
    with tempfile.TemporaryDirectory() as top:
        return Table([{"measure": what, "result": value} for what, value in _figures(Path(top))])
