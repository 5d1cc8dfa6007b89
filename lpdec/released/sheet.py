"""A file's numbers as earlier releases had them, with what stands above the first row."""

import re
from dataclasses import dataclass

from lpdec.textfiles import sheet
from lpdec.textfiles.sheet import Row, is_column_numbers

__all__ = ["Row", "is_column_numbers"]


@dataclass(frozen=True)
class Sheet(sheet.Sheet):
    heading: list[str]
    variable: str | None


def read_sheet(text: str, source: str) -> Sheet:
    rows, variable = sheet.read_sheet(text, source).rows, None
    heading: list[str] = []
    for number, line in enumerate(text.split("\n")[: rows[0].line], 1):
        line = sheet.COMMENT.sub("", line)
        if found := re.match(r"\s*(\w+)\s*=\s*([\w.]*[\[({]|$)", line):
            variable = found[1]
        elif number < rows[0].line:
            heading = re.findall(r"[^\s,;\[\]\"']+", line) or heading
    return Sheet(source, rows, heading, variable)
