"""The core that calls a user's decoder, and checks its answers."""

import time
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lpdec.arrays import pack
from lpdec.codes import Code
from lpdec.decoders.choice import Choice
from lpdec.decoders.common.batch import FLAGS, WORK, Batch
from lpdec.decoders.plugins import bundle, loading, objects
from lpdec.errors import FrameError


class UserCore:
    """A user's decoder. It gets a copy of the LLRs: of each frame, or else of a batch."""

    def __init__(self, choice: Choice, code: Code, solver: str) -> None:
        self._name, self._n = choice.name.removeprefix(objects.PREFIX), code.n
        self._checks = code.checks
        if choice.name.startswith(objects.PREFIX):
            factory = objects.unpacked(choice.name, choice.packed)
        else:
            factory = loading.load(choice.name, bundle.unpacked(choice.sources, choice.folder))
        self.made = loading.made_by(factory, self._name, code, choice.options)

    def compile(self) -> None:
        """There is nothing to compile."""

    def run(self, batch: Batch, count: int) -> None:
        """Decode the first `count` frames. Those before a `FrameError` are valid."""
        for name in (*FLAGS, *WORK, "undecided"):
            getattr(batch, name)[:count] = 0
        batch.objective[:count] = np.nan
        if not callable(whole := getattr(self.made, "decode_batch", None)):
            for index in range(count):
                self._call(getattr(self.made, "decode", self.made), batch, index, (self._n,))
        elif count:
            self._call(whole, batch, 0, (count, self._n))

    def _call(self, decode: Any, batch: Batch, first: int, shape: tuple[int, ...]) -> None:
        count = shape[0] if len(shape) == 2 else 1
        frames = slice(first, first + count)
        who = self._name + f", given {count} frames from this one on," * (len(shape) == 2)
        llr, started = batch.llr[frames, : self._n].reshape(shape).copy(), time.perf_counter_ns()
        try:
            answer = decode(llr)
            batch.time_ns[frames] = (time.perf_counter_ns() - started) // count
            words = np.asarray(getattr(answer, "words", answer))
        except (Exception, SystemExit) as error:
            raise FrameError(f"{who} raised {loading.describe(error)}", first) from error
        if words.shape != shape:
            found = f"shape {words.shape}" if words.shape else repr(words.item())[:40]
            raise FrameError(f"{who} returned {found}, not shape {shape}.", first)
        open_bits = []  # most answers have none, and pay nothing for them
        if words.dtype.kind not in "biuf" or not ((words == 0) | (words == 1)).all():
            erased = batch.llr[frames, : self._n].reshape(shape) == 0
            if words.dtype.kind != "f" or not _is_bits_or_open(words, erased):
                hint = " NaN is only for a bit whose LLR is 0." * bool(erased.any())
                raise FrameError(f"{who} returned values other than 0 and 1.{hint}", first)
            open_bits.append(np.isnan(words))
        if np.shape(getattr(answer, "undecided", 0)) == shape:  # an answer of lpdec's own
            open_bits.append(answer.undecided != 0)
        bits = (words == 1).reshape(count, self._n)
        batch.words[frames] = pack(bits)
        batch.is_codeword[frames] = ~self._checks.times(bits.T).any(axis=0)
        for left_open in (x.reshape(bits.shape) for x in open_bits):
            batch.undecided[frames] |= pack(left_open)
            batch.is_codeword[frames] &= ~left_open.any(axis=1)


def _is_bits_or_open(words: NDArray[Any], erased: NDArray[np.bool_]) -> bool:
    return bool(((words == 0) | (words == 1) | (np.isnan(words) & erased)).all())
