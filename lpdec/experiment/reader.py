"""From a spec file or a dict to a `Spec`, finding every mistake before any work starts."""

import math
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from lpdec.codes import Code, load_code
from lpdec.codes.families import named_code
from lpdec.codes.files.matrix import integers
from lpdec.codes.limits import MAX_FILE_BYTES, MAX_LENGTH
from lpdec.codes.load import names_a_code
from lpdec.decoders.catalog import DECODERS
from lpdec.decoders.choice import SOLVERS, canonical_name, checked_option, choose
from lpdec.decoders.plugins import loading
from lpdec.errors import InputError
from lpdec.experiment import document, fields
from lpdec.experiment.document import Mistakes, Node
from lpdec.experiment.fields import Misread, noting
from lpdec.experiment.figures import FigureSpec, read_figures
from lpdec.experiment.spec import Curve, Spec
from lpdec.statistics.stopping import Stop
from lpdec.textfiles import text
from lpdec.textfiles.paths import user_path
from lpdec.textfiles.sheet import read_sheet

MAX_SPEC_BYTES = 2**20
MAX_GRID = 10_000
MAX_POINTS = 100_000
MAX_SNR_DB = 300
MAX_FRAMES = 10**15

_ALIASES = {"codes": "code", "decoder": "decoders", "figure": "figures"}
_EXAMPLES = {"code": "BCH[63,39,9]", "decoders": "[NSA, C, ML]", "snr_db": "[2, 3, 4]"}

SpecSource = str | os.PathLike[str] | Mapping[str, Any]


def read_spec(source: SpecSource) -> Spec:
    """Read and check a spec.

    >>> spec = read_spec({"code": "BCH(63,39)", "decoders": ["C"], "snr_db": 3})
    >>> spec.curves[0].code.name, spec.snr_db, spec.stop.errors
    ('BCH[63,39,9]', (3.0,), 100)
    """
    if isinstance(source, Mapping):
        return _read(document.wrap(source), Mistakes("spec"), Path(), "experiment")
    path = user_path(source)
    mistakes = Mistakes(str(path))
    content = text.read_text(path, MAX_SPEC_BYTES)
    name = path.stem if path.stem.strip(".") else "experiment"
    return _read(document.parse(content, mistakes), mistakes, path.parent, name)


def _read(root: Node, mistakes: Mistakes, folder: Path, name: str) -> Spec:
    readers: dict[str, Callable[[Node], Any]] = {
        "code": lambda node: _codes(node, folder, mistakes),
        "decoders": lambda node: _decoders(node, folder, mistakes),
        "snr_db": lambda node: _grid(node, mistakes),
        "stop": lambda node: _limits(node, mistakes),
        "seed": lambda node: fields.whole(node, "seed", 0, 2**128),
        "solver": lambda node: fields.one_of(node, "solver", SOLVERS),
        "record": lambda node: fields.one_of(node, "record", ("all", "errors")),
        "sampling": lambda node: fields.one_of(node, "sampling", ("plain", "importance")),
        "output": lambda node: fields.path(node, "output"),
        "figures": lambda node: read_figures(node, mistakes),
    }
    values: dict[str, Any] = {
        "stop": {},
        "seed": 1,
        "solver": "native",
        "record": "all",
        "sampling": "plain",
        "output": Path("results", name),
        "figures": (FigureSpec(),),
    }
    with noting(mistakes, root):
        for key, node in _top_level(root, list(readers), mistakes).items():
            with noting(mistakes, node):
                values[key] = readers[key](node)
    codes, decoders = values.pop("code", []), values.pop("decoders", [])
    if len(codes) * len(decoders) * len(values.get("snr_db", [0])) > MAX_POINTS:
        mistakes.add(0, f"The spec has more than {MAX_POINTS:,} points. Split it.")
        raise mistakes.error()
    curves = _curves(codes, decoders, folder, mistakes)
    if mistakes:
        raise mistakes.error()
    values["stop"] = _stop_rule(values["stop"], values["sampling"])
    return Spec(curves, **values)


def _top_level(root: Node, keys: list[str], mistakes: Mistakes) -> dict[str, Node]:
    entries = fields.mapping(root, "the spec", [*keys, *_ALIASES], mistakes)
    for alias, key in _ALIASES.items():
        if alias in entries and key in entries:
            mistakes.add(root.key_lines.get(alias, 0), f"Give {key!r} or {alias!r}, not both.")
        elif alias in entries:
            entries[key] = entries[alias]
        entries.pop(alias, None)
    for key, example in _EXAMPLES.items():
        if key not in entries:
            mistakes.add(0, f"The key {key!r} is missing. Add a line such as '{key}: {example}'.")
    return entries


def _codes(node: Node, folder: Path, mistakes: Mistakes) -> list[Code]:
    codes: dict[str, Code] = {}
    for entry in fields.items(node, "code"):
        with noting(mistakes, entry):
            code = _code(entry, folder, mistakes)
            if codes.setdefault(code.name, code) is not code:
                cure = "Remove one, or give it a 'label'."
                raise Misread(entry.line, f"Two codes are called {code.name!r}. {cure}")
    return list(codes.values())


def _code(node: Node, folder: Path, mistakes: Mistakes) -> Code:
    given = node if isinstance(node.value, dict) else Node({"name": node}, node.line)
    keys = ("name", "file", "matrix", "variable", "transpose", "lifting", "automorphisms", "label")
    entries = fields.mapping(given, "a code", keys, mistakes)
    if ("name" in entries) == ("file" in entries):
        example = "{file: g.txt, matrix: generator}"
        raise Misread(node.line, f"A code needs a 'file' or a 'name', as in {example}.")
    source = entries.get("name") or entries["file"]
    options: dict[str, Any] = {
        "name" if key == "label" else key: fields.text(entries[key], key)
        for key in ("matrix", "variable", "label")
        if key in entries
    }
    if "transpose" in entries:
        options["transpose"] = fields.flag(entries["transpose"], "transpose")
    if "lifting" in entries:
        options["lifting"] = fields.whole(entries["lifting"], "lifting", 1, MAX_LENGTH)
    if "automorphisms" in entries:
        options["automorphisms"] = _permutations(entries["automorphisms"], folder)
    if isinstance(source.value, Code | np.ndarray):
        return load_code(source.value, **options)
    if "name" in entries and names_a_code(fields.text(source, "code", 4000), folder):
        return load_code(named_code(fields.text(source, "code")), **options)
    return load_code(fields.path(source, "code", folder), **options)


def _permutations(node: Node, folder: Path) -> Any:
    """Lists of positions, in the spec or in a file with one a line."""
    if not isinstance(node.value, str):
        return node.plain()
    path = fields.path(node, "automorphisms", folder)
    sheet = read_sheet(text.read_text(path, MAX_FILE_BYTES), str(path))
    return [integers(sheet, row) for row in sheet.rows]


@dataclass(frozen=True)
class _Entry:
    """A decoder as the spec gives it, before it meets a code."""

    node: Node
    name: str
    label: str
    options: dict[str, Any]


def _decoders(node: Node, folder: Path, mistakes: Mistakes) -> list[_Entry]:
    entries: dict[str, _Entry] = {}
    for item in fields.items(node, "decoders"):
        with noting(mistakes, item):
            entry = _decoder(item, folder, mistakes)
            if entries.setdefault(entry.label, entry) is not entry:
                cure = "Give one its own, as in {name: B, depth: 6, label: B-deep}."
                raise Misread(item.line, f"Two decoders have the label {entry.label!r}. {cure}")
    return list(entries.values())


def _decoder(node: Node, folder: Path, mistakes: Mistakes) -> _Entry:
    given = node if isinstance(node.value, dict) else Node({"name": node}, node.line)
    if "name" not in given.value:
        raise Misread(node.line, "A decoder needs a 'name', as in {name: B, depth: 6}.")
    name = canonical_name(fields.text(given.value["name"], "A decoder's name"))
    keys = ["name", "label", *(DECODERS[name].options if name in DECODERS else given.value)]
    entries = fields.mapping(given, f"decoder {name}", keys, mistakes)
    label = fields.text(entries["label"], "label") if "label" in entries else name
    if loading.is_reference(name):
        loading.load(name, folder)
    options = {}
    for key in [key for key in entries if key not in ("name", "label")]:
        with noting(mistakes, entries[key]):
            if key.isdigit():  # what {iterations: 1,000} leaves
                raise InputError("Write numbers with a decimal point and no thousands separators.")
            if not loading.is_reference(name):
                fields.unambiguous(entries[key].text, key)
            options[key] = checked_option(name, key, entries[key].plain())
    return _Entry(node, name, label, options)


def _curves(
    codes: list[Code], decoders: list[_Entry], folder: Path, mistakes: Mistakes
) -> tuple[Curve, ...]:
    curves = []
    for code in codes:
        for entry in decoders:
            with noting(mistakes, entry.node):
                choice = choose(entry.name, code, entry.options, folder)
                curves.append(Curve(code, entry.label, choice))
    return tuple(curves)


def _grid(node: Node, mistakes: Mistakes) -> tuple[float, ...]:
    if isinstance(node.value, dict):
        values = _range(node, mistakes)
    else:
        values = [_decibels(item, "snr_db") for item in fields.items(node, "snr_db")]
    if len(values) > MAX_GRID:
        raise Misread(node.line, f"snr_db has more than {MAX_GRID:,} values.")
    grid = tuple(round(value, 9) + 0.0 for value in values)
    for before, after in pairwise(grid):
        if after <= before:
            problem = f"has {after:g} twice" if after == before else f"runs backward at {after:g}"
            raise Misread(node.line, f"snr_db {problem}. List rising values, with decimal points.")
    return grid


def _decibels(node: Node, name: str) -> float:
    return fields.real(node, name, -MAX_SNR_DB, MAX_SNR_DB)


def _range(node: Node, mistakes: Mistakes) -> list[float]:
    keys = ("start", "stop", "step")
    entries = fields.mapping(node, "snr_db", keys, mistakes)
    if missing := [key for key in keys if key not in entries]:
        example = "{start: 1, stop: 5, step: 0.5}"
        raise Misread(node.line, f"snr_db lacks {' and '.join(missing)}. Write it as {example}.")
    start, stop = (_decibels(entries[key], f"snr_db's {key}") for key in keys[:2])
    if stop < start:
        raise Misread(node.line, f"snr_db runs backward, from {start:g} to {stop:g}. Swap them.")
    step = fields.real(entries["step"], "snr_db's step", 1e-9, 2 * MAX_SNR_DB)
    count = math.floor((stop - start) / step + 1e-9) + 1
    return [start + index * step for index in range(min(count, MAX_GRID + 1))]


def _limits(node: Node, mistakes: Mistakes) -> dict[str, Any]:
    entries = fields.mapping(node, "stop", ("errors", "frames", "precision", "fer_floor"), mistakes)
    limits: dict[str, Any] = {}
    for key, entry in entries.items():
        with noting(mistakes, entry):
            if key in ("errors", "frames"):
                limits[key] = fields.whole(entry, key, 1, MAX_FRAMES)
            else:
                limits[key] = fields.real(entry, key, 1e-4 if key == "precision" else 1e-300, 1)
    return limits


def _stop_rule(limits: dict[str, Any], sampling: str) -> Stop:
    weighted = sampling == "importance"
    if not limits.keys() - {"fer_floor"}:
        limits |= {"precision": 0.1} if weighted else {"errors": 100}
        limits["frames"] = 10**6
    if weighted and "errors" in limits:
        # Biased frames fail all the time, so their count says nothing: ask for as much precision.
        limits["precision"] = max(limits.get("precision", 0), 1.96 / limits.pop("errors") ** 0.5)
    return Stop(**{"frames": 10**7 if weighted else 10**9, **limits})
