"""The decoder object that users and the simulator call."""

import copy
import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lpdec.channels.catalog import ChannelInfo
from lpdec.codes import Code, load_code
from lpdec.codes.load import CodeSource
from lpdec.decoders.choice import Choice
from lpdec.decoders.choosing import checked_solver, choose
from lpdec.decoders.common.batch import FLAGS, Batch, name_counters
from lpdec.decoders.common.soft import ask_for_soft
from lpdec.decoders.counters import LP_COUNTERS, OTHERS, are_known, are_whole, new_column
from lpdec.decoders.plugins import objects
from lpdec.decoders.running import exchange
from lpdec.decoders.running.building import built_in_core
from lpdec.decoders.running.core import Core
from lpdec.decoders.running.decoded import PROOF_KEEPERS, Decoded, keep_proof
from lpdec.decoders.running.exchange import Exchange
from lpdec.decoders.running.one_frame import Layout, first_frame, frame_answer
from lpdec.decoders.running.user import UserCore
from lpdec.errors import FrameError, InputError
from lpdec.jit.functions import require_compiler

_MOST_FRAMES = 2048  # in a batch
_DOUBLE, _SINGLE = np.dtype(np.float64), np.dtype(np.float32)
_Llrs = NDArray[np.float64 | np.float32]


class Decoder:
    """A decoder that is set up for one code. Make one with `make_decoder`.

    It can be pickled, and threads may share it.

    Attributes
    ----------
    code : Code
        The code.
    choice
        The decoder's `name`, and its `options` as a mapping.
    solver : str
        The LP engine: "native" or "highs".

    Examples
    --------
    >>> import lpdec
    >>> decoder = lpdec.make_decoder("B", "BCH(15,7)", depth=2)
    >>> decoder.code.n, decoder.choice.name, decoder.choice.options["depth"]
    (15, 'B', 2)
    """

    def __init__(
        self, choice: Choice, code: Code, solver: str = "native", channel: ChannelInfo | None = None
    ) -> None:
        require_compiler()
        self.choice, self.code, self.solver = choice, code, choice.engine(checked_solver(solver))
        self.core = _core_of(choice, code, self.solver, channel)
        self._channel, self._lock, self._largest_call = channel, threading.Lock(), -1
        self._shape = (code.n,)

    def __repr__(self) -> str:
        return f"<Decoder {self.choice} for {self.code.name} on {self.solver}>"

    def __reduce__(self) -> Any:
        arguments = type(self), self.choice, self.code, self.solver, self._channel
        return _rebuilt, arguments, {x: y for x, y in vars(self).items() if x not in _OWN_FIELDS}

    def for_channel(self, channel: ChannelInfo) -> "Decoder":
        """Return the decoder for a channel.

        Parameters
        ----------
        channel : ChannelInfo
            The channel at one SNR or probability.

        Returns
        -------
        Decoder
            This decoder or, if it is a user's whose factory asks for `channel`, a new one.

        Examples
        --------
        >>> import lpdec
        >>> decoder = lpdec.make_decoder("C", "BCH(7,4)")
        >>> decoder.for_channel(lpdec.ChannelInfo("awgn", sigma=0.5)) is decoder
        True
        """
        if not self.core.traits.needs_channel or channel == self._channel:
            return self
        return Decoder(self.choice, self.code, self.solver, channel)

    def new_batch(self, most: int = _MOST_FRAMES) -> Batch:
        """Internal: return the arrays in which the simulator decodes up to `most` frames."""
        return Batch(self.code.n, max(1, min(most, self.core.traits.capacity)))

    def decode(self, llr: ArrayLike, soft: bool = False) -> Decoded:
        """Decode one frame, or a batch of frames.

        Parameters
        ----------
        llr : real array of shape (n,) or (frames, n)
            The log-likelihood ratios ln(P(y | 0) / P(y | 1)). A positive one favours bit 0, an
            infinite one is a known bit, and 0 is an erased or punctured bit.
        soft : bool, default False
            Whether to give the decoder's soft output too, as `x`, `beliefs` or `candidates`.

        Returns
        -------
        Decoded
            The words, with their flags and counts.

        Raises
        ------
        InputError
            If the LLRs have another shape or hold a NaN, or if a user's decoder raises an
            error.

        Examples
        --------
        >>> import lpdec
        >>> decoder = lpdec.make_decoder("C", "BCH[7,4,3]")
        >>> out = decoder.decode([-2.0, -3.0, -0.5, -4.0, 1.0, 2.0, 3.0])
        >>> out.words.tolist(), bool(out.ml_certified), float(out.cost)
        ([1, 1, 0, 1, 0, 0, 0], True, -9.0)
        """
        given: Any = llr
        if not (
            type(given) is np.ndarray
            and given.shape == self._shape
            and (given.dtype is _DOUBLE or given.dtype is _SINGLE)
            and given.flags.carray
        ):
            given = _checked_llr(llr, self.code)
        with self._lock:
            if given.ndim == 2:
                answer = self._decode_frames(given, soft)
            elif soft or not self.core.traits.has_slots:
                fields = vars(self._decode_frames(given[None], soft))
                answer = Decoded(**{name: first_frame(value) for name, value in fields.items()})
            else:
                state = self._exchange_for(1)
                self._run(state, given, 0, 1)
                exchange.read_frame(state, given)
                answer = frame_answer(self._layout, state.record.tobytes())
                if PROOF_KEEPERS:
                    answer.__dict__["_llr"] = given.astype(_DOUBLE, copy=False).tobytes()
                return answer
        if PROOF_KEEPERS:
            keep_proof(answer, self.code, given)
        return answer

    def _decode_frames(self, frames: _Llrs, soft: bool) -> Decoded:
        total, size, flat, traits = len(frames), frames.size, frames.reshape(-1), self.core.traits
        counted = (*LP_COUNTERS, *traits.counters * traits.has_slots)
        state, out = self._exchange_for(total), exchange.new_columns(total, size, len(counted))
        own: dict[str, Any] = {name: out.counts[row] for row, name in enumerate(counted)}
        kind, pieces, done = traits.soft * soft, [], 0
        needs_padding = self.code.n % 64 != 0
        if (in_place := self.core.in_place) and not needs_padding:
            done = exchange.in_place_loop(in_place.decode)(state, in_place.state, frames, *out)
        for first in range(done, total or 1, len(state.gain)):
            count = min(len(state.gain), total - first)
            if kind:
                ask_for_soft(state.batch)
            try:
                batch = self._run(state, flat, first, count)
            finally:
                state.batch.wants_soft = False
            if kind:  # while the batch holds the LLRs that the decoder saw
                values = self.core.read_soft(batch, np.arange(count))
                pieces.append(values / state.gain[:count, None] if kind == "beliefs" else values)
            exchange.read_answers(state, flat, first, count, *out)
            for name, values in () if traits.has_slots else batch.counters.items():
                if name not in own:
                    own[name] = new_column(values, own.get(OTHERS), total)
                own[name][first : first + count] = values[:count]
        solves, pivots, cuts, counters = self._as_reported(own)
        return Decoded(
            words=out.words[:size].reshape(frames.shape),
            cost=out.reals[exchange.COST],
            objective=out.reals[exchange.OBJECTIVE],
            time_us=out.reals[exchange.TIME],
            lp_solves=solves,
            pivots=pivots,
            cuts=cuts,
            undecided=out.left_open[:size].reshape(frames.shape),
            counters=counters,
            **{name: out.flags[row] for row, name in enumerate(FLAGS)},
            **({kind: np.concatenate(pieces)} if kind else {}),
        )

    def _run(self, state: Exchange, flat: _Llrs, first: int, count: int) -> Batch:
        """Decode `count` frames from number `first` on. `flat` has one frame after another."""
        if not exchange.write_llrs(state, flat, first, count):
            frame, position = divmod(int(np.isnan(flat).argmax()), self.code.n)
            problem = f"The LLR of frame {frame}, position {position} is NaN"
            raise InputError(f"{problem}. An erasure is 0.")
        try:
            self.core.run(batch := state.batch, count)
        except FrameError as error:
            raise FrameError(
                f"Frame {first + error.index}: {error}", first + error.index
            ) from error
        return batch

    def _as_reported(self, counts: dict[str, Any]) -> tuple[Any, Any, Any, dict[str, Any]]:
        """The three counts of LPs, and `counters`, which has those only if the decoder has LPs."""
        if is_users := self.core.traits.is_users:
            counts = {name: _with_nan(values) for name, values in counts.items() if name != OTHERS}
        of_lps = counts["lp_solves"], counts["pivots"], counts["cuts"]
        for name in () if self.core.traits.solves_lps else LP_COUNTERS:
            if not is_users or np.isnan(counts[name]).all():
                del counts[name]
        return *of_lps, counts

    def _exchange_for(self, frames: int) -> Exchange:
        """The batch is kept from call to call, and grows with the calls."""
        if frames > self._largest_call:
            batch, self._largest_call = self.new_batch(min(frames, _MOST_FRAMES)), frames
            if self.core.in_place:
                name_counters(batch, self.core.traits.counters)
            self._layout = Layout(self.code, self.core.traits)
            self._exchange = Exchange(
                self.code.n, batch, self.core.traits.precision, self._layout.dtype
            )
        return self._exchange


# The methods of a decoder and its attributes, as lpdec makes them. A user may change or add some.
_METHODS = {name: member for name, member in vars(Decoder).items() if callable(member)}
_OWN_FIELDS = {"choice", "code", "solver", "core", "_channel", "_lock"}
_OWN_FIELDS |= {"_largest_call", "_exchange", "_layout", "_shape"}


def _is_as_made(made: Any) -> bool:
    """Whether something is one of lpdec's decoders, in which no method is replaced or added."""
    if type(made) is not Decoder:
        return False
    methods = {name: member for name, member in vars(Decoder).items() if callable(member)}
    added = any(map(callable, (*vars(made).values(), vars(made.core).get("run"))))
    return methods == _METHODS and not added


def _rebuilt(kind: type[Decoder], *arguments: Any) -> Decoder:
    decoder = object.__new__(kind)
    Decoder.__init__(decoder, *arguments)
    return decoder


def _with_nan(counts: Any) -> Any:
    """Integers if all counts are whole, and otherwise real numbers with NaN for the unknown."""
    if are_whole(counts).all():
        return counts.astype(np.int64)
    return np.where(are_known(counts), counts, np.nan)[()]


def _core_of(choice: Choice, code: Code, solver: str, channel: ChannelInfo | None) -> Core:
    """If a user's factory returns one of lpdec's decoders, that runs at full speed."""
    if choice.definition:
        return built_in_core(
            choice, code, solver, lambda x: _core_of(x, code, x.engine(solver), channel)
        )
    if not _is_as_made(inner := (users := UserCore(choice, code, channel)).made):
        return users
    if inner.code.n != code.n or inner.code.fingerprint != code.fingerprint:
        raise InputError(
            f"{choice.name.removeprefix(objects.PREFIX)} returned a decoder for {inner.code.name}, "
            f"whose codewords are not those of {code.name}. Make it from the code that is given, "
            "or from another H of it."
        )
    core = copy.copy(inner).core  # a state of its own
    core.traits = replace(core.traits, needs_channel=users.traits.needs_channel)
    return core


def make_decoder(
    name: str | Callable[..., Any], code: CodeSource, *, solver: str = "native", **options: Any
) -> Decoder:
    """Set up a decoder for a code.

    `lpdec list decoders` prints each built-in decoder with its options and its source.

    Parameters
    ----------
    name : str or callable
        A built-in decoder such as "C", in any letter case; a plug-in as "module:attribute";
        or a factory that takes the code and returns a function from LLRs to bits.
    code : Code, or anything that `load_code` takes
        The code.
    solver : {"native", "highs"}, default "native"
        The LP engine, for a decoder that solves LPs.
    **options
        The decoder's options, such as `depth=6`. A rule, or a part of a composition, may be
        a callable.

    Returns
    -------
    Decoder
        The decoder. Its first use compiles it, unless it is in the cache.

    Raises
    ------
    InputError
        If the name or an option is unknown or out of range, or if the decoder does not suit
        the code.

    Examples
    --------
    >>> import lpdec
    >>> lpdec.make_decoder("A", "BCH[63,39,9]", attempts=3)
    <Decoder A (adapt: True, drop_inactive: True, attempts: 3) for BCH[63,39,9] on native>
    """
    loaded = load_code(code)
    return Decoder(choose(name, loaded, options), loaded, solver)


def _checked_llr(llr: ArrayLike, code: Code) -> _Llrs:
    try:
        values = np.asarray(llr)
        if values.dtype.kind == "c":
            raise ValueError("they are complex")
        values = values.astype(_SINGLE if values.dtype == _SINGLE else _DOUBLE, "C", copy=False)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"LLRs must be an array of real numbers: {error}") from None
    if values.ndim not in (1, 2) or values.shape[-1] != code.n:
        shapes = f"({code.n},) or (frames, {code.n})"
        raise InputError(f"{code.name} needs LLRs of shape {shapes}, not {values.shape}.")
    return values if values.flags.aligned else values.copy()
