"""The likeliest codeword of several decodings of each frame. If all fail, the first word stands.

`best` runs several decoders. `ensemble` runs one decoder on the frame under several automorphisms
of the code, and moves each answer back. The first of them is the identity.
"""

from collections.abc import Iterable, Sequence

from lpdec.arrays import IntRows
from lpdec.codes import Code
from lpdec.codes.ensembles import ensemble_permutations
from lpdec.decoders import needs
from lpdec.decoders.common.batch import Batch
from lpdec.decoders.composed.composition import Composition
from lpdec.decoders.composed.merging import PERMUTED, move_frames
from lpdec.decoders.definition import Definition, IntOption, Look, PartsOption
from lpdec.decoders.polar import ensemble as sc_ensemble
from lpdec.decoders.running.core import Core, Part
from lpdec.decoders.running.cores import LaneCore
from lpdec.decoders.running.trace import Node

BEST = Definition(
    summary="Several decoders on every frame. The likeliest of their codewords is the answer.",
    sources=(
        'Hehn, Huber, Laendner and Milenkovic, "Multiple-Bases Belief-Propagation for '
        'Decoding of Short Block Codes", ISIT 2007',
    ),
    builder="Best",
    options={"of": PartsOption()},
    engines=(),
    sparse=True,
    look=Look("#6699CC", "h", "-."),
)

ENSEMBLE = Definition(
    summary="Automorphism ensemble decoding: one decoder on several permutations of each frame.",
    sources=(
        'Geiselhart et al., "Automorphism Ensemble Decoding of Reed-Muller Codes", IEEE Trans. '
        "Commun., 2021",
        'Geiselhart et al., "On the Automorphism Group of Polar Codes", ISIT 2021',
    ),
    builder="build_ensemble",
    options={"of": PartsOption(is_one=True), "size": IntOption(8, 1, 256)},
    engines=(),
    sparse=True,
    check=needs.enough_automorphisms,
    look=Look("#EE3377", "D", ":"),
)


class Best(Composition):
    """The core of `best`."""

    def __init__(self, code: Code, of: Sequence[Part]) -> None:
        super().__init__(code, of)

    def attach(self, batch: Batch) -> None:
        super().attach(batch)
        for own in self.batches:
            own.llr = batch.llr

    def decode(self, batch: Batch) -> None:
        for number in range(len(self.parts)):
            self.run_part(number, batch, self.count)


def build_ensemble(code: Code, of: Sequence[Part], size: int) -> Core:
    """SC is so quick that moving its frames would double its time, so it has a form of its own."""
    choice = of[0].choice
    permutations = ensemble_permutations(code, size, choice.cancels)
    is_plain_sc = choice.name == "SC" and not choice.all_options["bits"]
    if is_plain_sc and (parts := sc_ensemble.build(code, choice.options["rule"], permutations)):
        return LaneCore(choice, code, parts)
    return Ensemble(code, of, permutations)


class Ensemble(Composition):
    """The core of `ensemble`."""

    def __init__(self, code: Code, of: Sequence[Part], permutations: IntRows) -> None:
        super().__init__(code, of)
        self.merger.input, self._permutations = PERMUTED, permutations

    def decode(self, batch: Batch) -> None:
        for permutation in self._permutations:
            self.merger.permutation[:] = permutation
            move_frames(self.merger, batch, self.batches[0], self.count)
            self.run_part(0, batch, self.count)

    def traces(self, batch: Batch) -> Iterable[tuple[str, list[Node] | None]]:
        return ()  # its steps are in permuted positions
