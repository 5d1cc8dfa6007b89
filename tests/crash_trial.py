"""Kills a run at random moments, resumes it, and compares it with an undisturbed one.

The tests run a short form. For the full trial: python tests/crash_trial.py 50
"""

import contextlib
import os
import random
import signal
import sys
import tempfile
import time
from pathlib import Path

from helpers import assert_same_run, frame_files, start, succeed, wait_until, write_spec


def crash_trial(folder, kills, seed=0):
    """Returns the number of kills that hit an unfinished run."""
    rng = random.Random(seed)
    stop = {"errors": 150 * kills, "frames": 25_000 * kills}
    spec = {"code": "BCH[63,39]", "decoders": ["NSA", "B", "C"], "snr_db": [3, 3.5], "stop": stop}
    command = ("simulate", write_spec(folder, spec), "--quiet", "--out")
    succeed(start(*command, folder / "calm"))
    out, hits = folder / "stormy", 0
    for _ in range(kills):
        before = set(frame_files(out))
        process = start(*command, out, "--workers", rng.randint(1, 4))
        if rng.random() < 0.85:  # else the kill comes during start-up
            wait_until(
                lambda p=process, b=before: p.poll() is not None or set(frame_files(out)) != b
            )
        time.sleep(rng.uniform(0, 0.6))
        number = rng.choice([signal.SIGKILL] * 3 + [signal.SIGTERM, signal.SIGUSR1])
        with contextlib.suppress(ProcessLookupError):
            rng.choice([os.kill, os.killpg])(process.pid, number)
        _, messages = process.communicate(timeout=60)  # the pipes close only when all workers end
        assert process.returncode in (0, -number, 128 + number), messages
        assert "damaged" not in messages
        hits += process.returncode != 0
    succeed(start(*command, out))
    assert_same_run(out, folder / "calm")
    return hits


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        count = crash_trial(Path(scratch), int(sys.argv[1]))
        rows = sum(
            len(path.read_bytes().splitlines()) - 1 for path in frame_files(f"{scratch}/calm")
        )
    print(f"{count} kills hit a running job, and all {rows:,} rows equal the undisturbed run's.")
