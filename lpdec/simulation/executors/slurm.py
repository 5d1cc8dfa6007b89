"""A run as Slurm jobs: arrays of shards, and a report that waits for them."""

import math
import os
import re
import shlex
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from lpdec.errors import InputError, RunError
from lpdec.results.files import writing

_JOB = Path(__file__).with_name("slurm_job.sh")
_USUAL_ARRAY_SIZE = 1001  # the default of MaxArraySize: indices go up to 1,000
_EARLY_SECONDS = 60  # Slurm may send a signal this much sooner than asked
_HOUR = 3600
#: The user's options that say where and on whose account to run. The report job gets only these.
_SHARED = (
    *("account", "partition", "qos", "reservation", "clusters", "constraint", "wckey", "comment"),
    *("export", "mail-user", "mail-type", "mem", "mem-per-cpu", "nice", "exclude"),
)
_SHORT = {"A": "account", "p": "partition", "q": "qos", "M": "clusters", "C": "constraint"}
_SHORT |= {"x": "exclude", "a": "array", "t": "time"}


def submit(
    spec: Path, folder: Path, shards: int, options: Sequence[str], dry_run: bool
) -> Iterator[str]:
    """Submit the jobs, and yield a line for each. `options` are for sbatch."""
    folder, given = folder.resolve(), _settings(options)
    limit = given.get("time") or os.environ.get("SBATCH_TIMELIMIT") or "1:00:00"
    common = ["sbatch", "--parsable", f"--chdir={folder}", "--open-mode=append"]
    job = [sys.executable, str(spec.absolute()), str(folder), str(shards)]
    signal = f"--signal=B:USR1@{_warning_seconds(limit)}"
    report_options = _report_options()
    if not dry_run:
        with writing(folder / "logs"):
            (folder / "logs").mkdir(parents=True, exist_ok=True)
    size = shards if "array" in given else _array_size()
    arrays = []
    for first in range(0, shards, size):
        log = f"--output=logs/shard-{f'{first}+' * bool(first)}%a.log"
        array = f"--array=0-{min(size, shards - first) - 1}"
        own = [f"--time={limit}", "--job-name=lpdec", log, array, "--requeue", signal]
        command = [*common, *own, *options, str(_JOB), "shard", *job, str(first)]
        arrays.append("ARRAY" if dry_run else _sbatch(command))
        yield shlex.join(command) if dry_run else f"Submitted the array as job {arrays[-1]}."
    command = [
        *common,
        f"--time={limit if _seconds(limit) < _HOUR else '1:00:00'}",
        *("--job-name=lpdec-report", "--output=logs/report.log", "--cpus-per-task=1"),
        *(f"--{name}={value}" for name, value in given.items() if name in _SHARED and value),
        *report_options,
        *(f"--dependency=afterany:{':'.join(arrays)}", str(_JOB), "report", *job),
    ]
    yield shlex.join(command) if dry_run else f"Submitted the report as job {_sbatch(command)}."


def _report_options() -> list[str]:
    setting = os.environ.get("REPORT_OPTIONS", "")
    try:
        return shlex.split(setting)
    except ValueError as error:
        raise InputError(f"REPORT_OPTIONS cannot be read, as {setting!r}: {error}.") from None


def _settings(options: Sequence[str]) -> dict[str, str]:
    """The values of the options that matter here, under their full names.

    >>> _settings(["-p", "long", "--exclusive", "--acc=lab", "-t30"])
    {'partition': 'long', 'account': 'lab', 'time': '30'}
    """
    known, found = (*_SHARED, "array", "time"), {}
    for word, following in zip(options, [*options[1:], ""], strict=False):
        typed, equals, value = word.removeprefix("--").partition("=")
        names = [x for x in known if x == typed] or [x for x in known if x.startswith(typed)]
        if word.startswith("--") and len(names) == 1:
            found[names[0]] = value if equals or names[0] == "nice" else following
        elif word[:1] == "-" and word[1:2] in _SHORT:
            found[_SHORT[word[1]]] = word[2:] or following
    return found


def _seconds(limit: str) -> float:
    """A time limit in any of sbatch's forms.

    >>> _seconds("30"), _seconds("4:30"), _seconds("1:00:00"), _seconds("2-12")
    (1800, 270, 3600, 216000)
    """
    if limit.lower() in ("infinite", "unlimited", "-1"):
        return math.inf
    if not re.fullmatch(r"(\d+-)?\d+(:\d+){0,2}", limit):
        raise InputError(f"{limit!r} is not a time limit. Write it as in --time=4:00:00.")
    parts = list(map(int, re.split("[-:]", limit)))
    units = (24 * _HOUR, _HOUR, 60, 1)[0 if "-" in limit else 1 if len(parts) == 3 else 2 :]
    return sum(part * unit for part, unit in zip(parts, units, strict=False)) or math.inf


def _warning_seconds(limit: str) -> int:
    """How long before its limit a job is told to save."""
    setting = os.environ.get("WARN_SECONDS") or str(int(min(120, _seconds(limit) / 4)))
    if not (setting.isdecimal() and int(setting) <= 65_535):
        raise InputError(f"WARN_SECONDS must be a whole number up to 65535, not {setting!r}.")
    if _seconds(limit) <= int(setting) + _EARLY_SECONDS:
        raise InputError(
            f"With a time limit of {limit}, a job would be told to stop as it starts: Slurm warns "
            f"it up to {int(setting) + _EARLY_SECONDS} s ahead. Give a longer --time."
        )
    return int(setting)


def _array_size() -> int:
    """The most jobs that this cluster takes in one array."""
    with suppress(OSError, subprocess.SubprocessError):
        command = ["scontrol", "show", "config"]
        config = subprocess.run(command, capture_output=True, text=True, timeout=30).stdout
        if sizes := re.findall(r"(?:MaxArraySize|max_array_tasks)\s*=\s*(\d+)", config):
            return max(1, min(map(int, sizes)))
    return _USUAL_ARRAY_SIZE


def _sbatch(command: list[str]) -> str:
    """The job's number."""
    # This variable would make an array of the report job too.
    environment = {name: x for name, x in os.environ.items() if name != "SBATCH_ARRAY_INX"}
    try:
        done = subprocess.run(command, stdout=subprocess.PIPE, text=True, env=environment)
    except OSError as error:
        cure = "Submit from a Slurm login node, or use `lpdec simulate`."
        raise InputError(f"Cannot run sbatch: {error.strerror}. {cure}") from None
    number = re.search(r"(?m)^(\d+)(;.*)?$", done.stdout)
    if done.returncode or not number:
        raise RunError(f"sbatch refused this job:\n  {shlex.join(command)}\n{done.stdout}".strip())
    return number[1]
