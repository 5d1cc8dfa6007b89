"""The runtime estimate, on made-up decoders whose true mean time is known."""

import numpy as np
import pytest

from lpdec.statistics.runtime import Slice, runtime, stretches

TRUE_US = (500 + 300 * np.exp(2 + 1.5**2 / 2)) / 1000


def pivots(rng, count):
    return rng.lognormal(2, 1.5, count)


def timed(rng, counted, slices=20, frames=100):
    found = []
    for _ in range(slices):
        work = pivots(rng, frames)
        times = (500 + 300 * work) * rng.normal(1, 0.1, frames) * rng.normal(1, 0.03)
        x = np.array([np.ones(frames), work][: 1 + counted])
        found.append(Slice(times.sum(), x @ x.T, x @ x.T, x @ times))
    return stretches(found)


@pytest.mark.parametrize("run_frames", [0, 300, 100_000])
def test_the_interval_holds_the_true_mean(run_frames):
    rng, found = np.random.default_rng(run_frames), []
    for _ in range(300):
        means = [pivots(rng, run_frames).mean()] if run_frames else []
        found.append(runtime(timed(rng, bool(run_frames)), run_frames, means))
    assert np.mean([x.value for x in found]) == pytest.approx(TRUE_US, rel=0.01)
    assert np.mean([x.low < TRUE_US < x.high for x in found]) > 0.9
    # The run's counters narrow it from about 13% to about 4%.
    assert np.median([x.precision for x in found]) < (0.05 if run_frames > 1000 else 0.16)


def test_with_every_slice_interrupted_it_is_the_plain_mean():
    parts = timed(np.random.default_rng(0), counted=True)
    parts = [Slice(x.ns, x.squares, 0 * x.fit_squares, 0 * x.fit_times) for x in parts]
    assert runtime(parts, 10**6, [99.0]).value == pytest.approx(sum(x.ns for x in parts) / 2e6)
