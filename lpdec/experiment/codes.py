"""The codes of a spec."""

import logging
from pathlib import Path
from typing import Any

import numpy as np

from lpdec.codes import Code, load_code
from lpdec.codes.families import MAPPED_FAMILIES, named_code
from lpdec.codes.families.polar_orders import NAMED_ORDERS
from lpdec.codes.files.matrix import integers
from lpdec.codes.limits import MAX_FILE_BYTES, MAX_LENGTH
from lpdec.codes.load import OPTIONS, names_a_code
from lpdec.codes.matrices import what_was_read
from lpdec.codes.positions import is_listing
from lpdec.experiment import document, fields
from lpdec.experiment.document import Mistakes, Node
from lpdec.experiment.fields import Misread, noting
from lpdec.textfiles import text
from lpdec.textfiles.sheet import read_sheet

log = logging.getLogger(__name__)

_FAMILY_KEYS = (key for family in MAPPED_FAMILIES.values() for key in family.keys)
_KEYS = tuple(dict.fromkeys(("name", "file", *MAPPED_FAMILIES, *_FAMILY_KEYS, *OPTIONS)))


def read_codes(node: Node, folder: Path, mistakes: Mistakes) -> dict[Code, Node | None]:
    """The codes that the key `codes` gives, each with its own key `decoders` if it has one."""
    codes: dict[Code, Node | None] = {}
    names: set[str] = set()
    for entry in [node] if _is_matrix(node) else fields.items(node, "code"):
        with noting(mistakes, entry):
            code = _code(entry, folder, mistakes)
            if code.name in names and code not in codes:
                cure = "Remove one, or give it a 'label'."
                raise Misread(entry.line, f"Two codes are called {code.name!r}. {cure}")
            names.add(code.name)
            codes[code] = entry.value.get("decoders") if isinstance(entry.value, dict) else None
    return codes


def code_labels(node: Node | None) -> frozenset[str]:
    """The labels that the value of the key `codes` gives."""
    entries = (node.value if isinstance(node.value, list) else [node]) if node else []
    labels = (entry.value.get("label") for entry in entries if isinstance(entry.value, dict))
    return frozenset(label.text.strip() for label in labels if label and label.text)


def typed_code(typed: str, quiet: bool = False, **options: Any) -> Code:
    """A code on the command line: a name, a file, or a mapping as in a spec."""
    code = _typed(typed, options)
    if code.file and not quiet:
        log.warning("%s", what_was_read(code))
    return code


def _typed(typed: str, options: dict[str, Any]) -> Code:
    if not typed.lstrip().startswith("{") or Path(typed[:200]).exists():
        return load_code(typed, **options)
    mistakes = Mistakes("The code")
    mapping = document.parse(typed, mistakes)
    for key in ("punctured", "shortened"):  # they count the positions of the code as it is given
        if options.get(key) and isinstance(mapping.value, dict) and key not in mapping.value:
            mapping.value[key], mapping.key_lines[key] = document.wrap(options.pop(key)), 0
    codes = read_codes(mapping, Path(), mistakes)
    if mistakes:
        raise mistakes.error()
    return load_code(next(iter(codes)), **options)


def _is_matrix(node: Node) -> bool:
    """Rows of numbers, and not a list of codes."""
    rows = node.value if isinstance(node.value, list) else []
    return bool(rows) and all(
        isinstance(row.value, list) and all(isinstance(x.value, int | float) for x in row.value)
        for row in rows
    )


def _code(node: Node, folder: Path, mistakes: Mistakes) -> Code:
    given = node if isinstance(node.value, dict) else Node({"name": node}, node.line)
    entries = fields.mapping(given, "a code", (*_KEYS, "decoders"), mistakes)
    entries.pop("decoders", None)
    return load_code({key: _value(key, entry, folder) for key, entry in entries.items()})


def _value(key: str, node: Node, folder: Path) -> Any:
    if key in ("name", "file"):
        if _is_matrix(node):
            return node.plain()
        if isinstance(node.value, Code | np.ndarray) or hasattr(node.value, "tocoo"):
            return node.value
        if key == "name" and names_a_code(fields.text(node, "code", 4000), folder):
            return named_code(fields.text(node, "code"))
        return fields.path(node, "code", folder)
    if key in ("lifting", "designed_for", "cyclic", "polar", "random", "n", "k"):
        return fields.whole(node, key, 1, MAX_LENGTH)
    if key == "seed":
        return fields.whole(node, key, 0, 2**64)
    if key == "design_db":
        return fields.real(node, key, -30, 30)
    if key in ("crc", "convolutional", "convolution", "pattern"):
        return _as_typed(node, key)
    if key == "order" and not isinstance(node.value, str):
        return node.plain()
    if key == "order" and not node.is_path and node.value.strip().lower() in NAMED_ORDERS:
        return node.value
    if key in ("order", "nr_ldpc"):
        return fields.path(node, key, folder)
    if key in ("punctured", "shortened", "frozen"):
        return _positions(node, key, folder)
    if key == "automorphisms":
        return _permutations(node, folder)
    if key == "polynomial":
        return fields.text(node, key, 100_000)
    return fields.flag(node, key) if key == "transpose" else fields.text(node, key)


def _as_typed(node: Node, key: str) -> Any:
    """Keep numbers as text, because their digits may be binary, octal or hexadecimal."""
    if isinstance(node.value, list):
        return [_as_typed(item, key) for item in node.value]
    if isinstance(node.value, dict):
        return {name: _as_typed(item, key) for name, item in node.value.items()}
    is_a_programs = not node.line and isinstance(node.value, int | np.ndarray)  # it has no digits
    return node.value if is_a_programs else fields.text(node, key, 4000)


def _positions(node: Node, key: str, folder: Path) -> Any:
    if node.value is None:
        raise fields.wrong(node, key, 'positions, such as [0, 1, 2] or "0-95"')
    in_file = isinstance(node.value, str) and (node.is_path or not is_listing(node.value))
    if in_file:
        return fields.path(node, key, folder)
    return node.text if isinstance(node.value, int) else node.plain()  # a mask may start with 0


def _permutations(node: Node, folder: Path) -> Any:
    """Lists of positions, in the spec or in a file with one a line."""
    if not isinstance(node.value, str):
        return node.plain()
    path = fields.path(node, "automorphisms", folder)
    sheet = read_sheet(text.read_text(path, MAX_FILE_BYTES), str(path))
    return [integers(sheet, row) for row in sheet.rows]
