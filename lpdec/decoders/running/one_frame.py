"""The answer to a single frame. Making its 14 NumPy objects would take longer than decoding it.

So the answer keeps the bytes that compiled code has written, and makes a field when it is read.
"""

from collections.abc import Callable, Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from lpdec.arrays import round_up
from lpdec.codes import Code
from lpdec.decoders.common.batch import COUNTER_SLOTS, FLAGS, WORK
from lpdec.decoders.counters import LP_COUNTERS
from lpdec.decoders.running.core import Traits
from lpdec.decoders.running.decoded import Decoded
from lpdec.decoders.running.exchange import SLACK

_NUMBERS = (*FLAGS, *WORK)


class Layout:
    """The bytes of a built-in decoder's answer, as `exchange.read_frame` writes them."""

    def __init__(self, code: Code, traits: Traits) -> None:
        self.code, room = code, round_up(code.n + SLACK, 8)
        self.shape = (code.n,)
        self.dtype = np.dtype(
            [
                ("numbers", np.int64, len(_NUMBERS) + COUNTER_SLOTS),
                ("costs", np.float64, 2),
                ("words", np.uint8, room),
                ("undecided", np.uint8, room),
            ]
        )
        of_lps = {name: _NUMBERS.index(name) for name in LP_COUNTERS if traits.solves_lps}
        self._counters = of_lps | {x: i for i, x in enumerate(traits.counters, len(_NUMBERS))}

    def field(self, name: str, records: Any) -> Any:
        """A field of `Decoded`, for an array of records."""
        if name in ("words", "undecided"):
            return records[name][:, : self.code.n].astype(np.uint8 if name == "words" else bool)
        if name in ("cost", "objective"):
            return records["costs"][:, int(name == "objective")]
        numbers = records["numbers"]
        if name == "counters":
            return {counter: numbers[:, place] for counter, place in self._counters.items()}
        if name == "time_us":
            return numbers[:, _NUMBERS.index("time_ns")] / 1000
        return numbers[:, _NUMBERS.index(name)].astype(bool if name in FLAGS else np.int64)

    def joined(self, answers: Sequence["FrameAnswer"]) -> Decoded:
        """The answers to some frames as they were given, as one answer to a batch."""
        records = np.frombuffer(b"".join([answer._content for answer in answers]), self.dtype)
        return Decoded(**{name: self.field(name, records) for name in _LAZY})


class FrameAnswer(Decoded):
    """`frame_answer` makes one."""

    _content: bytes
    _layout: Layout
    _llr: bytes  # only while proofs are kept

    def __reduce__(self) -> Any:
        return Decoded, tuple(getattr(self, field.name) for field in fields(self))


def frame_answer(layout: Layout, content: bytes) -> Decoded:
    """Return the answer with these bytes."""
    answer = object.__new__(FrameAnswer)
    known = answer.__dict__
    known["_layout"], known["_content"] = layout, content
    return answer


def first_frame(value: Any) -> Any:
    """The part of a batch's field that is about its first frame."""
    if isinstance(value, dict):
        return {name: values[0] for name, values in value.items()}
    return None if value is None else value[0]


class _Field:
    """Is asked once, as the answer then has an attribute of this name."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._read: Callable[[FrameAnswer], Any] = self._from_record
        if name in FLAGS:  # these and the word are what most callers read
            at, bools = 8 * _NUMBERS.index(name), (np.False_, np.True_)
            self._read = lambda answer: bools[any(answer._content[at : at + 8])]
        elif name == "words":
            at = 8 * (len(_NUMBERS) + COUNTER_SLOTS + 2)
            self._read = lambda x: np.frombuffer(x._content, np.uint8, x._layout.code.n, at).copy()

    def _from_record(self, answer: FrameAnswer) -> Any:
        layout = answer._layout
        return first_frame(layout.field(self._name, np.frombuffer(answer._content, layout.dtype)))

    def __get__(self, answer: FrameAnswer | None, owner: type) -> Any:
        return (
            self if answer is None else answer.__dict__.setdefault(self._name, self._read(answer))
        )


_LAZY = [field.name for field in fields(Decoded) if field.default is not None]
for _name in _LAZY:
    setattr(FrameAnswer, _name, _Field(_name))
FrameAnswer.__qualname__ = Decoded.__qualname__  # for its repr
