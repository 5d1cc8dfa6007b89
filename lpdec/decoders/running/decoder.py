"""The decoder object that users and the simulator call."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lpdec.arrays import Binary, FloatRows, unpack
from lpdec.codes import Code, load_code
from lpdec.codes.load import CodeSource
from lpdec.decoders.choice import Choice, checked_solver, choose
from lpdec.decoders.common.batch import FLAGS, WORK, Batch
from lpdec.decoders.plugins import objects
from lpdec.decoders.running.cores import BuiltInCore, LaneCore, core_of
from lpdec.decoders.running.user import UserCore
from lpdec.errors import FrameError, InputError, require_posix

# Frames with a larger LLR are scaled down, so that no sum of costs overflows.
_HUGE, _SHRINK = 2.0**900, 2.0**-124
_STRONGEST = 1e36  # a finite LLR that single precision can still add to


@dataclass(frozen=True)
class Decoded:
    """A decoder's answers: an entry per frame, or single values for a single frame."""

    #: Zeros and ones. After a failure, a best guess that is not a codeword.
    words: Binary
    is_codeword: NDArray[np.bool_]
    #: The word is proven to be an ML codeword.
    ml_certified: NDArray[np.bool_]
    #: LLR . word. Known bits, those with an infinite LLR, are left out.
    cost: NDArray[np.float64]
    #: The same for the LP's optimum, which may be fractional. It is `cost` for a codeword.
    objective: NDArray[np.float64]
    #: The decoder gave up at a limit on its work.
    limit_hit: NDArray[np.bool_]
    #: Tied optima made the decoder keep inactive cuts for a round.
    stalled: NDArray[np.bool_]
    #: The native engine hit a guard, and HiGHS decoded the frame again.
    fallback: NDArray[np.bool_]
    time_us: NDArray[np.float64]
    lp_solves: NDArray[np.int64]
    pivots: NDArray[np.int64]
    cuts: NDArray[np.int64]
    #: Like `words`: the erased bits that the decoder could not prove, and has left open.
    undecided: NDArray[np.bool_] = field(default_factory=lambda: np.zeros(0, bool))


class Decoder:
    """A decoder set up for one code. `make_decoder` makes one."""

    def __init__(self, choice: Choice, code: Code, solver: str = "native") -> None:
        require_posix()
        self.choice, self.code, self.solver = choice, code, choice.engine(checked_solver(solver))
        self.core = core_of(choice, code, self.solver)
        if isinstance(self.core, UserCore) and type(inner := self.core.made) is Decoder:
            self.core = _core_in_place_of(choice, code, inner)
        self._lock = threading.Lock()

    def __repr__(self) -> str:
        return f"<Decoder {self.choice} for {self.code.name} on {self.solver}>"

    def __reduce__(self) -> Any:
        return Decoder, (self.choice, self.code, self.solver)

    def new_batch(self, most: int = 2048) -> Batch:
        """A batch for the core: one that stays in the CPU's cache, or keeps the lanes full."""
        frames = 2**17 // self.code.n
        if isinstance(self.core, LaneCore):
            frames = min(1024, 2**22 // self.code.n)
        return Batch(self.code.n, max(1, min(most, frames)))

    def decode(self, llr: ArrayLike) -> Decoded:
        """Decode LLRs of shape (n,) or (frames, n).

        A positive LLR favours bit 0, and an infinite one is a known bit.

        >>> decoder = make_decoder("C", "BCH[7,4,3]")
        >>> out = decoder.decode([-2.0, -3.0, -0.5, -4.0, 1.0, 2.0, 3.0])
        >>> out.words.tolist(), bool(out.ml_certified), float(out.cost)
        ([1, 1, 0, 1, 0, 0, 0], True, -9.0)
        """
        given = _checked_llr(llr, self.code)
        frames = np.atleast_2d(given)
        batch = self.new_batch(len(frames))
        starts = range(0, max(1, len(frames)), batch.capacity)
        with self._lock:
            pieces = [self._decode_piece(frames, start, batch) for start in starts]
        joined = {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}
        return Decoded(**{name: x[0] if given.ndim == 1 else x for name, x in joined.items()})

    def _decode_piece(self, frames: FloatRows, start: int, batch: Batch) -> dict[str, Any]:
        llr = frames[start : start + batch.capacity]
        count, n = llr.shape
        finite = np.where(np.isfinite(llr), llr, 0.0)
        scale = np.where(np.abs(finite).max(axis=1) > _HUGE, _SHRINK, 1.0)
        gain = np.ones(count) if isinstance(self.core, UserCore) else scale
        if isinstance(self.core, LaneCore):
            gain = _into_single_precision(finite)
        with np.errstate(over="ignore"):
            batch.llr[:count, :n] = llr * gain[:, None]
        if isinstance(self.core, LaneCore):
            np.clip(
                batch.llr[:count, :n],
                -_STRONGEST,
                _STRONGEST,
                out=batch.llr[:count, :n],
                where=finite != 0,
            )
        try:
            self.core.run(batch, count)
        except FrameError as error:
            index = start + error.index
            raise FrameError(f"Frame {index}: {error}", index) from error

        out = {name: getattr(batch, name)[:count].astype(bool) for name in FLAGS}
        out |= {name: getattr(batch, name)[:count].copy() for name in WORK}
        out["time_us"] = out.pop("time_ns") / 1000
        out["words"] = unpack(batch.words[:count], n)
        out["undecided"] = unpack(batch.undecided[:count], n).view(bool)
        finite *= scale[:, None]
        cost = (finite * out["words"]).sum(axis=1)
        relaxed = batch.objective[:count] * (scale / gain) + np.minimum(finite, 0.0).sum(axis=1)
        with np.errstate(over="ignore"):
            out["cost"] = cost / scale
            out["objective"] = np.where(out["is_codeword"], cost, relaxed) / scale
        return out


def _core_in_place_of(
    choice: Choice, code: Code, inner: Decoder
) -> BuiltInCore | LaneCore | UserCore:
    """One of lpdec's decoders, which a plug-in has returned. It runs at full speed."""
    if inner.code.n != code.n or inner.code.fingerprint != code.fingerprint:
        raise InputError(
            f"{choice.name.removeprefix(objects.PREFIX)} returned a decoder for {inner.code.name}, "
            f"whose codewords are not those of {code.name}. Make it from the code that is given, "
            "or from another H of it."
        )
    return Decoder(inner.choice, inner.code, inner.solver).core  # a state of its own


def make_decoder(
    name: str | Callable[..., Any], code: CodeSource, *, solver: str = "native", **options: Any
) -> Decoder:
    """Set up the decoder `name` for a code, or for anything that `load_code` takes.

    >>> make_decoder("A", "BCH[63,39,9]", attempts=3)
    <Decoder A (adapt: True, drop_inactive: True, attempts: 3) for BCH[63,39,9] on native>
    """
    loaded = load_code(code)
    return Decoder(choose(name, loaded, options), loaded, solver)


def _into_single_precision(finite: FloatRows) -> NDArray[np.float64]:
    """A power of 2 for each frame whose LLRs are all huge or all tiny. There only ratios matter."""
    sizes = np.abs(finite)
    least, most = np.where(sizes > 0, sizes, np.inf).min(axis=1), sizes.max(axis=1)
    down = np.where(np.isfinite(least), 40 - np.frexp(least)[1], 0).clip(max=0)
    return np.ldexp(1.0, down + np.where(most > 0, -20 - np.frexp(most)[1], 0).clip(0, 1000))


def _checked_llr(llr: ArrayLike, code: Code) -> NDArray[np.float64]:
    try:
        if np.iscomplexobj(llr):
            raise ValueError("they are complex")
        values = np.asarray(llr, np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"LLRs must be an array of real numbers: {error}") from None
    if values.ndim not in (1, 2) or values.shape[-1] != code.n:
        shapes = f"({code.n},) or (frames, {code.n})"
        raise InputError(f"{code.name} needs LLRs of shape {shapes}, not {values.shape}.")
    if np.isnan(values).any():
        frame, position = np.argwhere(np.isnan(np.atleast_2d(values)))[0]
        raise InputError(f"The LLR of frame {frame}, position {position} is NaN. An erasure is 0.")
    return values
