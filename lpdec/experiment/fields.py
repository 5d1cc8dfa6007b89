"""Reading single values of a spec. Each function returns the value or raises `Misread`."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from lpdec import values
from lpdec.errors import InputError, suggest
from lpdec.experiment import document
from lpdec.experiment.document import Mistakes, Node
from lpdec.textfiles.paths import user_path

MAX_LABEL = 200


class Misread(InputError):
    """A mistake at a known line."""

    def __init__(self, line: int, message: str) -> None:
        super().__init__(message)
        self.line = line


@contextmanager
def noting(mistakes: Mistakes, node: Node) -> Iterator[None]:
    """Note a mistake made in the block, at the node's line if it has no better one, and go on."""
    try:
        yield
    except InputError as error:
        mistakes.add(getattr(error, "line", node.line), str(error))


def wrong(node: Node, name: str, expected: str) -> Misread:
    """The mistake of a value of the wrong type or range."""
    kinds = {dict: "a mapping", list: "a list", type(None): "empty"}
    found = kinds.get(type(node.value)) or repr((node.text or "")[:60])
    comma = re.fullmatch(r"-?\d+(,\d+)+", node.text or "")
    hint = " Write a decimal point, no thousands separators, and [...] for a list." if comma else ""
    return Misread(node.line, f"{name} must be {expected}, not {found}.{hint}")


def mapping(node: Node, name: str, keys: Iterable[str], mistakes: Mistakes) -> dict[str, Node]:
    """The entries with known keys. Other keys are noted as mistakes."""
    keys = list(keys)
    if not isinstance(node.value, dict):
        raise wrong(node, name, f"a mapping with keys from {', '.join(keys)}")
    for key in node.value:
        if key not in keys:
            hint = suggest(key, keys)
            if ":" in key:
                hint = "Put a space after the colon."
            elif key[:1].isdigit():
                hint = "Write numbers with a decimal point and no thousands separators."
            mistakes.add(node.key_lines.get(key, 0), f"Unknown key {key!r} in {name}. {hint}")
    return {key: value for key, value in node.value.items() if key in keys}


def items(node: Node, name: str) -> list[Node]:
    """A list's entries, or the one value given in place of a list."""
    if node.value is None or (isinstance(node.value, list) and not node.value):
        raise Misread(node.line, f"{name} is empty. Give at least one.")
    return node.value if isinstance(node.value, list) else [node]


def real(node: Node, name: str, low: float, high: float) -> float:
    """A number in a closed range."""
    with _as_typed(node, name):
        return values.real_number(_number(node), name, low, high)


def whole(node: Node, name: str, low: int, high: int) -> int:
    """A whole number in a closed range. It may be written as 1e6."""
    unambiguous(node.text, name)
    with _as_typed(node, name):
        return values.whole_number(_number(node), name, low, high)


def text(node: Node, name: str, longest: int = MAX_LABEL) -> str:
    """One line of text, as it was typed."""
    if not (node.text and node.text.strip()) or len(node.text) > longest:
        raise wrong(node, name, f"text of 1 to {longest} characters")
    if re.search(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]", node.text):
        raise wrong(node, name, "one line of printable text")
    return node.text.strip()


def flag(node: Node, name: str) -> bool:
    """True or false."""
    with _as_typed(node, name):
        return values.flag(node.value, name)


def path(node: Node, name: str, folder: Path = Path()) -> Path:
    """A path from `folder`, with `~` and variables expanded."""
    typed = text(node, name, longest=4000)
    return user_path(Path(typed) if node.is_path else typed, folder)


def unambiguous(typed: str | None, name: str) -> None:
    """Refuse a count such as 1.000, which is a thousand in much of the world."""
    if re.fullmatch(r"\+?[1-9]\d{0,2}(\.\d{3})+", typed := (typed or "").strip()):
        meanings = [typed.replace(".", ""), *[typed[:-4]] * bool(re.fullmatch(r"\d+\.000", typed))]
        raise InputError(
            f"{name}: {typed} is ambiguous, as the point may mark thousands. "
            f"Write {' or '.join(meanings)}."
        )


def one_of(node: Node, name: str, choices: tuple[str, ...]) -> str:
    """One of some words, in any letter case."""
    with _as_typed(node, name):
        return values.one_of(node.text, name, choices)


@contextmanager
def _as_typed(node: Node, name: str) -> Iterator[None]:
    """Report a wrong value at the node's line, and spelled as the user typed it."""
    try:
        yield
    except values.WrongValue as error:
        raise wrong(node, name, error.allowed) from None


def _number(node: Node) -> Any:
    """The node's value, with a number in quotes read as a number."""
    return document.number(node.value.strip()) if isinstance(node.value, str) else node.value
