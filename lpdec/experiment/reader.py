"""From a spec file or a dict to a `Spec`, finding every mistake before any work starts."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from lpdec.bounds.catalog import BOUNDS
from lpdec.channels.catalog import Axis
from lpdec.decoders.catalog import DECODERS
from lpdec.decoders.choosing import SOLVERS
from lpdec.experiment import document, fields
from lpdec.experiment.codes import code_labels, read_codes
from lpdec.experiment.decoders import curves_of, has_rules, read_decoders
from lpdec.experiment.document import Mistakes, Node
from lpdec.experiment.fields import Misread, noting
from lpdec.experiment.figures import FigureSpec, read_figures
from lpdec.experiment.grid import GRID_KEYS, read_grid
from lpdec.experiment.spec import RECORDS, Spec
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
        return read_tree(document.wrap(source), Mistakes("spec"), Path(), "experiment")
    path = user_path(source)
    mistakes = Mistakes(str(path))
    content = text.read_text(path, MAX_SPEC_BYTES)
    name = path.stem if path.stem.strip(".") else "experiment"
    return read_tree(document.parse(content, mistakes), mistakes, path.parent, name)


def read_tree(root: Node, mistakes: Mistakes, folder: Path, name: str) -> Spec:
    """The spec in a parsed document. `name` is that of its results folder, if it gives none."""
    readers: dict[str, Callable[[Node], Any]] = {
        "code": lambda node: read_codes(node, folder, mistakes),
        "decoders": lambda node: read_decoders(node, folder, mistakes),
        "stop": lambda node: read_limits(node, mistakes),
        "seed": lambda node: fields.whole(node, "seed", 0, 2**128),
        "solver": lambda node: fields.one_of(node, "solver", SOLVERS),
        "record": lambda node: fields.one_of(node, "record", RECORDS),
        "sampling": lambda node: fields.one_of(node, "sampling", ("plain", "importance", "auto")),
        "output": lambda node: fields.path(node, "output"),
        "figures": lambda node: read_figures(node, mistakes, _has_plug_in(values)),
    }
    values: dict[str, Any] = {
        "stop": {},
        "seed": 1,
        "solver": "native",
        "record": None,
        "sampling": "plain",
        "output": Path("results", name),
        "figures": (FigureSpec(),),
    }
    with noting(mistakes, root):
        entries = _top_level(root, [*readers, "channel", *GRID_KEYS, "base_folder"], mistakes)
        if "base_folder" in entries:
            folder = _folder(entries["base_folder"], folder)
        for key in sorted((key for key in entries if key in readers), key="figures".__eq__):
            with noting(mistakes, entries[key]):
                values[key] = readers[key](entries[key])
        values["code_labels"] = code_labels(entries.get("code"))
        values["axis"], values["snr_db"] = read_grid(entries, mistakes)
        if values["sampling"] != "plain":
            _check_sampling(entries["sampling"], values["sampling"], values["axis"], values["stop"])
        for name in (name for figure in values["figures"] for name in figure.bounds):
            with noting(mistakes, entries["figures"]):
                BOUNDS[name].check(values["axis"])
    codes, decoders = values.pop("code", {}), values.pop("decoders", [])
    if len(codes) * len(decoders) * len(values.get("snr_db", [0])) > MAX_POINTS:
        mistakes.add(0, f"The spec has more than {MAX_POINTS:,} points. Split it.")
        raise mistakes.error()
    curves = curves_of(codes, decoders, folder, mistakes)
    for label in dict.fromkeys(x.label for x in curves if has_rules(x.choice)):
        if "axis" in values and values["axis"].channel == "bec":
            mistakes.add(0, f"No LP is solved on the BEC, so the rule of {label} would never run.")
    if mistakes:
        raise mistakes.error()
    values["stop"] = stop_rule(values["stop"], values["sampling"])
    return Spec(curves, **values)


def _has_plug_in(values: Mapping[str, Any]) -> bool:
    """Whether a decoder is a user's, or may have one among its parts."""
    return any(
        entry.source not in list(DECODERS) or entry.options.keys() & {"stages", "of"}
        for entry in values.get("decoders", ())
    )


def _folder(node: Node, own: Path) -> Path:
    if not (folder := fields.path(node, "base_folder", own)).is_dir():
        raise Misread(node.line, f"base_folder: {folder} is not a folder.")
    return folder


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


def read_limits(node: Node, mistakes: Mistakes) -> dict[str, Any]:
    """The limits that the key `stop` gives."""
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


def stop_rule(limits: Mapping[str, Any], sampling: str) -> Stop:
    """The rule with these limits, and with the defaults that they leave open."""
    limits, weighted = dict(limits), sampling == "importance"
    if not limits.keys() - {"fer_floor"}:
        limits |= {"precision": 0.1} if weighted else {"errors": 100}
        limits |= {} if sampling == "auto" else {"frames": 10**6}
    rule = Stop(**{"frames": MAX_WEIGHTED_FRAMES if weighted else 10**9, **limits})
    return rule.for_weighted_frames() if weighted else rule
