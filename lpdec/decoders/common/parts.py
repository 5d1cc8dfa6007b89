"""What the function `build` of a built-in decoder returns, unless it is a composition."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from typing import Any, NamedTuple

from lpdec.decoders.common.batch import Batch
from lpdec.decoders.common.erasures import Erasures
from lpdec.decoders.common.frame import Frame
from lpdec.decoders.common.soft import SoftReader
from lpdec.decoders.common.stages import Stage

#: algorithm(engine, state) decodes the state's frame and returns how it ended.
Algorithm = Callable[[Any, Any], int]


class OnEasyFrame(Enum):
    """What a decoder's own steps do on an easy frame, so that `easy` can answer for them."""

    #: It does not eliminate H by reliability first, so it may fail.
    UNKNOWN = 0
    #: It solves the box, and one LP with a cut and a pivot for each flip.
    ONE_ROUND_OF_CUTS = 1
    #: It tests one pattern of ordered statistics, which its first counter counts.
    FIRST_PATTERN = 2


@dataclass(frozen=True)
class Parts:
    """A decoder that takes one frame at a time, all but its LP engine."""

    algorithm: Algorithm
    state: Any
    frame: Frame
    solves_lps: bool = True
    #: What it does with a frame of erasures, if that is not to eliminate.
    erasures: Erasures | None = None
    on_easy_frame: OnEasyFrame = OnEasyFrame.UNKNOWN
    #: It ends in TROUBLE whenever a solve does, and may then decode the frame again. Such a decoder
    #: gets the engine of `lp.mixed` on a short code.
    may_retry: bool = False
    #: Reads its soft output, if the usual reader does not.
    read_soft: SoftReader | None = None
    #: Each raises a `FrameError` if one of the user's rules has failed in the last batch.
    rule_checks: tuple[Callable[[], None], ...] = ()


class InPlace(NamedTuple):
    """A decoder that reads its LLRs from any array, so that a caller's need not be copied.

    The kernel decode(state, batch, llr, start, count) answers in the batch for `count` rows of
    `llr`, from `start` on. They are in single or double precision, and padded as the batch's are.
    It must end whatever they hold, as they are checked only afterwards.
    """

    decode: Callable[[Any, Batch, Any, int, int], None]
    state: Any

    def as_parts(self) -> "LaneParts":
        """Return the decoder of a batch's own LLRs."""

        def decode(state: Any, batch: Batch, count: int) -> None:
            self.decode(state, batch, batch.llr, 0, count)

        return LaneParts(decode, self.state, in_place=self)


@dataclass(frozen=True)
class LaneParts:
    """A decoder that takes a batch at a time: decode(state, batch, count)."""

    decode: Callable[[Any, Batch, int], None]
    state: Any
    #: The records in it whose lanes are filled again as their frames end. Each has `as_if_full`.
    pools: tuple[Any, ...] = ()
    #: Stages that come before it.
    before: tuple[Stage, ...] = ()
    #: Reads its soft output, if the usual reader does not.
    read_soft: SoftReader | None = None
    #: The same decoder for a caller's own array, if it can read one.
    in_place: InPlace | None = None

    @property
    def stages(self) -> tuple[Stage, ...]:
        """All its stages."""
        return (*self.before, lambda batch, count, _: self.decode(self.state, batch, count))
