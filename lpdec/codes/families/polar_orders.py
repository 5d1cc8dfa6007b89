"""Reliability orders of the positions of a polar code. Each lists the least reliable first."""

import logging
import os
import re
from collections import Counter
from typing import Any

import numpy as np

from lpdec.arrays import Floats, Ints
from lpdec.codes.files.matrix import integers
from lpdec.codes.limits import MAX_FILE_BYTES
from lpdec.errors import InputError
from lpdec.textfiles import text
from lpdec.textfiles.paths import user_path
from lpdec.textfiles.sheet import read_sheet

log = logging.getLogger(__name__)

#: The orders that have a name. Any other text is the name of a file.
NAMED_ORDERS = ("ga", "pw", "rm")

# AFF3CT's files start with the length, the channel, and the noise that they are for.
_HEADER = re.compile(r"\A\s*\d+\s+[A-Za-z]+\s+(\*|\d+\.?\d*)[ \t]*(?=\n)")
# Rankings from simulation have a few pairs out of order. One with more than this share is suspect.
_SUSPECT_SHARE = 0.1


def by_polarization_weight(n: int) -> Ints:
    """Order by the sum of 2^(b/4) over the bits b of a position (He et al., 2017).

    >>> by_polarization_weight(8).tolist()
    [0, 1, 2, 4, 3, 5, 6, 7]
    """
    points = np.arange(n)
    weights = sum((points >> bit & 1) * 2 ** (bit / 4) for bit in range(n.bit_length()))
    return np.argsort(weights, kind="stable")


def by_row_weight(n: int) -> Ints:
    """Order by the weight of the row, as Reed-Muller codes do, and ties by polarization weight."""
    order = by_polarization_weight(n)
    return order[np.argsort(np.bitwise_count(order), kind="stable")]


def by_gaussian_approximation(n: int, mean_llr: float) -> Ints:
    """Order by the mean LLR under density evolution, with each density taken to be Gaussian.

    This is Trifonov's construction (2012). The function phi is tabulated, and not approximated.
    """
    log_means, log_exponents = _phi_table()
    means = np.array([mean_llr])
    while len(means) < n:
        exponent = np.exp(np.interp(np.log(means), log_means, log_exponents))
        # A check node turns 1 - phi into its square. Each form is accurate in its own range.
        kept = -np.expm1(-exponent)
        weak = -np.log1p(-(np.minimum(kept, 0.9) ** 2))
        exponent = np.maximum(np.where(kept < 0.9, weak, exponent - np.log1p(kept)), 1e-290)
        checked = np.exp(np.interp(np.log(exponent), log_exponents, log_means))
        means = np.stack([checked, 2 * means], axis=1).ravel()
    order = by_polarization_weight(n)
    return order[np.argsort(means[order], kind="stable")]


def _phi_table() -> tuple[Floats, Floats]:
    """Return log m and log(-log phi(m)), where phi(m) = 1 - E tanh(L / 2) for L ~ N(m, 2 m).

    That is exp(-m / 4) times the mean of sech(z / 2) for z ~ N(0, 2 m).
    """
    means = np.geomspace(1e-6, 1e6, 2401)
    spread = np.sqrt(2 * means)[:, None]
    step = np.minimum(10 * spread, 80) / 200
    z = (np.arange(200) + 0.5) * step
    density = 2 * np.exp(-((z / spread) ** 2) / 2) / (spread * np.sqrt(2 * np.pi))
    exponents = means / 4 - np.log((density / np.cosh(z / 2) * step).sum(axis=1))
    return np.log([1e-300, *means, 1e300]), np.log([0.5e-300, *exponents, 0.25e300])


def given_order(given: Any, n: int) -> Ints:
    """Return the positions below n from a user's ranking, which is a file or a list.

    It may list the positions from either end, or give each position's rank. The partial order that
    holds on every channel tells which it does.
    """
    in_file = isinstance(given, str | os.PathLike)
    where = str(user_path(given)) if in_file else "order"
    ranking = _permutation(_numbers_in(given) if in_file else _numbers_of(given), where)
    if len(ranking) < n:
        raise InputError(f"{where} ranks {len(ranking):,} positions, and the code has {n:,}.")
    if n > 4 and (np.diff(ranking) == 1).all():
        log.warning(
            "Warning: %s only counts upward. Is the column of the positions missing?", where
        )
    readings = {
        "positions, the least reliable first": ranking,
        "positions, the most reliable first": ranking[::-1],
        "the rank of each position, from the least reliable": np.argsort(ranking),
        "the rank of each position, from the most reliable": np.argsort(ranking)[::-1],
    }
    meaning = min(readings, key=lambda x: _share_out_of_order(readings[x]))
    if in_file or meaning != next(iter(readings)):
        log.warning("%s: reading %s.", where, meaning)
    order = readings[meaning][readings[meaning] < n]
    if _share_out_of_order(order) > _SUSPECT_SHARE:
        log.warning(
            "Warning: %s puts many positions above others that are more reliable on every channel. "
            "Is it for an encoder with bit reversal? lpdec's has none.",
            where,
        )
    return order


def _numbers_in(file: Any) -> list[int]:
    """Return a file's numbers, or of a table of (rank, position) pairs the positions by rank."""
    path = user_path(file)
    if not path.exists():
        raise InputError(f"order must be {', '.join(NAMED_ORDERS)} or a file, and {path} is none.")
    content = _HEADER.sub(lambda x: "\n" * x[0].count("\n"), text.read_text(path, MAX_FILE_BYTES))
    sheet = read_sheet(content, str(path), decimal_commas=False)
    values = [value for row in sheet.rows for value in integers(sheet, row)]
    ranks, positions = values[::2], values[1::2]
    counts_up = sorted(ranks) in (list(range(start, start + len(ranks))) for start in (0, 1))
    has_pairs = len(sheet.rows) > 1 and all(len(row.cells) % 2 == 0 for row in sheet.rows)
    if has_pairs and counts_up and len(set(values)) < len(values):
        return [position for _, position in sorted(zip(ranks, positions, strict=True))]
    return values


def _numbers_of(given: Any) -> list[int]:
    values = given.tolist() if hasattr(given, "tolist") else given
    if not isinstance(values, list | tuple | range) or any(type(x) is not int for x in values):
        raise InputError(
            f"order must be {', '.join(NAMED_ORDERS)}, a file, or a list of positions."
        )
    return list(values)


def _permutation(values: list[int], where: str) -> Ints:
    """Return the values from 0 on, if they are a permutation that counts from 0 or from 1."""
    first = int(min(values, default=0) == 1 and max(values) == len(values))
    if missing := sorted(set(range(first, first + len(values))) - set(values)):
        twice = [value for value, count in Counter(values).items() if count > 1]
        also = f"{twice[0]} stands more than once, and " if twice else ""
        raise InputError(
            f"{where} is no permutation of its {len(values):,} positions: {also}{missing[0]} is "
            "missing. To give only the frozen positions, use the key 'frozen'."
        )
    return np.array(values, np.int64) - first


def _share_out_of_order(order: Ints) -> float:
    """Return the share of neighbours in the universal partial order that an order reverses.

    A position gains reliability when its lowest bit is set, or when a one moves to the next bit.
    """
    points, place = np.arange(len(order)), np.argsort(order)
    steps = [(points & 1 == 0, 1)]
    steps += [(points >> bit & 3 == 1, 1 << bit) for bit in range(len(order).bit_length())]
    pairs = [(points[fits & (points + step < len(order))], step) for fits, step in steps]
    return float(np.concatenate([place[x] > place[x + step] for x, step in pairs]).mean())
