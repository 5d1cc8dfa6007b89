"""Decoders in turn. Each stage gets the frames that those before it have not settled.

With soft input, a stage that can use it gets the latest soft output of the stages before it. OSD
takes its order and its first decisions from that, and prices its codewords by the channel's LLRs.
A user's decoder gets the soft output in place of the LLRs.
"""

from collections.abc import Sequence

import numpy as np

from lpdec.arrays import FloatRows, zeros
from lpdec.codes import Code
from lpdec.decoders import needs
from lpdec.decoders.common.batch import Batch
from lpdec.decoders.common.soft import ask_for_soft
from lpdec.decoders.composed.composition import Composition
from lpdec.decoders.composed.merging import AS_RECEIVED, SOFT, list_pending, move_frames
from lpdec.decoders.definition import ChoiceOption, Definition, Look, PartsOption
from lpdec.decoders.running.core import Part

CASCADE = Definition(
    summary="Decoders in turn, until one gives a codeword or proves it. BP+OSD is such a cascade.",
    sources=(
        'Fossorier, "Iterative Reliability-Based Decoding of Low-Density Parity Check Codes", '
        "IEEE J. Sel. Areas Commun., 2001",
    ),
    builder="Cascade",
    options={
        "stages": PartsOption(),
        "until": ChoiceOption("codeword", ("certified",)),
        "input": ChoiceOption("channel", ("soft",)),
    },
    engines=(),
    sparse=True,
    counters=("stages",),
    check=needs.soft_stages,
    look=Look("#117733", "v", "--"),
)

# An LP's optimum gives no LLRs, so they are made from x. See `_as_llrs`.
_TIE_BREAK = 1e-6


class Cascade(Composition):
    """The core."""

    def __init__(self, code: Code, stages: Sequence[Part], until: str, input: str) -> None:
        super().__init__(code, stages, CASCADE.counters)
        self.merger.in_turns, self.merger.until_certified = True, until == "certified"
        choices = [part.choice for part in stages]
        self._takers = needs.takers_of_soft(choices) if input == "soft" else []
        self._givers = [x for x in range(max(self._takers, default=0)) if choices[x].has_llrs]
        self._guided = [x for x in self._takers if choices[x].definition]
        for number in self._guided:
            stages[number].core.follow_guide()

    def attach(self, batch: Batch) -> None:
        super().attach(batch)
        self.batches[0].llr = batch.llr
        self._soft = zeros((batch.capacity * bool(self._takers), self.n))
        for number in self._givers:
            ask_for_soft(self.batches[number])
        for number in self._guided:
            self.batches[number].guide = batch.llr.copy()

    def decode(self, batch: Batch) -> None:
        merger, taken = self.merger, self.count
        for number, own in enumerate(self.batches):
            frames, merger.input = merger.frames[:taken], AS_RECEIVED
            if number:
                move_frames(merger, batch, own, taken)
            if number in self._guided:
                own.guide[:taken, : self.n] = self._soft[frames]
            elif number in self._takers:
                own.llr[:taken, : self.n], merger.input = self._soft[frames], SOFT
            frames = frames[: self.run_part(number, batch, taken)]
            batch.counters["stages"][frames] = number + 1
            if number in self._givers and len(rows := np.flatnonzero(batch.pending[frames])):
                core = self.parts[number].core
                soft, llr = core.read_soft(own, rows), own.llr[rows, : self.n]
                self._soft[frames[rows]] = _as_llrs(soft, llr) if core.traits.soft == "x" else soft
            if not (taken := list_pending(merger, batch, self.count)):
                return


def _as_llrs(x: FloatRows, llr: FloatRows) -> FloatRows:
    """Scale each LLR's size by 1 - 2 x, so that it has the sign of x's nearer bit.

    At x = 1/2 the channel's LLRs decide the order and the sign. A known bit stays known.
    """
    with np.errstate(invalid="ignore"):
        scaled = (1 - 2 * x) * np.abs(llr) + _TIE_BREAK * llr
    return np.where(np.isfinite(scaled), scaled, llr)
