"""Whether LLRs are read in place or copied, and in either precision, the answers are alike."""

from dataclasses import fields

import numpy as np
import pytest
from helpers import noisy_frames

import lpdec

POLAR = {"polar": 64, "k": 26, "order": "pw", "crc": "CRC6"}
IN_PLACE = [("SC", POLAR, {}), ("SC", POLAR, {"bits": 8}), ("ensemble", "RM(2,6)", {"of": "SC"})]


def assert_alike(one, other, rows=slice(None)):
    for name in {field.name for field in fields(one)} - {"time_us", "counters"}:
        if (values := getattr(one, name)) is not None:
            np.testing.assert_array_equal(values[rows], getattr(other, name), name, strict=True)
    np.testing.assert_equal({name: x[rows] for name, x in one.counters.items()}, other.counters)


@pytest.mark.parametrize(("name", "code", "options"), [*IN_PLACE[:2], ("BP", "BCH(63,39)", {})])
def test_single_precision_gives_the_answers_of_its_values(name, code, options):
    decoder = lpdec.make_decoder(name, code, **options)
    llr = noisy_frames(decoder.code, 2, 200)[1].astype(np.float32)
    llr[10:20] = np.sign(llr[10:20]) * 1.1
    llr[20:30, ::7] = 0
    llr[-4:] *= np.float32([[1e-40], [1e-10], [1e30], [np.inf]])
    assert_alike(decoder.decode(llr), decoder.decode(llr.astype(float)))
    assert decoder.decode(llr[0]).cost == decoder.decode(llr[0].astype(float)).cost


@pytest.mark.parametrize(("name", "code", "options"), IN_PLACE)
def test_frames_in_place_get_the_answers_of_copied_ones(name, code, options):
    decoder = lpdec.make_decoder(name, code, **options)
    _, llr = noisy_frames(decoder.code, 1, 300)
    llr[200] *= 1e300  # from here on the frames are copied
    kept, out = llr.copy(), decoder.decode(llr)
    assert (llr == kept).all() and (out.time_us > 0).all()
    assert_alike(out, decoder.decode(np.roll(llr, -200, axis=0)), np.roll(np.arange(300), -200))
    llr[150, 9] = np.nan
    with pytest.raises(lpdec.InputError, match="frame 150, position 9 is NaN"):
        decoder.decode(llr)


def test_a_large_batch_has_its_open_bits():
    llr = np.ones((2**14, 64))
    llr[-1] = 0
    out = lpdec.make_decoder("SC", POLAR).decode(llr)
    assert (out.undecided == (llr == 0)).all() and out.undecided.flags.writeable
