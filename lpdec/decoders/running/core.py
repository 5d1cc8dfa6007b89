"""What every decoder is to the rest of lpdec: a `Core`, which declares its `Traits`."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from lpdec.arrays import Ints
from lpdec.decoders.choice import Choice
from lpdec.decoders.common.batch import Batch
from lpdec.decoders.common.parts import InPlace
from lpdec.decoders.running.trace import Node


@dataclass(frozen=True)
class Traits:
    """What a decoder says of itself."""

    #: Its arithmetic, which decides how extreme LLRs are scaled for it. See `exchange`.
    precision: int
    #: The most frames of a batch that suit it.
    capacity: int
    #: It fills the counters of LPs.
    solves_lps: bool = False
    #: work(counts) is about the nanoseconds of some frames, from their first counter.
    work: Callable[[Any], Any] | None = None
    #: The names of its counters, as far as it knows them before it decodes.
    counters: tuple[str, ...] = ()
    #: It counts them in `Batch.counts`, so compiled code can read its whole answer.
    has_slots: bool = False
    #: The field of `Decoded` that holds its soft output, if it has one.
    soft: str = ""
    #: On the BSC, its answer depends on which bits are flipped, and not on the size of the LLRs.
    ignores_scale: bool = False
    #: It runs a user's code, which may guess erased bits, leave counts unknown, or wait for a
    #: device.
    is_users: bool = False
    #: That code is told the channel, so each level of noise needs a decoder of its own.
    needs_channel: bool = False
    #: That code takes a batch at a time, and may be slow on small ones.
    takes_batches: bool = False


class Core(Protocol):
    """Decodes batches in place."""

    traits: Traits
    #: Its form that decodes a caller's array with no copy, if it has one.
    in_place: InPlace | None = None

    def run(self, batch: Batch, count: int) -> None:
        """Decode the first `count` frames. Those before a `FrameError` are valid."""

    def compile(self) -> None:
        """Put all that decoding will need in the compile cache."""
        return None

    def start_timing(self) -> int:
        """Charge each later frame for the decoder's own steps. Return a slice's fewest frames."""
        return 1

    def traces(self, batch: Batch) -> Iterable[tuple[str, list[Node] | None]]:
        """Decode a batch's first frame step by step. Yield each try's heading and its LPs."""
        return ()

    def read_soft(self, batch: Batch, rows: Ints) -> Any:
        """Return the soft output of some frames of a decoded batch that has asked for it."""
        return None

    def follow_guide(self) -> None:
        """From now on, order the bits by each batch's `guide`, if the decoder takes one."""
        return None


class Part(NamedTuple):
    """One of the decoders in a composition."""

    choice: Choice
    core: Core


def frames_in_cache(n: int) -> int:
    """Return the size of a batch that stays in the CPU's cache."""
    return 2**17 // n
