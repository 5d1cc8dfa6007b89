"""What a run was made on."""

import hashlib
import platform
import re
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

from lpdec.version import VERSION


@cache
def cpu_name() -> str:
    """The processor's model, with its family and model numbers, since clouds blur the name."""
    with suppress(OSError):
        first = Path("/proc/cpuinfo").read_text().partition("\n\n")[0]
        facts = dict(re.findall(r"(?m)^(.*?)\s*: *(.*)$", first))
        if "model name" in facts:
            numbers = f"family {facts.get('cpu family', '?')}, model {facts.get('model', '?')}"
            return f"{facts['model name']} ({numbers})"
    return platform.processor() or platform.machine()


def machine_name() -> str:
    """The processor, and a digest of the host's name that tells two like machines apart."""
    return f"{cpu_name()}, host {hashlib.sha256(platform.node().encode()).hexdigest()[:6]}"


def environment() -> dict[str, str]:
    """The CPU, and the versions that could bear on results."""
    libraries = ("numpy", "scipy", "numba", "llvmlite", "highspy")
    return {
        "cpu": cpu_name(),
        "lpdec": VERSION,
        "python": platform.python_version(),
        **{name: metadata.version(name) for name in libraries},
    }
