"""The law that importance sampling draws a point's noise from. See docs/importance.md.

It is a mixture, and what the parts' shares leave is plain noise. On AWGN a part moves received
values from the symbol sent toward the other one: a shift of 1 puts the mean on the decision
boundary. On the BSC and the BEC it makes errors, which are flips or erasures, more likely.
"""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from lpdec.analysis.light_words import Support
from lpdec.codes.code import Permutation
from lpdec.statistics.intervals import PLAIN_SHARE

#: Below this share of the FER, errors in the information bits need parts of their own.
RARE_INFO_SHARE = 0.1

_MUCH = 0.15  # more than directions get when the fit has no use for them


@dataclass(frozen=True)
class Scatter:
    """Shift any `count` positions, all sets of them being equally likely."""

    count: int
    shift: float
    #: Instead of moving their mean, draw their noise on condition that it goes beyond the shift.
    beyond: bool = False
    #: A shift of every position, which comes first.
    tilt: float = 0.0


@dataclass(frozen=True)
class Spot:
    """Shift every position by `tilt`, and draw one on condition that it goes beyond `shift`."""

    position: int
    shift: float
    tilt: float


@dataclass(frozen=True)
class Codewords:
    """Shift by 1 the positions of any listed codeword of one weight."""

    weight: int


@dataclass(frozen=True)
class Direction:
    """Shift every position by an amount of its own. Only the pilots of format 1 made these."""

    shifts: tuple[float, ...]


@dataclass(frozen=True)
class Cluster:
    """A kind of failure, or its image under any of the law's symmetries.

    Each position's noise has a mean of its own: a shift, or the chance of an error.
    """

    positions: tuple[int, ...]
    means: tuple[float, ...]
    #: The mean of every other position.
    rest: float


@dataclass(frozen=True)
class Count:
    """Exactly so many errors, all sets of positions being equally likely."""

    errors: int


Part = Scatter | Spot | Codewords | Direction | Cluster | Count


@dataclass(frozen=True)
class Law:
    """What a pilot found."""

    parts: tuple[Part, ...] = ()
    shares: tuple[float, ...] = ()
    #: The listed codewords are these and their images under the code's automorphisms.
    words: tuple[Support, ...] = ()
    pilot_frames: int = 0
    #: The pilot met errors that it could not learn to aim at, so the run may never see them.
    lost: bool = False
    #: Generators of the group whose images a cluster has.
    symmetries: tuple[Permutation, ...] = ()
    #: The search found likely failures that the law seldom comes near.
    uncovered: bool = False
    #: `sampling: auto` chose plain frames, which carry no weights.
    plain: bool = False
    #: Every pattern of up to so many errors was decoded.
    enumerated: int = 0
    #: What the pilot had cost by then, in the units of `sampling.work`.
    pilot_work: float = 0.0
    #: How many frames its heavy errors need to show, if that is more than the usual least.
    least_frames: int = 0
    #: Its pilot looked for failures with few wrong positions, as those before format 3 did not.
    surveyed: bool = False
    #: If the survey has found such failures: a run with fewer frames than this may miss them.
    survey_frames: int = 0
    #: Half of it aims at errors in the information bits, because few frame errors are such.
    aims_at_info: bool = False
    #: As `lost` or `uncovered`, for those errors alone.
    info_lost: bool = False

    @property
    def leans_on_weak_spots(self) -> bool:
        """Whether much of it is directions that aim at single positions.

        Such a decoder also fails at other spots, which those pilots did not learn. The spots that
        are known make the estimate look more precise than it is.
        """
        share = sum(
            share
            for part, share in zip(self.parts, self.shares, strict=True)
            if isinstance(part, Direction)
            and 2 * max(part.shifts) ** 2 > sum(x * x for x in part.shifts)
        )
        return share > _MUCH

    @property
    def doubt(self) -> str:
        """Why its estimate cannot be trusted, if the pilot knows of a reason."""
        if self.lost:
            return "the pilot found too few errors to aim at"
        return "may be low, as likely failures are seldom sampled" if self.uncovered else ""

    def to_dict(self, word_lists: list[tuple[Support, ...]]) -> dict[str, Any]:
        """The form stored as JSON. Words and symmetries go to `word_lists`, which laws share."""

        def place(listed: tuple[Support, ...]) -> int:
            if listed not in word_lists:
                word_lists.append(listed)
            return word_lists.index(listed)

        pairs = zip(self.parts, self.shares, strict=True)
        return {
            "frames": self.pilot_frames,
            "lost": self.lost,
            **{name: getattr(self, name) for name in _OPTIONAL if getattr(self, name)},
            "word_list": place(self.words),
            **({"symmetry_list": place(self.symmetries)} if self.symmetries else {}),
            "parts": [{"share": share, **asdict(part)} for part, share in pairs],
        }

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any], word_lists: Sequence[Any], n: int) -> "Law":
        """The inverse of `to_dict`. Raises ValueError if it is no law for a code of length n."""
        words, symmetries = (
            tuple(map(tuple, word_lists[stored[name]])) if name in stored else ()
            for name in ("word_list", "symmetry_list")
        )
        parts = tuple(_part(entry) for entry in stored["parts"])
        shares = tuple(float(entry["share"]) for entry in stored["parts"])
        if not (
            min(shares, default=0) >= 0
            and sum(shares) <= 1 - PLAIN_SHARE + 1e-9
            and all(0 <= j < n for word in words for j in word)
            and all(sorted(images) == list(range(n)) for images in symmetries)
            and all(_fits(part, words, n) for part in parts)
        ):
            raise ValueError("a pilot's law does not fit its code")
        optional = {name: stored[name] for name in _OPTIONAL if name in stored}
        return cls(parts, shares, words, stored["frames"], stored["lost"], symmetries, **optional)


_OPTIONAL = (
    *("uncovered", "plain", "enumerated", "pilot_work", "least_frames"),
    *("surveyed", "survey_frames", "aims_at_info", "info_lost"),
)


def _part(stored: Mapping[str, Any]) -> Part:
    if "count" in stored:
        move = float(stored["shift"]), bool(stored["beyond"]), float(stored.get("tilt", 0))
        return Scatter(int(stored["count"]), *move)
    if "position" in stored:
        return Spot(int(stored["position"]), float(stored["shift"]), float(stored["tilt"]))
    if "weight" in stored:
        return Codewords(int(stored["weight"]))
    if "errors" in stored:
        return Count(int(stored["errors"]))
    if "means" in stored:
        own = tuple(map(int, stored["positions"])), tuple(map(float, stored["means"]))
        return Cluster(*own, float(stored["rest"]))
    return Direction(tuple(map(float, stored["shifts"])))


def _fits(part: Part, words: Sequence[Support], n: int) -> bool:
    if isinstance(part, Scatter):
        return 1 <= part.count <= n and part.shift > part.tilt * part.beyond >= 0
    if isinstance(part, Spot):
        return 0 <= part.position < n and part.shift > part.tilt
    if isinstance(part, Count):
        return 0 <= part.errors <= n
    if isinstance(part, Cluster):
        return len({j for j in part.positions if 0 <= j < n}) == len(part.means)
    return part.weight in map(len, words) if isinstance(part, Codewords) else len(part.shifts) == n
