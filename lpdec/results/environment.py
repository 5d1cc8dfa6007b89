"""What a run was made on."""

import hashlib
import platform
import re
import subprocess
import sys
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

from lpdec.version import VERSION

_LIBRARIES = ("numpy", "scipy", "numba", "llvmlite", "highspy")

# The makers of Arm cores, and their parts that servers and laptops use, by the numbers that Linux
# shows. The numbers are those of the processor's register MIDR.
_ARM_MAKERS = {0x41: "Arm", 0x46: "Fujitsu", 0x48: "HiSilicon", 0x4E: "NVIDIA", 0x51: "Qualcomm"}
_ARM_MAKERS |= {0x61: "Apple", 0x6D: "Microsoft", 0xC0: "Ampere"}
_ARM_PARTS = {0xD08: "Cortex-A72", 0xD0B: "Cortex-A76", 0xD0C: "Neoverse N1", 0xD40: "Neoverse V1"}
_ARM_PARTS |= {0xD49: "Neoverse N2", 0xD4F: "Neoverse V2"}


@cache
def cpu_name() -> str:
    """Return the processor's model, with its model numbers, since clouds blur the name."""
    with suppress(OSError, subprocess.SubprocessError):
        if name := _name_on_windows() or _name_on_macos() or _name_on_linux():
            return name
    return platform.processor() or platform.machine()


def _name_on_windows() -> str:
    if sys.platform != "win32":
        return ""
    import winreg

    key = r"HARDWARE\DESCRIPTION\System\CentralProcessor\0"
    with winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, key) as processor:
        name = winreg.QueryValueEx(processor, "ProcessorNameString")[0].strip()
        identifier = winreg.QueryValueEx(processor, "Identifier")[0]
    numbers = re.search(r"Family (\w+) Model (\w+)", identifier)
    return f"{name} (family {numbers[1]}, model {numbers[2]})" if numbers else name


def _name_on_macos() -> str:
    if sys.platform != "darwin":
        return ""
    command = ["/usr/sbin/sysctl", "-n", "machdep.cpu.brand_string"]
    return subprocess.check_output(command, text=True, timeout=5).strip()


def _name_on_linux() -> str:
    return name_in_cpuinfo(Path("/proc/cpuinfo").read_text())


def name_in_cpuinfo(text: str) -> str:
    """Return the first processor's name in a text like that of /proc/cpuinfo, or "".

    >>> name_in_cpuinfo("CPU implementer\\t: 0x41\\nCPU part\\t: 0xd0c\\n")
    'Arm Neoverse N1 (implementer 0x41, part 0xd0c)'
    >>> name_in_cpuinfo("cpu family\\t: 6\\nmodel\\t\\t: 85\\nmodel name\\t: Xeon\\n")
    'Xeon (family 6, model 85)'
    """
    facts = dict(re.findall(r"(?m)^(.*?)\s*: *(.*)$", text.partition("\n\n")[0]))
    if {"CPU implementer", "CPU part"} <= facts.keys():
        maker, part = int(facts["CPU implementer"], 16), int(facts["CPU part"], 16)
        core = _ARM_PARTS.get(part, "core") if maker == 0x41 else "core"
        return (
            f"{_ARM_MAKERS.get(maker, 'Unknown')} {core} (implementer {maker:#x}, part {part:#x})"
        )
    if "model name" in facts:
        numbers = f"family {facts.get('cpu family', '?')}, model {facts.get('model', '?')}"
        return f"{facts['model name']} ({numbers})"
    return ""


def machine_name() -> str:
    """The processor, and a digest of the host's name that tells two like machines apart."""
    return f"{cpu_name()}, host {hashlib.sha256(platform.node().encode()).hexdigest()[:6]}"


def environment() -> dict[str, str]:
    """The CPU, and the versions that could bear on results."""
    return {
        "cpu": cpu_name(),
        "lpdec": VERSION,
        "python": platform.python_version(),
        **{name: _version_of(name) for name in _LIBRARIES},
    }


@cache
def _version_of(library: str) -> str:
    """Finding it takes milliseconds, since the library's whole description is parsed."""
    return metadata.version(library)
