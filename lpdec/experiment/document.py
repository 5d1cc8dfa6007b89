"""YAML as a tree of plain values that remember their lines.

PyYAML only parses. None of its constructors runs, so no tag can build an object.
"""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any

import numpy as np
import yaml

from lpdec.codes import Code
from lpdec.errors import InputError

MAX_DEPTH = 20
MAX_VALUES = 1_000_000  # after aliases are expanded

_STANDARD = "tag:yaml.org,2002:"
_SAFE_TAGS = {"str", "int", "float", "bool", "null", "seq", "map"}
_WORDS = {
    **dict.fromkeys(("true", "yes", "on"), True),
    **dict.fromkeys(("false", "no", "off"), False),
    **dict.fromkeys(("", "~", "null")),
}
_NUMBER = re.compile(r"[-+]?(\d+(_\d+)*\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)

# YAML would split BCH[63,39,9] at its commas inside [...] or {...}, so while it parses, the
# punctuation of a code's name is replaced by private-use characters.
_CODE_NAME = re.compile(
    r"(?<=[A-Za-z]) ?(\[ *\d+( *[,;] *\d+){0,2} *\]|\( *\d+( *[,;] *\d+){0,2} *\))"
)
# The keys whose value is a number, and those whose value is a word or a mapping.
_NUMBER_KEYS = (
    "seed",
    "errors",
    "frames",
    "precision",
    "fer_floor",
    "probability",
    "snr",
    "snr_db",
    "ebn0_db",
    "esn0_db",
)
_WORD_KEYS = (
    "channel",
    "solver",
    "record",
    "sampling",
    "output",
    "stop",
    "base_folder",
    "figure",
    "figures",
)
_HIDE = str.maketrans("[],", "\U000f0001\U000f0002\U000f0003")
_REVEAL = {hidden: shown for shown, hidden in _HIDE.items()}


@dataclass(frozen=True)
class Node:
    """A scalar, a list of nodes, or a dict of nodes by key."""

    value: Any
    line: int = 0  # 0 if the spec is not from a file
    text: str | None = None  # a scalar as it was typed
    key_lines: dict[str, int] = field(default_factory=dict)
    is_path: bool = False  # given as a Path, and so to be taken as it is

    def plain(self) -> Any:
        """The value without its lines."""
        if isinstance(self.value, dict):
            return {key: node.plain() for key, node in self.value.items()}
        if isinstance(self.value, list):
            return [node.plain() for node in self.value]
        return self.value


class Mistakes:
    """Collects what is wrong with a spec, so that the user hears of it all at once."""

    def __init__(self, source: str, places: Mapping[int, str] | None = None) -> None:
        """`places` names the lines of a text that the user has not seen."""
        self._source, self._places = source, places
        self._found: dict[tuple[int, str], None] = {}

    def add(self, line: int, message: str) -> None:
        """Note a mistake."""
        self._found[line, message] = None

    def error(self) -> InputError:
        """An error that lists the mistakes in the order of their lines."""
        found = sorted(self._found, key=lambda mistake: mistake[0])
        lines = [f"{self._place(line)}: {text}" for line, text in found[:20]]
        return InputError(
            "\n".join(lines + [f"... and {len(found) - 20} more."] * (len(found) > 20))
        )

    def _place(self, line: int) -> str:
        if self._places is not None:
            return self._places.get(line, self._source)
        return f"{self._source}, line {line}" if line else self._source

    def __bool__(self) -> bool:
        return bool(self._found)


def parse(text: str, mistakes: Mistakes) -> Node:
    """The tree of a YAML text. Raises if there is no tree to be had."""
    try:
        return _TreeBuilder(mistakes).build(_tidied(text, mistakes))
    except yaml.MarkedYAMLError as error:
        marks = [mark.line + 1 for mark in (error.context_mark, error.problem_mark) if mark]
        began = f" ({error.context} from line {marks[0]})" if marks[0] != marks[-1] else ""
        cure = "Check the indentation and brackets, and quote text that holds ':', ',' or '['."
        mistakes.add(marks[-1], f"This is not valid YAML: {error.problem}{began}. {cure}")
    except yaml.YAMLError as error:
        mistakes.add(0, f"This is not valid YAML: {str(error).splitlines()[0]}.")
    raise mistakes.error()


def wrap(value: Any, depth: int = 0) -> Node:
    """The tree of a spec given as Python values."""
    if depth > MAX_DEPTH:
        raise InputError(f"The spec is nested more than {MAX_DEPTH} deep.")
    if hasattr(value, "to_numpy"):  # of pandas
        value = value.to_numpy()
    if isinstance(value, np.generic) or (isinstance(value, np.ndarray) and value.ndim < 2):
        value = value.tolist()
    if isinstance(value, Mapping):
        return Node({str(key): wrap(item, depth + 1) for key, item in value.items()})
    if isinstance(value, list | tuple | range):
        return Node([wrap(item, depth + 1) for item in value[: MAX_VALUES + 1]])
    if isinstance(value, os.PathLike):
        return Node(os.fspath(value), text=os.fspath(value), is_path=True)
    if isinstance(value, set | frozenset):
        return wrap(sorted(value, key=str), depth)
    is_object = isinstance(value, Code | np.ndarray | None) or hasattr(value, "tocoo")
    is_object = is_object or callable(value) or hasattr(value, "choice")  # a decoder
    return Node(value, text=None if is_object else str(value))


def number(text: str) -> int | float | None:
    """The number that a text spells, if any. Unlike in YAML 1.1, 1e6 is one and 010 is ten."""
    if len(text) > 100 or not _NUMBER.fullmatch(text):
        return None
    return int(text) if text.lstrip("+-").replace("_", "").isdigit() else float(text)


def scalar_value(text: str) -> Any:
    """What an unquoted scalar stands for: a number, a truth value, None or the text."""
    spelled = number(text)
    return _WORDS.get(text.lower(), text) if spelled is None else spelled


def _tidied(text: str, mistakes: Mistakes) -> str:
    """Put right what people type and YAML rejects or misreads, keeping the line numbers."""
    # Where one more tab carries on a list item's mapping, a tab is as wide as the item's dash.
    text = text.expandtabs(2 if re.search(r"(?m)^(\t*)- \w+: +\w.*\n\1\t\w+: ", text) else 8)
    if first := re.match(r"(\s*)(\w[^:\n]*)\n(?=[^:]*:)", text):
        if _is_setting(line := first[2].partition("#")[0].strip()):
            mistakes.add(
                first[1].count("\n") + 1,
                f"{line[:60]!r} lacks its colon. Write a setting as in 'seed: 7' or "
                "'stop: {errors: 100}', or make a title a comment with #.",
            )
            raise mistakes.error()
        text = first[1] + text[first.end(2) :]
    text = re.sub(r"\b((?:start|stop|step|precision): *-?\d+),(?=\d)", r"\1.", text)
    text = re.sub(
        r"(?m)^(snr_db|e[bs]n0_db|probability): *\[?([-+\d,. ]*;[-+\d,.; ]*)\]?",
        _from_semicolons,
        text,
    )
    return _CODE_NAME.sub(lambda name: name[0].translate(_HIDE), text)


def _is_setting(line: str) -> bool:
    """Whether a first line with no colon is a key and its value, and not a title.

    >>> [_is_setting(x) for x in ("Seed 7", "erors 5e3", "n=63", "Figure 3", "Errors of BCH codes")]
    [True, True, True, False, False]
    """
    key, equals, value = re.split(r"(?<=\w)\b *(=?) *", line + " ", maxsplit=1)
    if equals or get_close_matches(key.lower(), _NUMBER_KEYS, cutoff=0.8):
        return bool(equals or re.match(r"[-+.\[]*\d", value))
    is_one_value = re.fullmatch(r"\S+ |[\[{].*", value) and not (
        key.istitle() and value[0].isdigit()
    )
    return key.lower() in _WORD_KEYS and bool(is_one_value)


def _from_semicolons(found: re.Match[str]) -> str:
    return f"{found[1]}: [{found[2].replace(',', '.').replace(';', ', ')}] "


class _TreeBuilder:
    """Builds nodes from the parser's events, within the limits on depth and size."""

    def __init__(self, mistakes: Mistakes) -> None:
        self._mistakes = mistakes
        self._anchors: dict[str | None, tuple[Node, int]] = {}
        self._values = 0

    def build(self, text: str) -> Node:
        skipped = yaml.StreamStartEvent, yaml.DocumentStartEvent, yaml.DocumentEndEvent
        events = yaml.parse(text, Loader=yaml.SafeLoader)
        self._events = (event for event in events if not isinstance(event, skipped))
        documents = [node for node in self._until(yaml.StreamEndEvent, 0) if node.value is not None]
        if len(documents) > 1:
            self._mistakes.add(documents[1].line, "A second document starts here. Use one a file.")
        return documents[0] if documents else Node(None)

    def _until(self, end: type, depth: int) -> list[Node]:
        nodes = []
        while not isinstance(event := next(self._events), end):
            nodes.append(self._node(event, depth))
        return nodes

    def _fail(self, line: int, message: str) -> InputError:
        self._mistakes.add(line, message)
        return self._mistakes.error()

    def _node(self, event: Any, depth: int) -> Node:
        line, before = event.start_mark.line + 1, self._values
        self._values += 1
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._fail(line, f"*{event.anchor} names no finished anchor. Quote any text.")
            self._values += self._anchors[event.anchor][1]
        if depth > MAX_DEPTH:
            raise self._fail(line, f"The spec is nested more than {MAX_DEPTH} deep.")
        if self._values > MAX_VALUES:
            raise self._fail(line, f"The spec holds more than {MAX_VALUES:,} values.")
        if isinstance(event, yaml.AliasEvent):
            return self._anchors[event.anchor][0]
        if event.tag and event.tag.removeprefix(_STANDARD) not in _SAFE_TAGS:
            tag = event.tag.replace(_STANDARD, "!!")
            raise self._fail(line, f"The tag {tag} is not allowed. A spec holds plain values.")

        if isinstance(event, yaml.SequenceStartEvent):
            node = Node(self._until(yaml.SequenceEndEvent, depth + 1), line)
        elif isinstance(event, yaml.MappingStartEvent):
            node = self._mapping(self._until(yaml.MappingEndEvent, depth + 1), line)
        else:
            node = _scalar(event, line)
        if event.anchor:
            self._anchors[event.anchor] = node, self._values - before
        return node

    def _mapping(self, nodes: list[Node], line: int) -> Node:
        mapping = Node({}, line)
        merged: list[Node] = []
        for key, value in zip(nodes[::2], nodes[1::2], strict=True):
            if key.text is None:
                self._mistakes.add(key.line, "A key must be a word.")
            elif key.text == "<<":
                others = value.value if isinstance(value.value, list) else [value]
                if all(isinstance(other.value, dict) for other in others):
                    merged += others  # the earlier mapping wins
                else:
                    self._mistakes.add(key.line, "<< merges mappings, as in <<: [*a, *b].")
            elif key.text in mapping.value:
                first = mapping.key_lines[key.text]
                message = f"The key {key.text!r} is repeated (first on line {first}). Keep one."
                self._mistakes.add(key.line, message)
            else:
                mapping.value[key.text], mapping.key_lines[key.text] = value, key.line
        for other in merged:
            for name in [name for name in other.value if name not in mapping.value]:
                mapping.value[name], mapping.key_lines[name] = other.value[name], line
        return mapping


def _scalar(event: Any, line: int) -> Node:
    text = event.value.translate(_REVEAL)
    if event.style or event.tag == f"{_STANDARD}str":
        return Node(text, line, text)
    return Node(scalar_value(text), line, text)
