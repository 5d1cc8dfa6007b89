"""Testing which of a code's symmetries its decoder shares.

If a decoder still fails when an automorphism permutes the noise, then one failure that the pilot
has met stands for all its images. The pilot treats the decoder as a black box, so it tests this by
decoding permuted errors.
"""

import numpy as np

from lpdec.arrays import FloatRows
from lpdec.codes.code import Permutation
from lpdec.sampling.importance.failure_modes import MAX_IMAGES, images_of
from lpdec.sampling.importance.noise import NoiseModel
from lpdec.sampling.pilot.runner import MOST_VALUES, PilotRunner

#: The errors that a generator is tested on. They give the share below to about 6%.
TESTED_ERRORS = 64
_MOSTLY = 0.6  # A symmetry is of use if clearly more than half of the errors stay errors.
_ALWAYS = 0.97  # A decoder is symmetric if this share does. The rest allows for ties and rounding.


def shared_symmetries(
    runner: PilotRunner, model: NoiseModel, generators: tuple[Permutation, ...], errors: FloatRows
) -> tuple[Permutation, ...]:
    """Return the generators under which most errors stay errors. `errors` has the noise of each.

    A generator is left out if it would make the group too large to list.
    """
    chosen: tuple[Permutation, ...] = ()
    n, tested = runner.code.n, errors[:TESTED_ERRORS]
    most, random = min(MAX_IMAGES, MOST_VALUES // n), runner.random()
    for generator in generators if len(errors) else ():
        images = images_of((*chosen, generator), n)
        if len(images_of(chosen, n)) < len(images) <= most:
            places = images[random.integers(1, len(images), len(tested))]
            if runner.fails(model, np.take_along_axis(tested, places, axis=1)).mean() >= _MOSTLY:
                chosen += (generator,)
    return chosen


def is_uneven(
    runner: PilotRunner, model: NoiseModel, symmetries: tuple[Permutation, ...], errors: FloatRows
) -> bool:
    """Return whether the decoder may treat positions unequally.

    It may if it shares no symmetry, or if some of its errors vanish under those that it shares.
    """
    if not symmetries:
        return True
    probe = PilotRunner(runner.decoder, "evenness", info=runner.info)
    images = images_of(symmetries, runner.code.n)
    places = images[probe.random().integers(1, len(images), len(errors))]
    return bool(probe.fails(model, np.take_along_axis(errors, places, axis=1)).mean() < _ALWAYS)
