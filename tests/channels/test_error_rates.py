"""Whole points on every channel, against closed forms and enumeration."""

import numpy as np
import pytest
from helpers import all_codewords, all_patterns, fits, measured
from scipy import integrate, stats

import lpdec
from lpdec.analysis.weights import weight_distribution
from lpdec.bounds.normal import normal_approximation
from lpdec.bounds.uncoded import uncoded
from lpdec.bounds.union import union_bound
from lpdec.channels.catalog import Axis

STOP = {"frames": 40_000}


def assert_rates(table, rates):
    for row, rate in zip(table.itertuples(), np.broadcast_to(rates, len(table)), strict=True):
        assert fits(row.frame_errors, row.frames, rate) > 1e-3, (row.decoder, row.fer, rate)


def test_a_perfect_code_on_the_bsc():
    table = measured(code="Golay[23,12]", decoders="ML", channel="bsc", probability=0.08, stop=STOP)
    assert_rates(table, stats.binom.sf(3, 23, 0.08))
    assert table.ml_fer_lower[0] == table.ml_fer_upper[0] == table.fer[0]


def test_ties_on_the_bsc_are_lost_half_the_time():
    decoders = ["ML", "OSD", "NSA", "A", "B", "C", "ACG", "ALP", "LP", "BP"]
    table = measured(
        code="Repetition[4,1]", decoders=decoders, channel="bsc", probability=0.2, stop=STOP
    )
    assert_rates(table, stats.binom.sf(2, 4, 0.2) + stats.binom.pmf(2, 4, 0.2) / 2)


def test_ml_on_the_bsc_is_a_standard_array():
    code, patterns = lpdec.load_code("BCH[15,7]"), all_patterns(15)
    syndromes = patterns @ code.parity_check.T % 2 @ 2 ** np.arange(8)
    leaders = np.array([patterns[syndromes == s].sum(axis=1).min() for s in range(256)])
    table = measured(code=code, decoders="ML", channel="bsc", probability=0.1, stop=STOP)
    assert_rates(table, 1 - (0.1**leaders * 0.9 ** (15 - leaders)).sum())


def test_a_shortened_bch_code_corrects_t_errors():
    code = {"name": "BCH(63,45)", "shortened": "0-2, 40"}
    table = measured(code=code, decoders="BM", channel="bsc", probability=0.03, stop=STOP)
    assert_rates(table, stats.binom.sf(3, 59, 0.03))
    table = measured(code=code, decoders="BM", snr_db=4, stop=STOP)
    assert_rates(table, stats.binom.sf(3, 59, stats.norm.sf((2 * 41 / 59 * 10**0.4) ** 0.5)))


def test_every_decoder_on_the_bec():
    code, erased = lpdec.load_code("BCH[15,7]"), all_patterns(15)
    chance = 0.35 ** erased.sum(axis=1) * 0.65 ** (15 - erased.sum(axis=1))
    covers_a_word = ((1 - erased) @ all_codewords(code)[1:].T == 0).any(axis=1)
    left = erased.copy()
    for row in np.tile(code.parity_check, (15, 1)):
        left[left @ row == 1] &= 1 - row
    rates = {
        **dict.fromkeys(
            ("ML", "OSD", "NSA", "A", "B", "C", "ACG", "ALP-MIP"), chance @ covers_a_word
        ),
        **dict.fromkeys(("ALP", "LP", "LP-compact", "BP", "ADMM"), chance @ left.any(axis=1)),
        "BM": stats.binom.sf(4, 15, 0.35),
    }
    keys = {"code": code, "channel": "bec", "probability": 0.35, "stop": {"frames": 10_000}}
    table = measured(decoders=list(rates), **keys)
    assert_rates(table, list(rates.values()))
    assert table.frame_errors.nunique() == 3 and not table.mean_lp_solves.any()
    assert (table.failures == table.frame_errors).all()
    assert table.ml_fer_lower[0] == table.ml_fer_upper[0] == table.fer[0]
    assert table.ber[8] == pytest.approx(chance @ left.mean(axis=1), rel=0.1)
    for between in measured(decoders=["ALP-diversity", "mRRD"], **keys).fer:
        assert table.fer[0] <= between < table.fer[8]


def faded(weight, esn0):
    """The error rate of maximal-ratio combining, by integration."""
    return integrate.quad(
        lambda x: stats.norm.sf((2 * esn0 * x) ** 0.5) * stats.gamma.pdf(x, weight), 0, 60
    )[0]


def test_a_repetition_code_has_full_diversity_in_fading():
    table = measured(
        code="Repetition[3,1]", decoders=["ML", "BP"], channel="rayleigh", snr_db=5, stop=STOP
    )
    assert_rates(table, faded(3, 10**0.5 / 3))


def test_the_rate_counts_the_bits_sent_and_esn0_has_none():
    code = {"name": "Repetition[5,1]", "punctured": [1, 3]}
    table = measured(code=code, decoders=["ML", "BP", "NSA"], snr_db=2, stop=STOP)
    assert_rates(table, stats.norm.sf((2 * 10**0.2) ** 0.5))
    assert table.esn0_db[0] == pytest.approx(2 - 10 * np.log10(3))
    table = measured(code=code, decoders="ML", esn0_db=-3, stop=STOP)
    assert_rates(table, stats.norm.sf((6 * 10**-0.3) ** 0.5))
    assert table.ebn0_db[0] == pytest.approx(-3 + 10 * np.log10(3))


def test_information_bits_are_the_first_k(tmp_path, monkeypatch):
    (tmp_path / "flipper.py").write_text(
        "def make(code, at):\n    return lambda llr: (llr < 0) ^ [j in at for j in range(code.n)]\n"
    )
    monkeypatch.chdir(tmp_path)
    decoders = [{"name": "flipper:make", "at": at, "label": str(at)} for at in ([0, 3, 4], [4, 6])]
    table = measured(code="Hamming[7,4]", decoders=decoders, snr_db=40, stop={"frames": 10})
    counts = table[
        ["frame_errors", "bit_errors", "info_frame_errors", "info_bit_errors", "info_ber"]
    ]
    assert counts.to_numpy().tolist() == [[10, 30, 10, 20, 0.5], [10, 20, 0, 0, 0]]


@pytest.mark.parametrize(
    ("axis", "level", "pairwise", "capacity_at"),
    [
        (
            Axis("bsc", "probability"),
            0.1,
            stats.binom.sf(2, 4, 0.1) + stats.binom.pmf(2, 4, 0.1) / 2,
            0.110,
        ),
        (Axis("bec", "probability"), 0.1, 1e-4, 0.5),
        (Axis("rayleigh"), 5, faded(4, 10**0.5 / 4), 1.83),
        (Axis("awgn", "esn0_db"), 0, stats.norm.sf(8**0.5), -2.823),
    ],
)
def test_bounds_follow_the_channel(axis, level, pairwise, capacity_at):
    counts = dict(enumerate(weight_distribution(lpdec.load_code("Repetition[4,1]"))))
    assert union_bound(level, 4, 1, counts, axis=axis) == pytest.approx(pairwise)
    assert uncoded(level, 1, axis) == pytest.approx(union_bound(level, 1, 1, {1: 1}, axis=axis))
    near = capacity_at + np.array([-0.01, 0.01])
    assert sorted(normal_approximation(near, 10**8, 5 * 10**7, axis).round(3)) == [0, 1]
