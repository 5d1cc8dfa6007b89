"""The proposal distribution, from which importance sampling draws a point's noise.

A proposal is a mixture of components. Their mixture weights add up to at most 0.9, and the rest is
plain noise. On AWGN a component shifts received values from the symbol sent toward the other one,
and a shift of 1 reaches the decision boundary. On the BSC and the BEC it makes flips or erasures
more likely. docs/importance.md describes the estimator, and `sampling/pilot` finds the proposal.
"""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from lpdec.codes.code import Permutation
from lpdec.codes.light_words import Support
from lpdec.statistics.intervals import PLAIN_SHARE

#: If errors in the information bits make less than this share of the FER, they get a pilot of their
#: own. Above it, what a run misses of them is at most ten times what it misses of the FER.
RARE_INFO_SHARE = 0.1

# Directions that were of no use got a mixture weight of 0.1 in all, so more than this shows a need.
_MUCH = 0.15


@dataclass(frozen=True)
class RandomSubset:
    """Shift `count` positions, where every set of so many positions is equally likely."""

    count: int
    shift: float
    #: If true, their noise is drawn on condition that it exceeds the shift. If false, the shift is
    #: added to it.
    beyond: bool = False
    #: A small shift of all n positions, which is applied first.
    tilt: float = 0.0


@dataclass(frozen=True)
class WeakPosition:
    """Shift every position by `tilt`, and draw the noise of one position from beyond `shift`."""

    position: int
    shift: float
    tilt: float


@dataclass(frozen=True)
class Codewords:
    """Shift by 1 the support of a listed codeword of one Hamming weight, chosen at random."""

    weight: int


@dataclass(frozen=True)
class Direction:
    """Shift each position by its own amount. Only the pilots of results format 1 made these."""

    shifts: tuple[float, ...]


@dataclass(frozen=True)
class FailureMode:
    """A mean noise vector that makes the decoder fail, permuted by a random symmetry.

    Each of `positions` has its own mean, which is a shift or the probability of an error.
    """

    positions: tuple[int, ...]
    means: tuple[float, ...]
    #: The mean of every other position.
    rest: float


@dataclass(frozen=True)
class ErrorCount:
    """Make exactly so many errors, where every set of so many positions is equally likely."""

    errors: int


Component = RandomSubset | WeakPosition | Codewords | Direction | FailureMode | ErrorCount


@dataclass(frozen=True)
class Proposal:
    """A proposal distribution, with what the pilot that found it knows of its quality."""

    components: tuple[Component, ...] = ()
    mixture_weights: tuple[float, ...] = ()
    #: The supports of light codewords. `Codewords` lists them with their images under the code's
    #: automorphisms.
    words: tuple[Support, ...] = ()
    pilot_frames: int = 0
    #: The pilot found too few errors to fit the proposal to, so the run may miss most of them.
    lost: bool = False
    #: Generators of the group that permutes the failure modes.
    symmetries: tuple[Permutation, ...] = ()
    #: The search for instantons found likely failures that the proposal seldom comes near.
    uncovered: bool = False
    #: `sampling: auto` chose plain frames, which carry no weights.
    plain: bool = False
    #: On the BSC and the BEC, the pilot has decoded every pattern of up to so many errors.
    enumerated: int = 0
    #: The cost of the pilot, in the units of `pilot.work`.
    pilot_work: float = 0.0
    #: The frames after which a run may stop on its precision, or 0 for the usual least number.
    least_frames: int = 0
    #: The pilot has run `pilot.survey`, which the pilots before results format 3 did not.
    surveyed: bool = False
    #: If the survey has found failures, the frames that a run needs to meet them. Otherwise 0.
    survey_frames: int = 0
    #: A rule on precision allows for those failures, as the interval does. It is false in a folder
    #: of results format 3, whose finished points thus stay finished.
    stops_on_survey: bool = False
    #: Half of the mixture aims at errors in the information bits, which are rare among the errors.
    aims_at_info: bool = False
    #: The pilot for those errors was `lost` or `uncovered`.
    info_lost: bool = False

    @property
    def leans_on_weak_positions(self) -> bool:
        """Whether this is a proposal of format 1 that mostly aims at single positions.

        Such a decoder also fails at other positions, which those pilots did not find. The estimate
        then looks more precise than it is.
        """
        pairs = zip(self.components, self.mixture_weights, strict=True)
        directions = [(x.shifts, weight) for x, weight in pairs if isinstance(x, Direction)]
        # A direction aims at one position if that position has more than half of its energy.
        peaked = (weight for x, weight in directions if 2 * max(x) ** 2 > sum(y * y for y in x))
        return sum(peaked) > _MUCH

    @property
    def doubt(self) -> str:
        """The reason why an estimate cannot be trusted, or "" if the pilot knows of none."""
        if self.lost:
            return "the pilot found too few errors; use plain sampling or a lower SNR"
        return (
            "may be too low, because likely failures are seldom sampled" if self.uncovered else ""
        )

    def to_dict(self, word_lists: list[tuple[Support, ...]]) -> dict[str, Any]:
        """Return the form that a manifest stores as JSON.

        Codewords and symmetries are appended to `word_lists`, which all proposals of a run share.
        """

        def place(listed: tuple[Support, ...]) -> int:
            if listed not in word_lists:
                word_lists.append(listed)
            return word_lists.index(listed)

        pairs = zip(self.components, self.mixture_weights, strict=True)
        return {
            "frames": self.pilot_frames,
            "lost": self.lost,
            **{name: getattr(self, name) for name in _OPTIONAL if getattr(self, name)},
            "word_list": place(self.words),
            **({"symmetry_list": place(self.symmetries)} if self.symmetries else {}),
            "parts": [{"share": weight, **asdict(component)} for component, weight in pairs],
        }

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any], word_lists: Sequence[Any], n: int) -> "Proposal":
        """Invert `to_dict`. Raise ValueError if the proposal does not suit a code of length n."""
        words, symmetries = (
            tuple(map(tuple, word_lists[stored[name]])) if name in stored else ()
            for name in ("word_list", "symmetry_list")
        )
        components = tuple(_component(entry) for entry in stored["parts"])
        mixture_weights = tuple(float(entry["share"]) for entry in stored["parts"])
        if not (
            min(mixture_weights, default=0) >= 0
            and sum(mixture_weights) <= 1 - PLAIN_SHARE + 1e-9
            and all(0 <= j < n for word in words for j in word)
            and all(sorted(images) == list(range(n)) for images in symmetries)
            and all(_fits(component, words, n) for component in components)
        ):
            raise ValueError("a stored proposal distribution does not fit its code")
        optional = {name: stored[name] for name in _OPTIONAL if name in stored}
        pilot = stored["frames"], stored["lost"]
        return cls(components, mixture_weights, words, *pilot, symmetries, **optional)


# The fields that a manifest holds only if they are set. Their names are part of the format.
_OPTIONAL = (
    *("uncovered", "plain", "enumerated", "pilot_work", "least_frames"),
    *("surveyed", "survey_frames", "stops_on_survey", "aims_at_info", "info_lost"),
)


def _component(stored: Mapping[str, Any]) -> Component:
    """Return a stored component, whose keys tell its kind."""
    if "count" in stored:
        move = float(stored["shift"]), bool(stored["beyond"]), float(stored.get("tilt", 0))
        return RandomSubset(int(stored["count"]), *move)
    if "position" in stored:
        return WeakPosition(int(stored["position"]), float(stored["shift"]), float(stored["tilt"]))
    if "weight" in stored:
        return Codewords(int(stored["weight"]))
    if "errors" in stored:
        return ErrorCount(int(stored["errors"]))
    if "means" in stored:
        own = tuple(map(int, stored["positions"])), tuple(map(float, stored["means"]))
        return FailureMode(*own, float(stored["rest"]))
    return Direction(tuple(map(float, stored["shifts"])))


def _fits(component: Component, words: Sequence[Support], n: int) -> bool:
    """Return whether a stored component is valid for a code of length n."""
    if isinstance(component, RandomSubset):
        return (
            1 <= component.count <= n and component.shift > component.tilt * component.beyond >= 0
        )
    if isinstance(component, WeakPosition):
        return 0 <= component.position < n and component.shift > component.tilt
    if isinstance(component, ErrorCount):
        return 0 <= component.errors <= n
    if isinstance(component, FailureMode):
        return len({j for j in component.positions if 0 <= j < n}) == len(component.means)
    return (
        component.weight in map(len, words)
        if isinstance(component, Codewords)
        else len(component.shifts) == n
    )
