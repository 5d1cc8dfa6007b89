"""What releases have corrected, and which stored points that supersedes.

A point stores its `revision`, which is the number of corrections that lpdec had when the point
last got frames. A later correction that affects the point supersedes it: the point still opens,
but it is marked wherever it is shown, and it gets no more frames and no new runtime.
"""

from collections.abc import Callable
from dataclasses import dataclass

from lpdec.codes.constructions import Convolutional
from lpdec.codes.families.polar_layout import polar_layout
from lpdec.experiment.points import Point
from lpdec.statistics.totals import Totals


@dataclass(frozen=True)
class Correction:
    """A change that gives other counts for the same frames."""

    #: What was wrong, in words that follow "because".
    reason: str
    #: Whether the counts of a point, which has these totals, may be wrong for that reason.
    affects: Callable[[Point, Totals], bool]


# The decoders that certify only a word that contradicts no LLR, with which no other word ties.
_CERTIFY_NO_TIE = ("BP", "RRD", "mRRD", "MBBP", "ABP", "BM", "SC", "SCL")


def _failures(totals: Totals) -> int:
    return totals.frames - totals.sums["codewords"]


def _in_fixed_point(point: Point) -> bool:
    return point.curve.choice.name == "BP" and bool(point.curve.choice.options.get("bits"))


def _had_open_message_bits(point: Point, totals: Totals) -> bool:
    own = point.curve.code.own_generator
    if point.axis.channel != "bec" or own is None or not totals.sums.get("info_bit_errors"):
        return False
    return not (own & (own.sum(axis=0) == 1)).any(axis=1).all()  # it is not systematic


def _had_recursive_inverse(point: Point, totals: Totals) -> bool:
    code = point.curve.code
    is_convolutional = isinstance(code.construction, Convolutional) and code.encoder == "generator"
    return is_convolutional and _failures(totals) > 0


def _had_flipped_failures(point: Point, totals: Totals) -> bool:
    """Only these end on a codeword that they do not accept. On the BEC, an open bit was flipped."""
    choice, channel = point.curve.choice, point.axis.channel
    if choice.name == "ADMM" and not choice.options["penalty"]:
        return bool(_failures(totals) if channel == "bsc" else totals.sums["limit_hits"])
    return _in_fixed_point(point) and channel != "bec" and _failures(totals) > 0


def _was_clipped_first(point: Point, totals: Totals) -> bool:
    return _in_fixed_point(point) and bool(point.curve.choice.options.keys() & {"scale", "offset"})


def _counted_ties(point: Point, totals: Totals) -> bool:
    """A user's decoder has certificates only if it is one of lpdec's own."""
    choice, sums = point.curve.choice, totals.sums
    certifies = choice.definition or sums["possible_ml_errors"] < totals.frames
    may_tie = point.axis.channel == "bsc" and choice.name not in _CERTIFY_NO_TIE
    return bool(may_tie and certifies and sums["sure_ml_errors"])


def _could_guess(point: Point, totals: Totals) -> bool:
    is_certified = totals.sums["possible_ml_errors"] < totals.frames
    return point.axis.channel == "bec" and not (point.curve.choice.definition or is_certified)


def _had_weak_llrs(point: Point, totals: Totals) -> bool:
    """On these channels a frame may have no LLR above `scl.WEAK`."""
    choice, cells = point.curve.choice, point.cells
    is_weak = cells["esn0_db"] < -20 or (point.axis.channel == "bsc" and point.level > 0.43)
    return choice.name == "SCL" and choice.options["rule"] == "sum-product" and is_weak


def _had_other_order(point: Point, totals: Totals) -> bool:
    layout = point.curve.choice.name in ("SC", "SCL") and polar_layout(point.curve.code)
    return bool(layout and layout.is_reversed)


#: In the order in which they were made. A new one goes at the end, and none is ever removed.
CORRECTIONS = [
    Correction("too many message bits were counted as open", _had_open_message_bits),
    Correction("a bit was flipped to mark a failure", _had_flipped_failures),
    Correction("min-sum clipped its messages before it scaled them", _was_clipped_first),
    Correction("a tie was counted as a sure ML error", _counted_ties),
    Correction("a lucky guess of an erased bit was counted as right", _could_guess),
    Correction("the path metrics of weak LLRs were rounded away", _had_weak_llrs),
    Correction("the bits were decoded in an order that does not suit the code", _had_other_order),
    Correction(
        "one wrong bit of a failure spoiled the rest of its message", _had_recursive_inverse
    ),
]


def why_superseded(point: Point, totals: Totals) -> str:
    """The reasons why a point's counts are not those that lpdec gives today, or "" if they are."""
    later = CORRECTIONS[point.revision :] if totals.frames else []
    return ", and ".join(x.reason for x in later if x.affects(point, totals))


def gains_by_easy_frames(point: Point, solver: str) -> bool:
    """Whether a timing pass of format 3, which took that shortcut, made the runtime too low."""
    choice = point.curve.choice
    eliminates = choice.name in ("ML", "OSD") or bool(choice.options.get("adapt"))
    is_compiled = choice.definition and (solver == "native" or not choice.definition.engines)
    return bool(eliminates and is_compiled) and point.curve.code.n <= 64
