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
_REFUSED = ("--wrap", "--test-only", "--help", "--usage", "--version")


class Jobs:
    """The jobs of a run. Making this checks the options, and submits nothing."""

    def __init__(
        self, spec: Path, folder: Path, shards: int, options: Sequence[str], flags: Sequence[str]
    ) -> None:
        """`options` are for sbatch, and `flags` for `lpdec simulate`."""
        self._folder, self._shards, self._flags = folder.resolve(), shards, flags
        self._options, self._report_options = _usable(options), _usable(_report_options())
        self._given = _settings(self._options)
        if "array" in self._given:
            _check_array(self._given["array"], shards)
        self._limit = self._given.get("time") or os.environ.get("SBATCH_TIMELIMIT") or "1:00:00"
        self._signal = f"--signal=B:USR1@{_warning_seconds(self._limit)}"
        self._job = [sys.executable, str(spec.absolute()), str(self._folder), str(shards)]

    def submit(self, dry_run: bool) -> Iterator[str]:
        """Submit the jobs, and yield a line for each."""
        if not dry_run:
            with writing(self._folder / "logs"):
                (self._folder / "logs").mkdir(parents=True, exist_ok=True)
        size = self._shards if "array" in self._given else _array_size()
        arrays: list[str] = []
        cluster = ""  # a job can wait only for those of its own cluster, so all follow the first
        for first in range(0, self._shards, size):
            command = self._array(first, min(size, self._shards - first), cluster)
            if dry_run:
                number, cluster = "ARRAY", "CLUSTER" * ("," in self._given.get("clusters", ""))
            else:
                number, cluster = _sbatch(command, arrays)
            arrays.append(number)
            yield shlex.join(command) if dry_run else f"Submitted the array as job {number}."
        command = self._report(arrays, cluster)
        if dry_run:
            yield shlex.join(command)
        else:
            yield f"Submitted the report as job {_sbatch(command, arrays)[0]}."

    def _array(self, first: int, size: int, cluster: str) -> list[str]:
        log = f"--output=logs/shard-{f'{first}+' * bool(first)}%a.log"
        own = [f"--time={self._limit}", "--job-name=lpdec", log, f"--array=0-{size - 1}"]
        options = [*own, "--requeue", self._signal, *self._options]
        return [*self._command(options, cluster), "shard", *self._job, str(first), *self._flags]

    def _report(self, arrays: Sequence[str], cluster: str) -> list[str]:
        shared = {name: x for name, x in self._given.items() if name in _SHARED and x}
        options = [
            f"--time={self._limit if _seconds(self._limit) < _HOUR else '1:00:00'}",
            *("--job-name=lpdec-report", "--output=logs/report.log", "--cpus-per-task=1"),
            *(f"--{x}={value}" for x, value in shared.items() if x != "clusters" or not cluster),
            *self._report_options,
            f"--dependency=afterany:{':'.join(arrays)}",
        ]
        return [*self._command(options, cluster), "report", *self._job]

    def _command(self, options: Sequence[str], cluster: str) -> list[str]:
        common = ["sbatch", "--parsable", f"--chdir={self._folder}", "--open-mode=append"]
        return [*common, *options, *[f"--clusters={cluster}"] * bool(cluster), str(_JOB)]


def _usable(options: Sequence[str]) -> list[str]:
    """The options without `--quiet`, with which sbatch does not print the job's number.

    >>> _usable(["--qui", "-Q", "-vQ", "-pQ"])
    ['-v', '-pQ']
    """
    usable = []
    for word in options:
        name = word.partition("=")[0]
        if name in ("-h", "-V") or (len(name) > 4 and any(x.startswith(name) for x in _REFUSED)):
            cure = "To see the commands, give --dry-run before the --."
            raise InputError(f"With {name}, sbatch would not queue lpdec's job. {cure}")
        if letters := re.fullmatch(r"-([HkOQsvW]+)(.*)", word):  # the letters that take no value
            word = f"-{letters[1].replace('Q', '')}{letters[2]}"
        if word != "-" and not (len(word) > 3 and "--quiet".startswith(word)):
            usable.append(word)
    return usable


def _check_array(typed: str, shards: int) -> None:
    """Refuse a user's `--array` unless its indices are those of the shards."""
    indices: set[int] = set()
    for part in re.sub(r"%\d+$", "", typed).strip("[]").split(","):
        if not (found := re.fullmatch(r"(\d{1,9})(?:-(\d{1,9})(?::([1-9]\d*))?)?", part)):
            raise InputError(f"--array={typed} is not a list of indices, such as 0-{shards - 1}%4.")
        some = range(int(found[1]), int(found[2] or found[1]) + 1, int(found[3] or 1))
        indices.update(some[: shards + 1])
    if indices != set(range(shards)):
        raise InputError(
            f"--array={typed} does not fit --shards {shards}, which needs each index from 0 to "
            f"{shards - 1}. Leave it out, or write --array=0-{shards - 1}%N to run N at a time. "
            "A shard that has finished ends at once."
        )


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
        elif (short := re.fullmatch(r"-[HOsvW]*(\w)(.*)", word)) and short[1] in _SHORT:
            found[_SHORT[short[1]]] = short[2] or following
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


def _sbatch(command: list[str], queued: Sequence[str]) -> tuple[str, str]:
    """The job's number, and its cluster if sbatch names one. `queued` are the jobs before it."""
    # This variable would make an array of the report job too.
    environment = {name: x for name, x in os.environ.items() if name != "SBATCH_ARRAY_INX"}
    try:
        done = subprocess.run(command, stdout=subprocess.PIPE, text=True, env=environment)
    except OSError as error:
        cure = "Submit from a Slurm login node, or use `lpdec simulate`."
        raise InputError(f"Cannot run sbatch: {error.strerror}. {cure}") from None
    # With --wait, the exit status is that of the job, which was queued all the same.
    if found := re.search(r"(?m)^(\d+)(?:;(\S+))?$", done.stdout):
        return found[1], found[2] or ""
    problem = "refused" if done.returncode else "may have queued, but gave no number for,"
    lines = [f"sbatch {problem} this job:", f"  {shlex.join(command)}", done.stdout.strip()]
    lines += [f"These jobs are queued already: {', '.join(queued)}."] * bool(queued)
    raise RunError("\n".join(filter(None, lines)))
