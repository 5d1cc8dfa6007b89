"""The decoders of short codes in whole runs: published points, all channels, weighted frames."""

import pytest
from helpers import fits, measured, same_rate

import lpdec

PAC = {"polar": 128, "k": 64, "order": "rm", "convolution": "1011011"}
TBCC = {"convolutional": ["13", "17"], "k": 64, "termination": "tail-biting", "crc": "0o17"}
SMALL_POLAR = {"polar": 16, "k": 5, "order": "pw", "crc": "x^2+x+1"}
FOR_BCH = ["ABP", "MBBP", "RRD", "Chase", "GRAND", "ORBGRAND", "SGRAND", "GCD"]


def point(code, decoder, **keys):
    return measured(code=code, decoders=decoder, **{"stop": {"errors": 400}, **keys}).iloc[0]


def test_scl_on_the_pac_code():
    """The counts are from barryu9/PAC-codes."""
    found = point(PAC, {"name": "SCL", "list": 32}, snr_db=1.5)
    assert same_rate(found.frame_errors, found.frames, 3187, 50_000) > 0.01


@pytest.mark.parametrize(
    ("code", "decoder", "snr", "rate"),
    [
        (TBCC, "ML", 2.19895, 0.05331),  # Yang, Liang, Pan and Wesel
        ("BCH(63,45)", {"name": "Chase", "flips": 6}, 3, 0.04),  # Le Bidan
    ],
)
def test_a_published_rate(code, decoder, snr, rate):
    assert point(code, decoder, snr_db=snr).fer == pytest.approx(rate, rel=0.15)


@pytest.mark.parametrize(
    "channel",
    [
        {"channel": "rayleigh", "snr_db": 4},
        {"channel": "bsc", "probability": 0.06},
        {"channel": "bec", "probability": 0.35},
    ],
    ids=lambda keys: keys["channel"],
)
@pytest.mark.parametrize(
    ("code", "decoders"),
    [("BCH(15,7)", FOR_BCH), (SMALL_POLAR, ["SC", "SCL"])],
    ids=["BCH", "polar"],
)
def test_each_works_on_each_channel_and_none_beats_ml(code, decoders, channel):
    table = measured(code=code, decoders=["ML", *decoders], stop={"frames": 4000}, **channel)
    best = table.frame_errors[0]
    assert best > 10 and (table.frame_errors > 0.8 * best).all() and (table.fer < 0.3).all()
    for row in table[table.decoder.isin(["SGRAND", "GCD"])].itertuples():
        assert fits(row.frame_errors, 4000, best / 4000) > 0.01


@pytest.mark.parametrize(
    ("code", "decoders"),
    [("BCH(15,7)", ["ORBGRAND", "RRD"]), (SMALL_POLAR, ["SCL"])],
    ids=["BCH", "polar"],
)
def test_importance_sampling_agrees_with_plain_frames(code, decoders, tmp_path):
    spec = {"code": code, "decoders": decoders, "snr_db": 5, "record": "errors"}
    weighted = lpdec.simulate(
        {**spec, "sampling": "importance"}, out=tmp_path, quiet=True, workers=1
    )
    plain = measured(**spec, stop={"errors": 400})
    assert weighted.fer.tolist() == pytest.approx(plain.fer.tolist(), rel=0.25)
