"""A text file, cut into the matrices that it holds."""

import re
from dataclasses import dataclass, replace

from lpdec.codes.files.names import kind_of_title, kind_of_variable
from lpdec.errors import InputError
from lpdec.textfiles.literals import unevaluated
from lpdec.textfiles.sheet import ASSIGNMENT, COMMENT, NUMBER, starts_numbers

_NUMBERS = re.compile(r"[\s\[({\"']*([-+]?\.?\d|\.\s|[\[({]\s*$)")
_CHANGE = re.compile(r"\s*([A-Za-z_][\w.]*)\s*([(\[].*[)\]]\s*=|[-+*^%|&]=)")
# How NumPy ends an array that it has wrapped.
_KEYWORD = re.compile(r"\s+(dtype|shape|order|device)=.*[,)]\s*$")


@dataclass(frozen=True)
class Section:
    """The lines of one matrix."""

    name: str
    first_line: int
    text: str
    #: The words above it, comments included.
    title: str = ""
    #: Why it cannot be read, if that is known already.
    fault: InputError | None = None


def sections(text: str, source: str) -> list[Section]:
    """One for each variable, or for a G and an H under their titles, or else the whole text."""
    lines = text.split("\n")
    if re.search(r"(?m)^# name: \w+\s*\n# type: ", text):
        return _octave(lines, source)
    if any(ASSIGNMENT.match(line) for line in lines if "=" in line or "<-" in line):
        return _assigned(lines, source)
    return _titled(lines, 1, [])


def _starts_with_numbers(line: str) -> bool:
    return bool(_NUMBERS.match(line)) and not re.search(r"[^\W\d]{4}", COMMENT.sub("", line))


def _titled(lines: list[str], first_line: int, above: list[str]) -> list[Section]:
    """Lines with no variable. A title that names another kind than the first starts a section."""
    data = next((i for i, line in enumerate(lines) if _starts_with_numbers(line)), len(lines))
    title = "\n".join(above + lines[:data])[:10_000]
    kind = kind_of_title(title)
    for index in range(data + 1, len(lines) if kind else 0):
        other = None if _NUMBERS.match(lines[index]) else kind_of_title(lines[index])
        if kind and other not in (None, kind) and any(map(_starts_with_numbers, lines[index:])):
            rest = _titled(lines[index:], first_line + index, [])
            first = Section(kind, first_line, "\n".join(lines[:index]), title)
            return [first, *(replace(one, name=one.name or str(other)) for one in rest)]
    return [Section("", first_line, "\n".join(lines), title)]


def _assigned(lines: list[str], source: str) -> list[Section]:
    code = [COMMENT.sub("", line) for line in lines]
    starts = [
        index
        for index, line in enumerate(code)
        if (ASSIGNMENT.match(line) or _CHANGE.match(line)) and not _KEYWORD.match(line)
    ]
    found: dict[str, Section] = {}
    above: list[str] = []

    def take_loose(start: int, stop: int) -> None:
        if any(map(_starts_with_numbers, lines[start:stop])):
            for one in _titled(lines[start:stop], start + 1, above):
                name = f"line {start + 1}" if one.name in found else one.name
                found[name] = replace(one, name=name)
            above.clear()
        else:
            above.extend(lines[start:stop])

    take_loose(0, starts[0] if starts else len(lines))
    for start, stop in zip(starts, [*starts[1:], len(lines)], strict=False):
        head = ASSIGNMENT.match(code[start]) or _CHANGE.match(code[start])
        assert head
        name, value = head[1], code[start][head.end() :]
        below = next((line for line in code[start + 1 : stop] if line.strip(" \t,;")), "")
        words = re.findall(r"[^\s,;\[\]]+", below) if _starts_with_numbers(below) else []
        constant = NUMBER.fullmatch(value.strip(" \t;,")) or value.startswith(("'", '"'))
        is_data = head.re is ASSIGNMENT and (
            not value.strip(" \t,;") or starts_numbers(value, words, assigned=True)
        )
        if is_data and not (constant and not words):
            end = _end_of_value(code, start, stop) if re.search(r"[\[({]", value + below) else stop
            text = "\n".join([value, *lines[start + 1 : end]])
            if name in found:
                name = f"{name} (line {start + 1})"
                found[f"{head[1]} (first)"] = replace(found.pop(head[1]), name=f"{head[1]} (first)")
            found[name] = Section(name, start + 1, text, "\n".join(above))
            above.clear()
            take_loose(end, stop)
            continue
        if name in found or (
            kind_of_variable(name) and name[0].isupper() and not (constant or words)
        ):
            fault = unevaluated(source, start + 1, code[start])
            found[name] = Section(name, start + 1, "", fault=fault)
        above.append(lines[start])
        take_loose(start + 1, stop)
    return list(found.values()) or [Section("", 1, "\n".join(lines))]


def _end_of_value(code: list[str], start: int, stop: int) -> int:
    """The line after the brackets close, unless more rows in brackets follow."""
    depth, closed = 0, False
    for index in range(start, stop):
        line = code[index].strip()
        if closed and line and not re.match(r"[\[({]", line):
            return index
        depth += sum(map(line.count, "[({")) - sum(map(line.count, "])}"))
        closed = depth <= 0 and (closed or bool(re.search(r"[\])}]['.T;,\s]*$", line)))
    return stop


def _octave(lines: list[str], source: str) -> list[Section]:
    """Octave's default format, in which comments give each variable's name, type and size."""
    starts = [i for i, line in enumerate(lines) if line.startswith("# name: ")]
    found: list[Section] = []
    for start, stop in zip(starts, [*starts[1:], len(lines)], strict=True):
        head = "\n".join(lines[start : min(start + 6, stop)])
        facts = dict(re.findall(r"(?m)^# (\w+): *(\S.*?)\s*$", head))
        if facts.get("type", "").endswith("matrix") and "name" in facts:
            rows = [line.split() for line in lines[start:stop] if not line.startswith("#")]
            name = facts["name"].strip("<>")
            name = f"{name} (line {start + 1})" if name in [one.name for one in found] else name
            try:
                text = _octave_values(facts, [row for row in rows if row])
                found.append(Section(name, start + len(facts) + 1, text))
            except (KeyError, ValueError, IndexError):
                problem = f"{name} is not the {facts['type']} announced. Is the file cut short?"
                fault = InputError(f"{source}, line {start + 1}: {problem}")
                found.append(Section(name, start + 1, "", fault=fault))
    return found


def _octave_values(facts: dict[str, str], rows: list[list[str]]) -> str:
    if "nnz" in facts:
        size = f"rows = {facts['rows']}, cols = {facts['columns']}, nnz = {facts['nnz']}"
        return "\n".join([size, *(f"({i},{j}) {value}" for i, j, value in rows)])
    if "ndims" in facts:  # the size, and then an entry a line, column by column
        height, width = map(int, rows[0])
        entries = [value for (value,) in rows[1:]]
        rows = [entries[i::height] for i in range(min(height, len(entries)))]
    else:
        height, width = int(facts["rows"]), int(facts["columns"])
    if len(rows) != height or any(len(row) != width for row in rows):
        raise ValueError("another size")
    return "\n".join(map(" ".join, rows))
