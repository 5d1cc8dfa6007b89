"""The n and k that a file's name, title or variables state, held against its matrix."""

import logging
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from lpdec.codes.code import Code
from lpdec.codes.files.matrix import Matrix
from lpdec.codes.files.names import kind_of_variable
from lpdec.errors import InputError

log = logging.getLogger(__name__)

_NUMBER = r"(?<![\d.])(\d{1,6})(?!\d|\.\d)"
_IN_BRACKETS = re.compile(r"[(\[] *(\d{1,6}) *[,;] *(\d{1,6}) *(?:[,;] *\d+ *)?[)\]]")
_NEIGHBOURS = re.compile(rf"{_NUMBER}(?=[-_x, ]{{1,2}}{_NUMBER})")
_FAMILY = re.compile(r"(?i)(bch|ldpc|polar|hamming|golay|ccsds|mackay|qr|code)[-_ ]?$")
_SHORTEST = 7  # smaller numbers in a name are more often degrees, orders or serial numbers
_LOWEST_RATE = 0.1  # of a k that only its place beside n marks as one


@dataclass(frozen=True)
class Statement:
    """An n and a k, either of which may be missing."""

    n: int | None
    k: int | None
    #: The second number is marked as k. Otherwise it may as well count the checks.
    is_marked: bool = True

    def __str__(self) -> str:
        sizes = {"n": self.n, "k": self.k}
        return " and ".join(f"{name} = {x}" for name, x in sizes.items() if x is not None)


def statements(found: Matrix, path: Path) -> dict[str, list[Statement]]:
    """What each of the three places states. A place may mention several codes."""
    sizes = {name[-1].lower(): value for name, value in found.sizes.items()}
    twice = len(sizes) < len(found.sizes)  # such as N for the length and n for its logarithm
    largest = {x: max(v for key, v in found.sizes.items() if key[-1].lower() == x) for x in sizes}
    sizes = largest if twice else sizes
    return {
        "its variables give": [Statement(sizes.get("n"), sizes.get("k"))] if sizes else [],
        "its title gives": [*_marked(found.title, r" *[=:] *"), *_bracketed(found.title)],
        "its name gives": [*_marked(path.stem, "[=_]?"), *_bracketed(path.stem)]
        or list(_unmarked(path.stem, found.sparse.shape)),
    }


def _marked(text: str, link: str) -> Iterator[Statement]:
    n, k = (
        re.search(rf"(?i)(?<![a-z])(?<!802.11){letter}{link}{_NUMBER}", text) for letter in "nk"
    )
    k = k or (n and re.compile(rf"(?i)k{_NUMBER}").match(text, n.end()))
    if n and int(n[1]) < _SHORTEST:
        n = None
    if n or k:
        yield Statement(int(n[1]) if n else None, int(k[1]) if k else None)


def _bracketed(text: str) -> Iterator[Statement]:
    for pair in _IN_BRACKETS.findall(text):
        k, n = sorted(map(int, pair))
        if n >= _SHORTEST and 0 < k < n:
            yield Statement(n, k, is_marked=False)


def _unmarked(name: str, shape: tuple[int, int]) -> Iterator[Statement]:
    """Two numbers side by side, if a family's name or a size of the matrix shows what they are."""
    for pair in _NEIGHBOURS.finditer(name):
        k, n = sorted(map(int, pair.groups()))
        is_size = n in (*shape, sum(shape)) or _FAMILY.search(name, 0, pair.start())
        if is_size and n >= _SHORTEST and _LOWEST_RATE * n <= k < n:
            yield Statement(n, k, is_marked=False)


def check_sizes(code: Code, found: Matrix, path: Path, settled: bool) -> None:
    """Say where a file contradicts the code that was read from it.

    It is refused if it speaks of the dual code, or if its matrix only happens to stand among other
    variables, unless the user has `settled` what the matrix is.
    """
    for place, stated in statements(found, path).items():
        if not stated or any(_agrees(x, code, found) for x in stated):
            continue
        problem = f"{path}: {place} {stated[0]}, but its matrix gives n = {code.n} and k = {code.k}"
        rows = code.checks.shape[0]
        if stated[0].k == code.n - rows:
            problem += f". The {rows} rows of H have rank {code.n - code.k}"
        elif not (settled or kind_of_variable(found.variable or "")) and (
            "variables" in place or (stated[0].n, stated[0].k) == (code.n, code.n - code.k)
        ):
            raise InputError(
                f"{problem}. {f'The matrix {found.variable}' if found.variable else 'The matrix'} "
                "may be H, G or neither. If it is one of them, say 'matrix: parity_check' or "
                "'matrix: generator', or give --matrix."
            )
        log.warning("Warning: %s.", problem)
        return


def _agrees(stated: Statement, code: Code, found: Matrix) -> bool:
    n, k, (rows, columns) = stated.n, stated.k, found.sparse.shape
    if not stated.is_marked and n and k:
        # The size of the matrix, that of its base graph and its degrees all have this ratio.
        if k * max(rows, columns) == n * min(rows, columns) and not _is_dual(stated, code):
            return True
        if n == code.n and (k == n - code.k or (n % k == 0 and 4 * k <= n)):  # the checks, or Z
            return not _is_dual(stated, code)
    return n in (None, code.n, code.transmitted) and k in (None, code.k)


def _is_dual(stated: Statement, code: Code) -> bool:
    """Whether a k well above n / 2 was read as the number of checks, as when G is taken for H."""
    return stated.n == code.n and stated.k == code.n - code.k > code.k
