"""How a point's frames are cut into blocks, a file each, and shared among shards.

The cuts depend on nothing but the frame number, so every job agrees on them without talking to
the others. Blocks start small, so that short runs can be shared, and grow, so that long ones leave
few files. This is part of the results format.
"""

from bisect import bisect_right
from dataclasses import dataclass
from itertools import accumulate

# Eight blocks of each size from 64 frames up, and 256 of each size from 65,536 up.
_SIZES = [2**power for power in range(6, 43) for _ in range(8 if power < 16 else 256)]
_STARTS = [0, *accumulate(_SIZES)]

#: With `record: auto`, the frames before this one get a row each. It is the start of a block.
AUTO_ROWS = _STARTS[88]


def block_of(frame: int) -> int:
    """The number of the block that holds a frame.

    >>> block_of(0), block_of(64), block_of(10**6), block_of(10**9)
    (0, 1, 87, 1588)
    """
    return bisect_right(_STARTS, frame) - 1


def block_start(block: int) -> int:
    """The first frame of a block."""
    return _STARTS[block]


@dataclass(frozen=True)
class Shard:
    """Job `index` of `count` jobs that share a results folder."""

    index: int = 0
    count: int = 1

    def first_block(self, offset: int) -> int:
        """A shard takes every `count`-th block from this one. Each point has its own offset."""
        return (self.index + offset) % self.count
