"""The cores of the built-in decoders."""

from collections.abc import Iterator
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from lpdec.arrays import Ints
from lpdec.codes import Code
from lpdec.decoders.catalog import DECODERS
from lpdec.decoders.choice import Choice
from lpdec.decoders.choosing import choose
from lpdec.decoders.common.batch import Batch, name_counters
from lpdec.decoders.common.easy import easy_frames, settle_easy_frames
from lpdec.decoders.common.erasures import Erasures
from lpdec.decoders.common.loop import decode_erasures, frame_loop
from lpdec.decoders.common.parts import LaneParts, Parts
from lpdec.decoders.common.soft import READERS
from lpdec.decoders.common.stages import Stage, run_stages
from lpdec.decoders.running.core import Core, Traits, frames_in_cache
from lpdec.decoders.running.exchange import DOUBLE, SINGLE
from lpdec.decoders.running.trace import Node, Tracer
from lpdec.errors import FrameError
from lpdec.lp import limits
from lpdec.lp.mixed import MixedTableau
from lpdec.lp.sparse.engine import SparseEngine
from lpdec.lp.tableau import Tableau
from lpdec.lp.wide import WideTableau

if TYPE_CHECKING:
    from lpdec.lp.highs import HighsEngine


def _traits(choice: Choice, code: Code, precision: int, capacity: int, **more: Any) -> Traits:
    definition = DECODERS[choice.name]
    work = definition.work and partial(definition.work, code)
    return Traits(
        precision,
        capacity,
        work=work,
        counters=definition.counters,
        has_slots=True,
        soft=definition.soft,
        **more,
    )


class FrameCore(Core):
    """An algorithm for one frame: compiled on the native engine, and in Python on HiGHS."""

    def __init__(self, choice: Choice, code: Code, solver: str, parts: Parts) -> None:
        self._choice, self._code, self.parts = choice, code, parts
        self.traits = _traits(
            choice,
            code,
            DOUBLE,
            frames_in_cache(code.n),
            solves_lps=parts.solves_lps,
            ignores_scale=not choice.rules,
        )
        self._batch: Batch | None = None
        self._is_compiled = solver == "native" or not parts.solves_lps
        self.easy = easy_frames(code, parts) if self._is_compiled else None
        self.engine: Tableau | SparseEngine | None = None
        self.mixed = None
        if self._is_compiled and parts.solves_lps:
            program = parts.frame.program
            is_wide = limits.suits_wide_engine(parts.frame.rows, program.size)
            dense = WideTableau if is_wide else Tableau
            self.engine = SparseEngine(program) if program.is_sparse else dense(program)
            if parts.may_retry and program.span == 1 and isinstance(self.engine, Tableau):
                self.mixed = MixedTableau(self.engine)

    @cached_property
    def highs(self) -> "HighsEngine":
        """The HiGHS engine, made when first needed."""
        from lpdec.lp.highs import HighsEngine

        return HighsEngine(self.parts.frame.program)

    @cached_property
    def _usual_stages(self) -> list[Stage]:
        parts, engine = self.parts, self.mixed or self.engine
        if not self._is_compiled:
            return [partial(self._in_python, self.highs)]
        loop = frame_loop(parts.algorithm, True, self.mixed is not None)
        easy: list[Stage] = [partial(settle_easy_frames, self.easy)] if self.easy else []
        return [*easy, partial(loop, engine, parts.state, parts.frame)]

    @cached_property
    def _stages(self) -> list[Stage]:
        fall_back: list[Stage] = [self._fall_back] if self.engine else []
        return [*self._usual_stages, self._fill_erasures, *fall_back]

    @cached_property
    def _erasures(self) -> Erasures:
        return self.parts.erasures or Erasures(self.parts.frame)

    def run(self, batch: Batch, count: int) -> None:
        if batch is not self._batch:
            self._attach(batch)
        run_stages(self._stages, batch, count)
        if self.parts.rule_checks:
            self._check_rules()

    def _attach(self, batch: Batch) -> None:
        self._batch = self.parts.frame.batch = batch
        name_counters(batch, self.traits.counters)

    def _check_rules(self) -> None:
        errors = []
        for check in self.parts.rule_checks:
            try:
                check()
            except FrameError as error:
                errors.append(error)
        if errors:
            raise min(errors, key=lambda error: error.index)

    def read_soft(self, batch: Batch, rows: Ints) -> Any:
        return (self.parts.read_soft or READERS[self.traits.soft])(self._code.n, batch, rows)

    def follow_guide(self) -> None:
        self.parts.frame.is_guided = True
        self._forgo_easy_frames()  # they are easy in the channel's order

    def compile(self) -> None:
        if self._is_compiled:
            for stage in self._usual_stages:
                stage(Batch(self._code.n, 1), 0, True)
        else:  # its kernels are those of the native form, or of ALP if it has none
            choice, parts = self._choice, self.parts
            if choice.engine("native") != "native":
                choice = choose("ALP", self._code, {})
                parts = DECODERS["ALP"].build(self._code, {})
            FrameCore(choice, self._code, "native", parts).compile()

    def start_timing(self) -> int:
        self._forgo_easy_frames()  # they serve only some decoders, and would hide their work
        return 1

    def _forgo_easy_frames(self) -> None:
        self.easy = None
        for name in ("_usual_stages", "_stages"):
            vars(self).pop(name, None)

    def traces(self, batch: Batch) -> Iterator[tuple[str, list[Node]]]:
        if not self.parts.solves_lps:
            return
        for engine in filter(None, (self.mixed, self.engine or self.highs)):
            nodes = self._traced(engine, batch)
            if not batch.pending[0]:  # or else a run decodes it again in double precision
                break
        yield "", nodes
        if batch.pending[0] and self.engine:
            yield "Again, with HiGHS:", self._traced(self.highs, batch)

    def _traced(self, engine: Any, batch: Batch) -> list[Node]:
        tracer = Tracer(engine, self.parts.frame)
        self._attach(batch)
        run_stages([partial(self._in_python, tracer), self._fill_erasures], batch, 1)
        return tracer.nodes

    def _in_python(self, engine: Any, batch: Batch, count: int, is_first: bool) -> int:
        """The algorithm's own steps are not compiled here, so that any engine will do."""
        from lpdec.lp.highs import own_scheduler

        parts = self.parts
        with own_scheduler():
            loop = frame_loop(parts.algorithm, False)
            return loop(engine, parts.state, parts.frame, batch, count, is_first)

    def _fill_erasures(self, batch: Batch, count: int, is_first: bool) -> int:
        return decode_erasures(self._erasures, batch, count)

    def _fall_back(self, batch: Batch, count: int, is_first: bool) -> int:
        """HiGHS decodes again the frames on which the native engine has hit a guard."""
        batch.fallback[:count] = batch.pending[:count]
        return self._in_python(self.highs, batch, count, is_first)


class LaneCore(Core):
    """An algorithm that has many frames or paths at once, each in a lane of a vector."""

    def __init__(self, choice: Choice, code: Code, parts: LaneParts) -> None:
        self.parts, self._n, self._stages = parts, code.n, parts.stages
        capacity = min(1024, 2**22 // code.n)  # with so many frames, the lanes are seldom idle
        self.traits = _traits(choice, code, SINGLE, capacity)
        self.in_place = parts.in_place

    def run(self, batch: Batch, count: int) -> None:
        name_counters(batch, self.traits.counters)
        run_stages(self._stages, batch, count)

    def read_soft(self, batch: Batch, rows: Ints) -> Any:
        return (self.parts.read_soft or READERS[self.traits.soft])(self._n, batch, rows)

    def compile(self) -> None:
        for stage in self._stages:
            stage(Batch(self._n, 1), 0, True)

    def start_timing(self) -> int:
        for pool in self.parts.pools:
            pool.as_if_full = True
        return max((2 * pool.width for pool in self.parts.pools), default=1)
