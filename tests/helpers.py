"""Independent references, and ways to run lpdec as a user does."""

import io
import shutil
import subprocess
import sys
import time
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from click.testing import CliRunner
from scipy import sparse, stats

import lpdec
from lpdec.cli import main
from lpdec.decoders.catalog import DECODERS
from lpdec.experiment import read_spec
from lpdec.report.backends import drawing, style
from lpdec.report.charts.curves import curves_chart
from lpdec.results.manifest import planned
from lpdec.results.summary import measurement
from lpdec.simulation.jobs.units import Unit

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared" / "data"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="../shared is absent")
CASES = ROOT / "tests" / "fixtures" / "cases"


#: The built-in decoders that are not made of others.
SIMPLE_DECODERS = [name for name, x in DECODERS.items() if None not in x.defaults.values()]


def needs_posix(what):
    return pytest.mark.skipif(sys.platform == "win32", reason=f"Windows has no {what}")


LPDEC = [sys.executable, "-m", "lpdec"]


def noisy_frames(code, ebn0_db, count, seed=0):
    """Codewords and their LLRs, from NumPy's generator and not from lpdec's channel."""
    rng = np.random.default_rng(seed)
    sent = code.encode(rng.integers(0, 2, (count, code.k))).astype(int)
    variance = code.n / (2 * code.k * 10 ** (ebn0_db / 10))
    return sent, 2 * (1 - 2 * sent + rng.normal(0, variance**0.5, sent.shape)) / variance


FRAME_KINDS = "plain", "tied", "erased", "known", "scaled"


def frames_of_kind(kind, code, ebn0_db, count, scale, seed=0):
    """Noisy LLRs. "scaled" ones are multiplied by `scale`, and a few right ones by 1e20 more."""
    sent, llr = noisy_frames(code, ebn0_db, count, seed)
    rare = np.random.default_rng(seed).random(llr.shape) < 0.1
    return {
        "plain": llr,
        "tied": np.sign(llr),
        "erased": np.where(rare, 0, llr),
        "known": np.where(rare, np.where(sent, -np.inf, np.inf), llr),
        "scaled": np.where(rare & ((llr < 0) == sent), 1e20 * llr, llr) * scale,
    }[kind]


def noisy(code, count, sigma=0.85, seed=1):
    rng = np.random.default_rng(seed)
    sent = code.encode(rng.integers(0, 2, (count, code.k)))
    return 2 * (1.0 - 2 * sent + sigma * rng.standard_normal(sent.shape)) / sigma**2


def regular_code(n):
    """A random code with 3 ones in a column and 6 in a row, but for the few that coincide."""
    columns = np.random.default_rng(n).permutation(np.repeat(np.arange(n), 3))
    pairs = np.unique([np.arange(3 * n) // 6, columns], axis=1)
    return lpdec.load_code(sparse.coo_array((np.ones(pairs.shape[1]), tuple(pairs))))


def has_tex(file):
    tools = all(map(shutil.which, ("pdflatex", "kpsewhich")))
    return tools and not subprocess.run(["kpsewhich", file], capture_output=True).returncode


def all_codewords(code):
    messages = (np.arange(2**code.k)[:, None] >> np.arange(code.k)) & 1
    words = messages @ code.generator % 2
    assert not (words @ code.parity_check.T % 2).any()
    return words


def least_costs(code, llr):
    words = all_codewords(code).astype(float)
    return np.array([(words @ frame).min() for frame in llr])


def same_rate(errors, frames, other_errors, other_frames):
    """The p-value of Fisher's exact test."""
    table = [[errors, frames - errors], [other_errors, other_frames - other_errors]]
    return stats.fisher_exact(table).pvalue


def cli(*args, stdin=None):
    """Run a command in this process. An exception that it does not report is raised."""
    return CliRunner().invoke(main, list(map(str, args)), input=stdin, catch_exceptions=False)


def start(*args, **options):
    """Start a command as a process group of its own."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([*LPDEC, *map(str, args)], start_new_session=True, **pipes, **options)


def succeed(*processes):
    for process in processes:
        _, messages = process.communicate(timeout=300)
        assert process.returncode == 0, messages


def wait_until(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)


def write_spec(folder, spec, name="spec.yaml"):
    (folder / name).write_text(yaml.safe_dump(spec))
    return folder / name


def frame_files(folder):
    return sorted(Path(folder).glob("frames/**/*.csv"))


def frame_rows(folder):
    """Every saved row in order, without its time."""
    by_header = defaultdict(bytearray)  # pandas is slow to start on each of many small files
    for path in frame_files(folder):
        header, _, lines = path.read_bytes().partition(b"\n")
        by_header[header] += lines
    tables = [pd.read_csv(io.BytesIO(x + b"\n" + lines)) for x, lines in by_header.items() if lines]
    rows = pd.concat(tables).sort_values(list(tables[0].columns[:4]))
    return rows.drop(columns="time_us").reset_index(drop=True)


def counts(folder):
    """summary.csv without its times."""
    return pd.read_csv(Path(folder, "summary.csv")).filter(regex="^(?!.*time_)")


def assert_same_run(folder, other):
    pd.testing.assert_frame_equal(counts(folder), counts(other), check_exact=True)
    pd.testing.assert_frame_equal(frame_rows(folder), frame_rows(other), check_exact=True)


def measured(**keys):
    """The summary rows of a spec's points, computed in this process and not saved."""
    plan, rows = planned(read_spec({"record": "errors", **keys})), []
    for point in plan.points:
        task = plan.task(point)
        totals = Unit(task.pack(), 0, point.stop.frames, point.stop.errors)().totals
        rows.append(replace(measurement(task, {}), totals=totals).row())
    return pd.DataFrame(rows)


def draw_curves(results, spec, overlays):
    with style.house_style():
        return drawing.draw(curves_chart([results], spec, overlays))[0]


def fits(errors, frames, rate):
    """The p-value of the exact binomial test."""
    return stats.binomtest(int(errors), int(frames), min(1.0, rate)).pvalue


def all_patterns(n):
    return (np.arange(2**n)[:, None] >> np.arange(n)) & 1


def code_for(decoder, usual):
    """The usual code of a test or, for a decoder of polar codes, a Reed-Muller code."""
    return lpdec.load_code("RM(1,4)") if decoder in ("SC", "SCL") else usual


def costs_of(words, llr):
    """The sum of |LLR| over the positions where each word contradicts its frame."""
    return np.where(words != (llr < 0), abs(llr), 0).sum(axis=-1)
