"""The sparse LP engine: against HiGHS, the dense engine and ADMM, and as the length grows."""

import tempfile
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np

import lpdec
from lpdec.report.tables.table import Table
from studies import run_speed
from studies.contenders import Contender, Frames, ours
from studies.decoder_speed import spread
from studies.long_speed import MACKAY, MARGULIS, WIMAX, as_alist, regular_code, table_of

_DEFAULTS: dict[str, Any] = {}
_SPARSE_H = {"adapt": False}
_LENGTHS = 800, 8000, 64_800


def _on_dense_engine(name: str, code: lpdec.Code, delays: bool, **options: Any) -> Contender:
    """Without delayed updates, this is the only engine that lpdec 0.3 had."""
    with (
        patch("lpdec.lp.limits.suits_sparse_engine", return_value=False),
        patch("lpdec.lp.limits.suits_wide_engine", return_value=delays),
    ):
        return ours(name, code, "native", **options)


def against_other_engines(folder: Path, repeats: int) -> Table:
    """The same decoder and frames. For HiGHS, only the time inside its calls counts."""
    cases = []
    for file, snr, count, name, options in (
        (MARGULIS, 2.5, 20, "ALP", _DEFAULTS),
        (MACKAY, 2.5, 10, "ALP", _DEFAULTS),
        (MARGULIS, 1.7, 1, "ALP", _DEFAULTS),
        (MARGULIS, 2.5, 10, "NSA", _DEFAULTS),
        (MARGULIS, 2.5, 10, "ACG", _SPARSE_H),
        (WIMAX, 2.5, 50, "ALP", _DEFAULTS),
        (WIMAX, 3, 50, "ACG", _SPARSE_H),
        ("wimax_1056_0.83.alist", 4, 50, "ALP", _DEFAULTS),
        ("10GBPS-ETHERNET_1723_2048.alist", 4, 20, "ALP", _DEFAULTS),
    ):
        code = lpdec.load_code(folder / file)
        both = {x: ours(name, code, x.lower(), **options) for x in ("native", "HiGHS")}
        cases.append((code, snr, count, name + ", adapt: false" * bool(options), both))
    for file, snr, count, name, options, delays in (
        (WIMAX, 2.5, 300, "ALP", _DEFAULTS, False),
        (WIMAX, 4, 3000, "ALP", _DEFAULTS, False),
        (WIMAX, 2.5, 300, "ALP", _DEFAULTS, True),
        (WIMAX, 4, 3000, "ALP", _DEFAULTS, True),
        (WIMAX, 2.5, 60, "ACG", _SPARSE_H, False),
        (WIMAX, 3, 500, "ACG", _SPARSE_H, False),
        (MARGULIS, 2.5, 10, "ALP", _DEFAULTS, False),
    ):
        code, rival = lpdec.load_code(folder / file), "dense" + ", delayed" * delays
        both = {"native": ours(name, code, "native", **options)}
        both[rival] = _on_dense_engine(name, code, delays, **options)
        cases.append((code, snr, count, name + ", adapt: false" * bool(options), both))
    both = {"native": ours("ALP", code, "native"), "ADMM": ours("ADMM", code, "native")}
    return table_of([*cases, (code, 2.5, 64, "ALP", both)], repeats)


def growth(repeats: int) -> Table:
    """ALP on random (3,6) codes. A ratio is to the time at the length before."""
    codes, rows = [regular_code(n) for n in _LENGTHS], list[dict[str, Any]]()
    runs = [ours("ALP", code, "native") for code in codes]
    for snr in 2.5, 3, 3.5:
        times = np.array(
            [
                [
                    run(Frames.draw(x, snr, 130_000 // x.n, seed))[0]
                    for x, run in zip(codes, runs, strict=True)
                ]
                for seed in range(repeats)
            ]
        )
        for index, code in enumerate(codes):
            ratio = spread(times[:, index] / times[:, index - 1]) if index else ""
            rows.append(
                {"dB": snr, "n": code.n, "µs": spread(list(times[:, index])), "ratio": ratio}
            )
    with tempfile.TemporaryDirectory() as top:
        keys = {"code": str(as_alist(codes[-1].checks, Path(top, "long.alist"))), "snr_db": 3}
        command = run_speed.simulate(Path(top, "run"), 20, 1, decoders="ALP", **keys)
        rows[-4]["MB in a run"] = run_speed.peak_mb(command)
    return Table(rows, {"dB": "g", "n": ",", "MB in a run": "d"})
