"""The core that calls a user's decoder, and checks its answers."""

import logging
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lpdec.arrays import pack
from lpdec.channels.catalog import ChannelInfo
from lpdec.codes import Code
from lpdec.decoders import counters
from lpdec.decoders.choice import Choice
from lpdec.decoders.common.batch import FLAGS, Batch
from lpdec.decoders.plugins import bundle, loading, objects
from lpdec.decoders.running.core import Core, Traits, frames_in_cache
from lpdec.decoders.running.decoded import Decoded
from lpdec.decoders.running.exchange import AS_GIVEN
from lpdec.errors import FrameError
from lpdec.jit.machine import clock_ns

log = logging.getLogger(__name__)

# The flags that are taken from an answer of one of lpdec's decoders. `ml_certified` is not among
# them, because that decoder may have been given other LLRs than those received.
_KEPT_FLAGS = ("limit_hit", "stalled", "fallback")


class UserCore(Core):
    """A user's decoder. It gets a copy of the LLRs: of each frame, or else of a batch."""

    def __init__(self, choice: Choice, code: Code, channel: ChannelInfo | None = None) -> None:
        self._name, self._n = choice.name.removeprefix(objects.PREFIX), code.n
        self._checks, options = code.checks, choice.options
        if choice.name.startswith(objects.PREFIX):
            factory = objects.unpacked(choice.name, choice.packed)
        else:
            folder = bundle.unpacked(choice.sources, choice.folder, choice.run_id)
            factory = loading.load(choice.name, folder)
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
        for name in (*FLAGS, "undecided", "ambiguous"):
            getattr(batch, name)[:count] = 0
        for name in counters.LP_COUNTERS:
            getattr(batch, name)[:count] = counters.UNKNOWN
        batch.objective[:count], batch.counters = np.nan, {}
        batch.is_codeword[:count] = True  # unless the answer or its word shows a failure
        words, answered, who = np.zeros((count, self._n)), 0, self._name
        try:
            if not self.traits.takes_batches:
                decode = getattr(self.made, "decode", self.made)
                while answered < count:
                    words[answered] = _call(decode, who, batch, answered, (self._n,))
                    answered += 1
            elif count:
                who += f", given {count} frames from this one on,"
                words[:] = _call(self.made.decode_batch, who, batch, 0, words.shape)
                answered = count
        finally:  # a wrong value in an earlier answer is reported in place of a later error
            self._store(batch, words[:answered])

    def _store(self, batch: Batch, words: NDArray[np.float64]) -> None:
        """Put the answers in the batch, and raise an error for the first that is not bits."""
        count, bits = len(words), words == 1
        erased = batch.llr[:count, : self._n] == 0
        left_open = np.isnan(words) & erased
        batch.words[:count] = pack(bits)
        batch.undecided[:count] |= pack(left_open)
        unsettled = self._checks.times(bits.T).any(axis=0) | batch.undecided[:count].any(axis=1)
        batch.is_codeword[:count] &= ~unsettled
        for index in np.flatnonzero(~(bits | (words == 0) | left_open).all(axis=1))[:1].tolist():
            hint = " NaN is only for a bit whose LLR is 0." * bool(erased[index].any())
            raise FrameError(f"{self._name} returned values other than 0 and 1.{hint}", index)


def _call(decode: Any, who: str, batch: Batch, first: int, shape: tuple[int, ...]) -> NDArray[Any]:
    """The user's words for the LLRs of this shape from frame `first` on. Their costs are stored."""
    count = shape[0] if len(shape) == 2 else 1
    frames = slice(first, first + count) if len(shape) == 2 else first
    llr, started = batch.llr[frames, : shape[-1]].copy(), clock_ns()
    counts: Mapping[Any, Any] = {}
    try:
        answer = decode(llr)
        batch.time_ns[frames] = (clock_ns() - started) // count
        if isinstance(answer, tuple) and len(answer) == 2 and isinstance(answer[1], Mapping):
            answer, counts = answer
        words = np.asarray(getattr(answer, "words", answer))
    except (Exception, SystemExit) as error:
        raise FrameError(f"{who} raised {loading.describe(error)}", first) from error
    if words.shape != shape:
        found = f"shape {words.shape}" if words.shape else repr(words.item())[:40]
        raise FrameError(f"{who} returned {found}, not shape {shape}.", first)
    if words.dtype.kind not in "biuf":
        raise FrameError(f"{who} returned values other than 0 and 1.", first)
    if np.shape(left_open := getattr(answer, "undecided", 0)) == shape and np.any(left_open):
        batch.undecided[frames] = pack(np.atleast_2d(left_open) != 0)
    if isinstance(answer, Decoded):
        for name in _KEPT_FLAGS:
            getattr(batch, name)[frames] = getattr(answer, name)
        if not np.all(answer.is_codeword):  # a failure stands, unless the user has mended its word
            costs = (np.nan_to_num(batch.llr[frames, : shape[-1]], posinf=0, neginf=0) * words).sum(
                -1
            )
            batch.is_codeword[frames] = answer.is_codeword | ~np.isclose(costs, answer.cost)
        of_lps = {name: getattr(answer, name) for name in counters.LP_COUNTERS}
        counts = {**answer.counters, **of_lps, **counts}
    for name, value in counts.items():
        try:
            _column(batch, name)[frames] = _checked_count(value, shape[:-1])
        except ValueError as fault:
            raise FrameError(f"{who} returned the counter {name!r}, but {fault}.", first) from None
    return words


def _column(batch: Batch, name: Any) -> NDArray[np.int64]:
    """Where a counter's values go. A new counter starts as unknown for every frame."""
    if name in counters.LP_COUNTERS:
        return getattr(batch, name)
    if name not in batch.counters:
        if fault := counters.fault_of_name(name):
            raise ValueError(fault)
        if len(batch.counters) == counters.MAX_COUNTERS:
            raise ValueError(f"a decoder may have at most {counters.MAX_COUNTERS} counters")
        batch.counters[name] = np.full(batch.capacity, counters.UNKNOWN, np.int64)
    return batch.counters[name]


def _checked_count(value: Any, shape: tuple[int, ...]) -> Any:
    """A count, or an array of this shape with one for each frame. None and NaN are unknown."""
    if not shape and isinstance(value, int | np.integer) and 0 <= value <= counters.MAX_COUNT:
        return value
    if value is None:
        return counters.UNKNOWN
    values = np.asarray(value)
    if values.shape != shape:
        wanted = f"an array of shape {shape}, with a count for each frame" if shape else "a number"
        raise ValueError(f"it has shape {values.shape} and must be {wanted}")
    if values.dtype.kind in "biuf":
        values = values.astype(np.float64)
        whole = (values >= 0) & (values <= counters.MAX_COUNT) & (values == np.floor(values))
        if (whole | np.isnan(values)).all():
            return np.where(whole, values, counters.UNKNOWN)
        values = values[~(whole | np.isnan(values))]
    wanted = f"a count must be a whole number from 0 to {counters.MAX_COUNT:.0e}"
    raise ValueError(f"{wanted}, and {values.ravel()[:1].tolist()[0]!r:.40} is not")
