"""Easy frames get the answers and the counts that the decoder's own steps give."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import noisy_frames

import lpdec
from lpdec.decoders.catalog import DECODERS
from lpdec.decoders.common.batch import Batch
from lpdec.decoders.common.easy import settle_easy_frames

CODES = ["BCH(63,39)", "BCH(63,36)", "RM(3,6)", "BCH(7,4)", {"random": 64, "k": 32}, "Array(7,3)"]


def frames_of(code):
    llr = np.vstack([noisy_frames(code, snr, 250, seed=snr)[1] for snr in (3, 4, 5, 7)])
    llr[::7] = np.rint(llr[::7])  # ties and erasures
    llr[1::50] *= 10.0 ** np.linspace(-60, 60, 20)[:, None]
    llr[2::50, :5] = np.copysign(np.inf, llr[2::50, :5])
    return llr


@pytest.mark.parametrize("code", CODES, ids=str)
@pytest.mark.parametrize("name", ["A", "B", "C", "ACG", "ML", "OSD", "NSA", "ORBGRAND"])
def test_the_shortcut_changes_nothing_but_the_time(name, code):
    code = lpdec.load_code(code)
    if name == "A" and not code.automorphisms:
        name = "C"
    options = {"max_queries": 1000} if name == "ORBGRAND" else {}
    quick, slow = (lpdec.make_decoder(name, code, **options) for _ in range(2))
    assert quick.core.easy
    slow.core.easy = None
    found, expected = (vars(decoder.decode(frames_of(code))) for decoder in (quick, slow))
    for field in expected.keys() - {"time_us", "counters"}:
        assert np.array_equal(found[field], expected[field]), field
    for counter, values in expected["counters"].items():
        assert (found["counters"][counter] == values).all(), counter


def test_most_frames_are_easy_at_5_db_but_for_the_nsa_only_codewords():
    code, batch = lpdec.load_code("BCH(63,39)"), Batch(63, 1000)
    llr = batch.llr[:, :63] = noisy_frames(code, 5, 1000)[1]
    settle_easy_frames(lpdec.make_decoder("C", code).core.easy, batch, 1000, True)
    assert 0.8 < batch.is_codeword.mean() < 0.95
    settle_easy_frames(lpdec.make_decoder("NSA", code).core.easy, batch, 1000, True)
    assert (batch.is_codeword != ((llr < 0) @ code.parity_check.T % 2).any(axis=1)).all()


def test_an_unused_counter_changes_no_other_count(monkeypatch):
    llr = noisy_frames(code := lpdec.load_code("BCH(63,39)"), 5, 500)[1]
    before = lpdec.make_decoder("C", code).decode(llr)
    monkeypatch.setitem(DECODERS, "C", replace(DECODERS["C"], counters=("unused",)))
    after = lpdec.make_decoder("C", code).decode(llr)
    assert (after.pivots == before.pivots).all() and not after.counters["unused"].any()
