"""Files of weight distributions."""

import math
from pathlib import Path

from lpdec.report.references.columns import key
from lpdec.report.references.source import MAX_BYTES
from lpdec.textfiles import text
from lpdec.textfiles.table import count, number, read_tables


def read_weights(path: Path) -> dict[int, float]:
    """Return the number of codewords of each weight, from the first two columns that have names."""
    content = text.read_text(path, MAX_BYTES)
    counts: dict[int, float] = {}
    for table in read_tables(content, str(path), lambda x: "weight" in map(key, x) and len(x) > 1):
        keys = list(map(key, table.names)) or ["weight", "count"]
        first = keys.index("weight")
        second = next(
            i for i in (*range(len(keys)), 1) if i != first and keys[i] not in ("", "index")
        )
        for row in table.rows:
            weight, words = count(row.cells[first]), count(row.cells[second])
            value = number(row.cells[second]) if words is None else words
            if weight is None or weight in counts or value is None or not 0 <= value < math.inf:
                raise table.error(row, "expected a new weight, and its number of codewords.")
            counts[weight] = value
    return counts
