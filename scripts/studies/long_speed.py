"""Message passing and ADMM on long codes: against two peers, and as n grows.

A peer is timed through a driver of your own, which is run as `DRIVER FOLDER N SETTINGS...`. The
folder holds checks.txt, with the positions of a check on each line, and llr.f32, frame by frame.
The driver writes words.u8 there, with a byte a bit, and prints the microseconds that a frame took.
"""

import shlex
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

import lpdec
from lpdec.codes.sparse import Sparse
from lpdec.report.tables.table import Table
from studies import run_speed
from studies.contenders import Contender, Frames, ours
from studies.decoder_speed import compared

WIMAX, MARGULIS, MACKAY = "WIMAX_288_576.alist", "margulis.txt", "MACKAY_4000_8000.alist"
_RULES = (
    ("sum-product", "flooding", 1),
    ("sum-product", "layered", 1),
    ("min-sum", "layered", 0.825),
)
_BCH = (("BCH[63,39,9]", 5.2), ("BCH[255,223,9]", 5.8))  # each at a FER of about 1e-2
MIN_SUM: dict[str, Any] = {
    "rule": "min-sum",
    "schedule": "layered",
    "scale": 0.825,
    "iterations": 100,
}
FIXED_POINT = {**MIN_SUM, "scale": 1, "offset": 0.5, "bits": 6}


def regular_code(n: int) -> lpdec.Code:
    """A random code with 3 ones in a column and 6 in a row, but for the few that coincide."""
    sockets = np.random.default_rng(n).permutation(np.repeat(np.arange(n), 3))
    return lpdec.Code(f"random {n}", Sparse.from_lists(sockets.reshape(-1, 6).tolist(), n))


def driven(driver: str, *settings: Any) -> Contender:
    """A peer, through its driver."""

    def run(frames: Frames) -> tuple[float, int]:
        with tempfile.TemporaryDirectory() as folder:
            lines = (" ".join(map(str, row)) + "\n" for row in frames.code.checks.lists())
            Path(folder, "checks.txt").write_text("".join(lines))
            frames.llr.astype(np.float32).tofile(Path(folder, "llr.f32"))
            command = [*shlex.split(driver), folder, *map(str, (frames.code.n, *settings))]
            time_us = float(subprocess.check_output(command).split()[-1])
            words = np.fromfile(Path(folder, "words.u8"), np.uint8).reshape(frames.sent.shape)
        return time_us, int((words != frames.sent).any(axis=1).sum())

    return run


def against_aff3ct(folder: Path, driver: str, repeats: int) -> Table:
    """BP on the WiMAX code, which `folder` holds, and BM.

    The driver's settings are iterations, rule, schedule and scale, with bits and an offset for
    fixed point. For a BCH code they are BM, k and t.
    """
    wimax, cases = lpdec.load_code(folder / WIMAX), []
    for rule, schedule, scale in _RULES:
        mine = ours(
            "BP", wimax, "native", rule=rule, schedule=schedule, scale=scale, iterations=100
        )
        both = {"native": mine, "AFF3CT": driven(driver, 100, rule, schedule, scale)}
        cases.append((wimax, 2.5, 8192, f"BP, {rule}, {schedule}", both))
    for theirs, mine_bits, step in ((16, 8, 0.125), (8, 6, 0.5)):
        fixed = driven(driver, 100, "min-sum", "layered", 1, theirs, 0.5)
        mine = ours("BP", wimax, "native", **{**FIXED_POINT, "bits": mine_bits, "step": step})
        both = {"native": mine, f"AFF3CT, {theirs} bits": fixed}
        cases.append((wimax, 2.5, 8192, f"BP, min-sum, layered, bits: {mine_bits}", both))
    for name, snr in _BCH:
        code = lpdec.load_code(name)
        fast = driven(driver, "BM", code.k, (code.designed_distance or 0) // 2)
        cases.append(
            (code, snr, 2**15, "BM", {"native": ours("BM", code, "native"), "AFF3CT": fast})
        )
    return table_of(cases, repeats)


def admm(folder: Path, driver: str | None, repeats: int) -> Table:
    """ADMM against its peer, whose driver's settings are iterations and mu."""
    margulis, mackay = (lpdec.load_code(folder / name) for name in (MARGULIS, MACKAY))
    rival = {"ADMM_parameter": driven(driver, 1000, 3)} if driver else {}
    cases = [
        (code, snr, count, "ADMM", {"native": ours("ADMM", code, "native"), **rival})
        for code, snr, count in ((margulis, 2.5, 512), (mackay, 2, 128))
    ]
    return table_of(cases, repeats)


def table_of(cases: list[tuple[Any, ...]], repeats: int) -> Table:
    """A case is the code, the SNR, the frames of a repeat, a name, and the contenders."""
    rows = [
        {"code": code.name, "dB": snr, "decoder": name}
        | compared(contenders, code, snr, count, repeats)
        for code, snr, count, name, contenders in cases
    ]
    return Table(rows, {"dB": "g", "frames": ","})


def growth() -> Table:
    """The time of an iteration, in frames so noisy that all of 30 are taken."""
    frames = {n: Frames.draw(regular_code(n), -1, 64, seed=1) for n in (1000, 10_000)}
    rows = []
    for name, options in (("BP", {}), ("BP", MIN_SUM), ("ADMM", {})):
        options = {**options, "iterations": 30}
        runs = {n: ours(name, x.code, "native", **options) for n, x in frames.items()}
        times = np.median(
            [[runs[n](x)[0] / 30 for n, x in frames.items()] for _ in range(5)], axis=0
        )
        label = f"{name} {options.get('rule', '')}".strip()
        rows.append(
            {
                "decoder": label,
                "µs, n = 1,000": times[0],
                "µs, n = 10,000": times[1],
                "ratio": times[1] / times[0],
            }
        )
    return Table(rows, dict.fromkeys(list(rows[0])[1:], ".1f"))


def whole_runs(folder: Path) -> Table:
    """What a run adds to min-sum's time, and how a very long code starts."""
    with tempfile.TemporaryDirectory() as top:
        keys: dict[str, Any] = {
            "decoders": {"name": "BP", **MIN_SUM},
            "record": "errors",
            "snr_db": 2.5,
        }
        keys["code"] = str((folder / WIMAX).resolve())
        run_speed.seconds(run_speed.simulate(Path(top, "compile"), 1, **keys))
        took = run_speed.seconds(run_speed.simulate(Path(top, "run"), 5e6, **keys))
        ratio = took / run_speed.decoding_seconds(Path(top, "run"))
        rows = [
            ("Wall time / decode time, min-sum on WiMAX at 2.5 dB", f"{ratio:.2f} ({took:.0f} s)")
        ]
        for n in (16_384, 65_536):
            keys["code"] = str(as_alist(regular_code(n).checks, Path(top, f"{n}.alist")))
            took = run_speed.seconds(run_speed.simulate(Path(top, f"time{n}"), 1, **keys))
            peak = run_speed.peak_mb(run_speed.simulate(Path(top, f"peak{n}"), 1, **keys))
            rows.append(
                (f"A run of one frame, random (3,6) alist, n = {n:,}", f"{took:.1f} s, {peak} MB")
            )
    return Table([{"measure": what, "result": value} for what, value in rows])


def as_alist(checks: Sparse, path: Path) -> Path:
    """Write a matrix to a file."""
    degrees = checks.column_weights, checks.row_weights
    lists = ([j + 1 for j in line] for line in checks.transposed().lists() + checks.lists())
    lines = [checks.shape[::-1], [x.max() for x in degrees], *degrees, *lists]
    path.write_text("".join(" ".join(map(str, line)) + "\n" for line in lines))
    return path
