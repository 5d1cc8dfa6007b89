"""Which algorithm and which state make up each decoder."""

from dataclasses import dataclass
from typing import Any

from lpdec.codes import Code
from lpdec.codes.automorphisms import group_elements
from lpdec.decoders.batch import Algorithm
from lpdec.decoders.branch import Tree, nsa_branch
from lpdec.decoders.catalog import Choice
from lpdec.decoders.cuts import Separator
from lpdec.decoders.diversity import Diversity, nsa_diversity
from lpdec.decoders.frame import Frame
from lpdec.decoders.ml import ExactSearch, ml
from lpdec.decoders.nsa import nsa


@dataclass(frozen=True)
class Parts:
    """A decoder, all but its LP engine."""

    algorithm: Algorithm
    state: Any
    frame: Frame
    #: The engines it can use. None for a decoder that solves no LP.
    solvers: tuple[str, ...] = ("native", "highs")


def assemble(choice: Choice, code: Code) -> Parts:
    """Set a decoder up for a code."""
    name, options = choice.name, choice.options
    frame = Frame(code.parity_check)
    if name == "ML":
        return Parts(ml, ExactSearch(frame, options["work_limit"]), frame)

    adapt, drop_inactive = options.get("adapt", False), options.get("drop_inactive", False)
    search = Separator(frame, adapt, drop_inactive, greedy=name == "ACG")
    if "attempts" in options:
        diversity = Diversity(search, options["attempts"], group_elements(code.automorphisms))
        return Parts(nsa_diversity, diversity, frame)
    if "depth" in options:
        return Parts(nsa_branch, Tree(search, options["depth"]), frame)
    return Parts(nsa, search, frame)
