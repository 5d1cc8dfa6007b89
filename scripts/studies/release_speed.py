"""lpdec against an earlier release of itself, which a checkout of that release provides."""

import json
import os
import pickle
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import yaml

import lpdec
from lpdec.cli.init import TEMPLATES
from lpdec.report.tables.table import Table
from studies.contenders import Contender, Frames
from studies.decoder_speed import spread
from studies.long_speed import FIXED_POINT, MIN_SUM, WIMAX
from studies.run_speed import peak_mb

_CODES = ("BCH[63,39,9]", "BCH[63,36,11]")
# The decoder, the SNR, and the frames of a repeat.
_CASES = [
    (name, snr, count) for snr, count in ((3, 20_000), (5, 200_000)) for name in ("NSA", "B", "C")
]
_CASES += [("A", 5, 200_000), ("ML", 3, 100_000), ("ML", 5, 200_000)]
_TURNS = 20  # in a repeat. The machine's speed changes within a second.

_SERVER = """
import functools, pickle, sys, lpdec
decoder = functools.cache(lpdec.make_decoder)
while sys.stdin.buffer.peek(1):
    name, code, llr = pickle.load(sys.stdin.buffer)
    out = decoder(name, code).decode(llr)
    pickle.dump((out.time_us.mean(), out.words, out.ml_certified), sys.stdout.buffer)
    sys.stdout.buffer.flush()
"""


class Checkout:
    """A process that decodes with the lpdec in some folder."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder.resolve()
        self.environment = os.environ | {"PYTHONPATH": str(self.folder)}
        pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        command = [sys.executable, "-c", _SERVER]
        self._process = subprocess.Popen(command, cwd=folder, env=self.environment, **pipes)

    def decode(self, name: str, frames: Frames) -> tuple[float, Any, Any]:
        """Return the microseconds of a frame, the words, and which are certified."""
        assert self._process.stdin and self._process.stdout
        pickle.dump((name, frames.code.name, frames.llr), self._process.stdin)
        self._process.stdin.flush()
        return pickle.load(self._process.stdout)

    def contender(self, name: str) -> Contender:
        """Return one of its decoders, as the other benchmarks take it."""

        def run(frames: Frames) -> tuple[float, int]:
            time_us, words, _ = self.decode(name, frames)
            return time_us, int((words != frames.sent).any(axis=1).sum())

        return run

    def run(self, spec: dict[str, Any]) -> tuple[float, list[Any]]:
        """Return the wall time of `lpdec simulate`, and the counts of its points."""
        with tempfile.TemporaryDirectory() as top:
            Path(top, "spec.yaml").write_text(json.dumps(spec))
            command = [
                sys.executable,
                "-m",
                "lpdec",
                "simulate",
                "spec.yaml",
                "--out",
                "run",
                "--quiet",
            ]
            started = time.perf_counter()
            subprocess.check_output(command, cwd=top, env=self.environment)
            seconds, table = time.perf_counter() - started, lpdec.load_results(Path(top, "run"))
        return seconds, table[["frames", "frame_errors", "bit_errors"]].values.tolist()

    def peak_mb(self, spec: dict[str, Any]) -> int:
        """Return the memory of the largest process of `lpdec simulate`."""
        with tempfile.TemporaryDirectory() as top:
            Path(top, "spec.yaml").write_text(json.dumps(spec))
            return peak_mb(["simulate", "spec.yaml", "--quiet"], cwd=top, env=self.environment)


def today() -> Checkout:
    """Return this checkout."""
    return Checkout(Path(lpdec.__file__).parents[1])


def decoders(release: Checkout, repeats: int) -> Table:
    """The paper's decoders and ML, in turns on the same frames."""
    now, rows = today(), []
    for code in map(lpdec.load_code, _CODES):
        for name, snr, count in _CASES:
            _in_turns(now, release, name, [Frames.draw(code, snr, 100, 0)])  # warms up
            times: list[tuple[float, float, float]] = []
            differing = 0
            for first in range(1, 1 + repeats * _TURNS, _TURNS):
                seeds = range(first, first + _TURNS)
                turns = (Frames.draw(code, snr, count // _TURNS, seed) for seed in seeds)
                new, old, more = _in_turns(now, release, name, turns)
                times, differing = [*times, (new, old, old / new)], differing + more
            cells = dict(
                zip(
                    ("µs", "the release's µs", "ratio"),
                    map(spread, np.transpose(times)),
                    strict=True,
                )
            )
            counts = {"frames": f"{count * repeats:,}", "answers that differ": str(differing)}
            rows.append({"code": code.name, "dB": str(snr), "decoder": name} | cells | counts)
    return Table(rows)


def _in_turns(
    now: Checkout, release: Checkout, name: str, turns: Iterable[Frames]
) -> tuple[float, float, int]:
    """Return the microseconds of a frame today and in the release, and the answers that differ."""
    times, differing = [], 0
    for turn, frames in enumerate(turns):
        answers = {x: x.decode(name, frames) for x in (now, release)[:: 1 if turn % 2 else -1]}
        (new, words, sure), (old, old_words, old_sure) = answers[now], answers[release]
        differing += int(((words != old_words).any(axis=1) | (sure != old_sure)).sum())
        times.append((new, old))
    new, old = np.mean(times, axis=0)
    return new, old, differing


def start_up(release: Checkout, repeats: int) -> Table:
    """One frame of each of the paper's decoders and of ML, and a run's peak memory."""
    now, rows = today(), []
    spec = {"code": _CODES[0], "decoders": ["NSA", "A", "B", "C", "ML"], "snr_db": 3}
    found: dict[str, list[list[float]]] = {}
    for _ in range(min(3, repeats)):
        with tempfile.TemporaryDirectory() as cache:
            for checkout in (now, release):
                checkout.environment["LPDEC_CACHE_DIR"] = cache
            for what in ("Seconds, empty compile cache", *["Seconds, warm compile cache"] * 3):
                times = [x.run(spec | {"stop": {"frames": 1}})[0] for x in (now, release)]
                found.setdefault(what, []).append(times)
            peaks = [float(x.peak_mb(spec | {"stop": {"frames": 20_000}})) for x in (now, release)]
            found.setdefault("MB of the largest process", []).append(peaks)
    for what, pairs in found.items():
        new, old = np.transpose(pairs)
        rows.append(
            {
                "measure": what,
                "today": spread(new),
                "release": spread(old),
                "ratio": spread(old / new),
            }
        )
    return Table(rows)


def whole_runs(release: Checkout, long_codes: Path, repeats: int) -> Table:
    """Min-sum on the WiMAX code, and the paper's figures, by the wall clock."""
    wimax = {"code": str((long_codes / WIMAX).resolve()), "snr_db": 2.5, "record": "errors"}
    floating, fixed = (
        wimax | {"decoders": {"name": "BP", **x}, "stop": {"frames": 5 * 10**6}}
        for x in (MIN_SUM, FIXED_POINT)
    )
    # A title, the spec for the release and for today's lpdec, and the repeats.
    cases = [("WiMAX, min-sum", floating, floating, repeats)]
    cases += [("The same, with bits: 6 against floating point", floating, fixed, repeats)]
    for number in (3, 2):
        figure = yaml.safe_load((TEMPLATES / f"fig{number}.yaml").read_text())
        cases.append((f"Fig. {number}", figure, figure, min(2, repeats)))
    now, rows = today(), []
    for title, old_spec, new_spec, count in cases:
        for checkout, spec in ((release, old_spec), (now, new_spec)):
            checkout.run(spec | {"stop": {"frames": 1}})  # compiles
        runs = [(now.run(new_spec), release.run(old_spec)) for _ in range(count)]
        times = [(new[0], old[0], old[0] / new[0]) for new, old in runs]
        cells = zip(
            ("s", "the release's s", "ratio"), map(spread, np.transpose(times)), strict=True
        )
        same = "yes" if runs[0][0][1] == runs[0][1][1] else "no"
        rows.append({"run": title, **dict(cells), "same frames, errors and bit errors": same})
    return Table(rows)
