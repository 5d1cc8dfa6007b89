"""Which algorithm and which state make up each decoder."""

from dataclasses import dataclass
from typing import Any

from lpdec.codes import Code
from lpdec.codes.automorphisms import group_elements
from lpdec.codes.bch_roots import find_roots
from lpdec.decoders.batch import Algorithm
from lpdec.decoders.bm import Locator, bm
from lpdec.decoders.bp import Messages, bp
from lpdec.decoders.branch import Tree, nsa_branch
from lpdec.decoders.catalog import Choice
from lpdec.decoders.cuts import Separator
from lpdec.decoders.diversity import Diversity, alp_diversity, nsa_diversity
from lpdec.decoders.feldman import Relaxation, full_lp
from lpdec.decoders.frame import Frame
from lpdec.decoders.mip import alp_mip
from lpdec.decoders.ml import ExactSearch, ml
from lpdec.decoders.nsa import alp, nsa
from lpdec.decoders.osd import Reprocessor, osd


@dataclass(frozen=True)
class Parts:
    """A decoder, all but its LP engine."""

    algorithm: Algorithm
    state: Any
    frame: Frame
    solves_lps: bool = True


def assemble(choice: Choice, code: Code) -> Parts:
    """Set a decoder up for a code."""
    name, options = choice.name, choice.options
    if name in ("LP", "LP-compact"):
        relaxation = Relaxation(code.parity_check, compact=name == "LP-compact")
        return Parts(full_lp, relaxation, relaxation.search.frame)

    frame = Frame(code.parity_check)
    if name == "OSD":
        return Parts(osd, Reprocessor(frame, options["order"]), frame, solves_lps=False)
    if name == "BP":
        messages = Messages(frame, code.parity_check, options["iterations"])
        return Parts(bp, messages, frame, solves_lps=False)
    if name == "BM":
        return Parts(bm, Locator(frame, find_roots(code)), frame, solves_lps=False)
    if name == "ML":
        return Parts(ml, ExactSearch(frame, options["work_limit"]), frame)

    adapt, drop_inactive = options.get("adapt", False), options.get("drop_inactive", False)
    all_rows = options.get("redundant_rows") == "all"
    search = Separator(frame, adapt, drop_inactive, greedy=name == "ACG", all_rows=all_rows)
    if "attempts" in options:
        diversity = Diversity(search, options["attempts"], group_elements(code.automorphisms))
        return Parts(alp_diversity if name == "ALP-diversity" else nsa_diversity, diversity, frame)
    if "depth" in options:
        return Parts(nsa_branch, Tree(search, options["depth"]), frame)
    if name == "ALP-MIP":
        return Parts(alp_mip, search, frame)
    return Parts(alp if name == "ALP" else nsa, search, frame)
