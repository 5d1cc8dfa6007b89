"""A matrix as MATLAB, NumPy, Sage and others write it in brackets, and what may surround it."""

import re

from lpdec.errors import InputError

#: Lines of text, each with its number in the file.
Lines = list[tuple[int, str]]

# Calls that leave the entries as they are. Python's keep their brackets, which end its rows.
_PYTHON = re.compile(
    r"\b(\w+\.)*((as)?array|[Mm]atrix|mat|tensor|constant|GF2?|cs[rc]_(matrix|array))(?=\()"
    r"(?!\(2\))|\bGF\(2\)\s*,?|,?\s*(dtype|order|device)=[\w.':]+|\.astype\([\w.'\"]+\)"
)
_MATLAB = re.compile(
    r"\A\s*(?:\w+\.)*(sparse|full|logical|double|single|u?int\d+|gf|[Tt]ranspose)\((.*)\)[\s;]*\Z",
    re.DOTALL,
)
_TRANSPOSE = re.compile(r"(?<=[\])}])(\s*\.?'|\.T|\.transpose\(\))(?=[\s\])};]*\Z)")
_BRACKETS = str.maketrans("({)}", "[[]]", "\"'")


def plain_brackets(line: str) -> str:
    """A line with square brackets only, and no quotes."""
    return line.translate(_BRACKETS).strip(" ")


def without_wrappers(line: str) -> str:
    """A line without the names of calls such as `np.array`."""
    return _PYTHON.sub("", line)


def unwrap(lines: Lines, source: str) -> tuple[Lines, bool]:
    """The rows within the brackets, and whether they are to be transposed.

    >>> unwrap([(1, "sparse([1 0"), (2, "0 1]');")], "h.m")
    ([(1, '1 0'), (2, '0 1')], True)
    """
    text, transposed = "\n".join(line for _, line in lines), False
    if not re.search(r"[\[\](){}]", text):
        return [(number, plain_brackets(line)) for number, line in lines], False
    while found := _TRANSPOSE.search(text, max(0, len(text) - 200)) or _MATLAB.match(text):
        if found.re is _TRANSPOSE:
            text, transposed = text[: found.start()] + text[found.end() :], not transposed
        else:
            text = "\n" * text.count("\n", 0, found.start(2)) + found[2]
            transposed ^= found[1].lower() == "transpose"
    lines = [(number, line) for (number, _), line in zip(lines, text.split("\n"), strict=False)]
    _refuse_expressions(lines, source)
    plain = _continued([(number, plain_brackets(line)) for number, line in lines])
    return _rows_in_brackets(plain, source), transposed


def unevaluated(source: str, line: int, text: str) -> InputError:
    """The error for a matrix that the file computes."""
    problem = f"{text.strip()[:30]!r} makes the matrix an expression, which lpdec does not evaluate"
    return InputError(f"{source}, line {line}: {problem}. Save its value instead.")


def _refuse_expressions(lines: Lines, source: str) -> None:
    bracketed = [(number, line) for number, line in lines if re.search(r"[\[\](){}]", line)]
    if not bracketed:
        return
    outside = [
        (bracketed[0][0], re.match(r"[^\[\](){}]*[^\[\](){}\s,;\"]\s*[\[({]", bracketed[0][1])),
        (bracketed[-1][0], re.search(r"[\])}][\s,;]*[^\[\](){}\s,;\"][^\[({]*$", bracketed[-1][1])),
    ]
    inside = r"[\])}](\.?'|\.T)|[^\W\d]\w*\(|\d[\s,][^\[\]]*;[^\[\]]*\][\s,]*\["
    for number, found in outside + [(number, re.search(inside, x)) for number, x in bracketed]:
        if found:
            raise unevaluated(source, number, found[0])


def _continued(lines: Lines) -> Lines:
    """Join a line that ends in MATLAB's `...` to the next."""
    joined: Lines = []
    for number, line in lines:
        if joined and joined[-1][1].endswith("...") and joined[-1][1] != "...":
            joined[-1] = joined[-1][0], f"{joined[-1][1][:-3]} {line}"
        else:
            joined.append((number, line))
    return joined


def _rows_in_brackets(lines: Lines, source: str) -> Lines:
    """With several pairs of brackets, a row is what an innermost pair holds, however it wraps."""
    opened = sum(line.count("[") for _, line in lines)
    if opened != sum(line.count("]") for _, line in lines):
        problem = "the brackets do not match. Is the file cut short?"
        raise InputError(f"{source}, line {lines[-1][0]}: {problem}")
    if opened <= 1:
        return [(number, re.sub(r"\];?|\[", "", line)) for number, line in lines]
    rows: Lines = []
    inside = False
    for number, line in lines:
        for piece in re.split(r"([\[\]])", line):
            if piece in ("[", "]"):
                inside = False
            elif inside:
                rows[-1] = rows[-1][0], f"{rows[-1][1]} {piece}"
            elif piece.strip(" \t,;"):
                rows.append((number, piece))
                inside = True
    return rows
