"""A user's rule within a compiled decoder: where to branch, or which checks to cut with.

The decoder writes x and the LLRs into the rule's arrays, and calls it by its address. A rule that
fails is not called again from that frame on, and `raise_failure` reports it after the batch.
"""

import math
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any

import numpy as np

from lpdec.arrays import BitRows, Floats, pack, zeros
from lpdec.codes import Code
from lpdec.decoders.common.checks import Checks, satisfies
from lpdec.decoders.common.frame import Frame
from lpdec.decoders.plugins.loading import UsersFunction, WrongAnswer, describe
from lpdec.errors import FrameError, InputError
from lpdec.jit import Record, callbacks, inline, kernel, lanes
from lpdec.jit.callbacks import array_at
from lpdec.jit.machine import get_bit

#: The most checks that a rule may return at once.
MAX_CHECKS = 4096
#: Equal distances from 0 or 1 are common at a vertex. Rounded to this step, they stay equal.
GRID = 2.0**-24

_NEVER = 2**62
# The entries of the array that a compiled callback takes: two sizes, and then addresses.
_N, _H_ROWS, _X, _LLR, _ANSWER, _H, _PROPOSED = range(7)


class Rule(Record):
    """What passes between a decoder and a rule."""

    frame: Frame
    address: int
    argument: int
    x: Floats
    llr: Floats
    answer: Floats  # one number: a position, or how many checks. It stays NaN if the rule fails.
    failed_at: int  # the first frame of the batch on which it has failed

    # For a rule that proposes checks.
    proposed: BitRows
    generator: Checks  # a check is a word that satisfies these
    wrong_row: int

    def __init__(self, code: Code, frame: Frame, users: UsersFunction, option: str) -> None:
        """`option` is "branch" or "checks"."""
        self.frame, self.failed_at, self.answer = frame, _NEVER, zeros(1)
        self.x, self.llr = zeros((2, 64 * frame.span))
        self._users, self._gives_checks = users, option == "checks"
        self._arguments = [self.x[: code.n], self.llr[: code.n]]
        self._error: BaseException | None = None
        data = [self.x, self.llr, self.answer]
        if self._gives_checks:
            self.proposed = zeros((MAX_CHECKS, frame.span), np.int64)
            self.generator = Checks(code.generator)
            self._arguments.append(h := np.array(code.parity_check, np.uint8, order="C"))
            data += [h, self.proposed]
        self._places = np.array([code.n, frame.rows, *(x.ctypes.data for x in data)])
        if not callbacks.is_compiled(users.function):
            self._callback = callbacks.python_callback(self._call_in_python)
        else:
            try:
                self._callback = _compiled(users.function, self._gives_checks)
            except TypeError as error:
                form = "(x, llr, h) and return a matrix" if self._gives_checks else "(x, llr)"
                problem = f"Numba cannot compile the rule {users.name}, which must take {form}"
                raise InputError(f"{problem}: {error}") from None
        self.address, self.argument = callbacks.address_of(self._callback), self._places.ctypes.data

    def _call_in_python(self, _: Any = None) -> None:
        """No exception may pass through compiled code, so it is kept for later."""
        try:
            answer = self._users.function(*[array.copy() for array in self._arguments])
            self.answer[0] = self._stored(answer) if self._gives_checks else _as_position(answer)
        except BaseException as error:
            self._error = error

    def _stored(self, answer: Any) -> int:
        """Put the rows that a rule has returned in `proposed`, and return their number."""
        n = len(self._arguments[0])
        answer = list(answer) if isinstance(answer, Iterator) else answer
        try:
            rows = np.atleast_2d([] if answer is None else answer)
        except ValueError:
            raise WrongAnswer("rows of unequal lengths") from None
        if not rows.size:
            return 0
        if rows.shape != (len(rows), n):
            raise WrongAnswer(f"shape {rows.shape}, and not rows of length {n}")
        if len(rows) > MAX_CHECKS:
            raise WrongAnswer(f"{len(rows):,} rows, and the limit is {MAX_CHECKS:,}")
        if rows.dtype.kind not in "biuf" or not ((rows == 0) | (rows == 1)).all():
            raise WrongAnswer("values other than 0 and 1. Add checks modulo 2")
        self.proposed[: len(rows)] = pack(rows == 1)
        return len(rows)

    def _fault(self) -> str:
        if not math.isnan(answer := self.answer[0]):
            if self._gives_checks:
                return f"returned a row that is not a check of the code: row {self.wrong_row}."
            return f"returned {answer:g}, which is not a fractional position of x."
        if self._error is None:  # compiled code does not say what went wrong
            self._call_in_python()
        if isinstance(self._error, WrongAnswer):
            return f"returned {self._error}."
        if self._error and not isinstance(self._error, Exception | SystemExit):
            raise self._error
        return f"raised {describe(self._error)}" if self._error else "gave no answer."


def _as_position(answer: Any) -> float:
    if isinstance(answer, bool | np.bool_) or not isinstance(answer, int | float | np.number):
        raise WrongAnswer(f"{answer!r:.40}, which is not a position")
    return float(answer)


def raise_failure(rule: Rule) -> None:
    """Raise a `FrameError` if the rule has failed in the last batch, and make it ready again."""
    if (index := rule.failed_at) != _NEVER:
        try:
            raise FrameError(f"the rule {rule._users.name} {rule._fault()}", index) from rule._error
        finally:
            rule.failed_at, rule._error = _NEVER, None


@lru_cache(maxsize=16)
def _compiled(function: Callable[..., Any], gives_checks: bool) -> Any:
    """Return the callback for a rule that Numba has compiled."""

    def give_position(places: Any) -> None:
        x = array_at(places[_X], places[_N], np.float64)
        llr = array_at(places[_LLR], places[_N], np.float64)
        try:
            position = function(x, llr)
        except Exception:
            return
        array_at(places[_ANSWER], 1, np.float64)[0] = position

    def give_checks(places: Any) -> None:
        n = places[_N]
        x, llr = array_at(places[_X], n, np.float64), array_at(places[_LLR], n, np.float64)
        try:
            rows = function(x, llr, array_at(places[_H], (places[_H_ROWS], n), np.uint8).copy())
        except Exception:
            return
        if len(rows) > MAX_CHECKS:
            return
        proposed = array_at(places[_PROPOSED], (len(rows), (n + 63) >> 6), np.int64)
        for number in range(len(rows)):
            row, has_other_values = rows[number], False
            if len(row) != n:
                return
            for w in range(proposed.shape[1]):
                bits = np.int64(0)
                for j in range(64 * w, min(n, 64 * w + 64)):
                    bits |= np.int64(row[j] == 1) << (j & 63)
                    has_other_values |= (row[j] != 0) & (row[j] != 1)
                proposed[number, w] = bits
            if has_other_values:
                return
        array_at(places[_ANSWER], 1, np.float64)[0] = len(rows)

    return callbacks.compiled_callback(give_checks if gives_checks else give_position)


@inline
def _ask(rule: Rule, search: Any) -> float:
    """Show the rule the last optimum of a `Separator`, and return its answer."""
    frame = rule.frame
    for w in range(frame.span):
        lanes.store(rule.llr, 64 * w, lanes.load(frame.batch.llr[frame.index], 64 * w))
        lanes.store(rule.x, 64 * w, lanes.select(search.word[w], lanes.fill(1.0), 0.0))
    for index in range(search.fractional_count):
        j = search.positions[index]
        rule.x[j] = abs(rule.x[j] - np.rint(search.distance[j] / GRID) * GRID)
    rule.answer[0] = np.nan
    callbacks.call(rule.address, rule.argument)
    return rule.answer[0]


@kernel
def ask_for_position(rule: Rule, search: Any) -> int:
    """Return the fractional position that the rule picks, or -1 if it has failed."""
    if rule.frame.index >= rule.failed_at:
        return -1
    answer = _ask(rule, search)
    if 0 <= answer < rule.frame.n and answer == int(answer):  # noqa: SIM102
        if get_bit(search.fractional, int(answer)):
            return int(answer)
    rule.failed_at = rule.frame.index
    return -1


@kernel
def ask_for_checks(rule: Rule, search: Any) -> int:
    """Return the number of the checks that the rule has put in `proposed`, or 0 if it failed."""
    if rule.frame.index >= rule.failed_at:
        return 0
    answer = _ask(rule, search)
    count = 0 if math.isnan(answer) else int(answer)
    row = 0
    while row < count and satisfies(rule.generator, rule.proposed[row]):
        row += 1
    if row == answer:
        return count
    rule.failed_at, rule.wrong_row = rule.frame.index, row
    return 0
