"""The two kinds of noise that importance sampling serves: Gaussian noise, and discrete errors.

A noise model gives the pilot all that depends on the channel: densities, and the components that a
proposal distribution can be made of. Noise is negative toward the wrong symbol, and on the BSC and
the BEC it is -1 for an error. The harm at a position is its negated noise.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from lpdec.arrays import FloatRows, Floats
from lpdec.channels.catalog import PROBABILITY, Axis
from lpdec.codes import Code
from lpdec.sampling.importance import discrete, gaussian
from lpdec.sampling.importance.mixture import Mixture
from lpdec.sampling.importance.proposal import (
    Component,
    ErrorCount,
    FailureMode,
    Proposal,
    RandomSubset,
    WeakPosition,
)

# The constants were tuned by hand on the cases of `scripts/check-importance`.
#: The FER down to which the plain frames of a pilot run still meet errors.
WITHIN_REACH = 1e-4

# A position gets its own mean in a failure mode if its harm is so many standard errors above the
# others'. At most _MAX_POSITIONS do.
_SIGNIFICANT, _MAX_POSITIONS = 2.0, 96
# Below this sigma or probability, a density would leave the range of floats.
_LEAST_SIGMA, _LEAST_PROBABILITY = 0.05, 1e-30

# The generic components on AWGN have these shifts, as thresholds (True) or as means (False). The
# mean 1.0 comes last, because the sampler reuses its table for the codewords that follow it.
_SHIFTS = (
    *((shift, True) for shift in (0.75, 1.0, 1.25, 1.5)),
    *((shift, False) for shift in (0.25, 0.5, 0.75, 1.25, 1.5, 2.0, 1.0)),
)
# They shift so many positions, as long as count * shift^2 is at most _MAX_ENERGY.
_COUNTS = (*range(1, 13), 14, 16, 19, 22, 26, 32, 40, 50, 64, 80, 100)
_MAX_ENERGY = 100
# Thresholds on up to _MOST_TILTED positions also come with a tilt, which is at most _MAX_TILT.
_MOST_TILTED, _MAX_TILT = 4, 0.2
# A component explores if its energy is within these factors of a typical error's, which is taken
# to be at least _LEAST_ENERGY.
_BELOW_TYPICAL, _ABOVE_TYPICAL, _LEAST_ENERGY = 4, 1.5, 4.0

_MAX_WEAK_POSITIONS = 20
# Positions stand out if n times the sum of their squared shares reaches this. Equal ones give 1.
_UNEVEN = 2.5
# A position with c checks is a candidate as if it were the noisiest in _PRIOR / c^2 of the errors.
_PRIOR = 0.05
# Each weak position gets five components. Each has a threshold so many sigmas below the usual
# harm, so many tilts, and a relative share. The lower the threshold, the more the tilt must add.
_WEAK_SHAPES = ((0.1, 0, 0.7), (0.3, 0, 1.0), (0.55, 0.5, 1.5), (0.8, 1, 1.2), (1.1, 1.5, 0.6))
# No threshold is below _LEAST_SHIFT. Each shape is also tried on any one position, with this share.
_LEAST_SHIFT, _ANY_POSITION = 0.75, 0.3


class NoiseModel(ABC):
    """A channel at one SNR, for one code."""

    axis: Axis
    #: The sampler's class, its function that draws and weighs frames, and the one that only weighs.
    mixture: Callable[[Proposal, Code, float, int], Any]
    transmit: Callable[[Any, Any, int, int], None]
    weigh: Callable[[Any, int], None]
    #: Sigma, or the probability of an error.
    parameter: float
    #: The mean harm of a position under plain noise.
    mean: float
    #: The SNR is so high that a weight or a density would leave the range of floats.
    out_of_range: bool

    def __init__(self, code: Code, channel: str, snr: float) -> None:
        self.code, self.channel, self.snr = code, channel, snr

    @property
    def level(self) -> float:
        """The value on the figure's axis: Eb/N0 in dB, or the probability."""
        return self.snr if self.axis.in_db else self.parameter

    def at_snr(self, snr: float) -> "NoiseModel":
        """Return the same channel at another SNR."""
        return type(self)(self.code, self.channel, snr)

    def weighed(self, proposal: Proposal, noise: FloatRows) -> Mixture:
        """Return a sampler that holds the weights and the components' ratios of some noise.

        Its arrays are padded beyond the rows of `noise`.
        """
        mixture = self.mixture(proposal, self.code, self.parameter, len(noise))
        mixture.noise[: len(noise)] = noise
        self.weigh(mixture, len(noise))
        return mixture

    def weights(self, proposal: Proposal, noise: FloatRows) -> Floats:
        """Return the importance weight that a proposal gives to each row of noise."""
        return self.weighed(proposal, noise).weight[: len(noise)]

    def failure_mode(self, harm: Floats, evidence: float) -> FailureMode:
        """Return the failure mode for a mean harm, which was measured on `evidence` errors.

        The positions that stand out keep their own means. All others share one, which is shrunk
        toward plain noise by its standard error.
        """
        rest = max(float(np.median(harm)), self.mean)
        excess = harm - rest
        clear = np.flatnonzero(excess > _SIGNIFICANT * self.spread(rest, evidence))
        own = np.sort(clear[np.argsort(-excess[clear], kind="stable")[:_MAX_POSITIONS]])
        if len(own) < len(harm):
            rest = float(harm.sum() - harm[own].sum()) / (len(harm) - len(own))
            rest = self.mean + max(0.0, rest - self.mean - self.spread(rest, evidence * len(harm)))
        return FailureMode(
            tuple(own.tolist()), tuple(map(self.rounded, harm[own])), self.rounded(rest)
        )

    def weak_positions(
        self, errors: FloatRows, contributions: Floats, noisiest_share: Floats, uneven: bool
    ) -> dict[Component, float]:
        """Return components that aim at single positions, with shares that add up to at most 1.

        `errors` is the noise of some errors, and `contributions` their parts of the FER.
        `noisiest_share` says how often each position has the worst noise of an error. `uneven` says
        that the decoder may treat positions unequally.
        """
        return {}

    @abstractmethod
    def draw(self, random: np.random.Generator, shape: tuple[int, int]) -> FloatRows:
        """Draw plain noise."""

    @abstractmethod
    def log_density(self, noise: FloatRows) -> Floats:
        """Return the log density of each row under plain noise, up to a constant for all SNRs."""

    @abstractmethod
    def log_beyond(self, noise: FloatRows) -> Floats:
        """Return the log probability that plain noise goes at least as far as each row does."""

    @abstractmethod
    def spread(self, harm: float, evidence: float) -> float:
        """Return the standard error of a mean harm that was measured on `evidence` errors."""

    @abstractmethod
    def rounded(self, harm: float) -> float:
        """Round a mean harm, so that every CPU gets the same proposal."""

    @abstractmethod
    def generic_components(self, fewest: int) -> list[Component]:
        """Return the components that treat all positions alike.

        Patterns of fewer than `fewest` errors are known never to fail.
        """

    @abstractmethod
    def exploratory(
        self, components: list[Component], errors: FloatRows, contributions: Floats
    ) -> list[bool]:
        """Return which generic components might meet failures that these errors do not show."""


class GaussianNoise(NoiseModel):
    """AWGN. The SNR is Eb/N0 in dB."""

    mixture = gaussian.GaussianSampler
    transmit, weigh = staticmethod(gaussian.transmit_biased), staticmethod(gaussian.weigh)

    def __init__(self, code: Code, channel: str, snr: float) -> None:
        super().__init__(code, channel, snr)
        self.axis, self.mean = Axis(), 0.0
        self.parameter = float(self.axis.parameter(snr, code.rate))
        self.out_of_range = self.parameter < _LEAST_SIGMA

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

    def generic_components(self, fewest: int) -> list[Component]:
        return [
            RandomSubset(count, shift, beyond, tilt)
            for shift, beyond in _SHIFTS
            for tilt in (0.0, self.tilt)
            for count in _COUNTS
            if count <= self.code.n and count * shift**2 <= _MAX_ENERGY
            if not tilt or (beyond and count <= _MOST_TILTED) or count == _COUNTS[-1]
        ]

    def weak_positions(
        self, errors: FloatRows, contributions: Floats, noisiest_share: Floats, uneven: bool
    ) -> dict[Component, float]:
        from scipy.special import ndtri

        checks, shares, fer = self.code.checks.column_weights, noisiest_share, contributions.sum()
        usual = np.quantile(-errors.min(axis=1), 0.5, weights=contributions, method="inverted_cdf")
        total_share = 1.0
        if len(shares) * (shares @ shares) < _UNEVEN:
            # No position stands out. But a bit with a single check may yet be weak, and at a low
            # FER no other frames would show it. Aim at harm as rare as the FER, at half share.
            if not (uneven and (checks == 1).any() and fer < WITHIN_REACH):
                return {}
            shares, total_share = np.maximum(shares - np.median(shares), 0), 0.5
            usual = -self.parameter * ndtri(3 * max(fer, 1e-200))
        scores = np.sqrt(shares + _PRIOR / checks.clip(1) ** 2)
        positions = np.argsort(-scores, kind="stable")[:_MAX_WEAK_POSITIONS].tolist()
        found: dict[Component, float] = {}
        for below, tilts, share in _WEAK_SHAPES:
            shift = max(_LEAST_SHIFT, round(float(usual - below * self.parameter) * 16) / 16)
            tilt = self.rounded(tilts * self.tilt)
            found |= {WeakPosition(j, shift, tilt): share * scores[j] for j in positions}
            found[RandomSubset(1, shift, True, tilt)] = share * _ANY_POSITION
        total = sum(found.values())
        return {component: total_share * score / total for component, score in found.items()}

    @property
    def tilt(self) -> float:
        """A small shift of every position, whose length as a vector is one sigma."""
        return min(_MAX_TILT, self.rounded(self.parameter / math.sqrt(self.code.n)))

    def exploratory(
        self, components: list[Component], errors: FloatRows, contributions: Floats
    ) -> list[bool]:
        energy = contributions @ np.square(errors).sum(axis=1) / contributions.sum()
        typical = max(_LEAST_ENERGY, energy - self.code.n * self.parameter**2)
        low, high = typical / _BELOW_TYPICAL, _ABOVE_TYPICAL * typical
        # Noise beyond a threshold exceeds it by about 1/4 on average.
        return [
            isinstance(x, RandomSubset)
            and (x.beyond or x.shift in (0.5, 1.0))
            and not x.tilt
            and low <= x.count * (x.shift + x.beyond / 4) ** 2 <= high
            for x in components
        ]


class DiscreteNoise(NoiseModel):
    """The BSC or the BEC. The SNR is -log2 of the probability of a flip or an erasure."""

    mixture = discrete.DiscreteSampler
    transmit, weigh = staticmethod(discrete.transmit_patterns), staticmethod(discrete.weigh)

    def __init__(self, code: Code, channel: str, snr: float) -> None:
        super().__init__(code, channel, snr)
        self.axis = Axis(channel, PROBABILITY)
        self.parameter = self.mean = min(0.5**snr, self.axis.kind.most, 0.999)
        self.out_of_range = self.parameter < _LEAST_PROBABILITY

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

    def generic_components(self, fewest: int) -> list[Component]:
        usual = self.code.n * self.parameter
        # The counts run from the channel's mean to far beyond any that could matter.
        first, last = int(usual), int(usual + 10 * math.sqrt(usual)) + 100
        return [ErrorCount(x) for x in range(max(fewest, first), min(last, self.code.n) + 1)]

    def exploratory(
        self, components: list[Component], errors: FloatRows, contributions: Floats
    ) -> list[bool]:
        typical = -(contributions @ errors.sum(axis=1)) / contributions.sum()
        most = _ABOVE_TYPICAL * typical + 1
        return [isinstance(x, ErrorCount) and x.errors <= most for x in components]


def noise_at(code: Code, axis: Axis, level: float) -> NoiseModel:
    """Return the noise model for a level on a figure's axis."""
    if axis.in_db:
        return GaussianNoise(code, axis.channel, axis.cells(level, code.rate)["ebn0_db"])
    return DiscreteNoise(code, axis.channel, -math.log2(level) if level else math.inf)
