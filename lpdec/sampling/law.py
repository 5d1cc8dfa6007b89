"""The law that importance sampling draws a point's noise from. See docs/importance.md.

It is a mixture. Each part moves some received values from the symbol sent toward the other one:
a shift of 1 puts the mean on the decision boundary. What the parts' shares leave is plain noise.
"""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from lpdec.analysis.light_words import Support
from lpdec.statistics.intervals import PLAIN_SHARE

_MUCH = 0.15  # more than directions get when the fit has no use for them


@dataclass(frozen=True)
class Scatter:
    """Shift any `count` positions, all sets of them being equally likely."""

    count: int
    shift: float
    #: Instead of moving their mean, draw their noise on condition that it goes beyond the shift.
    beyond: bool = False


@dataclass(frozen=True)
class Codewords:
    """Shift by 1 the positions of any listed codeword of one weight."""

    weight: int


@dataclass(frozen=True)
class Direction:
    """Shift every position by an amount of its own, toward a failure that the pilot found."""

    shifts: tuple[float, ...]


Part = Scatter | Codewords | Direction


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

    @property
    def leans_on_weak_spots(self) -> bool:
        """Whether much of it aims at single positions where noise alone can defeat the decoder.

        Such a decoder also fails at other spots, too seldom for the pilot to learn them. The spots
        that are known make the estimate look more precise than it is.
        """
        share = sum(
            share
            for part, share in zip(self.parts, self.shares, strict=True)
            if isinstance(part, Direction)
            and 2 * max(part.shifts) ** 2 > sum(x * x for x in part.shifts)
        )
        return share > _MUCH

    def to_dict(self, word_lists: list[tuple[Support, ...]]) -> dict[str, Any]:
        """The form stored as JSON. Its words are added to `word_lists`, which laws share."""
        if self.words not in word_lists:
            word_lists.append(self.words)
        pairs = zip(self.parts, self.shares, strict=True)
        return {
            "frames": self.pilot_frames,
            "lost": self.lost,
            "word_list": word_lists.index(self.words),
            "parts": [{"share": share, **asdict(part)} for part, share in pairs],
        }

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any], word_lists: Sequence[Any], n: int) -> "Law":
        """The inverse of `to_dict`. Raises ValueError if it is no law for a code of length n."""
        words = tuple(map(tuple, word_lists[stored["word_list"]]))
        parts = tuple(_part(entry) for entry in stored["parts"])
        shares = tuple(float(entry["share"]) for entry in stored["parts"])
        if not (
            min(shares, default=0) >= 0
            and sum(shares) <= 1 - PLAIN_SHARE + 1e-9
            and all(0 <= j < n for word in words for j in word)
            and all(_fits(part, words, n) for part in parts)
        ):
            raise ValueError("a pilot's law does not fit its code")
        return cls(parts, shares, words, stored["frames"], stored["lost"])


def _part(stored: Mapping[str, Any]) -> Part:
    if "count" in stored:
        return Scatter(int(stored["count"]), float(stored["shift"]), bool(stored["beyond"]))
    if "weight" in stored:
        return Codewords(int(stored["weight"]))
    return Direction(tuple(map(float, stored["shifts"])))


def _fits(part: Part, words: Sequence[Support], n: int) -> bool:
    if isinstance(part, Scatter):
        return 1 <= part.count <= n and part.shift > 0
    return part.weight in map(len, words) if isinstance(part, Codewords) else len(part.shifts) == n
