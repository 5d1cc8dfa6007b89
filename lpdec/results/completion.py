"""Whether the saved frames of a point meet its stop rule."""

import math
from collections.abc import Mapping
from dataclasses import replace

from lpdec.experiment import Stop
from lpdec.experiment.points import Point
from lpdec.results.blocks import Shard, block_start
from lpdec.results.store import Saved
from lpdec.statistics.stopping import MIN_WEIGHTED_FRAMES, enough_errors, precise_enough
from lpdec.statistics.totals import Totals


def share_of(stop: Stop, shard: Shard) -> Stop:
    """The rule that one shard follows on its own blocks. The shares add up to the whole rule.

    >>> [share_of(Stop(10**6, errors=10), Shard(index, 4)).errors for index in range(4)]
    [3, 3, 2, 2]
    """
    errors = stop.errors and stop.errors // shard.count + (shard.index < stop.errors % shard.count)
    precision = stop.precision and stop.precision * math.sqrt(shard.count)
    least = stop.least_frames and max(stop.least_frames // shard.count, MIN_WEIGHTED_FRAMES)
    return replace(stop, errors=errors, precision=precision, least_frames=least)


def meets(totals: Totals, stop: Stop) -> bool:
    """Whether some frames meet the rule, taken all together."""
    has_frames = totals.frames >= stop.frames
    return has_frames or enough_errors(totals, stop) or precise_enough(totals, stop)


def is_complete(point: Point, blocks: Mapping[int, Saved]) -> bool:
    """Whether the frames meet the rule in total, or every shard has done its share."""
    totals = sum((saved.totals for saved in blocks.values()), Totals())
    if enough_errors(totals, point.stop) or precise_enough(totals, point.stop):
        return True
    counts = {1} | {saved.sharding["shards"] for saved in blocks.values() if saved.sharding}
    return any(
        all(_share_done(point, blocks, Shard(index, count)) for index in range(count))
        for count in counts
    )


def _share_done(point: Point, blocks: Mapping[int, Saved], shard: Shard) -> bool:
    stop, totals = share_of(point.stop, shard), Totals()
    block = shard.first_block(point.shard_offset)
    while block_start(block) < stop.frames and not enough_errors(totals, stop):
        if precise_enough(totals, stop):
            return True
        if block not in blocks:
            return False
        totals += blocks[block].totals
        if blocks[block].stop < min(stop.frames, block_start(block + 1)):
            return enough_errors(totals, stop)
        block += shard.count
    return True
