"""A table as LaTeX floats, which each fit a column of an IEEE paper or, as table*, its page.

What all rows of a float share, such as the code, stands in its caption. Remarks become footnotes.
The floats need only the package booktabs.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby

from lpdec.channels.catalog import CHANNELS
from lpdec.report.tex import escaped

#: A row's cells as they read in a terminal, by the names of their columns.
Row = dict[str, str]

# In points. Text is set in 8 points, and a float has at most so many lines.
_COLUMN, _PAGE, _GAP, _LONGEST_LABEL, _LINES = 252, 516, 6, 90, 56
# The widths of characters in Computer Modern, which is wider than the Times of IEEE's class.
_WIDTHS = {**dict.fromkeys(".,[]:;il", 2.4), **dict.fromkeys("()ftr ", 3.4)}
_WIDTHS |= {"-": 6.7, "%": 7.1, "m": 7.1, "w": 6.2, "M": 7.8, "W": 8.8, ">": 6.7}
_DIGIT, _LETTER, _CAPITAL, _SIGN, _SCRIPT = 4.25, 4.6, 6.6, 10.4, 0.86

_IN_CAPTION = {"code": "{}", "channel": "on {}", "at_fer": "at FER {}", "at_ber": "at BER {}"}
_IN_CAPTION |= {"baseline": "against {}"}
_REMARKS = {"notes": "{}", "pass": "timing pass {}"}
_INTERVAL = r"[95\% interval]"
# The two lines of each column's heading.
_HEADINGS = {
    "decoder": ("Decoder", ""),
    "ebn0_db": ("$E_b/N_0$", "(dB)"),
    "esn0_db": ("$E_s/N_0$", "(dB)"),
    "probability": ("$p$", ""),
    "frames": ("Frames", ""),
    "frame_errors": ("Errors", ""),
    "bit_errors": ("Bit", "errors"),
    "undetected_errors": ("Wrong", "codewords"),
    "fer": ("FER", _INTERVAL),
    "ber": ("BER", _INTERVAL),
    "uer": ("Undetected rate", _INTERVAL),
    "runtime_us": ("Runtime", r"($\mu$s)"),
    "mean_time_us": ("Mean time", r"($\mu$s)"),
    "gain_db": ("Gain", "(dB)"),
    "gap_to_ml_db": ("Gap to ML", "(dB)"),
    "gain": ("Gain", ""),
    "gap_to_ml": ("Gap to ML", ""),
    "shared_frames": ("Shared", "frames"),
    "both_fail": ("Both", "fail"),
    "only_decoder": ("Only this", "decoder"),
    "only_baseline": ("Only the", "baseline"),
    "p_value": ("$p$-value", ""),
}


def latex_floats(rows: Sequence[Row], caption: str, key: str) -> str:
    """Return the floats of a table. `caption` is TeX, without a full stop.

    Their labels are tab:KEY:1, tab:KEY:2 and so on.
    """
    floats: list[str] = []
    for shared in dict.fromkeys(_shared(row) for row in rows):
        some = [_with_intervals(row) for row in rows if _shared(row) == shared]
        cells = [name for name in some[0] if name not in {*_IN_CAPTION, *_REMARKS, "paired"}]
        names = [name for name in cells if any(row[name] for row in some)]
        # A decoder with several rows gets a line of its own above them.
        is_grouped = len({row["decoder"] for row in some}) < len(some) or "frames" in names
        names = [name for name in names if name != "decoder" or not is_grouped]
        for part in _parts_by_length(some, is_grouped):
            for columns in _parts_by_width(part, names):
                head = rf"\caption{{{caption}: {shared}}}\label{{tab:{key}:{len(floats) + 1}}}"
                floats.append(_float(part, columns, is_grouped, head))
    return "\n\n".join(floats)


def _shared(row: Row) -> str:
    def shown(name: str) -> str:
        if name.startswith("at_"):
            return f"${_mathematics(f'{float(row[name]):e}', short=True)}$"
        return _text(CHANNELS[row[name]].title if name == "channel" else row[name])

    return ", ".join(form.format(shown(x)) for x, form in _IN_CAPTION.items() if row.get(x))


def _with_intervals(row: Row) -> Row:
    """Join a rate and its interval in one cell, under one power of ten."""
    row = dict(row)
    for name in (x for x in ("fer", "ber", "uer") if x in row):
        low, high = row.pop(f"{name}_low", "-"), row.pop(f"{name}_high", "-")
        if "-" in (row[name], low, high):
            continue
        if not float(row[name]):
            row[name] = f"0 (at most {high})"
        else:
            digits, power = row[name].split("e")
            ends = (float(x) / 10 ** int(power) for x in (low, high))
            row[name] = "{} ({} to {})e{}".format(digits, *map(_two_figures, ends), power)
    return row


def _two_figures(value: float) -> str:
    return f"{value:.2f}" if value < 9.995 else f"{value:.1f}" if value < 99.95 else f"{value:.0f}"


def _parts_by_length(rows: Sequence[Row], is_grouped: bool) -> Iterator[list[Row]]:
    """A decoder's rows stay together unless they fill a float alone."""
    part: list[Row] = []
    for _, group in groupby(rows, lambda row: row["decoder"]):
        members = list(group)
        for start in range(0, len(members), _LINES // 2):
            more = members[start : start + _LINES // 2]
            if part and _lines([*part, *more], is_grouped) > _LINES:
                yield part
                part = []
            part += more
    yield part


def _lines(rows: Sequence[Row], is_grouped: bool) -> float:
    room = _COLUMN / 2 if is_grouped else _LONGEST_LABEL
    labels = sum(_width(label) // room for label in {row["decoder"] for row in rows})
    notes = sum(1 + _width(note) // _COLUMN for note in {x for row in rows for x in _remarks(row)})
    return len(rows) + labels + notes + 1.5 * is_grouped * len({row["decoder"] for row in rows})


def _parts_by_width(rows: Sequence[Row], names: list[str]) -> list[list[str]]:
    """Columns that do not fit the page go into another float, with the first column again."""
    parts = [names[:1]]
    for name in names[1:]:
        if _table_width(rows, [*parts[-1], name]) > _PAGE:
            parts.append(names[:1])
        parts[-1].append(name)
    return parts


def _table_width(rows: Sequence[Row], names: Sequence[str]) -> float:
    marks = 4.5 * max(len(_remarks(row)) for row in rows)
    return marks + sum(_GAP + _column_width(rows, name) for name in names) - _GAP


def _column_width(rows: Sequence[Row], name: str) -> float:
    if name == "decoder":
        return min(_LONGEST_LABEL, max(_width(x) for x in ("Decoder", *(y[name] for y in rows))))
    cells = (_width(f"${_mathematics(row[name])}$") for row in rows)
    return max(*cells, *map(_width, _heading(name)))


def _width(tex: str) -> float:
    """About the width of some text or mathematics, and never much less."""
    scripts = "".join(re.findall(r"\^\{(.*?)\}", tex))
    signs = _SIGN * len(re.findall(r"\\(?:pm|le|ge)\b", tex)) + 6.2 * tex.count(r"\cdot")
    spaces = 1.4 * (tex.count(r"\,") + ("$" in tex) * len(re.findall(r",(?!\})", tex)) / 2)
    plain = re.sub(r"\^\{.*?\}|\\[a-z]+|\\,|[${}_\\]", "", tex) if "$" in tex else tex

    def of(character: str) -> float:
        usual = _DIGIT if character.isdigit() else _LETTER if character.islower() else _CAPITAL
        return _WIDTHS.get(character, usual)

    return sum(map(of, plain)) + _SCRIPT * sum(map(of, scripts)) + signs + spaces


def _heading(name: str) -> tuple[str, str]:
    """A column that is not known by name is that of one level of noise."""
    if level := re.fullmatch(r"(Es/N0 |p=)?(\S+?)( dB)?", name) if name not in _HEADINGS else None:
        axis = {"Es/N0 ": "$E_s/N_0$", "p=": "$p$", None: "$E_b/N_0$"}[level[1]]
        return axis, f"${_mathematics(level[2])}$" + r"\,dB" * bool(level[3])
    return _HEADINGS[name]


def _remarks(row: Row) -> list[str]:
    """Numbers that differ from row to row would give each row a footnote of its own."""
    said = "; ".join(form.format(row[name]) for name, form in _REMARKS.items() if row.get(name))
    said = re.sub(
        r"weighted, [\d,]+ effective errors",
        "importance sampling, so the counts do not give the rate",
        said,
    )
    numbers = [cell for name, cell in row.items() if name not in (*_IN_CAPTION, "decoder")]
    said += "; an interval is unknown" * any("(no interval)" in cell for cell in numbers)
    if any(row.get(name) == "-" for name in ("ebn0_db", "esn0_db", "probability")):
        said += "; the target lies outside the data"
    said = re.sub(r"\d+ (?=hit the work limit)", "some frames ", said)
    return [x for x in re.split("; (?!allow|use)", said) if x and "redone by HiGHS" not in x]


def _float(rows: Sequence[Row], names: Sequence[str], is_grouped: bool, head: str) -> str:
    kind = "table" if _table_width(rows, names) <= _COLUMN else "table*"
    notes = list(dict.fromkeys(note for row in rows for note in _remarks(row)))
    is_wrapped = names[0] == "decoder" and _column_width(rows, "decoder") == _LONGEST_LABEL
    first = f"p{{{_LONGEST_LABEL}pt}}" if is_wrapped else "l" if names[0] == "decoder" else "r"
    lines = [
        rf"\begin{{{kind}}}",
        head,
        rf"\centering\footnotesize\setlength{{\tabcolsep}}{{{_GAP // 2}pt}}",
        rf"\begin{{tabular}}{{@{{}}{first}{'r' * (len(names) - 1)}@{{}}{'l@{}' * bool(notes)}}}",
        r"\toprule",
    ]
    for heading in zip(*map(_heading, names), strict=True):
        lines += [
            " & ".join("{" + x + "}" if x.startswith("[") else x for x in heading) + r" \\"
        ] * any(heading)
    for number, (label, group) in enumerate(groupby(rows, lambda row: row["decoder"])):
        lines += [r"\midrule"] * (is_grouped or number == 0)
        if is_grouped:
            room = _table_width(rows, names) * 0.85
            form = f"p{{{room:.0f}pt}}" if _width(label) > room else "l"
            text = rf"\raggedright\itshape {_text(label)}"
            lines.append(rf"\multicolumn{{{len(names)}}}{{@{{}}{form}@{{}}}}{{{text}}} \\")
        for row in group:
            marks = ",".join(_mark(notes.index(note)) for note in _remarks(row))
            cells = [_cell(name, row[name], is_wrapped) for name in names]
            cells += [rf"\textsuperscript{{\,{marks}}}"] * bool(marks)
            lines.append(" & ".join(cells) + r" \tabularnewline")
    lines += [r"\bottomrule", r"\end{tabular}"]
    for number, note in enumerate(notes):
        lines += [r"\par\smallskip\raggedright"] * (number == 0)
        sentence = note.replace("UNRELIABLE", "unreliable").replace("SUPERSEDED", "superseded")
        sentence = _text(sentence[0].upper() + sentence[1:])
        sentence = re.sub(r"\d\.\d+e[-+]\d+", lambda x: f"${_mathematics(x[0])}$", sentence)
        lines.append(rf"\textsuperscript{{{_mark(number)}}}{sentence}.\par")
    return "\n".join([*lines, rf"\end{{{kind}}}"])


def _mark(number: int) -> str:
    return chr(ord("a") + number % 26) * (1 + number // 26)


def _cell(name: str, cell: str, is_wrapped: bool) -> str:
    if name == "decoder":
        return r"\raggedright " * is_wrapped + _text(cell)
    return "" if not cell else "--" if cell == "-" else f"${_mathematics(cell)}$"


def _text(text: str) -> str:
    """A user's text, which may break within a long word."""
    pieces = re.sub(
        r"\S{21,}", lambda word: "\0".join(re.findall(".{1,8}", word[0])), text.replace("\0", " ")
    )
    return r"\allowbreak{}".join(map(escaped, pieces.split("\0")))


def _mathematics(cell: str, short: bool = False) -> str:
    r"""The TeX of a cell of numbers. A `short` number has no needless digits.

    >>> print(_mathematics("8.85 (8.54 to 9.12)e-01"), _mathematics("1,234 +-7%"))
    8.85\,[8.54,9.12]\cdot10^{-1} 1{,}234\pm7\%
    >>> print(_mathematics("1.000000e-03", short=True))
    10^{-3}
    """
    if short:
        cell = re.sub(r"\.?0*e", "e", cell)
    for pattern, form in (
        (r"(?<=\d),(?=\d)", "{,}"),
        (r" \((\S+) to (\S+)\)", r"\\,[\1,\2]"),
        (r" \(at least (\S+)\)", r"\\,[\\ge \1]"),
        (r" \(at most (\S+)\)", r"\\,[\\le \1]"),
        (r" \(no interval\)", ""),
        (r"e\+00", ""),
        (r"e(?:\+|(-))0*(\d+)", r"\\cdot10^{\1\2}"),
        (r"^1\\cdot", ""),
        (r" \+-", r"\\pm"),
        ("%", r"\\%"),
    ):
        cell = re.sub(pattern, form, cell)
    return cell
