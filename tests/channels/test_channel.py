"""The frames that decoders get."""

import numpy as np
import pytest
from scipy import stats

import lpdec
from lpdec.arrays import unpack
from lpdec.channels.catalog import CHANNELS, Axis
from lpdec.channels.channel import transmit
from lpdec.decoders.common.batch import Batch

CODE = lpdec.load_code("BCH[127,85,13]")
AWGN = Axis()


def frames(first, count, code=CODE, snr=3.0, seed=1, axis=AWGN):
    llr = Batch(code.n, count).llr
    channel = axis.model(code, axis.parameter(snr, code.rate), seed, axis.stream(snr), llr)
    transmit(channel, first, count)
    assert (llr[:, code.n :] == np.inf).all()
    return unpack(channel.sent[:count], code.n).astype(int), llr[:, : code.n]


@pytest.fixture(scope="module")
def noise():
    sent, llr = frames(0, 80_000)
    variance = 1 / (2 * CODE.rate * 10**0.3)
    return (llr * variance / 2 - (1 - 2 * sent)) / variance**0.5


def test_codewords_are_uniform():
    code = lpdec.load_code("Hamming[7,4]")
    sent, _ = frames(0, 16_000, code)
    assert not (sent @ code.parity_check.T % 2).any()
    counts = np.unique(sent, axis=0, return_counts=True)[1]
    assert len(counts) == 16
    assert stats.chisquare(counts).pvalue > 0.001
    sent, _ = frames(0, 200)
    assert lpdec.load_code(sent, matrix="generator").fingerprint == CODE.fingerprint


def test_noise_is_normal_out_to_the_tails(noise):
    edges = [-np.inf, *np.linspace(-4.6, 4.6, 93), np.inf]
    expected = noise.size * np.diff(stats.norm.cdf(edges))
    assert stats.chisquare(np.histogram(noise, edges)[0], expected).pvalue > 0.001


def test_noise_is_uncorrelated_within_and_between_frames(noise):
    neighbours = np.hstack([noise[1:], noise[:-1]])
    correlations = np.corrcoef(neighbours.T) - np.eye(2 * CODE.n)
    assert np.abs(correlations).max() < 5.5 / len(noise) ** 0.5


def test_a_frame_depends_on_seed_code_snr_and_number_alone():
    _, llr = frames(0, 10)
    other_matrix = lpdec.load_code(CODE.generator, matrix="generator")
    assert (frames(7, 2, other_matrix)[1] == llr[7:9]).all()
    for changed in (frames(0, 10, seed=2), frames(0, 10, snr=3.001)):
        assert abs(np.corrcoef(changed[1].ravel(), llr.ravel())[0, 1]) < 0.15


def test_the_bsc_and_the_bec_hit_each_bit_independently():
    for channel in ("bsc", "bec"):
        sent, llr = frames(0, 20_000, snr=0.1, axis=Axis(channel, "probability"))
        signed = llr * (1 - 2 * sent)
        sizes = {"bsc": [-np.log(9), np.log(9)], "bec": [0, np.inf]}[channel]
        assert np.unique(signed) == pytest.approx(sizes)
        hit = signed <= 0
        assert np.abs(hit.mean(axis=0) - 0.1).max() < 4.5 * (0.09 / len(hit)) ** 0.5
        counts = np.bincount(hit.sum(axis=1).clip(4, 23))[4:]
        shares = np.diff([0, *stats.binom.cdf(range(4, 23), CODE.n, 0.1), 1])
        assert stats.chisquare(counts, shares * len(hit)).pvalue > 0.001


def test_rayleigh_llrs_have_the_law_of_a_known_gain():
    sent, llr = frames(0, 2000, axis=Axis("rayleigh"))
    rng, variance = np.random.default_rng(0), 1 / (2 * CODE.rate * 10**0.3)
    gain = np.sqrt(rng.exponential(size=llr.size))
    theirs = 2 * gain * (gain + rng.normal(0, variance**0.5, llr.size)) / variance
    assert stats.ks_2samp((llr * (1 - 2 * sent)).ravel(), theirs).pvalue > 0.001


@pytest.mark.parametrize("channel", CHANNELS)
def test_a_frame_is_the_same_in_any_batch_and_punctured_bits_are_not_sent(channel):
    axis = Axis(channel, "probability" if CHANNELS[channel].event else "esn0_db")
    code = lpdec.load_code("Array(17,2)", punctured=[0, 70])
    sent, llr = frames(0, 200, code, 0.2, axis=axis)
    assert not (sent @ code.parity_check.T % 2).any()
    assert np.flatnonzero(~llr.any(axis=0)).tolist() == [0, 70]
    assert (frames(61, 70, code, 0.2, axis=axis)[1] == llr[61:131]).all()


@pytest.mark.parametrize("name", ["BCH(63,39)", "BCH(7,4)", "RM(2,6)", "Array(23,3)"])
def test_noise_in_lanes_is_that_of_each_frame_alone(name):
    from lpdec.channels import awgn, channel, source
    from lpdec.decoders.common.batch import Batch
    from lpdec.jit import kernel

    @kernel
    def one_by_one(model, count):
        for index in range(count):
            awgn.draw_noise(model, index)
            awgn.to_llr(model, index)

    code, count = lpdec.load_code(name), 3003
    together, alone = (awgn.Awgn(code, 0.7, 1, "s", Batch(code.n, count).llr) for _ in range(2))
    channel.transmit(together, 5, count)
    source.draw_codewords(alone.source, 5, count)
    one_by_one(alone, count)
    assert (together.llr == alone.llr).all()
