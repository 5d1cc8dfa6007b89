"""What releases have corrected, and which stored points that supersedes.

A point stores its `revision`, which is the number of corrections that lpdec had when the point
last got frames. A later correction that affects the point supersedes it: the point still opens,
but it is marked wherever it is shown, and it gets no more frames and no new runtime.
"""

from collections.abc import Callable
from dataclasses import dataclass

from lpdec.experiment.points import Point
from lpdec.statistics.totals import Totals


@dataclass(frozen=True)
class Correction:
    """A change that gives other counts for the same frames."""

    #: What was wrong, in words that follow "because".
    reason: str
    #: Whether the counts of a point, which has these totals, may be wrong for that reason.
    affects: Callable[[Point, Totals], bool]


#: In the order in which they were made. A new one goes at the end, and none is ever removed.
CORRECTIONS: list[Correction] = []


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
