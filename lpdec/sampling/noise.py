"""The two kinds of noise that a pilot can climb through: Gaussian, and errors.

Noise is negative where it harms, and its harm is the opposite. A height rises as the channel gets
better. The channel's parameter is sigma, or the chance of an error.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from lpdec.arrays import FloatRows, Floats
from lpdec.channels.catalog import PROBABILITY, Axis
from lpdec.codes import Code
from lpdec.sampling import patterns, sampler
from lpdec.sampling.law import Cluster, Count, Law, Part, Scatter, Spot
from lpdec.sampling.mixture import Mixture

#: The FER down to which the plain frames of a pilot still meet errors.
WITHIN_REACH = 1e-4

_MAX_POSITIONS = 96  # in a cluster
_SIGNIFICANT = 2.0  # standard errors

_MOVES = (
    *((shift, True) for shift in (0.75, 1.0, 1.25, 1.5)),
    *((shift, False) for shift in (0.25, 0.5, 0.75, 1.25, 1.5, 2.0, 1.0)),  # codewords come next
)
_COUNTS = (*range(1, 13), 14, 16, 19, 22, 26, 32, 40, 50, 64, 80, 100)
_MAX_ENERGY = 100  # count * shift^2
_MAX_SPOTS = 20
#: Sigmas below the usual harm of the noisiest position, tilts, and a share.
_SPOT_SHAPES = ((0.1, 0, 0.7), (0.3, 0, 1.0), (0.55, 0.5, 1.5), (0.8, 1, 1.2), (1.1, 1.5, 0.6))


class Noise(ABC):
    """A channel at one height."""

    axis: Axis
    mixture: Callable[[Law, Code, float, int], Any]
    transmit: Callable[[Any, Any, int, int], None]
    weigh: Callable[[Any, int], None]
    parameter: float
    #: The mean harm of a position.
    mean: float
    #: A weight or a density would leave the range of floats.
    out_of_range: bool

    def __init__(self, code: Code, channel: str, height: float) -> None:
        self.code, self.channel, self.height = code, channel, height

    @property
    def level(self) -> float:
        """Its place on `axis`."""
        return self.height if self.axis.in_db else self.parameter

    def at(self, height: float) -> "Noise":
        """The same channel, better or worse."""
        return type(self)(self.code, self.channel, height)

    def weighed(self, law: Law, noise: FloatRows) -> Mixture:
        """Some frames' weights and ratios under a law. The arrays are padded."""
        mixture = self.mixture(law, self.code, self.parameter, len(noise))
        mixture.noise[: len(noise)] = noise
        self.weigh(mixture, len(noise))
        return mixture

    def cluster(self, harm: Floats, evidence: float) -> Cluster:
        """From the mean harm of so many failures: positions that stand out, and a common rest."""
        rest = max(float(np.median(harm)), self.mean)
        excess = harm - rest
        clear = np.flatnonzero(excess > _SIGNIFICANT * self.spread(rest, evidence))
        own = np.sort(clear[np.argsort(-excess[clear], kind="stable")[:_MAX_POSITIONS]])
        if len(own) < len(harm):
            rest = float(harm.sum() - harm[own].sum()) / (len(harm) - len(own))
            rest = self.mean + max(0.0, rest - self.mean - self.spread(rest, evidence * len(harm)))
        return Cluster(tuple(own.tolist()), tuple(map(self.rounded, harm[own])), self.rounded(rest))

    def spots(
        self, errors: FloatRows, mass: Floats, blame: Floats, uneven: bool
    ) -> dict[Part, float]:
        """Parts for single positions, with their dues, which add up to at most 1.

        `blame` is how often each is the noisiest. An `uneven` decoder has favourites among them.
        """
        return {}

    @abstractmethod
    def draw(self, random: np.random.Generator, shape: tuple[int, int]) -> FloatRows:
        """Plain noise."""

    @abstractmethod
    def log_density(self, noise: FloatRows) -> Floats:
        """Of plain noise, up to a constant that no height changes."""

    @abstractmethod
    def log_beyond(self, noise: FloatRows) -> Floats:
        """Of the chance that plain noise does at least so much harm, in the same places."""

    @abstractmethod
    def spread(self, harm: float, evidence: float) -> float:
        """The standard error of a mean harm."""

    @abstractmethod
    def rounded(self, harm: float) -> float:
        """A mean that a cluster may have. The last digits of a CPU's arithmetic do not show."""

    @abstractmethod
    def blind_parts(self, fewest: int) -> list[Part]:
        """Those that treat all positions alike. Fewer errors than `fewest` are known to be safe."""

    @abstractmethod
    def scouts(self, parts: list[Part], errors: FloatRows, mass: Floats) -> list[bool]:
        """Which of the blind parts might meet failures of a kind that these errors do not show."""


class Gaussian(Noise):
    """AWGN. The height is Eb/N0 in dB."""

    mixture = sampler.Sampler
    transmit, weigh = staticmethod(sampler.transmit_biased), staticmethod(sampler.weigh)

    def __init__(self, code: Code, channel: str, height: float) -> None:
        super().__init__(code, channel, height)
        self.axis, self.mean = Axis(), 0.0
        self.parameter = float(self.axis.parameter(height, code.rate))
        self.out_of_range = self.parameter < 0.05

    def draw(self, random: np.random.Generator, shape: tuple[int, int]) -> FloatRows:
        return self.parameter * random.standard_normal(shape)

    def log_density(self, noise: FloatRows) -> Floats:
        energy = np.square(noise, dtype=float).sum(axis=1)
        return -energy / (2 * self.parameter**2) - self.code.n * math.log(self.parameter)

    def log_beyond(self, noise: FloatRows) -> Floats:
        from scipy.special import log_ndtr

        return log_ndtr(-np.linalg.norm(noise, axis=1) / self.parameter)

    def spread(self, harm: float, evidence: float) -> float:
        return self.parameter / math.sqrt(evidence)

    def rounded(self, harm: float) -> float:
        return round(float(harm), 3)

    def blind_parts(self, fewest: int) -> list[Part]:
        return [
            Scatter(count, shift, beyond, tilt)
            for shift, beyond in _MOVES
            for tilt in (0.0, self.tilt)
            for count in _COUNTS
            if count <= self.code.n and count * shift**2 <= _MAX_ENERGY
            if not tilt or (beyond and count <= 4) or count == _COUNTS[-1]
        ]

    def spots(
        self, errors: FloatRows, mass: Floats, blame: Floats, uneven: bool
    ) -> dict[Part, float]:
        from scipy.special import ndtri

        weights, due = self.code.checks.column_weights, 1.0
        usual = np.quantile(-errors.min(axis=1), 0.5, weights=mass, method="inverted_cdf")
        if len(blame) * (blame @ blame) < 2.5:  # no position stands out
            # A bit with a single check may yet be weak, and few other frames would show it.
            if not (uneven and (weights == 1).any() and mass.sum() < WITHIN_REACH):
                return {}
            blame, due = np.maximum(blame - np.median(blame), 0), 0.5
            usual = -self.parameter * ndtri(3 * max(mass.sum(), 1e-200))  # as rare as matters
        claims = np.sqrt(blame + 0.05 / weights.clip(1) ** 2)
        positions = np.argsort(-claims, kind="stable")[:_MAX_SPOTS].tolist()
        spots: dict[Part, float] = {}
        for below, tilts, share in _SPOT_SHAPES:  # the weaker the spot, the more the rest must help
            shift = max(0.75, round(float(usual - below * self.parameter) * 16) / 16)
            tilt = self.rounded(tilts * self.tilt)
            spots |= {Spot(j, shift, tilt): share * claims[j] for j in positions}
            spots[Scatter(1, shift, True, tilt)] = share * 0.3
        total = sum(spots.values())
        return {part: due * claim / total for part, claim in spots.items()}

    @property
    def tilt(self) -> float:
        """A shift of every position. As a vector, it is one sigma long."""
        return min(0.2, self.rounded(self.parameter / math.sqrt(self.code.n)))

    def scouts(self, parts: list[Part], errors: FloatRows, mass: Floats) -> list[bool]:
        energy = mass @ np.square(errors).sum(axis=1) / mass.sum()
        typical = max(4.0, energy - self.code.n * self.parameter**2)
        return [
            isinstance(x, Scatter)
            and (x.beyond or x.shift in (0.5, 1.0))
            and not x.tilt
            and typical / 4 <= x.count * (x.shift + x.beyond / 4) ** 2 <= 1.5 * typical
            for x in parts
        ]


class Discrete(Noise):
    """The BSC or the BEC. Each unit of height halves the chance of an error."""

    mixture = patterns.Patterns
    transmit, weigh = staticmethod(patterns.transmit_patterns), staticmethod(patterns.weigh)

    def __init__(self, code: Code, channel: str, height: float) -> None:
        super().__init__(code, channel, height)
        self.axis = Axis(channel, PROBABILITY)
        self.parameter = self.mean = min(0.5**height, self.axis.kind.most, 0.999)
        self.out_of_range = self.parameter < 1e-30

    def draw(self, random: np.random.Generator, shape: tuple[int, int]) -> FloatRows:
        return -(random.random(shape) < self.parameter).astype(float)

    def log_density(self, noise: FloatRows) -> Floats:
        right = self.code.n + noise.sum(axis=1, dtype=float)
        return self.log_beyond(noise) + right * math.log1p(-self.parameter)

    def log_beyond(self, noise: FloatRows) -> Floats:
        return -noise.sum(axis=1, dtype=float) * math.log(self.parameter)

    def spread(self, harm: float, evidence: float) -> float:
        return math.sqrt(max(harm, 0.5 / evidence) * (1 - harm) / evidence)

    def rounded(self, harm: float) -> float:
        return float(f"{min(max(harm, self.parameter), 0.995):.3g}")

    def blind_parts(self, fewest: int) -> list[Part]:
        usual = self.code.n * self.parameter
        first, last = int(usual), int(usual + 10 * math.sqrt(usual)) + 100
        return [Count(x) for x in range(max(fewest, first), min(last, self.code.n) + 1)]

    def scouts(self, parts: list[Part], errors: FloatRows, mass: Floats) -> list[bool]:
        typical = -(mass @ errors.sum(axis=1)) / mass.sum()
        return [isinstance(x, Count) and x.errors <= 1.5 * typical + 1 for x in parts]


def noise_at(code: Code, axis: Axis, level: float) -> Noise:
    """The noise of a point."""
    if axis.in_db:
        return Gaussian(code, axis.channel, axis.cells(level, code.rate)["ebn0_db"])
    return Discrete(code, axis.channel, -math.log2(level) if level else math.inf)
