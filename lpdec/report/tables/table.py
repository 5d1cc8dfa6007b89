"""A table of values, and its forms as text, CSV, Markdown and LaTeX."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from lpdec.report.tables.latex import latex_floats
from lpdec.report.tables.terminal import narrow_text
from lpdec.results.summary import to_csv


@dataclass(frozen=True)
class Table:
    """Rows of values, each a mapping from column names. Only CSV keeps all digits."""

    rows: Sequence[Mapping[str, Any]]
    #: A format specification for each column of numbers.
    formats: Mapping[str, str] = field(default_factory=dict)

    def render(self, style: str, caption: str = "", key: str = "") -> str:
        """Return the table as "text", "csv", "markdown" or "latex". Only CSV has empty columns.

        The caption, which is TeX, and the key in its labels are for LaTeX.
        """
        if not self.rows:
            return ""
        if style == "csv":
            return to_csv(self.rows).rstrip("\n")
        names = list({name: None for row in self.rows for name in row})
        names = [name for name in names if any(row.get(name, "") != "" for row in self.rows)]
        lines = [
            names,
            *([self._cell(name, row.get(name, "")) for name in names] for row in self.rows),
        ]
        if style == "latex":
            return latex_floats(
                [dict(zip(names, line, strict=True)) for line in lines[1:]], caption, key
            )
        numeric = [name in self.formats for name in names]
        return {"text": narrow_text, "markdown": _markdown}[style](lines, numeric)

    def _cell(self, name: str, value: Any) -> str:
        if isinstance(value, str):
            return value
        return "-" if math.isnan(value) else format(value, self.formats[name])


def _markdown(lines: list[list[str]], numeric: list[bool]) -> str:
    special = r"[\\|*`<>$&~]|(?<![^\W_])_|_(?![^\W_])|\](?=[(\[])"
    cells = [[re.sub(special, r"\\\g<0>", cell) for cell in line] for line in lines]
    cells.insert(1, ["---:" if right else "---" for right in numeric])
    return "\n".join(f"| {' | '.join(line)} |" for line in cells)
