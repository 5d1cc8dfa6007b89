"""A link joins a channel, a decoder and an error counter. Every simulated frame uses one."""

from lpdec.channels.catalog import Axis
from lpdec.channels.channel import transmit
from lpdec.codes import Code
from lpdec.decoders.common.batch import Batch
from lpdec.decoders.running.decoder import Decoder
from lpdec.errors import FrameError
from lpdec.sampling.error_counter import ErrorCounter, count_errors
from lpdec.sampling.importance.mixture import Mixture
from lpdec.sampling.importance.noise import DiscreteNoise, GaussianNoise, NoiseModel
from lpdec.sampling.importance.proposal import Proposal
from lpdec.sampling.ledger import CAPACITY, Ledger
from lpdec.statistics.totals import Columns


class Sender:
    """Draws the frames of one point into a batch."""

    def __init__(
        self,
        code: Code,
        batch: Batch,
        axis: Axis,
        level: float,
        seed: int | str,
        proposal: Proposal | None,
    ) -> None:
        parameter = axis.parameter(level, code.rate)
        self.channel = axis.model(code, parameter, seed, axis.stream(level), batch.llr)
        self._noise: type[NoiseModel] = GaussianNoise if axis.in_db else DiscreteNoise
        self.sampler: Mixture | None = None
        if proposal:
            self.sampler = self._noise.mixture(proposal, code, parameter, batch.capacity)

    def transmit(self, first: int, count: int) -> None:
        """Put the LLRs of `count` frames, from number `first` on, in the batch."""
        if self.sampler:
            self._noise.transmit(self.channel, self.sampler, first, count)
        else:
            transmit(self.channel, first, count)


class Link:
    """Sends frames to a decoder and counts its errors, a batch at a time. Call `tune` first.

    Results come as columns: a mapping from names such as `frame_error` to arrays with an entry for
    each frame. They are valid until the batch is used again.
    """

    def __init__(self, decoder: Decoder) -> None:
        self.decoder, self.batch = decoder, decoder.new_batch()

    def tune(self, axis: Axis, level: float, seed: int | str, proposal: Proposal | None) -> None:
        """Choose the channel, its SNR or probability, and the seed.

        With a proposal distribution the frames are drawn from that, and get a column `weight`.
        """
        code = self.decoder.code
        self.decoder = self.decoder.for_channel(axis.info(level, code.rate))
        sender = Sender(code, self.batch, axis, level, seed, proposal)
        self.channel, self.sampler, self.transmit = sender.channel, sender.sampler, sender.transmit
        on_bec, may_guess = axis.channel == "bec", self.decoder.core.traits.is_users
        self.error_counter = ErrorCounter(code, self.batch, self.channel.sent, on_bec, may_guess)

    def count_errors(self, first: int, count: int) -> Columns:
        """Return the columns of the decoded batch, whose first frame has the number `first`."""
        columns = count_errors(self.error_counter, first, count)
        return {**columns, "weight": self.sampler.weight[:count]} if self.sampler else columns

    def decode(self, first: int, count: int) -> tuple[Columns, str | None]:
        """Decode the frames in the batch. Return their columns, and None.

        If a user's decoder raises an error, return the frames before it, and a message.
        """
        count, failure = self._decode(first, count)
        return self.count_errors(first, count), failure

    def fill(self, ledger: Ledger, stop: int, most_errors: float) -> str | None:
        """Add batches to a ledger until it is full, has reached frame `stop`, or has the errors.

        If a user's decoder raises an error, add the frames before it, and return a message.
        """
        failure, stop = None, min(stop, ledger.first + CAPACITY)
        while (first := ledger.first + ledger.frames) < stop:
            count = min(self.batch.capacity, stop - first)
            self.transmit(first, count)
            count, failure = self._decode(first, count)
            ledger.append(self.error_counter, count, self.sampler.weight if self.sampler else None)
            if failure or ledger.errors >= most_errors:
                break
        return failure

    def _decode(self, first: int, count: int) -> tuple[int, str | None]:
        """Return how many frames were decoded, and why the next one was not."""
        try:
            self.decoder.core.run(self.batch, count)
        except FrameError as error:
            return error.index, f"frame {first + error.index}: {error}"
        return count, None
