"""What decodes a batch in place: a built-in algorithm on its engine, or a user's function."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

from lpdec.channels.catalog import ChannelInfo
from lpdec.codes import Code
from lpdec.decoders.catalog import DECODERS
from lpdec.decoders.choice import Choice, choose
from lpdec.decoders.common.batch import WORK, Batch, name_counters
from lpdec.decoders.common.easy import easy_frames, settle_easy_frames
from lpdec.decoders.common.erasures import Erasures
from lpdec.decoders.common.loop import LaneParts, Parts, decode_erasures, frame_loop
from lpdec.decoders.running.user import UserCore
from lpdec.lp.mixed import MixedTableau
from lpdec.lp.tableau import Tableau

if TYPE_CHECKING:
    from lpdec.lp.highs import HighsEngine


class BuiltInCore:
    """One of lpdec's algorithms: compiled on the native engine, and in Python on HiGHS."""

    def __init__(self, choice: Choice, code: Code, solver: str, parts: Parts | None = None) -> None:
        self._choice, self._code = choice, code
        self.parts = parts = parts or DECODERS[choice.name].build(code, choice.options)
        self._counters = DECODERS[choice.name].counters
        parts.frame.counters = len(self._counters)
        self.solves_lps = parts.solves_lps
        self.compiled = solver == "native" or not parts.solves_lps
        #: Set this to None to decode every frame step by step.
        self.easy = easy_frames(code, parts) if self.compiled else None
        self.tableau = Tableau(parts.frame.program) if self.compiled and parts.solves_lps else None
        #: Set this to None to solve every LP in double precision.
        self.mixed = None
        if self.tableau and parts.may_retry and parts.frame.program.span == 1:
            self.mixed = MixedTableau(self.tableau)

    @cached_property
    def highs(self) -> "HighsEngine":
        """The HiGHS engine, made when first needed."""
        from lpdec.lp.highs import HighsEngine

        return HighsEngine(self.parts.frame.program)

    @cached_property
    def erasures(self) -> Erasures:
        """The state for frames of erasures, made when first needed."""
        return self.parts.erasures or Erasures(self.parts.frame)

    def compile(self) -> None:
        """Put all that decoding will need in the compile cache."""
        if self.compiled:
            self.run(Batch(self._code.n, 1), 0)
        else:  # its kernels are those of the native form, or of ALP if it has none
            native = self._choice.engine("native") == "native"
            choice = self._choice if native else choose("ALP", self._code, {})
            BuiltInCore(choice, self._code, "native").compile()

    def run(self, batch: Batch, count: int) -> None:
        """Decode the first `count` frames. HiGHS redoes those on which `native` hits a guard."""
        name_counters(batch, self._counters)
        if not self.compiled:
            self.run_in_python(self.highs, batch, 0, count)
            batch.fallback[:count] = False
            return
        parts = self.parts
        parts.frame.after_easy = self.easy is not None
        if self.easy:
            settle_easy_frames(self.easy, batch, count)
        loop = frame_loop(parts.algorithm, True, self.mixed is not None)
        if loop(self.mixed or self.tableau, parts.state, parts.frame, batch, 0, count):
            decode_erasures(self.erasures, batch, 0, count)
        for index in batch.fallback[:count].nonzero()[0].tolist():
            costs = [*(getattr(batch, name) for name in WORK), *batch.counters.values()]
            spent = [cost[index] for cost in costs]
            self.run_in_python(self.highs, batch, index, index + 1)
            batch.fallback[index] = True
            for cost, amount in zip(costs, spent, strict=True):
                cost[index] += amount

    def run_in_python(self, engine: Any, batch: Batch, start: int, stop: int) -> None:
        """Decode frames with the algorithm's own steps uncompiled, so that any engine will do."""
        from lpdec.lp.highs import own_scheduler

        parts = self.parts
        parts.frame.after_easy = False
        with own_scheduler():
            loop = frame_loop(parts.algorithm, False)
            if loop(engine, parts.state, parts.frame, batch, start, stop):
                decode_erasures(self.erasures, batch, start, stop)


class LaneCore:
    """One of lpdec's algorithms that run on vector lanes."""

    solves_lps = False

    def __init__(self, parts: LaneParts, n: int, counters: tuple[str, ...] = ()) -> None:
        self.parts, self._n, self._counters = parts, n, counters

    def compile(self) -> None:
        """Put all that decoding will need in the compile cache."""
        self.run(Batch(self._n, 1), 0)

    def run(self, batch: Batch, count: int) -> None:
        """Decode the first `count` frames."""
        name_counters(batch, self._counters)
        self.parts.decode(self.parts.state, batch, count)


def core_of(
    choice: Choice, code: Code, solver: str, channel: ChannelInfo | None = None
) -> BuiltInCore | LaneCore | UserCore:
    """Set a decoder up."""
    if choice.definition is None:
        return UserCore(choice, code, solver, channel)
    parts = choice.definition.build(code, choice.options)
    return (
        LaneCore(parts, code.n, choice.definition.counters)
        if isinstance(parts, LaneParts)
        else BuiltInCore(choice, code, solver, parts)
    )
