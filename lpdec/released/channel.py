"""The AWGN channel as earlier releases had it, tied to a decoder's batch."""

from lpdec.channels import awgn
from lpdec.channels.awgn import draw_frame, noise_level, to_llr, transmit
from lpdec.codes import Code
from lpdec.decoders.common.batch import Batch
from lpdec.sampling import verdict
from lpdec.statistics.totals import Columns

__all__ = ["Channel", "draw_frame", "judge", "noise_level", "to_llr", "transmit"]


class Channel(awgn.Channel):
    def __init__(self, code: Code, ebn0_db: float, seed: int | str, batch: Batch) -> None:
        super().__init__(code, ebn0_db, seed, batch.llr)
        self.batch, self.verdict = batch, verdict.Verdict(batch, self.sent)


def judge(channel: Channel, first: int, count: int) -> Columns:
    return verdict.judge(channel.verdict, first, count)
