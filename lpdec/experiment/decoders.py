"""The decoders of a spec, and its sweeps."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

from lpdec.codes import Code
from lpdec.decoders.catalog import DECODERS
from lpdec.decoders.choice import Choice
from lpdec.decoders.choosing import canonical_name, checked_option, choose
from lpdec.decoders.definition import IntOption, Option, PartsOption
from lpdec.decoders.plugins import loading, objects
from lpdec.errors import InputError, suggest
from lpdec.experiment import fields
from lpdec.experiment.document import Mistakes, Node
from lpdec.experiment.fields import Misread, noting
from lpdec.experiment.spec import Curve

MAX_SWEEP = 1000


@dataclass(frozen=True)
class Entry:
    """A decoder as the spec gives it, before it meets a code."""

    node: Node
    #: A name, or a Python callable.
    source: Any
    label: str
    options: dict[str, Any]


def read_decoders(node: Node, folder: Path, mistakes: Mistakes) -> list[Entry]:
    """The value of the key `decoders`, with an entry for each step of a sweep."""
    entries: dict[str, Entry] = {}
    for item in fields.items(node, "decoders"):
        with noting(mistakes, item):
            for entry in _entries(item, folder, mistakes):
                if (other := entries.setdefault(entry.label, entry)) is not entry:
                    cure = "Give one its own, as in {name: B, depth: 6, label: B-deep}."
                    cure = "The sweep repeats itself." if other.node is item else cure
                    raise Misread(item.line, f"Two decoders have the label {entry.label!r}. {cure}")
    return list(entries.values())


def curves_of(
    codes: Mapping[Code, Node | None],
    decoders: list[Entry],
    folder: Path,
    mistakes: Mistakes,
) -> tuple[Curve, ...]:
    """Each decoder on each code or, for a code with a key `decoders`, those that it names."""
    curves, used, was_sound = [], set(), not mistakes
    for code, wanted in codes.items():
        if wanted and not was_sound:  # a name may be that of a decoder with a mistake
            continue
        for entry in _named(wanted, decoders, mistakes) if wanted else decoders:
            used.add(entry.label)
            with noting(mistakes, entry.node):
                choice = choose(entry.source, code, entry.options, folder)
                for reference in choice.modules:
                    choice.load(reference)
                curves.append(Curve(code, entry.label, choice))
    for entry in (x for x in decoders if x.label not in used and not mistakes):
        problem = f"No code has {entry.label!r} among its decoders"
        mistakes.add(
            entry.node.line, f"{problem}, so it would not run. Add it to one, or remove it."
        )
    return tuple(curves)


def has_rules(choice: Choice) -> bool:
    """Whether it, or any of its parts, has a rule of the user's."""
    return bool(choice.rules) or any(map(has_rules, choice.parts))


def _named(wanted: Node, decoders: list[Entry], mistakes: Mistakes) -> list[Entry]:
    """The decoders with some labels. The label of a sweep stands for all of its curves."""
    found: dict[str, Entry] = {}
    with noting(mistakes, wanted):
        for item in fields.items(wanted, "A code's decoders"):
            label = fields.text(item, "A label among a code's decoders")
            named = [x for x in decoders if x.label == label]
            if not (named := named or [x for x in decoders if x.label.startswith(f"{label} (")]):
                hint = suggest(label, [x.label for x in decoders])
                raise Misread(item.line, f"No decoder of the spec has the label {label!r}. {hint}")
            found |= {x.label: x for x in named}
    return list(found.values())


def _entries(node: Node, folder: Path, mistakes: Mistakes) -> Iterator[Entry]:
    given = node if isinstance(node.value, dict) else Node({"name": node}, node.line)
    if "name" not in given.value:
        raise Misread(node.line, "A decoder needs a 'name', as in {name: B, depth: 6}.")
    source, name = _source(given.value["name"], folder)
    keys = ["name", "label", *(DECODERS[name].options if name in DECODERS else given.value)]
    entries = fields.mapping(given, f"decoder {name}", keys, mistakes)
    values: dict[str, list[Any]] = {}
    swept = []
    for key in [key for key in entries if key not in ("name", "label")]:
        with noting(mistakes, entries[key]):
            steps = _sweep(
                entries[key], key, DECODERS[name].options[key] if name in DECODERS else None
            )
            values[key] = [_option(name, key, step) for step in steps or [entries[key]]]
            swept += [key] * bool(steps)
    if math.prod(map(len, values.values())) > MAX_SWEEP:
        raise Misread(node.line, f"The sweep has more than {MAX_SWEEP:,} curves. Split it.")
    settings = [dict(zip(values, chosen, strict=True)) for chosen in product(*values.values())]
    notes = [", ".join(f"{key}={_spelled(one[key])}" for key in swept) for one in settings]
    labels = _labels(entries.get("label"), name.removeprefix(objects.PREFIX), notes)
    for label, options in zip(labels, settings, strict=True):
        yield Entry(node, source, label, options)


def _source(node: Node, folder: Path) -> tuple[Any, str]:
    """What `choose` takes, and its name."""
    if callable(node.value):
        return node.value, objects.name_of(node.value)
    if isinstance(getattr(node.value, "choice", None), Choice):
        cure = "Give its name and options, or a function such as `lambda code: decoder`."
        raise Misread(node.line, f"A spec sets its decoders up itself, for each code. {cure}")
    name = canonical_name(fields.text(node, "A decoder's name"))
    if loading.is_reference(name):
        loading.load(name, folder)
    return name, name


def _sweep(node: Node, key: str, option: Option | None) -> list[Node]:
    """The values to sweep over, if any. A user's decoder may want a list, so it needs the word."""
    if isinstance(option, PartsOption):
        return []
    if isinstance(node.value, dict) and list(node.value) == ["sweep"]:
        return fields.items(node.value["sweep"], key)
    return fields.items(node, key) if option and isinstance(node.value, list) else []


def _option(name: str, key: str, node: Node) -> Any:
    if key.isdigit():  # what {iterations: 1,000} leaves
        raise InputError("Write numbers with a decimal point and no thousands separators.")
    if name in DECODERS and isinstance(DECODERS[name].options[key], IntOption):
        fields.unambiguous(node.text, key)
    if name in DECODERS and isinstance(DECODERS[name].options[key], PartsOption):
        _check_numbers(node)
    return checked_option(name, key, node.plain())


def _check_numbers(node: Node, key: str = "") -> None:
    """A number in a part of a composition is held to the same rules as one outside."""
    if isinstance(node.value, dict):
        for inner_key, inner in node.value.items():
            if inner_key.isdigit():
                _option("", inner_key, inner)
            _check_numbers(inner, inner_key)
    elif isinstance(node.value, list):
        for inner in node.value:
            _check_numbers(inner, key)
    elif any(isinstance(x.options.get(key), IntOption) for x in DECODERS.values()):
        fields.unambiguous(node.text, key)


def _spelled(value: Any) -> str:
    if callable(value):
        return objects.name_of(value).removeprefix(objects.PREFIX)
    if isinstance(value, float):
        return f"{value:.12g}"
    return value if isinstance(value, str) and value.isprintable() else _as_yaml(value)


def _as_yaml(value: Any) -> str:
    return str(value).lower() if isinstance(value, bool) else repr(value)


def _labels(node: Node | None, name: str, notes: list[str]) -> list[str]:
    if node and isinstance(node.value, list):
        if len(node.value) != len(notes):
            counts = f"{len(node.value)} entries for {len(notes)} curves"
            raise Misread(node.line, f"label has {counts}. Give one for each, or one for all.")
        return [fields.text(item, "label") for item in node.value]
    stem = fields.text(node, "label") if node else name
    return [f"{stem} ({note})" if note else stem for note in notes]
