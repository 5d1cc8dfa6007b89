"""Reading a user's frozen set, mask, ranking or scores, by whichever convention they were written.

Positions may count from 0 or 1 and be bit-reversed, a ranking may start at either end or give each
position's rank, and a mask may mark either kind of bit. A list of frozen positions that has
position 0 is taken as it stands.

One check serves them all. On every channel, a position gains reliability when its lowest bit is
set, or when one of its ones moves to the next higher bit. Of an input's ordinary readings, the
right one keeps to that partial order, with the positions' bits in natural or in reversed order.
"""

import logging
import numbers
import os
import re
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lpdec.arrays import Floats, Ints
from lpdec.codes.families.polar_orders import NAMED_ORDERS, by_polarization_weight
from lpdec.codes.files.vectors import numbers_in, read_vector
from lpdec.codes.positions import items_of, positions_in
from lpdec.errors import InputError
from lpdec.textfiles.paths import user_path

log = logging.getLogger(__name__)

#: For each position, whether it carries a bit of the message or of its CRC.
Free = NDArray[np.bool_]

# The most disorder in a right reading. Chance gives 0.5, and the worst of AFF3CT's rankings 0.3.
_MOST_DISORDER = 0.35


def bit_reversal(n: int) -> Ints:
    """Return each position below n, a power of 2, with its bits in the reverse order.

    >>> bit_reversal(8).tolist()
    [0, 4, 2, 6, 1, 5, 3, 7]
    """
    return np.arange(n).reshape((2,) * (n.bit_length() - 1)).T.ravel()


def disorder(reliability: NDArray[Any]) -> float:
    """Return the share of unequal neighbours in the partial order that are the wrong way round."""
    n = len(reliability)
    points, steps = np.arange(n), [(0, 1, 1)]
    steps += [(1 << bit, 3 << bit, 1 << bit) for bit in range(n.bit_length() - 2)]
    lower = [(points[points & mask == bits], step) for bits, mask, step in steps]
    worse = sum(int((reliability[x] > reliability[x + step]).sum()) for x, step in lower)
    unequal = sum(int((reliability[x] != reliability[x + step]).sum()) for x, step in lower)
    return worse / max(1, unequal)


def is_bit_reversed(reliability: NDArray[Any]) -> bool:
    """Whether it keeps to the partial order better with the bits of the positions reversed."""
    return disorder(reliability[bit_reversal(len(reliability))]) < disorder(reliability)


def _least_disorder(reliability: NDArray[Any]) -> float:
    return min(disorder(reliability), disorder(reliability[bit_reversal(len(reliability))]))


def given_free(given: Any, n: int, count: int | None, shortened: Ints) -> Free:
    """Read the key `frozen`. `count` is the number of free positions, if `k` gives it."""
    items, where = ([given], "frozen") if _mask_in([given], n) else items_of(given, "frozen")
    if mask := _mask_in(items, n):
        ones = np.array(list(mask)) == "1"
        readings = {
            "a mask with 1 for a frozen bit": ~ones,
            "a mask with 1 for a message bit": ones,
        }
        if count and 2 * count != n:  # then k tells at which end the mask starts
            readings |= {f"{name}, from the last position": x[::-1] for name, x in readings.items()}
    else:
        listed = np.isin(np.arange(n + 1), positions_in(items, where, n + 1))
        if (listed[0] and listed[n]) or not 0 < listed.sum() < n:
            positions_in(items, where, n)
            raise InputError(
                f"{where} must list from 1 to {n - 1} positions, not {listed.sum()}. "
                "A ranking of all positions goes under the key 'order'."
            )
        if listed[0] or not listed[[1, n - 1, n]].any():  # no other reading freezes position 0
            return ~listed[:n]
        readings = {}
        for start in (1,) if listed[n] else (0, 1):
            ones, counted = listed[start : start + n], f"counted from {start}"
            readings[f"the frozen positions, {counted}"] = ~ones
            if listed[n - 1 + start]:
                readings[f"the frozen positions, {counted} at the most reliable"] = ~ones[::-1]
                readings[f"the positions of the message, {counted}"] = ones
    readings = {name: free for name, free in readings.items() if not free[0]}
    fitting = {name: free for name, free in readings.items() if free.sum() == count} or readings
    is_shortened = np.isin(np.arange(n), shortened)  # these are frozen however reliable they are
    disorders = {name: _least_disorder(x | is_shortened) for name, x in fitting.items()}
    return _chosen(fitting, disorders, where)


def _mask_in(items: list[Any], n: int) -> str:
    """Return the bits, if the numbers and texts of a list are n zeros and ones."""
    texts = (f"{x:g}" if isinstance(x, numbers.Real) else x for x in items)
    bits = re.sub(r"[\s,]", "", "".join(x if isinstance(x, str) else "?" for x in texts))
    is_one_each = len(items) in (1, n) or all(isinstance(x, str) for x in items)
    return bits if is_one_each and re.fullmatch(f"[01]{{{n}}}", bits) else ""


def ranked_free(
    given: Any, n: int, count: int, barred: Ints, in_natural_order: bool = False
) -> Free:
    """Read the key `order`, and return the `count` best positions that are not `barred`.

    Bit-reversed positions stay as they are, unless they are wanted `in_natural_order`.
    """
    values, where = _numbers(given)
    if len(values) < n or len(values) & (len(values) - 1):
        _check_permutation(values, where)
        wanted = f"the code has {n:,}" if len(values) < n else "that is no power of 2"
        raise InputError(f"{where} ranks {len(values):,} positions, and {wanted}.")
    readings: dict[str, NDArray[Any]] = {}
    rises, is_set = np.diff(values) > 0, False
    if _is_ranking(values):
        _check_permutation(values, where)
        readings["positions, the least reliable first"] = np.argsort(values)
        readings["positions, the most reliable first"] = -np.argsort(values)
        breaks = np.flatnonzero(rises if rises.mean() < 0.5 else ~rises) + 1
        is_set = len(values) > 8 and len(breaks) <= 1
        if is_set and not (len(values) == n and {count, n - count} & set(breaks.tolist())):
            raise InputError(
                f"{where} is sorted{' in two parts' * len(breaks)}, so it ranks no positions, and "
                f"does not tell the best {count:,}. Is the column of the positions missing? "
                "To give only the frozen positions, use the key 'frozen'."
            )
    if not is_set:
        kind = "rank" if readings else "score"
        readings[f"a {kind} for each position, which rises with its reliability"] = values
        readings[f"a {kind} for each position, which falls with its reliability"] = -values
    frees, disorders = {}, {}
    for name, reliability in readings.items():
        own = reliability[:n]
        if len(reliability) > n and is_bit_reversed(reliability):
            own = reliability[:: len(reliability) // n]
        if in_natural_order and is_bit_reversed(reliability):
            own = own[bit_reversal(n)]
        frees[name] = best_positions(own, count, barred)
        disorders[name] = _least_disorder(
            best_positions(own, count, barred[:0]) if is_set else reliability
        )
    return _chosen(frees, disorders, where)


def best_positions(reliability: NDArray[Any], count: int, barred: Ints) -> Free:
    """Return the `count` most reliable positions but the `barred`. Ties go by the order pw."""
    order = by_polarization_weight(len(reliability))
    order = order[np.argsort(reliability[order], kind="stable")]
    return np.isin(np.arange(len(order)), order[~np.isin(order, barred)][-count:])


def _chosen(readings: Mapping[str, Free], disorders: Mapping[str, float], where: str) -> Free:
    """Return the reading that keeps to the partial order best, if it is the only such reading."""
    if (least := min(disorders.values())) > _MOST_DISORDER:
        raise InputError(
            f"{where} fits no polar code: however it is read, it puts many positions above others "
            "that are more reliable on every channel. A list under 'frozen' that has position 0 is "
            "taken as it stands."
        )
    best = {readings[x].tobytes(): x for x in reversed([*readings]) if disorders[x] == least}
    if len(best) > 1:
        options = (f"{x}, write frozen: {_listed(readings[x])}" for x in best.values())
        raise InputError(f"{where} has two readings. If it is {'. If it is '.join(options)}.")
    (name,) = best.values()
    log.warning("%s is read as %s.", where, name)
    return readings[name]


def _listed(free: Free) -> str:
    edges = np.flatnonzero(np.diff(np.r_[True, free, True])).reshape(-1, 2)
    return '"' + ",".join(f"{a}-{b - 1}" if b > a + 1 else str(a) for a, b in edges) + '"'


def _numbers(given: Any) -> tuple[Floats, str]:
    choices = f"order must be {', '.join(NAMED_ORDERS)}"
    if isinstance(given, str | os.PathLike):
        if not (path := user_path(given)).exists():
            raise InputError(f"{choices} or a file, and {path} is none.")
        values, where = read_vector(path), str(path)
    elif isinstance(given, list) and len(given) == 1 and isinstance(given[0], str):
        values, where = numbers_in(given[0], "order"), "order"  # as YAML reads [0 1 2]
    else:
        values, where = np.ravel(given).tolist() if hasattr(given, "shape") else given, "order"
    if not isinstance(values, list | tuple | range) or not all(
        (isinstance(x, numbers.Real) and abs(x) == abs(x) < 2**1000) or x in (np.inf, -np.inf)
        for x in values
    ):
        raise InputError(f"{choices}, a file, or a list of numbers, none of which is NaN.")
    return np.array(values, float).clip(-1e300, 1e300), where


def _is_ranking(values: Floats) -> bool:
    """Whole numbers are a ranking, perhaps a damaged one, unless they are error counts."""
    distinct = set(values.tolist())
    is_near = len(distinct & set(range(len(values) + 1))) >= 0.75 * len(values)
    return bool((values == np.floor(values)).all()) and (is_near or len(distinct) <= 2)


def _check_permutation(values: Floats, where: str) -> None:
    """Refuse whole numbers that are no permutation which counts from 0 or from 1."""
    first = int(values.min(initial=2) == 1 and values.max() == len(values))
    missing = sorted(set(range(first, first + len(values))) - set(values.tolist()))
    if missing and (values == np.floor(values)).all():
        twice = [value for value, count in Counter(values.tolist()).items() if count > 1]
        also = f"{twice[0]:g} stands more than once, and " if twice else ""
        raise InputError(
            f"{where} is no permutation of its {len(values):,} positions: {also}{missing[0]} is "
            "missing. To give only the frozen positions, or a mask, use the key 'frozen'."
        )
