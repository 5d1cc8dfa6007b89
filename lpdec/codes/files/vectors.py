"""A file that holds one list of numbers, such as some positions or a score for each position."""

import re
from pathlib import Path

from lpdec.codes.files import matlab, numpy_files
from lpdec.codes.limits import MAX_FILE_BYTES
from lpdec.errors import InputError
from lpdec.textfiles import text
from lpdec.textfiles.sheet import read_sheet

# AFF3CT's files start with the length, the channel, and the noise that they are for.
_HEADER = re.compile(r"\A\s*\d+\s+[A-Za-z]+\s+(\*|\d+\.?\d*)[ \t]*(?=\n)")
_TRUTH = {"true": "1", "false": "0"}


def read_vector(path: Path) -> list[float]:
    """Return the numbers of a text, MATLAB or NumPy file.

    Of a table whose pairs are an index and a value, they are the values in the order of the index.
    """
    content, source = text.read_bytes(path, MAX_FILE_BYTES), str(path)
    if content.startswith(numpy_files.MARK):
        return numpy_files.read_vector(content, source)
    if matlab.recognises(content):
        if len(vectors := matlab.vectors(content, source)) != 1:
            listed = ", ".join(vectors)[:200] or "none"
            raise InputError(f"{source} holds these vectors: {listed}. Save one alone.")
        return vectors.popitem()[1]
    return numbers_in(text.decode(content, source), source)


def numbers_in(content: str, source: str) -> list[float]:
    """The same for a text. Bits need no spaces between them if there are more than seven."""
    content = _HEADER.sub(lambda x: "\n" * x[0].count("\n"), content)
    if re.fullmatch(r"\s*([01]{8,}\s*)+", content):
        return list(map(float, "".join(content.split())))
    # A comma is a decimal comma only where nothing else could make scores of the numbers.
    has_scores = "." not in content and bool(re.search(r"(?m)^0,\d{3,}(e-?\d+)?\s*$", content))
    sheet = read_sheet(content, source, symbols=_TRUTH, decimal_commas=has_scores)
    if len(sheet.rows) > 1 and len(sheet.rows[0].cells) < min(4, len(sheet.rows[1].cells)):
        problem = "this line is shorter than the next, as a header is. List only the positions."
        raise sheet.error(sheet.rows[0], problem)
    values = [float(cell) for row in sheet.rows for cell in row.cells]
    indices, paired = values[::2], values[1::2]
    counts_up = sorted(indices) in ([*range(x, x + len(indices))] for x in (0, 1))
    has_pairs = len(sheet.rows) > 2 and all(len(row.cells) % 2 == 0 for row in sheet.rows)
    is_one_list = len(set(values)) == len(values) and all(x.is_integer() for x in values)
    if has_pairs and counts_up and not is_one_list:
        return [value for _, value in sorted(zip(indices, paired, strict=True))]
    if counts_up and len(sheet.rows) > 2 and all(len(row.cells) == 2 for row in sheet.rows):
        raise InputError(f"{source}: its first column may number the lines. Write one column.")
    return values
