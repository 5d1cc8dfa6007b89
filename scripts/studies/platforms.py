"""`scripts/check-platforms`: one experiment on another platform's Python, held against this one's.

The foreign run is stopped by Ctrl-C, killed, resumed, drawn and extended. Its rows must equal those
of an undisturbed run here.
"""

import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import click
import pandas as pd
import psutil
import yaml

_PLAIN: dict[str, object] = {
    "code": "BCH[15,7]",
    "decoders": ["C", "ML", "BP", {"name": "hard:make", "label": "\u03b1-hard"}],
    "snr_db": [1, 3],
}
_WEIGHTED = {"code": "Repetition[3,1]", "decoders": "ML", "snr_db": 10, "sampling": "importance"}
# While the file `hold` exists, this plug-in hangs on its 50th frame, so a run is stopped midway.
_PLUG_IN = """
import itertools, pathlib, time
calls, here = itertools.count(1), pathlib.Path(__file__).parent
def make(code):
    def decode(llr):
        if next(calls) == 50 and (here / "hold").exists():
            (here / "held").touch()
            time.sleep(3600)
        return llr < 0
    return decode
"""
_FRAMES, _PATIENCE_SECONDS, _CTRL_C_SECONDS = 200, 1800, 3


def _require(holds: bool, claim: str) -> None:
    if not holds:
        raise SystemExit(f"FAILED: {claim}")
    click.echo(f"ok: {claim}")


def _simulate(python: str, spec: dict[str, object], frames: int, out: str) -> list[str]:
    """Write a spec, and return the command that runs it."""
    Path("spec.yaml").write_text(yaml.safe_dump(spec | {"stop": {"frames": frames}}))
    return [python, "-m", "lpdec", "simulate", "spec.yaml", "--out", out, "--workers", "2"]


def _run(command: list[str]) -> str:
    done = subprocess.run(command, input=b"", capture_output=True)
    if done.returncode:
        raise SystemExit(f"{command} failed:\n{done.stderr.decode(errors='replace')}")
    return done.stdout.decode()


def _rows(folder: str) -> pd.DataFrame:
    """Return every stored row in order, without its time."""
    while True:
        with suppress(FileNotFoundError):  # a running job has replaced a block by a longer one
            rows = pd.concat(map(pd.read_csv, sorted(Path(folder).glob("frames/**/*.csv"))))
            return rows.drop(columns="time_us").reset_index(drop=True)


def _waited_for(condition: Callable[[], bool], seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.05)
    return condition()


def _workers() -> list[psutil.Process]:
    """Return the workers that run in the current folder. Wine does not leave them children."""
    return [
        process
        for process in psutil.process_iter(["cmdline", "cwd"])
        if "spawn_main" in str(process.info["cmdline"]) and process.info["cwd"] == str(Path.cwd())
    ]


def _stop_midway(command: list[str], number: signal.Signals) -> None:
    """Send Ctrl-C to all processes of a run, as a terminal does, or kill its parent alone."""
    Path("held").unlink(missing_ok=True)
    pipe = subprocess.PIPE  # Wine's Python does not start if its output is a file
    process = subprocess.Popen(
        command, stdin=pipe, stdout=pipe, stderr=subprocess.STDOUT, start_new_session=True
    )
    _waited_for(lambda: Path("held").exists() or process.poll() is not None, _PATIENCE_SECONDS)
    _waited_for(lambda: any(Path("there").glob("frames/**/*.csv")), 60)
    if process.poll() is not None:
        raise SystemExit(f"{command} ended early:\n{process.communicate()[0]!r}")
    stored, started = len(_rows("there")), time.monotonic()
    _require(len(_workers()) == 2, "two workers are running")
    (os.killpg if number == signal.SIGINT else os.kill)(process.pid, number)
    status, seconds = process.wait(60), time.monotonic() - started
    if number == signal.SIGINT:
        is_clean = status == 130 and b"Traceback" not in process.communicate(timeout=60)[0]
        _require(
            is_clean and seconds < _CTRL_C_SECONDS, f"Ctrl-C stops the run, in {seconds:.1f} s"
        )
    _require(_waited_for(lambda: not _workers(), 10), f"{number.name} leaves no worker behind")
    _require(len(_rows("there")) >= stored, f"{number.name} loses none of {stored} stored frames")


def _check_neon(cache: Path) -> None:
    """Disassemble the compiled kernels. A fused multiply-add would round otherwise than x86."""
    listings = {}
    for entry in cache.glob("*/*"):
        content = entry.read_bytes()
        Path("kernel.o").write_bytes(content[content.index(b"\x7fELF") :])
        listings[entry.name] = _run(["aarch64-linux-gnu-objdump", "-d", "kernel.o"])
    fused = [name for name, x in listings.items() if re.search(r"\tf(n?m(add|sub)|ml[as])\t", x)]
    _require(not fused, f"none of {len(listings)} kernels fuses a multiplication {fused or ''}")
    for module, lanes in (("lpdec.lp.", "(?:2d|4s)"), ("lpdec.decoders.iterative.", "4s")):
        code = "".join(x for name, x in listings.items() if name.startswith(module))
        vector = len(re.findall(rf"\tf(?:add|sub|mul|div)\tv\d+\.{lanes}", code))
        scalar = len(re.findall(r"\tf(?:add|sub|mul|div)\t[sd]\d", code))
        _require(vector > scalar, f"{module}* has {vector} vector and {scalar} scalar operations")


@click.command()
@click.argument("platform", type=click.Choice(["windows", "arm"]))
@click.argument("python", type=click.Path(exists=True, resolve_path=True))
def main(platform: str, python: str) -> None:
    """Check the platform whose Python is started by the program PYTHON."""
    cache = Path(python).parent / "cache"
    foreign_cache = ("Z:" if platform == "windows" else "") + str(cache)
    foreign = ["env", f"LPDEC_CACHE_DIR={foreign_cache}"]
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        Path("hard.py").write_text(_PLUG_IN)
        _run(_simulate(sys.executable, _PLAIN, _FRAMES, "here"))
        command = foreign + _simulate(python, _PLAIN, _FRAMES, "there")
        Path("hold").touch()
        _stop_midway(command, signal.SIGINT)
        _stop_midway(command, signal.SIGKILL)
        Path("hold").unlink()
        _run(command)
        _require(_rows("there").equals(_rows("here")), "the resumed run has this machine's rows")
        summary = pd.read_csv("there/summary.csv")
        _require((summary.runtime_us > 0).all(), f"every point was timed, on {summary.cpu[0]}")

        lpdec = [*foreign, python, "-m", "lpdec"]
        figure = _run([*lpdec, "plot", "there"]).split()[0].replace("\\", "/")
        _require(Path(figure).read_bytes().startswith(b"\x89PNG"), "the run is drawn")
        _require("\u03b1-hard" in _run([*lpdec, "report", "there"]), "a Greek label is reported")

        _run(_simulate(sys.executable, _PLAIN, 2 * _FRAMES, "there"))
        _run(foreign + _simulate(python, _PLAIN, 2 * _FRAMES, "here"))
        extended = _rows("there").equals(_rows("here")) and len(_rows("here")) == 16 * _FRAMES
        _require(extended, "each platform extends the other's folder")

        _run(_simulate(sys.executable, _WEIGHTED, _FRAMES, "weighted-here"))
        _run(foreign + _simulate(python, _WEIGHTED, _FRAMES, "weighted-there"))
        pd.testing.assert_frame_equal(_rows("weighted-there"), _rows("weighted-here"), rtol=1e-9)
        click.echo("ok: importance sampling gives this machine's rows, with weights to nine digits")
        if platform == "arm":
            _check_neon(cache)


if __name__ == "__main__":
    main()
