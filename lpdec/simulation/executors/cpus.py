"""How many CPUs this process may use."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path


def usable_cpus() -> int:
    """The least that its affinity, Slurm's allocation and its control groups' quotas allow."""
    affinity = getattr(os, "sched_getaffinity", None)
    counts = [len(affinity(0)) if affinity else os.cpu_count() or 1]
    allocated = (os.environ.get(name, "") for name in ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"))
    counts += [int(text) for text in allocated if text.isdecimal() and int(text) > 0][:1]
    return min([*counts, *quotas()])


def quotas(root: Path = Path("/")) -> Iterator[int]:
    """The CPU quota, rounded up, of each control group above this process that has one."""
    entries = ["0::/"]
    with suppress(OSError):
        entries = (root / "proc/self/cgroup").read_text().splitlines()
    for entry in entries:
        _, controllers, group = entry.split(":", 2)
        if controllers and "cpu" not in controllers.split(","):
            continue
        # In a container the group may be mounted as the top, so every ancestor is tried.
        own = Path(group.lstrip("/"))
        for folder in (root / "sys/fs/cgroup" / controllers / x for x in (own, *own.parents)):
            names = ("cpu.cfs_quota_us", "cpu.cfs_period_us") if controllers else ("cpu.max",)
            with suppress(OSError, ValueError):  # no limit reads "max", or -1
                quota, period = map(int, " ".join((folder / x).read_text() for x in names).split())
                if quota > 0:
                    yield math.ceil(quota / period)
