"""The printout of AFF3CT's simulator, with or without the metadata of its reference curves."""

import re

from lpdec.errors import InputError
from lpdec.report.references.source import Source, Traits
from lpdec.textfiles.sheet import Row
from lpdec.textfiles.table import Table

_HEADER = re.compile(r"(?m)^\W*#.*\| *FRA *\|.*\| *FER\b.*")


def recognises(text: str) -> bool:
    """Return whether a comment names the columns as AFF3CT does."""
    return bool(_HEADER.search(text))


def read(text: str, source: str) -> list[Source]:
    """Return a table for each simulation in the file."""
    found: list[Source] = []
    settings: dict[tuple[str, str], str] = {}
    module = ""
    for number, line in enumerate(text.split("\n"), 1):
        line = line.strip().strip('"')
        if _HEADER.match(line):
            whole = settings.get(("Simulation", "Coded monitoring")) == "yes"
            names = [x if whole or x[1:] != "ER" else f"info_{x}" for x in _cells(line.lstrip("#"))]
            found.append(Source(Table(source, names, []), _traits(settings)))
        elif heading := re.match(r"# *\* +(\w+)", line):
            module = heading[1]
        elif setting := re.match(r"# *\*\* *(.*?) *= *(.*)", line):
            settings[module, setting[1]] = setting[2].strip()
        elif re.match(r"[-+]?[\d.]+\s*(\||$)", line):
            cells, names = _cells(line), found[-1].table.names if found else []
            # Only the throughput and the time, which follow the FER, may be missing.
            needed = next((i + 2 for i, x in enumerate(names) if x.endswith("FER")), 0)
            if not min(needed, len(names)) <= len(cells) <= len(names):
                raise InputError(f"{source}, line {number}: this is no whole row of the table.")
            found[-1].table.rows.append(Row(number, cells + [""] * (len(names) - len(cells))))
    return [x for x in found if x.table.rows]


def _cells(line: str) -> list[str]:
    return [cell.strip() for cell in re.split(r"\|+", line.strip().strip("|"))]


def _traits(settings: dict[tuple[str, str], str]) -> Traits:
    channel = settings.get(("Channel", "Type"), "").lower()
    modem = settings.get(("Modem", "Type"), "BPSK")
    is_antipodal = modem in ("PAM", "PSK") and settings.get(("Modem", "Bits per symbol")) == "1"
    traits = {
        "code": settings.get(("Simulation", "Code type (C)"), ""),
        "n": settings.get(("Codec", "Frame size (N)"), ""),
        "k": settings.get(("Source", "Info. bits (K_info)"), ""),
        "channel": channel,
        "modulation": "" if modem == "BPSK" or is_antipodal or channel in ("bsc", "bec") else modem,
        "decoder": settings.get(("Decoder", "Type (D)"), ""),
    }
    return tuple((name, value) for name, value in traits.items() if value)
