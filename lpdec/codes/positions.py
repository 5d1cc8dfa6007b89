"""Sets of positions as users give them: lists, ranges such as "0-95", or a file."""

import logging
import numbers
import os
import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from lpdec.codes.files.matrix import integers
from lpdec.codes.limits import MAX_FILE_BYTES
from lpdec.errors import InputError
from lpdec.textfiles import text
from lpdec.textfiles.paths import user_path
from lpdec.textfiles.sheet import COMMENT, read_sheet

log = logging.getLogger(__name__)

_DASH = r"\s*(?:-|\u2013|\.\.)\s*"


def is_listing(typed: str) -> bool:
    """Whether a text gives positions itself, and not the name of a file."""
    return not re.search(r"[^\W\d]|[/\\]", typed)


def checked_positions(given: Any, n: int, key: str) -> tuple[int, ...]:
    """The positions, rising, if each is one of n and stands once.

    >>> checked_positions(["0-2", 5, "7 8"], 10, "punctured")
    (0, 1, 2, 5, 7, 8)
    """
    if isinstance(given, os.PathLike) or (isinstance(given, str) and not is_listing(given)):
        path = user_path(given)
        given, key = _read(path), f"{key}, in {path},"
    elif isinstance(given, numbers.Integral) and not isinstance(given, bool) and 0 < int(given) < n:
        log.warning(
            "%s: taking %d for a position, not a count. Write [%d] to say so.", key, given, given
        )
    given = given.tolist() if hasattr(given, "tolist") else given
    items = given if isinstance(given, list | tuple | range | set | frozenset) else [given]
    counts: Counter[int] = Counter()
    for first, last in (span for item in items for span in _spans(item, key)):
        if not 0 <= first <= last < n:
            wrong = first if first < 0 else last
            problem = (
                f"runs backward at {first}-{last}" if first > last else f"has position {wrong}"
            )
            raise InputError(f"{key} {problem}. The code's positions run from 0 to {n - 1}.")
        counts.update(range(first, last + 1))
        for twice in (j for j in range(first, last + 1) if counts[j] > 1):
            hint = " List the positions, not a 0 or 1 for each." * (twice < 2)
            raise InputError(f"{key} has position {twice} twice.{hint}")
    return tuple(sorted(counts))


def _spans(item: Any, key: str) -> Iterable[tuple[int, int]]:
    if isinstance(item, numbers.Real) and not isinstance(item, bool) and float(item).is_integer():
        return [(int(float(item)),) * 2]
    words = (
        re.findall(r"[^\s,;\[\]]+", re.sub(rf"(?<=\d){_DASH}", "-", item))
        if isinstance(item, str)
        else [""]
    )
    found = [re.fullmatch(r"(-?\d{1,9})(?:-(\d{1,9}))?", word, re.ASCII) for word in words]
    if not all(found):
        example = 'such as [0, 1, 2] or "0-95, 200"'
        raise InputError(f"{key} must list positions, {example}. {str(item)[:40]!r} does not.")
    return [(int(x[1]), int(x[2] or x[1])) for x in found if x]


def _read(path: Path) -> Any:
    content = text.read_text(path, MAX_FILE_BYTES)
    bare = " ".join(COMMENT.sub("", line) for line in content.split("\n"))
    if re.search(rf"\d{_DASH}\d", bare) and is_listing(bare):
        return bare
    sheet = read_sheet(content, str(path), decimal_commas=False)
    if len(sheet.rows) > 1 and len(sheet.rows[0].cells) < len(sheet.rows[1].cells):
        problem = "this line is shorter than the next, as a header is. List only the positions."
        raise sheet.error(sheet.rows[0], problem)
    return [value for row in sheet.rows for value in integers(sheet, row)]
