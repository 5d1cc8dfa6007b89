"""The core that calls a user's decoder, and checks its answers."""

import logging
from collections.abc import Mapping
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lpdec.arrays import pack
from lpdec.channels.catalog import ChannelInfo
from lpdec.codes import Code
from lpdec.decoders import counters
from lpdec.decoders.choice import Choice
from lpdec.decoders.common.batch import FLAGS, Batch
from lpdec.decoders.counters import LP_COUNTERS
from lpdec.decoders.plugins import loading
from lpdec.decoders.running.core import Core, Traits, frames_in_cache
from lpdec.decoders.running.decoded import Decoded, keeping_proofs
from lpdec.decoders.running.exchange import AS_GIVEN
from lpdec.errors import FrameError
from lpdec.jit.functions import running_ns

log = logging.getLogger(__name__)

# What is taken from an answer of one of lpdec's decoders, beside its word, proof and counters.
_KEPT_FLAGS = ("limit_hit", "stalled", "fallback")
_kept_fields = attrgetter("is_codeword", "cost", *_KEPT_FLAGS, *LP_COUNTERS)


class UserCore(Core):
    """A user's decoder. It gets a copy of the LLRs: of each frame, or else of a batch."""

    def __init__(self, choice: Choice, code: Code, channel: ChannelInfo | None = None) -> None:
        (self._name, factory), self._code, options = choice.load(choice.name), code, choice.options
        needs_channel = "channel" not in options and loading.asks_for_channel(factory)
        if needs_channel:
            options = {**options, "channel": channel or ChannelInfo()}
            if channel is None:
                problem = "asks for the channel, which is known only in a simulation"
                log.warning("Warning: %s %s. Every field of it is None.", self._name, problem)
        self.made = loading.made_by(factory, self._name, code, options)
        self.traits = Traits(
            AS_GIVEN,
            frames_in_cache(code.n),
            is_users=True,
            needs_channel=needs_channel,
            takes_batches=callable(getattr(self.made, "decode_batch", None)),
        )

    def run(self, batch: Batch, count: int) -> None:
        llr, who = batch.llr[:count, : self._code.n].copy(), self._name
        calls: Any = enumerate(llr)
        decode = getattr(self.made, "decode", self.made)
        if self.traits.takes_batches:
            calls, decode = [(slice(0, count), llr)] * bool(count), self.made.decode_batch
            who += f", given {count} frames from this one on,"
        answers, time_ns = (
            _Answers(self._code, batch, count, self.traits.takes_batches),
            batch.time_ns,
        )
        try:
            with keeping_proofs():
                for frames, given in calls:
                    started = running_ns()
                    answer = decode(given)
                    time_ns[frames] = running_ns() - started
                    answers.add(frames, answer)
        except _WrongAnswer as fault:
            raise FrameError(f"{who} returned {fault}.", answers.count) from None
        except (Exception, SystemExit) as error:
            raise FrameError(f"{who} raised {loading.describe(error)}", answers.count) from error
        finally:  # a wrong value in an earlier answer is reported in place of a later error
            answers.store(self._name)


class _WrongAnswer(Exception):
    """Its text follows the word "returned"."""


class _Answers:
    """The answers to one batch. They are stored together, as a NumPy call costs a microsecond."""

    def __init__(self, code: Code, batch: Batch, total: int, is_one_call: bool) -> None:
        self._code, self._batch, self._words = code, batch, np.zeros((total, code.n))
        self._shape = self._words.shape if is_one_call else (code.n,)
        self._per_call = total if is_one_call else 1
        #: The frames that have been answered.
        self.count = 0
        # Of the calls that gave a `Decoded`: the first frame with the kept fields or the proof.
        self._fields: dict[int, Any] = {}
        self._proofs: dict[int, Any] = {}
        for name in (*FLAGS, "undecided", "ambiguous"):
            getattr(batch, name)[:total] = 0
        batch.objective[:total], batch.counters = np.nan, {}
        batch.is_codeword[:total] = True  # unless the answer or its word shows a failure
        self._counts = {name: np.full(total, np.nan) for name in LP_COUNTERS}

    def add(self, frames: int | slice, answer: Any) -> None:
        """Take what one call has returned."""
        counts: Mapping[Any, Any] = {}
        if isinstance(answer, tuple) and len(answer) == 2 and isinstance(answer[1], Mapping):
            answer, counts = answer
        words = np.asarray(getattr(answer, "words", answer))
        if words.shape != self._shape:
            found = f"shape {words.shape}" if words.shape else repr(words.item())[:40]
            raise _WrongAnswer(f"{found}, not shape {self._shape}")
        if words.dtype.kind not in "biuf":
            raise _WrongAnswer("values other than 0 and 1")
        self._words[frames], left_open = words, getattr(answer, "undecided", None)
        if isinstance(answer, Decoded):
            self._add_decoded(frames, answer)
            left_open = None if self._per_call == 1 and answer.is_codeword else left_open
        if left_open is not None and np.shape(left_open) == self._shape and np.any(left_open):
            self._batch.undecided[frames] = pack(np.atleast_2d(left_open) != 0)
        for name, value in counts.items():
            self._add_count(frames, name, value)
        self.count += self._per_call

    def _add_decoded(self, frames: int | slice, answer: Decoded) -> None:
        self._fields[self.count] = _kept_fields(answer)
        for name, value in answer.counters.items():
            if name not in LP_COUNTERS:
                self._add_count(frames, name, value)
        proof, code = vars(answer).get("_proof"), self._code
        if proof and (proof[0] is code or proof[0].fingerprint == code.fingerprint):
            self._proofs[self.count] = proof

    def _add_count(self, frames: int | slice, name: Any, value: Any) -> None:
        try:
            if name not in self._counts:
                counters.check_new_name(name, len(self._counts) - len(LP_COUNTERS))
                self._counts[name] = np.full(len(self._words), np.nan)
            checked = counters.checked_count(value, self._shape[:-1], name in LP_COUNTERS)
        except ValueError as fault:
            raise _WrongAnswer(f"the counter {name!r}, but {fault}") from None
        self._counts[name][frames] = checked

    def store(self, who: str) -> None:
        """Put the answers in the batch, and raise an error for the first that is not bits."""
        batch, count, words = self._batch, self.count, self._words[: self.count]
        llr, bits = batch.llr[:count, : self._code.n], words == 1
        batch.time_ns[:count] //= max(1, self._per_call)
        if self._fields:
            self._store_fields(llr, words)
        for name, values in self._counts.items():
            if name in LP_COUNTERS:
                getattr(batch, name)[: len(values)] = np.nan_to_num(values, nan=counters.UNKNOWN)
            else:
                batch.counters[name] = values
        left_open = np.isnan(words) & (llr == 0)
        batch.words[:count] = pack(bits)
        batch.undecided[:count] |= pack(left_open)
        unsettled = self._code.checks.times(bits.T).any(axis=0) | batch.undecided[:count].any(
            axis=1
        )
        batch.is_codeword[:count] &= ~unsettled
        if self._proofs:
            self._store_proofs(llr, bits)
        for index in np.flatnonzero(~(bits | (words == 0) | left_open).all(axis=1))[:1].tolist():
            hint = " NaN is only for a bit whose LLR is 0." * (not llr[index].all())
            raise FrameError(f"{who} returned values other than 0 and 1.{hint}", index)

    def _rows(self, calls: dict[int, Any]) -> NDArray[np.int64]:
        """The frames of some calls. A call that ended in an error has none."""
        calls.pop(self.count, None)
        return np.add.outer(np.array(list(calls), int), np.arange(self._per_call)).ravel()

    def _store_fields(self, llr: NDArray[Any], words: NDArray[Any]) -> None:
        """A failure stands, unless the user has mended its word. The user's own counts go first."""
        rows, batch = self._rows(self._fields), self._batch
        if not len(rows):
            return
        fields = np.array(list(self._fields.values()), float).swapaxes(0, 1).reshape(-1, len(rows))
        is_codeword, cost, *others = fields
        failed = rows[is_codeword == 0]
        costs = (np.nan_to_num(llr[failed], posinf=0, neginf=0) * words[failed]).sum(axis=1)
        batch.is_codeword[failed] = ~np.isclose(costs, cost[is_codeword == 0])
        for name, values in zip((*_KEPT_FLAGS, *LP_COUNTERS), others, strict=True):
            if name in LP_COUNTERS:
                own = self._counts[name][rows]
                self._counts[name][rows] = np.where(np.isnan(own), values, own)
            else:
                getattr(batch, name)[rows] = values

    def _store_proofs(self, llr: NDArray[Any], bits: NDArray[Any]) -> None:
        """A certificate holds if it is for the LLRs that were received, and for the word given."""
        if not len(rows := self._rows(self._proofs)):
            return
        _, llrs, words, flags = zip(*self._proofs.values(), strict=True)
        for_llr = np.frombuffer(b"".join(llrs)).reshape(len(rows), -1)
        for_words = np.frombuffer(b"".join(words), np.uint8).reshape(len(rows), -1)
        certified = np.frombuffer(b"".join(flags), np.bool_)
        holds = ((for_llr == llr[rows]) & (for_words == bits[rows])).all(axis=1)
        self._batch.ml_certified[rows] = certified & holds & self._batch.is_codeword[rows]
