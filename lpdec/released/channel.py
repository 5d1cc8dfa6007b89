"""The AWGN channel as earlier releases had it, tied to a decoder's batch."""

from lpdec.channels.awgn import Awgn, draw_noise, to_llr
from lpdec.channels.catalog import Axis
from lpdec.channels.channel import transmit
from lpdec.channels.source import draw_codewords
from lpdec.codes import Code
from lpdec.decoders.common.batch import Batch
from lpdec.jit import kernel
from lpdec.jit.random import State
from lpdec.sampling import error_counter
from lpdec.statistics.totals import Columns

__all__ = ["to_llr", "transmit"]


class Channel(Awgn):
    def __init__(self, code: Code, ebn0_db: float, seed: int | str, batch: Batch) -> None:
        self.sigma, self.batch = noise_level(code, ebn0_db), batch
        super().__init__(code, self.sigma, seed, Axis().stream(ebn0_db), batch.llr)
        self.sent = self.sent[: batch.capacity]
        self.error_counter = error_counter.ErrorCounter(code, batch, self.sent)


def noise_level(code: Code, ebn0_db: float) -> float:
    return float(Axis().parameter(ebn0_db, code.rate))


def draw_frame(channel: Channel, index: int, number: int) -> State:
    others = channel.sent.copy()
    draw_codewords(channel.source, number - index, index + 1)
    others[index] = channel.sent[index]
    channel.sent[:] = others
    return _draw_noise(channel, index)


@kernel
def _draw_noise(channel: Channel, index: int) -> State:
    return draw_noise(channel, index)


def count_errors(channel: Channel, first: int, count: int) -> Columns:
    return error_counter.count_errors(channel.error_counter, first, count)
