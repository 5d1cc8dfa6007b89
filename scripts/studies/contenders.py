"""What the benchmark times. Each takes frames, and returns microseconds per frame and errors."""

import json
import math
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import lpdec
from lpdec.arrays import Binary, FloatRows
from lpdec.channels.catalog import Axis
from lpdec.decoders.running.cores import FrameCore


@dataclass(frozen=True)
class Frames:
    """Codewords, and what was received."""

    code: lpdec.Code
    sent: Binary
    llr: FloatRows

    @classmethod
    def draw(cls, code: lpdec.Code, ebn0_db: float, count: int, seed: int) -> "Frames":
        """Random codewords over AWGN."""
        rng, sigma = np.random.default_rng(seed), Axis().parameter(ebn0_db, code.rate)
        sent = code.encode(rng.integers(0, 2, (count, code.k)))
        return cls(code, sent, 2 * (1.0 - 2 * sent + rng.normal(0, sigma, sent.shape)) / sigma**2)

    def errors(self, out: lpdec.Decoded) -> int:
        """How many answers are not the word sent."""
        return int((out.words != self.sent).any(axis=1).sum())


Contender = Callable[[Frames], tuple[float, int]]


def ours(name: str, code: lpdec.Code, solver: str, **options: Any) -> Contender:
    """The whole decoder on `native`, and only the time inside HiGHS calls on `highs`."""
    decoder = lpdec.make_decoder(name, code, solver=solver, **options)
    highs = (
        decoder.core.highs if isinstance(decoder.core, FrameCore) and solver == "highs" else None
    )
    decoder.decode(Frames.draw(code, 3, 10, seed=0).llr)

    def run(frames: Frames) -> tuple[float, int]:
        before = highs.inside_ns if highs else 0
        out = decoder.decode(frames.llr)
        spent = (highs.inside_ns - before) / 1000 if highs else out.time_us.sum()
        return spent / len(frames.llr), frames.errors(out)

    return run


_NODE_LP = {"removeInactive": 100, "keepCuts": True, "maxRPCrounds": 20, "minCutoff": 0.5}
#: The settings of the peer that are tried. The fastest is the one that is timed.
PEER_SETTINGS: dict[str, list[dict[str, Any]]] = {
    "ACG": [{"removeInactive": rule} for rule in (-1, 0, 50, 100)],
    "ML": [
        {
            "selectionMethod": "mixed50/2.0",
            "childOrder": "llr",
            "branchClass": "MostFractional",
            "lpParams": lp,
            "iterParams": {"iterations": rounds, "reencodeOrder": 2, "reencodeIfCodeword": False},
        }
        for lp in (_NODE_LP, {**_NODE_LP, "removeInactive": -1, "minCutoff": 0.2})
        for rounds in (1, 100)
    ],
}


_PEER_SECONDS = 15  # with some settings it cycles for ever on some frames


def peer(python: str, kind: str, trial: Frames) -> Contender:
    """supermihi/lpdec, with the settings that are fastest on the trial frames and do not hang."""
    ranked = sorted(PEER_SETTINGS[kind], key=lambda x: _run_peer(python, kind, x, trial))

    def run(frames: Frames) -> tuple[float, int]:
        while ranked:
            if (result := _run_peer(python, kind, ranked[0], frames))[0] < math.inf:
                return result
            print(f"The peer did not finish with {ranked.pop(0)}.", file=sys.stderr)
        return math.nan, 0

    return run


def _run_peer(
    python: str, kind: str, settings: dict[str, Any], frames: Frames
) -> tuple[float, int]:
    with tempfile.NamedTemporaryFile(suffix=".npz") as file:
        np.savez(file.name, parity_check=frames.code.parity_check, sent=frames.sent, llr=frames.llr)
        script = str(Path(__file__).with_name("peer.py"))
        command = [python, "-I", script, kind, json.dumps(settings), file.name]
        try:
            done = subprocess.run(command, capture_output=True, text=True, timeout=_PEER_SECONDS)
        except subprocess.TimeoutExpired:
            return math.inf, 0
    if done.returncode:
        raise SystemExit(f"{done.stderr}Does {python} have supermihi/lpdec, with GLPK?")
    time_us, errors = json.loads(done.stdout.splitlines()[-1])
    return time_us, errors
