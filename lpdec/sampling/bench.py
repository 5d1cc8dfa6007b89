"""The pilot's use of a decoder. Its frames come from streams of their own, and count nowhere."""

import hashlib
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lpdec.arrays import FloatRows, Floats
from lpdec.channels.channel import receive
from lpdec.channels.source import draw_codewords
from lpdec.decoders.running.cores import BuiltInCore
from lpdec.decoders.running.decoder import Decoder
from lpdec.errors import InputError
from lpdec.sampling.law import Law
from lpdec.sampling.link import Link
from lpdec.sampling.noise import Noise
from lpdec.sampling.work import decoding_work, weighing_work
from lpdec.statistics.totals import Columns

_PIECE = 256  # frames between looks at the budget
_WITNESSES = 512


@dataclass(frozen=True)
class Round:
    """Frames of one law at one height."""

    height: float
    frames: int
    work: float
    #: The noise of the frames in error, and their weights.
    errors: FloatRows
    weights: Floats
    #: The same for the first frames, in error or not, and the work of decoding each.
    witnesses: FloatRows
    witness_weights: Floats
    witness_work: Floats
    #: The mean work of decoding a frame in error.
    error_work: float
    #: The weights of the frames with an information bit in error, added up.
    info_weight: float = 0.0

    @property
    def fer(self) -> float:
        """Its estimate."""
        return float(self.weights.sum()) / self.frames


class Bench:
    """Sends random codewords under any noise, and keeps count of frames and work."""

    def __init__(
        self,
        decoder: Decoder,
        seed: int | str,
        frames: int = 0,
        work: float = 0.0,
        info: bool = False,
    ) -> None:
        """With `info`, a frame is in error only if one of its information bits is."""
        self.seed, self.info = seed, info
        self.decoder, self.code, self.frames, self.work = decoder, decoder.code, frames, work
        self._link, self._seed = Link(decoder), f"pilot {seed}"
        self._plain_at: float | None = None  # the height that the link sends plain frames at

    @property
    def sees_only_patterns(self) -> bool:
        """Whether the places of a BSC's errors settle a frame, for any p and any word sent."""
        return isinstance(self.decoder.core, BuiltInCore) and not self.code.punctured

    def random(self) -> np.random.Generator:
        """A generator that depends on the seed, and on how far the pilot has got."""
        digest = hashlib.sha256(f"{self._seed} {self.frames}".encode()).digest()
        return np.random.default_rng(int.from_bytes(digest[:16]))

    def fails(self, at: Noise, noise: FloatRows) -> NDArray[np.bool_]:
        """Whether the decoder fails under each row of noise."""
        link, failed = self._tuned(at, None), [np.zeros(0, bool)]
        for first in range(0, len(noise), link.batch.capacity):
            piece = noise[first : first + link.batch.capacity]
            draw_codewords(link.channel.source, self.frames, len(piece))
            receive(link.channel, piece)
            failed.append(self._decode(at, len(piece))[0]["frame_error"] == 1)
        return np.concatenate(failed)

    def count(
        self, at: Noise, errors: float, work: float, frames: float
    ) -> tuple[int, int, float, float]:
        """Plain frames, up to any of three limits.

        Returns the errors, the frames, their work, and that of the frames in error.
        """
        link, found, first, before, lost = self._tuned(at, None), 0, self.frames, self.work, 0.0
        while found < errors and self.work - before < work and self.frames - first < frames:
            count = min(max(64, (self.frames - first) // 8), link.batch.capacity)
            link.transmit(self.frames, count)
            columns, spent = self._decode(at, count)
            found += int(columns["frame_error"].sum())
            lost += float(spent @ columns["frame_error"])
        return found, self.frames - first, self.work - before, lost

    def round(
        self, at: Noise, law: Law, errors: float, work: float, frames: float = math.inf
    ) -> Round:
        """Frames of a law, up to any of three limits."""
        link, first, before = self._tuned(at, law), self.frames, self.work
        assert link.sampler
        count, weighing = min(_PIECE, link.batch.capacity), weighing_work(link.sampler)
        lost, early, found, info_weight = [], [], 0, 0.0
        while self.frames - first < _WITNESSES or (
            found < errors and self.work - before < work and self.frames - first < frames
        ):
            link.transmit(self.frames, count)
            columns, spent = self._decode(at, count)
            self.work += count * weighing
            rows = link.sampler.noise[:count].astype(np.float32), columns["weight"].copy(), spent
            lost.append([x[columns["frame_error"] == 1] for x in rows])
            found += len(lost[-1][0])
            info_weight += float(columns["weight"] @ columns["info_frame_error"])
            if self.frames - first <= _WITNESSES:
                early.append(rows)
        noise, weights, costs = map(np.concatenate, zip(*lost, strict=True))
        seen, seen_weights, seen_costs = map(np.concatenate, zip(*early, strict=True))
        error_work = float((costs if found else seen_costs).mean()) + weighing
        totals = at.height, self.frames - first, self.work - before
        return Round(
            *totals, noise, weights, seen, seen_weights, seen_costs, error_work, info_weight
        )

    def _tuned(self, at: Noise, law: Law | None) -> Link:
        if law or self._plain_at != at.height:
            self._link.tune(at.axis, at.level, self._seed, law)
        self._plain_at = None if law else at.height
        return self._link

    def _decode(self, at: Noise, count: int) -> tuple[Columns, Floats]:
        columns, failure = self._link.decode(self.frames, count)
        if failure:
            raise InputError(f"at {at.axis.described(at.level)}, {failure}")
        work = decoding_work(self._link.decoder, self._link.batch, count)
        self.frames, self.work = self.frames + count, self.work + float(work.sum())
        return {
            **columns,
            "frame_error": columns["info_frame_error"],
        } if self.info else columns, work
