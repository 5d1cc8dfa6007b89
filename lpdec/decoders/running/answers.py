"""Checking what a user's decoder returns for a batch, and putting it in the batch.

A call of NumPy costs as much as decoding a short frame, so most is done for all frames together.
"""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lpdec.arrays import pack, unpack
from lpdec.codes import Code
from lpdec.decoders import counters
from lpdec.decoders.common.batch import FLAGS, Batch
from lpdec.decoders.counters import LP_COUNTERS
from lpdec.decoders.plugins.loading import WrongAnswer
from lpdec.decoders.running.decoded import Decoded
from lpdec.decoders.running.one_frame import FrameAnswer, Layout
from lpdec.errors import FrameError

# A frame's number, a slice of frames, or an array of their numbers.
_Frames = Any


class Answers:
    """The answers to one batch."""

    def __init__(self, code: Code, batch: Batch, total: int, is_one_call: bool) -> None:
        self._code, self._batch, self._words = code, batch, np.zeros((total, code.n))
        self._shape = self._words.shape if is_one_call else (code.n,)
        self._per_call = total if is_one_call else 1
        #: The frames that have been answered, and the time of each call.
        self.count, self.times = 0, list[int]()
        self._counts = {name: np.full(total, np.nan) for name in LP_COUNTERS}
        # lpdec's own answers to single frames, by the decoder that gave them, and by the frame.
        self._waiting: dict[Layout, dict[int, FrameAnswer]] = defaultdict(dict)
        self._read: list[int] = []  # those of the frames whose words the user has read
        for name in (*FLAGS, "undecided", "ambiguous"):
            getattr(batch, name)[:total] = 0
        batch.objective[:total], batch.counters = np.nan, {}
        batch.is_codeword[:total] = True  # unless the answer or its word shows a failure

    def add(self, frames: _Frames, answer: Any) -> None:
        """Take what one call has returned."""
        counts: Mapping[Any, Any] | None = None
        if isinstance(answer, tuple) and len(answer) == 2 and isinstance(answer[1], Mapping):
            answer, counts = answer
        known = answer.__dict__ if type(answer) is FrameAnswer else ()
        if "_llr" in known and answer._layout.shape == self._shape:
            self._waiting[answer._layout][frames] = answer
            if "words" in known:  # the user may have changed what they have read
                self._add_words(frames, answer.words)
                self._read.append(frames)
            if "undecided" in known:
                self._add_open_bits(frames, answer.undecided)
            if "counters" in known:
                counts = {**answer.counters, **(counts or {})}
        elif type(answer) is np.ndarray:
            self._add_words(frames, answer)
        else:
            self._add_words(frames, np.asarray(getattr(answer, "words", answer)))
            self._add_open_bits(frames, getattr(answer, "undecided", 0))
            if isinstance(answer, Decoded):
                self._add_decoded(frames, answer)
        for name, value in counts.items() if counts else ():
            try:
                checked = counters.checked_count(value, self._shape[:-1], name in LP_COUNTERS)
                self._column(name)[frames] = checked
            except ValueError as fault:
                raise WrongAnswer(f"the counter {name!r}, but {fault}") from None
        self.count += self._per_call

    def _add_words(self, frames: _Frames, words: NDArray[Any]) -> None:
        if words.shape != self._shape:
            found = f"shape {words.shape}" if words.shape else repr(words.item())[:40]
            raise WrongAnswer(f"{found}, not shape {self._shape}")
        if words.dtype.kind not in "biuf":
            raise WrongAnswer("values other than 0 and 1")
        self._words[frames] = words

    def _add_open_bits(self, frames: _Frames, left_open: Any) -> None:
        if np.shape(left_open) == self._words[frames].shape and np.any(left_open):
            self._batch.undecided[frames] = pack(np.atleast_2d(left_open) != 0)

    def _add_decoded(self, frames: _Frames, answer: Decoded) -> None:
        """Keep its flags, the counts that the user does not give, and a certificate that holds."""
        batch, words, llr = (
            self._batch,
            self._words[frames],
            self._batch.llr[frames, : self._code.n],
        )
        for name in ("limit_hit", "stalled", "fallback"):
            getattr(batch, name)[frames] = getattr(answer, name)
        # A failure stands, unless the user has mended its word.
        is_codeword = np.array(answer.is_codeword, ndmin=1)
        if (failed := ~is_codeword).any():
            sizes = np.nan_to_num(np.atleast_2d(llr)[failed], posinf=0, neginf=0)
            costs = (sizes * np.atleast_2d(words)[failed]).sum(axis=1)
            is_codeword[failed] = ~np.isclose(costs, np.atleast_1d(answer.cost)[failed])
            batch.is_codeword[frames] = is_codeword.reshape(np.shape(answer.is_codeword))
        of_lps = {name: getattr(answer, name) for name in LP_COUNTERS}
        for name, values in {**answer.counters, **of_lps}.items():
            column = self._column(name)
            column[frames] = np.where(np.isnan(column[frames]), values, column[frames])
        code, *copies = vars(answer).get("_proof", (None,))
        if code and code.fingerprint == self._code.fingerprint:
            for_llr, for_words, certified = copies
            holds = ((for_llr == llr) & (for_words == words)).all(axis=-1)
            batch.ml_certified[frames] = certified & holds

    def _column(self, name: Any) -> NDArray[np.float64]:
        """Where a counter's values go. A new counter starts as unknown for every frame."""
        if name not in self._counts:
            counters.check_new_name(name, len(self._counts) - len(LP_COUNTERS))
            self._counts[name] = np.full(len(self._words), np.nan)
        return self._counts[name]

    def _add_waiting(self, layout: Layout, answers: dict[int, FrameAnswer]) -> None:
        frames: _Frames = np.array(list(answers))
        joined = layout.joined(list(answers.values()))
        llr = np.frombuffer(b"".join([x._llr for x in answers.values()])).reshape(len(frames), -1)
        vars(joined)["_proof"] = layout.code, llr, joined.words, joined.ml_certified
        if len(frames) == self.count == frames[-1] + 1:  # the usual case needs no copies
            frames = slice(self.count)
        read = self._words[self._read]
        self._words[frames] = joined.words
        self._words[self._read] = read
        self._add_open_bits(frames, joined.undecided)
        self._add_decoded(frames, joined)

    def store(self, who: str) -> None:
        """Put the answers in the batch, and raise an error for the first that is not bits."""
        for layout, answers in self._waiting.items():
            self._add_waiting(layout, answers)
        batch, count, words = self._batch, self.count, self._words[: self.count]
        batch.time_ns[:count] = np.array(self.times[:count], np.int64) // max(1, self._per_call)
        for name, values in self._counts.items():
            if name in LP_COUNTERS:
                getattr(batch, name)[: len(values)] = np.nan_to_num(values, nan=counters.UNKNOWN)
            else:
                batch.counters[name] = values
        bits = words == 1
        is_valid, batch.words[:count] = bits | (words == 0), pack(bits)
        if not is_valid.all():
            left_open = np.isnan(words) & (batch.llr[:count, : self._code.n] == 0)
            batch.undecided[:count] |= pack(left_open)
            is_valid |= left_open
        syndromes = np.bitwise_or.reduce(self._code.checks.times(pack(bits.T)))
        is_settled = (unpack(syndromes, count) == 0) & ~batch.undecided[:count].any(axis=1)
        batch.is_codeword[:count] &= is_settled
        batch.ml_certified[:count] &= is_settled
        for index in np.flatnonzero(~is_valid.all(axis=1))[:1].tolist():
            hint = " NaN is only for a bit whose LLR is 0." * (not batch.llr[index].all())
            raise FrameError(f"{who} returned values other than 0 and 1.{hint}", index)
