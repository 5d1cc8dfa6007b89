"""Comparing two decoders on the same frames."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Overlap:
    """Counts of the shared frames, and of those on which one decoder or both fail."""

    frames: int
    only_first: int
    only_second: int
    both: int

    @property
    def p_value(self) -> float:
        """That of McNemar's exact test of equal error rates.

        >>> Overlap(100, 0, 5, 3).p_value
        0.0625
        """
        from scipy.special import betainc

        fewer, more = sorted((self.only_first, self.only_second))
        return min(1.0, 2 * float(betainc(max(more, 1), fewer + 1, 0.5)))

    def correlation(self, rates: tuple[float, float], errors: tuple[int, int]) -> float:
        """That of two counts of errors, of which these frames are the common part."""
        spread = math.sqrt(errors[0] * (1 - rates[0]) * errors[1] * (1 - rates[1]))
        excess = self.both - self.frames * rates[0] * rates[1]
        return max(-1.0, min(1.0, excess / spread)) if spread else 0.0
