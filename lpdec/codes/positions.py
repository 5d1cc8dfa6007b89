"""Sets of positions as users give them: lists, ranges such as "0-95", or a file."""

import numbers
import os
import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from lpdec.codes.files.vectors import read_vector
from lpdec.codes.limits import MAX_FILE_BYTES
from lpdec.errors import InputError
from lpdec.textfiles import text
from lpdec.textfiles.paths import user_path
from lpdec.textfiles.sheet import COMMENT

_DASH = r"\s*(?:-|\u2013|\.\.)\s*"


def is_listing(typed: str) -> bool:
    """Whether a text gives positions itself, and not the name of a file."""
    return not re.search(r"[^\W\d]|[/\\]", typed)


def checked_positions(given: Any, n: int, key: str) -> tuple[int, ...]:
    """The positions, rising, if each is one of n and stands once.

    >>> checked_positions(["0-2", 5, "7 8"], 10, "punctured")
    (0, 1, 2, 5, 7, 8)
    """
    return positions_in(*items_of(given, key), n)


def items_of(given: Any, key: str) -> tuple[list[Any], str]:
    """The numbers and ranges in a value or in its file, and what to call them in a message."""
    if isinstance(given, os.PathLike) or (isinstance(given, str) and not is_listing(given)):
        path = user_path(given)
        return _read(path), f"{key}, in {path},"
    given = given.tolist() if hasattr(given, "tolist") else given
    if isinstance(given, list | tuple | range | set | frozenset):
        return list(given), key
    if found := re.fullmatch(r"\s*(\d{1,6})(\.0*)?\s*", str(given)):
        count = int(found[1])
        how_many = (
            f'For the first {count}, write "0-{count - 1}".' if count else "For none, leave it out."
        )
        raise InputError(
            f"{key}: {count} may be one position, or a number of positions. For the position, "
            f"write [{count}]. {how_many}"
        )
    return [given], key


def positions_in(items: list[Any], key: str, n: int) -> tuple[int, ...]:
    """What `checked_positions` returns, from what `items_of` returns."""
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


def _read(path: Path) -> list[Any]:
    with suppress(InputError):  # only a text has ranges
        lines = text.read_text(path, MAX_FILE_BYTES).split("\n")
        bare = " ".join(COMMENT.sub("", line) for line in lines)
        if re.search(rf"\d{_DASH}\d", bare) and is_listing(bare):
            return [bare]
    return read_vector(path)
