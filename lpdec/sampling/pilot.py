"""The pilot: follows a decoder's errors from an SNR where they are common up to the point's.

A shift that provokes errors at one SNR does so at the next, so each step starts from the law of
the one before. The pilot's frames come from streams of their own, and count in no estimate.
"""

from dataclasses import replace

import numpy as np

from lpdec.analysis.light_words import Support, light_words
from lpdec.arrays import FloatRows
from lpdec.channels.catalog import Axis
from lpdec.decoders.running.decoder import Decoder
from lpdec.errors import InputError
from lpdec.sampling.fitting import Errors, improved
from lpdec.sampling.law import Law
from lpdec.sampling.link import Link
from lpdec.sampling.sampler import weighed

_STEP_DB = 0.5
_LOWEST_DB = -20.0
_MAX_SIGMAS = 20  # from a symbol to the boundary: beyond this, weights leave the range of floats
_LOWEST_FER = 1e-100  # the sampler keeps weights above 1e-140
_PROBE_FRAMES, _COMMON = 512, 0.05

# A round has this many errors, within these numbers of frames. Later rounds at an SNR have more.
_ERRORS, _MIN_FRAMES, _MAX_FRAMES = 1500, 4096, 65_536
_MAX_ROUNDS = 6  # at one SNR
_SETTLED, _LOST = 0.1, 0.25  # the largest error's share of the FER

_known_words: dict[object, tuple[Support, ...]] = {}


def find_law(decoder: Decoder, target: float, seed: int) -> Law:
    """The law for a decoder at an Eb/N0. It is plain where errors are common anyway."""
    pilot = _Pilot(decoder, seed)
    if Axis().parameter(target, decoder.code.rate) * _MAX_SIGMAS < 1:
        return Law(lost=True)
    steps = 0
    while (snr := target - steps * _STEP_DB) > _LOWEST_DB and not pilot.errors_are_common(snr):
        steps += 1
    for step in range(steps, -1, -1) if steps else ():
        if not pilot.settle(target - step * _STEP_DB, last=step == 0):
            break
    return replace(pilot.law, pilot_frames=pilot.frames, lost=pilot.lost)


class _Pilot:
    def __init__(self, decoder: Decoder, seed: int) -> None:
        self._link, self._seed = Link(decoder), seed
        self.code, self.law = decoder.code, Law()
        self.frames, self.lost = 0, False

    def errors_are_common(self, snr: float) -> bool:
        return len(self._round(snr, 0, _PROBE_FRAMES)[0]) >= _COMMON * _PROBE_FRAMES

    def settle(self, snr: float, last: bool) -> bool:
        """Improve the law until no one error dominates. False if there are no errors to follow."""
        sigma, noise = Axis().parameter(snr, self.code.rate), np.zeros((0, self.code.n))
        rounds: list[tuple[Law, int]] = []
        for number in range(_MAX_ROUNDS):
            found, frames = self._round(snr, _ERRORS << max(0, number - 1), _MAX_FRAMES)
            noise, rounds = np.vstack([noise, found]), [*rounds, (self.law, frames)]
            if not len(noise):
                self.lost = True
                return False
            # The rounds together are one sample from the mixture of their laws.
            densities = [count / weighed(law, self.code, sigma, noise)[0] for law, count in rounds]
            mass = 1 / np.sum(densities, axis=0)
            largest = mass.max() / mass.sum()
            # The final shares are fitted to errors that its directions were not learnt from.
            done = largest <= _SETTLED and (number > 0 or not last)
            errors = Errors(sigma, noise, mass)
            self.law = improved(self.law, self.code, self._words(), errors, not (last and done))
            if done:
                break
        self.lost |= bool(largest > _LOST or mass.sum() < _LOWEST_FER)
        return True

    def _round(self, snr: float, errors: int, most_frames: int) -> tuple[FloatRows, int]:
        """The noise of the errors in fresh frames of the law in hand, and the number of frames."""
        found: list[FloatRows] = []
        link, frames = self._link, 0
        link.tune(Axis(), snr, f"pilot {self._seed}", self.law)
        assert link.sampler
        while frames < min(_MIN_FRAMES, most_frames) or (
            frames < most_frames and sum(map(len, found)) < errors
        ):
            count = min(_PROBE_FRAMES, link.batch.capacity)
            columns, failure = link.run(self.frames + frames, count)
            if failure:
                raise InputError(f"at {snr:g} dB, {failure}")
            found.append(link.sampler.noise[:count][columns["frame_error"] == 1])
            frames += count
        self.frames += frames
        return np.vstack(found), frames

    def _words(self) -> tuple[Support, ...]:
        key = self.code.fingerprint, self.code.automorphisms
        if key not in _known_words:
            _known_words[key] = light_words(self.code)
        return _known_words[key]
