"""Clopper and Pearson's limits, against binomial tails that are summed term by term."""

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from lpdec.statistics.intervals import clopper_pearson


def at_most(errors, frames, p):
    """Each term from its neighbour, scaled so that all within 40 sigma add up to 1."""
    mean, width = frames * p, 40 * (frames * p * (1 - p)) ** 0.5 + 60
    k = np.arange(max(0, int(mean - width)), min(frames, int(mean + width)) + 1)
    logs = np.cumsum(np.append(0, np.log((frames - k[:-1]) / (k[:-1] + 1) * p / (1 - p))))
    terms = np.exp(logs - logs.max())
    return terms[k <= errors].sum() / terms.sum()


@given(st.floats(-1, 6).map(lambda x: int(10**x)), st.floats(0, 12).map(lambda x: int(10**x)))
@example(1000, 246_558_279)
@example(10**6, 10**12)
@example(0, 10**12)
@example(5, 5)
def test_each_limit_leaves_its_tail(errors, frames):
    frames = max(frames, errors)
    found = clopper_pearson(errors, frames)
    assert found.low <= found.value <= found.high
    if errors < frames:
        assert at_most(errors, frames, found.high) == pytest.approx(0.025, rel=1e-4)
    if errors:
        assert at_most(errors - 1, frames, found.low) == pytest.approx(0.975, rel=1e-5)
