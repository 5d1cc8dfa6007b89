"""The mixed-integer decoder of Draper, Yedidia and Wang. It needs HiGHS's integer solver."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from lpdec.codes import Code
from lpdec.decoders.common.frame import FAILED
from lpdec.decoders.common.parts import Parts
from lpdec.decoders.cutting_planes import nsa
from lpdec.decoders.cutting_planes.cuts import Separator, start_frame
from lpdec.decoders.cutting_planes.nsa import conclude, cut_and_solve
from lpdec.decoders.definition import Definition, Look, RuleOption

if TYPE_CHECKING:
    from lpdec.lp.highs import HighsEngine

ALP_MIP = Definition(
    summary="ML decoding by ALP with integer constraints.",
    sources=(
        'Draper, Yedidia and Wang, "ML Decoding via Mixed-Integer Adaptive Linear '
        'Programming", ISIT 2007',
    ),
    builder="build",
    options={"checks": RuleOption()},
    engines=("highs",),
    soft="x",
    look=Look("#AA4499", (4, 1, 0), ":"),
)


def build(code: Code, **options: Any) -> Parts:
    """Set up the decoder."""
    parts = nsa.build(code, **options)
    parts.state.only_rows = True
    return replace(parts, algorithm=alp_mip, may_retry=False)


def alp_mip(lp: "HighsEngine", search: Separator) -> int:
    """ALP, making the least certain variable an integer whenever it ends on a fraction."""
    start_frame(search)
    lp.reset()
    for _ in range(search.frame.n + 1):
        outcome = cut_and_solve(lp, search, False, math.inf)
        if outcome != FAILED:
            break
        lp.require_integer(int(search.distance.argmax()))
    return conclude(search, outcome)
