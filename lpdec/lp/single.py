"""A tableau in single precision, whose entries are known exactly while its determinant is small.

Cuts have integer coefficients. So by Cramer's rule, every entry and every value is a multiple of
1 / D, where D is the determinant of the basis. While a number errs by less than 1 / (2 D), rounding
to the nearest multiple recovers it. With D = 3, the stored 0.6666665 can only be 2/3.

A pivot rounds its row and its column in this way before it uses them. An error is therefore never
multiplied: each pivot only adds a little to it. The tableau keeps a bound on the error, and rounds
all its entries when the bound nears 1 / (2 D). That is enough up to a D of about 30,000, and on the
paper's codes D is mostly below 1,000.

Beyond that the tableau is rough: it goes on with the entries as they are. They then only guide the
pivots, and `refinement` finds the vertex. A rough tableau stays rough until a reset or a restore.

The reduced costs are not multiples of anything, so they only guide the pivots. `mixed` checks them.
"""

from typing import Any

import numpy as np

from lpdec.arrays import Indices, SingleRows, Singles, zeros
from lpdec.jit import inline, kernel, lanes
from lpdec.jit.machine import float_bits, single_from_bits
from lpdec.lp.simplex import ONE, rows_from
from lpdec.lp.tableau import Tableau, clear

# Errors are counted in units of 2^-24, which is the most that rounding changes a number near 1.
# An error times D must stay below a half. This leaves room for terms of second order.
_MOST_ERROR = 0.48 * 2**24
_ROUNDINGS_OF_A_CHANGE = 6  # 2 in the factor, 3 in the entry of `update`, and 1 in their product
_ROUNDINGS_OF_AN_ENTRY = 3  # in an integer times 1 / D
# 1 as `update` has corner - 1 in the pivot's column, and 1/2 as the row is read unrounded.
_ALLOWANCE: Any = np.float32(1.5)
_WHOLE = 2.0**24  # single precision holds every whole number up to this one
# A rough tableau's tolerances on a bound and on a pivot. They are above its usual errors, and so
# small that they seldom hide a true violation or slope. `refinement` notices when they do.
_ROUGHLY_FEASIBLE, _ROUGH_MIN_PIVOT = 1e-5, 1e-4


@inline
def is_rough(lp: "SingleTableau") -> bool:
    """Whether the exact entries are lost. No smaller D can bring them back."""
    return lp.error == np.inf


@inline
def set_determinant(lp: "SingleTableau", determinant: float) -> None:
    """Set D and what follows from it. A rough tableau takes a D that leaves its entries alone."""
    if is_rough(lp):
        lp.determinant, lp.grain = _WHOLE, 1.0 / _WHOLE
        lp.feasible, lp.min_pivot = _ROUGHLY_FEASIBLE, _ROUGH_MIN_PIVOT
    else:
        lp.determinant, lp.grain = determinant, 1.0 / determinant
        lp.feasible = lp.min_pivot = 0.5 * lp.grain


@inline
def raise_bounds(lp: "SingleTableau", magnitude: float, error: float) -> None:
    """Set the two bounds. The tableau turns rough unless rounding still recovers every entry."""
    lp.magnitude, lp.error = magnitude, error
    # Multiplying an entry by D adds an error of its own.
    if not (error + magnitude) * lp.determinant < _MOST_ERROR:
        lp.error = np.inf
        set_determinant(lp, lp.determinant)


@kernel
def round_all(lp: "SingleTableau") -> None:
    """Rid an exact tableau of its errors, and measure its entries."""
    largest = lanes.fill_like(lp.value, 1.0)
    for row in range(lp.rows):
        entries = lp.numerators(lanes.load(lp.body[row], 0)) * lp.grain
        lanes.store(lp.body[row], 0, entries)
        largest = lanes.maximum(lanes.absolute(entries), largest)
    lp.magnitude = lanes.greatest(largest)
    for first in range(0, lp.rows, 16):
        values = lp.numerators(lanes.load16(lp.value, first)) * lp.grain
        lanes.store(lp.value, first, values)
        values = lanes.select(rows_from(lp, first), lanes.absolute(values), 0.0)
        lp.magnitude = max(lp.magnitude, lanes.greatest(values))
    lp.error = _ROUNDINGS_OF_AN_ENTRY * lp.magnitude


class SingleTableau(Tableau):
    """A twin of a tableau of up to 64 variables. The two share all but their numbers."""

    determinant: float  # D, without its sign
    grain: float  # 1 / D
    magnitude: float  # no entry and no value is larger
    error: float  # none has a larger error, nor has a new entry. Infinite in a rough tableau.

    body: SingleRows  # type: ignore[assignment]
    value: Singles  # type: ignore[assignment]
    lower: Singles  # type: ignore[assignment]
    upper: Singles  # type: ignore[assignment]
    reduced: Singles  # type: ignore[assignment]
    factors: Singles  # type: ignore[assignment]
    update: Singles  # type: ignore[assignment]
    unit: Singles  # type: ignore[assignment]
    saved: Singles  # type: ignore[assignment]
    columns: Indices  # type: ignore[assignment]

    def __init__(self, twin: Tableau) -> None:
        for name, hint in twin._hints.items():
            if hint is self._hints[name]:
                setattr(self, name, getattr(twin, name))
        self._make_numbers(np.float32)
        self.columns = zeros(64, np.int32)
        self.columns[:] = twin.columns

    @inline
    def load_piece(self, numbers: Any, at: int) -> Any:
        return lanes.load(numbers, at)

    @inline
    def least_ratio(self, ratios: Any) -> tuple[int, int]:
        # Ratios within 2^-17 of each other count as tied. `mixed` notices if that has mattered.
        key = lanes.least(lanes.to_bits(ratios) & -64 | lanes.load(self.columns, 0))
        return key & 63, float_bits(single_from_bits(key & -64))

    @inline
    def numerators(self, entries: Any) -> Any:
        return lanes.rounded(entries * self.denominator())

    @inline
    def denominator(self) -> Any:
        return np.float32(self.determinant)

    @inline
    def before_pivot(
        self, row: int, column: int, pivot: float, gap: float, largest_factor: float
    ) -> None:
        if is_rough(self):
            return
        widest = max(lanes.greatest(lanes.absolute(lanes.load(self.body[row], 0))), ONE)
        inverse = ONE / abs(pivot)  # of the next D
        largest_update = max(widest * self.denominator(), abs(gap)) * inverse + _ALLOWANCE
        change = max(largest_factor, ONE) * largest_update  # no entry changes by more
        # The pivot leaves the tableau exact if the error and twice the magnitude are below this.
        room = _MOST_ERROR * inverse - (_ROUNDINGS_OF_A_CHANGE + 2) * change
        if self.error + 2 * self.magnitude >= room:
            if room > 0:
                round_all(self)
            if self.error + 2 * self.magnitude >= room:
                self.error = np.inf
        self.magnitude += change
        self.error += _ROUNDINGS_OF_A_CHANGE * change + self.magnitude

    @inline
    def after_pivot(self, pivot: float) -> None:
        set_determinant(self, abs(pivot))

    @inline
    def has_drifted(self, objective: float, scale: float) -> bool:
        return False

    @inline
    def term(self, entries: Any, sign: float) -> Any:
        """The numerators over D, which add up with no error while the sums are below `_WHOLE`."""
        return lanes.rounded(entries * (sign * self.determinant))

    @inline
    def new_entries(self, terms: Any, count: int, value: float) -> Any:
        entries = terms * self.grain
        if not is_rough(self):
            largest = max(lanes.greatest(lanes.absolute(entries)), abs(value))
            error = max(self.error, _ROUNDINGS_OF_AN_ENTRY * largest)
            is_whole = count * self.magnitude * self.determinant <= _WHOLE  # or a sum was rounded
            raise_bounds(self, max(self.magnitude, largest), error if is_whole else np.inf)
        return entries

    def reset(self) -> None:
        clear(self)
        self.magnitude, self.error = 1.0, _ROUNDINGS_OF_AN_ENTRY
        set_determinant(self, 1.0)
        lanes.store(self.reduced, 0, lanes.narrowed(lanes.load(self.program.cost, 0)))
