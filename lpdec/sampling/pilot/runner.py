"""Decoding frames for the pilot.

The pilot's frames come from random streams of their own, and they count in no estimate. Work is an
estimate of CPU time, in about nanoseconds.
"""

import hashlib
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lpdec.arrays import FloatRows, Floats
from lpdec.channels.channel import receive
from lpdec.channels.source import draw_codewords
from lpdec.decoders.running.decoder import Decoder
from lpdec.errors import InputError
from lpdec.sampling.importance.noise import NoiseModel
from lpdec.sampling.importance.proposal import Proposal
from lpdec.sampling.link import Link
from lpdec.sampling.pilot.work import decoding_work, weighing_work
from lpdec.statistics.totals import Columns

#: The pilot keeps no array of noise with more entries than this, to bound its memory.
MOST_VALUES = 2**23
# The limits of a run are checked after so many frames.
_PIECE = 256
# A run has at least so many frames, and keeps them as a sample of what decoding costs.
_FIRST_FRAMES = 512


@dataclass(frozen=True)
class PilotRun:
    """What some frames from one proposal distribution, at one SNR, have shown."""

    snr: float
    frames: int
    work: float
    #: The noise of the frames in error, one a row, and their importance weights.
    errors: FloatRows
    weights: Floats
    #: The noise, the weights and the decoding work of the run's first frames, in error or not.
    first_frames: FloatRows
    first_weights: Floats
    first_work: Floats
    #: The mean work of decoding and weighing a frame in error.
    error_work: float
    #: The sum of the weights of the frames that have an information bit in error.
    info_weight: float = 0.0

    @property
    def fer(self) -> float:
        """The estimate of the FER: the sum of the errors' importance weights, over the frames."""
        return float(self.weights.sum()) / self.frames


class PilotRunner:
    """Sends random codewords through a decoder under any noise, and counts frames and work."""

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
        self._plain_at: float | None = None  # the SNR of the link, if it sends plain frames

    @property
    def sees_only_patterns(self) -> bool:
        """Whether the positions of a BSC's errors alone decide whether a frame fails.

        They do not for BP, ADMM or a plug-in, whose answers may depend on the size of the LLRs.
        """
        return self.decoder.core.traits.ignores_scale and not self.code.punctured

    def random(self) -> np.random.Generator:
        """Return a generator that depends only on the seed and on the frames decoded so far."""
        digest = hashlib.sha256(f"{self._seed} {self.frames}".encode()).digest()
        return np.random.default_rng(int.from_bytes(digest[:16]))

    def fails(self, model: NoiseModel, noise: FloatRows) -> NDArray[np.bool_]:
        """Return whether the decoder fails under each row of noise."""
        link, failed = self._tuned(model, None), [np.zeros(0, bool)]
        for first in range(0, len(noise), link.batch.capacity):
            piece = noise[first : first + link.batch.capacity]
            draw_codewords(link.channel.source, self.frames, len(piece))
            receive(link.channel, piece)
            failed.append(self._decode(model, len(piece))[0]["frame_error"] == 1)
        return np.concatenate(failed)

    def count(
        self, model: NoiseModel, errors: float, work: float, frames: float
    ) -> tuple[int, int, float, float]:
        """Decode plain frames until the errors, the work or the frames reach their limit.

        Return the number of errors, the number of frames, the work of all the frames, and the work
        of those in error.
        """
        link, found, first, before, error_work = (
            self._tuned(model, None),
            0,
            self.frames,
            self.work,
            0.0,
        )
        while found < errors and self.work - before < work and self.frames - first < frames:
            # A batch is an eighth of the frames so far, so the limits are overshot by little.
            count = min(max(64, (self.frames - first) // 8), link.batch.capacity)
            link.transmit(self.frames, count)
            columns, spent = self._decode(model, count)
            found += int(columns["frame_error"].sum())
            error_work += float(spent @ columns["frame_error"])
        return found, self.frames - first, self.work - before, error_work

    def run(
        self,
        model: NoiseModel,
        proposal: Proposal,
        errors: float,
        work: float,
        frames: float = math.inf,
    ) -> PilotRun:
        """Decode frames from a proposal until the errors, the work or the frames reach a limit."""
        link, first, before = self._tuned(model, proposal), self.frames, self.work
        assert link.sampler
        count, weighing = min(_PIECE, link.batch.capacity), weighing_work(link.sampler)
        failures, early, found, info_weight = [], [], 0, 0.0
        while self.frames - first < _FIRST_FRAMES or (
            found < errors and self.work - before < work and self.frames - first < frames
        ):
            link.transmit(self.frames, count)
            columns, spent = self._decode(model, count)
            self.work += count * weighing
            rows = link.sampler.noise[:count].astype(np.float32), columns["weight"].copy(), spent
            failures.append([x[columns["frame_error"] == 1] for x in rows])
            found += len(failures[-1][0])
            info_weight += float(columns["weight"] @ columns["info_frame_error"])
            if self.frames - first <= _FIRST_FRAMES:
                early.append(rows)
        noise, weights, costs = map(np.concatenate, zip(*failures, strict=True))
        seen, seen_weights, seen_costs = map(np.concatenate, zip(*early, strict=True))
        error_work = float((costs if found else seen_costs).mean()) + weighing
        totals = model.snr, self.frames - first, self.work - before
        return PilotRun(
            *totals, noise, weights, seen, seen_weights, seen_costs, error_work, info_weight
        )

    def _tuned(self, model: NoiseModel, proposal: Proposal | None) -> Link:
        if proposal or self._plain_at != model.snr:
            self._link.tune(model.axis, model.level, self._seed, proposal)
        self._plain_at = None if proposal else model.snr
        return self._link

    def _decode(self, model: NoiseModel, count: int) -> tuple[Columns, Floats]:
        """Decode the frames that are in the batch. Return their columns and the work of each."""
        columns, failure = self._link.decode(self.frames, count)
        if failure:
            raise InputError(f"at {model.axis.described(model.level)}, {failure}")
        work = decoding_work(self._link.decoder, self._link.batch, count)
        self.frames, self.work = self.frames + count, self.work + float(work.sum())
        if self.info:
            columns = {**columns, "frame_error": columns["info_frame_error"]}
        return columns, work
