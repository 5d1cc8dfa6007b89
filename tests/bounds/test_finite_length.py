"""The RCU bound, the meta-converse and the sphere-packing bound."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest
from helpers import SHARED, cli, needs_shared, write_spec
from matplotlib.text import Text
from scipy import special, stats

import lpdec


def test_two_published_values():
    """Durisi and Lancho's notes, read from a figure to about 3%."""
    assert lpdec.bound("rcu", 128, 64, 2) == pytest.approx(0.00874, rel=0.05)
    assert lpdec.bound("converse", 128, 64, 2) == pytest.approx(0.00435, rel=0.05)


@needs_shared
def test_all_published_values():
    for (n, k), rows in pd.read_csv(SHARED / "published/rcu_bound.csv").groupby(["n", "k"]):
        assert lpdec.bound("rcu", n, k, rows.ebn0_db) == pytest.approx(
            rows.rcu.to_numpy(), rel=0.1, abs=0
        )
    rows = pd.read_csv(SHARED / "published/bounds_128_64.csv")
    found = lpdec.bound("converse", 128, 64, rows.ebn0_db)
    assert found == pytest.approx(rows.metaconverse.to_numpy(), rel=0.05)


def draw_llrs(channel, sigma, shape):
    rng = np.random.default_rng(1)
    gain = np.sqrt(rng.exponential(size=shape)) if channel == "rayleigh" else 1
    return 2 * gain * (gain + sigma * rng.normal(size=shape)) / sigma**2


@pytest.mark.parametrize(("channel", "snr"), [("awgn", -3), ("awgn", 1), ("rayleigh", 4)])
def test_the_rcu_approximation_against_its_definition(channel, snr):
    n, k = 24, 12
    llr, sums = draw_llrs(channel, 10 ** (-snr / 20), (4000, n)), []
    for half in np.hsplit(llr, 2):
        sums.append(np.sort(half @ np.array(list(itertools.product([0, 1], repeat=12))).T))
    as_likely = np.array(
        [np.searchsorted(b, -a[::-1], "right").sum() for a, b in zip(*sums, strict=True)]
    )
    expected = np.minimum(1, (2**k - 1) * as_likely / 2**n).mean()
    assert (
        0.9 < lpdec.bound("rcu", n, k, snr, channel=channel) / expected < 1.7
    )  # as the manual says


@pytest.mark.parametrize(
    ("channel", "n", "snr"), [("awgn", 8, 0), ("awgn", 40, -2), ("rayleigh", 16, 2)]
)
def test_the_converse_against_a_simulated_test(channel, n, snr):
    """The best of some output distributions, each with Neyman and Pearson's test on samples."""
    llr, found = draw_llrs(channel, 10 ** (-snr / 20), (100_000, n)), []
    for s in (0.6, 0.8, 1, 1.25):
        ratio = ((1 + np.exp(-s * llr)) / 2) ** (1 / s)  # Q(y) / W(y|0), up to a factor
        scale = (2 * ratio / (1 + np.exp(-llr))).mean()
        beta = np.cumsum(np.sort((ratio / scale).prod(axis=1))) / len(llr)
        found.append((beta > 2.0 ** -(n // 2)).mean())
    value = lpdec.bound("converse", n, n // 2, snr, channel=channel)
    assert 0.9 < value / max(found) < 1.02


def test_perfect_and_mds_codes_meet_the_converse():
    p = np.array([0, 1e-6, 0.01, 0.2, 0.5])
    golay = lpdec.bound("converse", code="Golay(23,12)", channel="bsc", probability=p)
    assert golay == pytest.approx(stats.binom.sf(3, 23, p), rel=1e-3, abs=1e-20)
    assert lpdec.bound("converse", 5, 1, channel="bec", probability=p) == pytest.approx(p**5 / 2)


@pytest.mark.parametrize("channel", ["bsc", "bec"])
def test_the_rcu_bound_is_a_sum_over_all_outputs(channel):
    n, k, p, expected = 9, 3, 0.1, 0
    for hit in itertools.product([0, 1], repeat=n):
        t = sum(hit)
        as_likely = sum(math.comb(n, s) for s in range(t + 1)) if channel == "bsc" else 2**t
        expected += p**t * (1 - p) ** (n - t) * min(1, (2**k - 1) * as_likely / 2**n)
    assert lpdec.bound("rcu", n, k, channel=channel, probability=p) == pytest.approx(expected)


@pytest.mark.parametrize(("n", "k"), [(2, 2), (7, 1), (24, 12), (128, 64), (500, 450)])
def test_the_sphere_packing_bound_is_a_non_central_t_distribution(n, k):
    snr = np.array([0, 2, 3])
    sine = math.sqrt(special.betaincinv((n - 1) / 2, 0.5, 2.0 ** (1 - k)))
    edge, centre = math.sqrt((n - 1) * (1 - sine**2)) / sine, np.sqrt(2 * k * 10 ** (snr / 10))
    assert lpdec.bound("sphere", n, k, snr) == pytest.approx(
        stats.nct.cdf(edge, n - 1, centre), rel=1e-3
    )


@pytest.mark.parametrize("channel", ["awgn", "rayleigh"])
@pytest.mark.parametrize("n", [7, 64, 256, 4096])
def test_the_bounds_fall_and_keep_their_order(n, channel):
    snr, known = [-20, -5, -1, 0.5, 2, 5, 8, 13, 20], []
    for k in 1, 2, n // 8 + 2, n // 2, n - 3:
        lower, upper = (lpdec.bound(x, n, k, snr, channel=channel) for x in ("converse", "rcu"))
        assert (np.diff(lower) <= 1e-3 * lower[1:]).all() and lower[0] > 0.4
        assert (lower <= lpdec.bound("uncoded", n, k, snr, channel=channel) * 1.001).all()
        known += (holds := ~np.isnan(upper))[lower > 1e-100].tolist()
        assert (lower <= upper * 1.001)[holds].all() and (lower[upper > 1e-6] > 0).all()
        assert (np.diff(upper[holds]) <= 0.02 * upper[holds][1:]).all()
    assert np.mean(known) > 0.8


def test_the_rcu_bound_of_two_codewords_is_their_pairwise_error_rate():
    distance = np.arange(257)
    pairwise = stats.norm.sf(np.sqrt(2 * distance / 256 * 10**1.3))
    expected = stats.binom.pmf(distance, 256, 0.5) @ pairwise
    assert lpdec.bound("rcu", n=256, k=1, snr_db=13) == pytest.approx(expected)


def converse_by_convolution(n, k, ebn0_db, s):
    """For the output distribution Q ~ (W(y|0)^s + W(y|1)^s)^(1 / s), with no saddlepoint."""
    sigma, step, size = (n / k / 2 / 10 ** (ebn0_db / 10)) ** 0.5, 0.002, 2**19
    y = np.linspace(-9, 9, 20_001)
    log_w = stats.norm.logpdf(y, 1, sigma), stats.norm.logpdf(y, -1, sigma)
    log_q = np.logaddexp(s * log_w[0], s * log_w[1]) / s
    places = (log_w[0] - log_q + special.logsumexp(log_q) - special.logsumexp(log_w[0])) / step
    mass, below = special.softmax(log_w[0]), np.floor(places).astype(int)
    one = np.bincount(below % size, mass * (below + 1 - places), size)
    one += np.bincount((below + 1) % size, mass * (places - below), size)
    total = np.fft.irfft(np.fft.rfft(one) ** n)[: size // 2]
    density = step * np.arange(size // 2)
    near = density > k * math.log(2) - 25
    beta = np.cumsum((total[near] * np.exp(k * math.log(2) - density[near]))[::-1])[::-1]
    return total[~near].sum() + total[near][beta > 1].sum()


def test_the_converse_is_tighter_than_that_of_equally_likely_inputs():
    """SPECTRE, by Polyanskiy, Erseghe and others, has 1e-7 at this SNR for that distribution."""
    found = [converse_by_convolution(1000, 500, 1.69778, s) for s in (1, 0.85, 0.8, 0.75, 0.7)]
    assert found[0] == pytest.approx(1e-7, rel=0.01)
    assert lpdec.bound("converse", 1000, 500, 1.69778) == pytest.approx(max(found), rel=0.02)


def test_a_figure_at_300_db(tmp_path):
    spec = {"code": "BCH(7,4)", "decoders": "ML", "snr_db": [1, 300], "stop": {"frames": 50}}
    lpdec.simulate(spec, out=tmp_path, quiet=True)
    (figure,) = lpdec.plot(tmp_path, bounds=["converse"], cost="none")
    assert "meta-converse" in {x.get_text() for x in figure.findobj(Text)}


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        (
            {"name": "sphere", "channel": "bsc", "probability": 0.1},
            "holds only for the channel awgn",
        ),
        ({"name": "sphere", "channel": "rayleigh", "snr_db": 1}, "holds only"),
        ({"name": "rcu", "channel": "bec", "snr_db": 1}, "give probability"),
        ({"name": "rcu", "snr_db": [1, math.nan]}, "must be numbers"),
        ({"name": "rcu", "snr_db": 1, "k": 9}, "k must be"),
        ({"name": "union", "snr_db": 1}, "needs code="),
        ({"name": "rcus", "snr_db": 1}, "Did you mean 'rcu'"),
    ],
)
def test_mistakes(keys, cause):
    with pytest.raises(lpdec.InputError, match=cause):
        lpdec.bound(**{"n": 8, "k": 4, **keys})


def test_codes_of_one_size_share_their_bounds_in_a_figure(tmp_path):
    codes = ["RM(1,4)", {"random": 16, "k": 5}]
    spec = {"code": codes, "decoders": "ML", "snr_db": [1, 2], "stop": {"errors": 5}}
    lpdec.simulate(spec, out=tmp_path / "run", quiet=True, workers=1)
    bounds = ["rcu", "converse", "sphere"]
    (figure,) = lpdec.plot(tmp_path / "run", bounds=bounds, together=True, cost="none")
    lines = [x for x in figure.axes[0].get_lines() if len(x.get_xdata()) == 100]
    labels = ["RCU bound, approximated", "meta-converse", "sphere-packing bound"]
    assert set(labels) < {x.get_text() for x in figure.findobj(Text)}
    for name, line in zip(bounds, lines, strict=True):
        x, y = line.get_data()
        assert y == pytest.approx(lpdec.bound(name, 16, 5, x))
    spec = {"code": "RM(1,4)", "decoders": "ML", "channel": "bec", "probability": 0.5}
    done = cli("simulate", write_spec(tmp_path, {**spec, "figure": {"bounds": bounds}}))
    assert done.exit_code == 2 and "holds only for the channel awgn" in done.stderr


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("channel", ["awgn", "rayleigh"])
@pytest.mark.parametrize(("n", "k"), [(8, 8), (8, 7), (128, 64), (128, 127)])
def test_at_extreme_snrs_the_converse_stays_below_uncoded_bits(n, k, channel):
    keys = {"esn0_db": [-60, 8, 12, 20, 32, 60], "channel": channel}
    lower, upper, uncoded = (lpdec.bound(x, n, k, **keys) for x in ("converse", "rcu", "uncoded"))
    assert (lower <= np.fmin(upper, uncoded) * 1.001).all()
