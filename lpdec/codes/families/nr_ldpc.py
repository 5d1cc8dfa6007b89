"""The LDPC codes of 5G, from a user's copy of a base graph of 3GPP TS 38.212, section 5.3.2."""

import os
import re
from pathlib import Path
from typing import Any

import numpy as np

from lpdec.arrays import IntRows
from lpdec.codes.code import Code
from lpdec.codes.limits import MAX_FILE_BYTES, MAX_LENGTH
from lpdec.codes.space import Space
from lpdec.codes.sparse import Sparse
from lpdec.errors import InputError
from lpdec.textfiles import text
from lpdec.textfiles.paths import user_path
from lpdec.textfiles.sheet import COMMENT, NUMBER
from lpdec.values import whole_number

# The lifting sizes of set i are _SETS[i] times a power of 2.
_SETS, _MAX_LIFTING = (2, 3, 5, 7, 9, 11, 13, 15), 384
# The rows, columns and entries of each base graph.
_SHAPES = {1: (46, 68, 316), 2: (42, 52, 197)}
# In blocks: the message columns that are never sent, and the rows that every rate uses.
_PUNCTURED, _CORE = 2, 4
_LAYOUT = "A line holds an entry's row, its column, and its shifts for the 8 sets of lifting sizes."


def nr_ldpc(file: Any, n: Any = None, k: Any = None) -> Code:
    """Return the code that sends n bits for k, with redundancy version 0 and no interleaving.

    Filler bits are removed, and so are the checks whose own parity bits are not sent.
    """
    if not isinstance(file, str | os.PathLike):
        raise InputError("nr_ldpc must name the file of a base graph.")
    graph, entries = _read_graph(user_path(file))
    rows, columns, _ = _SHAPES[graph]
    k = whole_number(k, "k", 1, (columns - rows) * _MAX_LIFTING, f" for base graph {graph}")
    size, index = _lifting(graph, k)
    parity_start, first_sent = (columns - rows) * size, _PUNCTURED * size
    buffer = np.r_[min(first_sent, k) : k, parity_start : columns * size]
    reason = f" for k = {k} on base graph {graph}, with no bit sent twice"
    sent = buffer[: whole_number(n, "n", k + 1, min(len(buffer), MAX_LENGTH), reason)]
    checks = max(_CORE * size, int(sent[-1]) + 1 - parity_start)

    offsets = np.arange(size)
    ones_at = (entries[:, :1] * size + offsets).ravel()
    ones_in = (entries[:, 1:2] * size + (entries[:, 2 + index, None] + offsets) % size).ravel()
    used, kept = ones_at < checks, np.r_[:k, parity_start : parity_start + checks]
    whole = Sparse.from_pairs((checks, columns * size), ones_at[used], ones_in[used])
    unsent = np.flatnonzero(~np.isin(kept, sent))
    code = Code(
        f"NR-LDPC[{len(sent)},{k}]-BG{graph}",
        whole.with_columns(kept),
        punctured=tuple(unsent.tolist()),
        message_first=True,
    )
    if code.k != k or code.information_set[-1] != k - 1:
        raise InputError(f"{file} gives no encoder for k = {k}. Are some of its shifts wrong?")
    if lost := Space.of(code.checks.with_columns(unsent)).k:
        raise InputError(f"With n = {n}, {lost} of the {k} message bits would be lost. Raise n.")
    return code


def _lifting(graph: int, k: int) -> tuple[int, int]:
    """Return the least lifting size that holds k bits, and the index of its set."""
    blocks = 22 if graph == 1 else 10 if k > 640 else 9 if k > 560 else 8 if k > 192 else 6
    sizes = ((first << power, index) for index, first in enumerate(_SETS) for power in range(8))
    return min(x for x in sizes if blocks * x[0] >= k and x[0] <= _MAX_LIFTING)


def _read_graph(path: Path) -> tuple[int, IntRows]:
    """Return the number of the graph, and its entries.

    As in the standard's own table, an entry may leave out its row if that is the one above.
    """
    entries: list[list[int]] = []
    for number, line in enumerate(text.read_text(path, MAX_FILE_BYTES).split("\n"), 1):
        cells = re.findall(r"""[^\s,;"'\[\]|]+""", COMMENT.sub("", line))
        is_whole = all(NUMBER.fullmatch(x) and float(x).is_integer() for x in cells)
        values = [int(float(x)) for x in cells] if is_whole else []
        has_entry = sum(bool(NUMBER.fullmatch(x)) for x in cells) > len(_SETS)
        is_heading = not entries and (
            values in ([*range(8)], [*range(10)]) or not (is_whole or has_entry)
        )
        if is_heading or not cells:
            continue
        if len(values) == len(_SETS) + 1 and entries:
            values.insert(0, entries[-1][0])
        if len(values) != len(_SETS) + 2 or not 0 <= min(values) <= max(values) < _MAX_LIFTING:
            raise InputError(
                f"{path}, line {number}: this is no entry of a 5G base graph. {_LAYOUT} "
                "A matrix of shifts for one size is read with {file: ..., lifting: Z}."
            )
        entries.append(values)
    table = np.array(entries, np.int64).reshape(-1, len(_SETS) + 2)
    table[:, :2] -= table[:, :2].min(initial=1)  # rows and columns may count from 1
    found = (*(table[:, :2].max(axis=0, initial=-1) + 1).tolist(), len(table))
    for graph, shape in _SHAPES.items():
        if found == shape and len(np.unique(table[:, :2], axis=0)) == len(table):
            return graph, table
    raise InputError(
        "{} has {} rows, {} columns and {} entries. Base graph 1 has {}, {} and {}, and graph 2 "
        "has {}, {} and {}, each entry once. {}".format(
            path, *found, *_SHAPES[1], *_SHAPES[2], _LAYOUT
        )
    )
