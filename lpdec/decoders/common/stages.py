"""Decoding a batch in stages. Each stage takes the frames that those before it have left pending.

    decoder C       easy frames -> its own steps -> frames of erasures -> HiGHS, after a guard
    adaptive SCL    SC -> the list, where the CRC has failed

A frame's answer is that of its last stage, and its time and counts are those of all together.
"""

from collections.abc import Callable, Iterable

from lpdec.decoders.common.batch import Batch
from lpdec.decoders.common.llrs import contradicts, cost_of
from lpdec.jit import inline

#: stage(batch, count, is_first) works on the first `count` frames of a batch. It returns the number
#: of those that it may have left pending.
Stage = Callable[[Batch, int, bool], int | None]


def run_stages(stages: Iterable[Stage], batch: Batch, count: int) -> None:
    """Decode the first `count` frames. A stage that no frame reaches is not called."""
    is_first = True
    for stage in stages:
        if not stage(batch, count, is_first):
            return
        is_first = False


@inline
def takes(batch: Batch, index: int, is_first: bool) -> bool:
    """Whether a stage is to decode a frame. The first stage takes all, and clears their counts."""
    if not is_first:
        return batch.pending[index] != 0
    batch.pending[index] = True
    batch.time_ns[index] = batch.lp_solves[index] = batch.pivots[index] = batch.cuts[index] = 0
    batch.limit_hit[index] = batch.stalled[index] = batch.fallback[index] = False
    batch.ambiguous[index] = False
    for slot in range(batch.used_slots):
        batch.counts[slot][index] = 0
    return True


@inline
def settle(batch: Batch, index: int, objective: float, is_codeword: bool, certified: bool) -> None:
    """Give a frame's word, which is in the batch already, its objective and its flags.

    The objective of a codeword is its cost, which is computed by whoever needs it.
    """
    batch.objective[index], batch.is_codeword[index] = objective, is_codeword
    batch.ml_certified[index], batch.pending[index] = is_codeword and certified, False


@inline
def settle_word(batch: Batch, index: int, span: int, is_codeword: bool) -> None:
    """The same, for a decoder whose only proof is that its codeword contradicts no LLR."""
    word, llr = batch.words[index], batch.llr[index]
    if is_codeword:
        settle(batch, index, 0.0, True, not contradicts(word, llr, span))
    else:
        settle(batch, index, cost_of(word, llr, span), False, False)
