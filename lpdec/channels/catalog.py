"""The table of the channels, and the axes that a curve can run along. It needs no compiler."""

import math
from dataclasses import dataclass
from importlib import import_module
from typing import Any

import numpy as np

DECIBELS = ("ebn0_db", "esn0_db")
PROBABILITY = "probability"
COLUMNS = (*DECIBELS, PROBABILITY)


@dataclass(frozen=True)
class Kind:
    """A channel. Its file defines a `Channel`, under the name `kind`."""

    file: str
    title: str
    #: What its probability is that of. Empty if its noise is given in dB.
    event: str = ""
    most: float = 1.0
    #: Whether `sampling.importance.noise` knows its noise.
    can_be_weighted: bool = False
    summary: str = ""


CHANNELS = {
    "awgn": Kind(
        "awgn", "AWGN", can_be_weighted=True, summary="BPSK with additive white Gaussian noise."
    ),
    "rayleigh": Kind(
        "rayleigh",
        "Rayleigh fading",
        summary="BPSK with independent fading that the receiver knows.",
    ),
    "bsc": Kind(
        "bsc",
        "BSC",
        "Crossover",
        most=0.5,
        can_be_weighted=True,
        summary="The binary symmetric channel.",
    ),
    "bec": Kind(
        "bec", "BEC", "Erasure", can_be_weighted=True, summary="The binary erasure channel."
    ),
}


@dataclass(frozen=True)
class ChannelInfo:
    """What a user's decoder is told of the channel, if its factory has an argument `channel`.

    A field that does not apply is None.

    Attributes
    ----------
    name : str
        "awgn", "rayleigh", "bsc" or "bec".
    sigma : float
        The standard deviation of the noise, for the symbols +1 and -1.
    probability : float
        The crossover or erasure probability.
    ebn0_db, esn0_db : float
        The SNR per information bit and per symbol, in dB.

    Examples
    --------
    >>> import lpdec
    >>> def hard(code, channel):
    ...     return lambda llr: llr * channel.sigma**2 / 2 < 0
    >>> channel = lpdec.ChannelInfo("awgn", sigma=0.5)
    >>> lpdec.make_decoder(hard, "BCH[7,4]", channel=channel).decode([4.0] * 7).words.tolist()
    [0, 0, 0, 0, 0, 0, 0]
    """

    name: str | None = None
    sigma: float | None = None
    probability: float | None = None
    ebn0_db: float | None = None
    esn0_db: float | None = None


@dataclass(frozen=True)
class Axis:
    """A channel, and the column that gives its noise. A value of that column is a level."""

    channel: str = "awgn"
    column: str = "ebn0_db"

    @property
    def kind(self) -> Kind:
        """The channel's entry in the table."""
        return CHANNELS[self.channel]

    @property
    def model(self) -> Any:
        """The channel's class. This is where the compiler is loaded."""
        return import_module(f"lpdec.channels.{self.kind.file}").kind

    @property
    def in_db(self) -> bool:
        """Whether levels are SNRs, and not probabilities."""
        return self.column != PROBABILITY

    @property
    def note(self) -> str:
        """The channel's name, where that does not go without saying."""
        return "" if self.channel == "awgn" else self.kind.title

    def quality(self, level: float) -> float:
        """Rises as the channel gets better."""
        return level if self.in_db else -level

    def parameter(self, level: Any, rate: float) -> Any:
        """What a channel takes: the noise's standard deviation, or the probability."""
        if not self.in_db:
            return level
        energy = (rate if self.column == "ebn0_db" else 1) * 10 ** (level / 10)
        return np.sqrt(1 / (2 * energy))

    def cells(self, level: float, rate: float) -> dict[str, float]:
        """The level in each of `COLUMNS`, or NaN where one does not apply.

        >>> Axis("awgn", "esn0_db").cells(0.0, 0.5)
        {'ebn0_db': 3.010299957, 'esn0_db': 0.0, 'probability': nan}
        """
        cells, shift = dict.fromkeys(COLUMNS, math.nan), 10 * math.log10(rate)
        if self.in_db:
            cells["ebn0_db"], cells["esn0_db"] = round(level - shift, 9), round(level + shift, 9)
        return cells | {self.column: level}

    def info(self, level: float, rate: float) -> ChannelInfo:
        """The channel at a level, as a user's decoder sees it."""
        if not self.in_db:
            return ChannelInfo(self.channel, probability=float(level))
        sigma, cells = float(self.parameter(level, rate)), self.cells(float(level), rate)
        return ChannelInfo(self.channel, sigma, None, cells["ebn0_db"], cells["esn0_db"])

    def described(self, level: float) -> str:
        """A level in words."""
        forms = {"ebn0_db": "{:g} dB", "esn0_db": "Es/N0 {:g} dB", PROBABILITY: "p = {:g}"}
        return f"{self.note} {forms[self.column].format(level)}".strip()

    def stream(self, level: float) -> str:
        """What tells a level's random numbers from those of any other."""
        return f"{f'{self.channel} {self.column} ' * (self != Axis())}{float(level)!r}"
