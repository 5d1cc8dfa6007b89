"""From a spec file or a dict to a `Spec`, finding every mistake before any work starts."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from lpdec.channels.catalog import Axis
from lpdec.codes import Code
from lpdec.decoders.catalog import DECODERS
from lpdec.decoders.choice import SOLVERS, canonical_name, checked_option, choose
from lpdec.decoders.definition import Whole
from lpdec.decoders.plugins import loading
from lpdec.errors import InputError
from lpdec.experiment import document, fields
from lpdec.experiment.codes import read_codes
from lpdec.experiment.document import Mistakes, Node
from lpdec.experiment.fields import Misread, noting
from lpdec.experiment.figures import FigureSpec, read_figures
from lpdec.experiment.grid import GRID_KEYS, read_grid
from lpdec.experiment.spec import Curve, Spec
from lpdec.statistics.stopping import MAX_WEIGHTED_FRAMES, Stop
from lpdec.textfiles import text
from lpdec.textfiles.paths import user_path

MAX_SPEC_BYTES = 2**20
MAX_POINTS = 100_000
MAX_FRAMES = 10**15

_ALIASES = {"codes": "code", "decoder": "decoders", "figure": "figures"}
_EXAMPLES = {"code": "BCH[63,39,9]", "decoders": "[NSA, C, ML]"}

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
        "code": lambda node: read_codes(node, folder, mistakes),
        "decoders": lambda node: _decoders(node, folder, mistakes),
        "stop": lambda node: _limits(node, mistakes),
        "seed": lambda node: fields.whole(node, "seed", 0, 2**128),
        "solver": lambda node: fields.one_of(node, "solver", SOLVERS),
        "record": lambda node: fields.one_of(node, "record", ("all", "errors")),
        "sampling": lambda node: fields.one_of(node, "sampling", ("plain", "importance", "auto")),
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
        entries = _top_level(root, [*readers, "channel", *GRID_KEYS], mistakes)
        for key in (key for key in entries if key in readers):
            with noting(mistakes, entries[key]):
                values[key] = readers[key](entries[key])
        values["axis"], values["snr_db"] = read_grid(entries, mistakes)
        if values["sampling"] != "plain":
            _check_sampling(entries["sampling"], values["sampling"], values["axis"], values["stop"])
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
            if name in DECODERS and isinstance(DECODERS[name].options[key], Whole):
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


def _check_sampling(node: Node, sampling: str, axis: Axis, limits: dict[str, Any]) -> None:
    if sampling == "importance" and not axis.kind.can_be_weighted:
        problem = f"Importance sampling is for AWGN, the BSC and the BEC, not {axis.kind.title}"
        raise Misread(node.line, f"{problem}. Use 'sampling: plain'.")
    if sampling == "auto" and limits.keys() - {"fer_floor"} == {"frames"}:
        problem = "'sampling: auto' picks the cheaper way to a precision, and stop names none"
        raise Misread(node.line, f"{problem}. Add 'errors' or 'precision' to stop.")


def _stop_rule(limits: dict[str, Any], sampling: str) -> Stop:
    weighted = sampling == "importance"
    if not limits.keys() - {"fer_floor"}:
        limits |= {"precision": 0.1} if weighted else {"errors": 100}
        limits |= {} if sampling == "auto" else {"frames": 10**6}
    rule = Stop(**{"frames": MAX_WEIGHTED_FRAMES if weighted else 10**9, **limits})
    return rule.for_weighted_frames() if weighted else rule
