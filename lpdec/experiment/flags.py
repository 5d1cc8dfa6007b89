"""A spec from the flags of `lpdec simulate`. They become a text, which is what runs."""

import json
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from lpdec.errors import InputError
from lpdec.experiment import document
from lpdec.experiment.document import Mistakes
from lpdec.experiment.reader import read_tree
from lpdec.experiment.spec import STORED_HEADER, Spec

_GRIDS = {"snr": "snr_db", "esn0": "esn0_db", "probability": "probability"}
_LIMITS = ("errors", "frames", "precision")
_SETTINGS = ("channel", "sampling", "record", "seed", "solver")


def spec_from_flags(flags: Mapping[str, Any], out: Path | None) -> Spec:
    """Flags go by their names without dashes. Those that may be repeated are tuples."""
    grids = [flag for flag in _GRIDS if flags.get(flag)]
    _require_all(flags, grids, out)
    assert out
    lines = [("", STORED_HEADER)]  # each with the flag that it is from
    for flag, key in ("code", "code"), ("decoder", "decoders"):
        lines += [(flag, f"{key}:"), *((flag, f"  - {_entry(flag, x)}") for x in flags[flag])]
    for flag in grids:
        levels = [_scalar(x) for typed in flags[flag] for x in _levels(flag, typed)]
        lines.append((flag, f"{_GRIDS[flag]}: [{', '.join(levels)}]"))
    if limits := [flag for flag in _LIMITS if flags.get(flag) is not None]:
        lines += [("", "stop:"), *((x, f"  {x}: {_scalar(flags[x])}") for x in limits)]
    lines += [(x, f"{x}: {_scalar(flags[x])}") for x in _SETTINGS if flags.get(x) is not None]
    for key, path in ("output", out), ("base_folder", Path()):
        lines.append(("out", f"{key}: {_scalar(str(path.absolute()).replace('$', '$$'))}"))

    text = "".join(f"{line}\n" for _, line in lines)
    places = {number: f"--{flag}" for number, (flag, _) in enumerate(lines, 1) if flag}
    mistakes = Mistakes("The flags", places)
    spec = read_tree(document.parse(text, mistakes), mistakes, Path(), "experiment")
    return replace(spec, output=out, text=text)


def _require_all(flags: Mapping[str, Any], grids: list[str], out: Path | None) -> None:
    discrete = (flags.get("channel") or "").lower() in ("bsc", "bec")
    wanted = {
        "--code 'BCH[63,39]'": flags.get("code"),
        "--decoder C": flags.get("decoder"),
        "--probability 0.01:0.01:0.05" if discrete else "--snr 1:0.5:4": grids,
        "--out results/mine": out,
    }
    if missing := [example for example, given in wanted.items() if not given]:
        raise InputError(
            f"Give a spec file, or flags that stand for one. Missing: {' '.join(missing)}\n"
            "`lpdec init` writes a spec to start from."
        )


def _scalar(typed: str) -> str:
    plain = document.number(typed) is not None or re.fullmatch(r"[A-Za-z]+", typed)
    return typed if plain else json.dumps(typed, ensure_ascii=not typed.isprintable())


def _entry(flag: str, typed: str) -> str:
    """A name, a path, or a mapping as in a spec."""
    if not typed.lstrip().startswith("{") or Path(typed[:200]).exists():
        return _scalar(typed)
    line = " ".join(typed.strip().splitlines())
    document.parse(line, Mistakes(f"--{flag}", {}))  # alone, an open bracket spoils no other flag
    return line


def _levels(flag: str, typed: str) -> list[str]:
    if found := re.fullmatch(r"\s*(-?\d+),(\d+)\s*", typed):
        meanings = f"{found[1]}.{found[2]} for one value, or '{found[1]} {found[2]}' for two"
        raise InputError(f"--{flag} {typed} is ambiguous. Write {meanings}.")
    inner = re.sub(r"\s*:\s*", ":", typed.strip().removeprefix("[").removesuffix("]").strip())
    if re.search(r"\d,\d", inner) and re.search(r"[\s;]", inner):
        raise InputError(f"--{flag} {typed} is ambiguous. Write numbers with a decimal point.")
    if re.search(r":[^.]*\d,\d|\d,\d+:", inner) and "." not in inner:
        cure = f"Write numbers with a decimal point, and --{flag} once for each range."
        raise InputError(f"--{flag} {typed} is ambiguous. {cure}")
    return re.split(r"\s*[,;]\s*|\s+", inner)
