"""What the benchmark times. Each takes frames, and returns microseconds per frame and errors."""

import json
import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import lpdec
from lpdec.arrays import Binary, FloatRows
from lpdec.decoders.cores import BuiltInCore
from lpdec.simulation.channel import noise_level


@dataclass(frozen=True)
class Frames:
    """Codewords, and what was received."""

    code: lpdec.Code
    sent: Binary
    llr: FloatRows

    @classmethod
    def draw(cls, code: lpdec.Code, ebn0_db: float, count: int, seed: int) -> "Frames":
        """Random codewords over AWGN."""
        rng, sigma = np.random.default_rng(seed), noise_level(code, ebn0_db)
        sent = (rng.integers(0, 2, (count, code.k)) @ code.generator % 2).astype(np.uint8)
        return cls(code, sent, 2 * (1.0 - 2 * sent + rng.normal(0, sigma, sent.shape)) / sigma**2)

    def errors(self, out: lpdec.Decoded) -> int:
        """How many answers are not the word sent."""
        return int((out.words != self.sent).any(axis=1).sum())


Contender = Callable[[Frames], tuple[float, int]]


def ours(name: str, code: lpdec.Code, solver: str) -> Contender:
    """The whole decoder on `native`, and only the time inside HiGHS calls on `highs`."""
    decoder = lpdec.make_decoder(name, code, solver=solver)
    core = decoder.core
    assert isinstance(core, BuiltInCore)
    decoder.decode(Frames.draw(code, 3, 10, seed=0).llr)

    def run(frames: Frames) -> tuple[float, int]:
        if solver == "highs":
            core.highs.inside_ns = 0
        out = decoder.decode(frames.llr)
        spent = core.highs.inside_ns / 1000 if solver == "highs" else out.time_us.sum()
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


class Peer:
    """supermihi/lpdec, in an interpreter of its own."""

    def __init__(self, python: str) -> None:
        self._folder = tempfile.TemporaryDirectory()
        command = [python, "-I", str(Path(__file__).with_name("peer.py"))]
        self._process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        )

    def contender(self, kind: str, trial: Frames) -> Contender:
        """Its decoder of a kind, with the settings that are fastest on the trial frames."""
        best = min(PEER_SETTINGS[kind], key=lambda settings: self._run(kind, settings, trial))
        return lambda frames: self._run(kind, best, frames)

    def _run(self, kind: str, settings: dict[str, Any], frames: Frames) -> tuple[float, int]:
        path = Path(self._folder.name, "frames.npz")
        np.savez(path, parity_check=frames.code.parity_check, sent=frames.sent, llr=frames.llr)
        request = json.dumps({"kind": kind, "settings": settings, "frames": str(path)})
        assert self._process.stdin and self._process.stdout
        print(request, file=self._process.stdin, flush=True)
        if not (answer := self._process.stdout.readline()):
            raise SystemExit("The peer ended. Does --peer-python have supermihi/lpdec with GLPK?")
        time_us, errors = json.loads(answer)
        return time_us, errors

    def close(self) -> None:
        """End the interpreter."""
        self._process.communicate()
        self._folder.cleanup()
