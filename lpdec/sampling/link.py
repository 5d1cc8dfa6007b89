"""A channel and a decoder, joined."""

from lpdec.channels.catalog import Axis
from lpdec.channels.channel import transmit
from lpdec.decoders.running.decoder import Decoder
from lpdec.errors import FrameError
from lpdec.sampling.law import Law
from lpdec.sampling.mixture import Mixture
from lpdec.sampling.noise import Discrete, Gaussian, Noise
from lpdec.sampling.verdict import Verdict, judge
from lpdec.statistics.totals import Columns


class Link:
    """Sends frames to a decoder and judges its answers, a batch at a time. `tune` comes first."""

    def __init__(self, decoder: Decoder) -> None:
        self.decoder, self.batch = decoder, decoder.new_batch()

    def tune(self, axis: Axis, level: float, seed: int | str, law: Law | None) -> None:
        """Choose the stream of frames."""
        code = self.decoder.code
        self.decoder = self.decoder.for_channel(axis.info(level, code.rate))
        parameter = axis.parameter(level, code.rate)
        self.channel = axis.model(code, parameter, seed, axis.stream(level), self.batch.llr)
        self.verdict = Verdict(code, self.batch, self.channel.sent)
        self._noise: type[Noise] = Gaussian if axis.in_db else Discrete
        self.sampler: Mixture | None = None
        if law:
            self.sampler = self._noise.mixture(law, code, parameter, self.batch.capacity)

    def transmit(self, first: int, count: int) -> None:
        """Put frames in the batch."""
        if self.sampler:
            self._noise.transmit(self.channel, self.sampler, first, count)
        else:
            transmit(self.channel, first, count)

    def judge(self, first: int, count: int) -> Columns:
        """The per-frame columns of the decoded batch. They are valid until its next use."""
        columns = judge(self.verdict, first, count)
        return {**columns, "weight": self.sampler.weight[:count]} if self.sampler else columns

    def run(self, first: int, count: int) -> tuple[Columns, str | None]:
        """The columns of up to a batch of frames and, if they end early, the reason."""
        self.transmit(first, count)
        return self.decode(first, count)

    def decode(self, first: int, count: int) -> tuple[Columns, str | None]:
        """The same, for frames that are in the batch."""
        try:
            self.decoder.core.run(self.batch, count)
        except FrameError as error:
            return self.judge(first, error.index), f"frame {first + error.index}: {error}"
        return self.judge(first, count), None
