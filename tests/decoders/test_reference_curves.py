"""Error counts against other implementations and closed forms. A p-value below 0.001 fails."""

import pandas as pd
import pytest
from helpers import SHARED, needs_shared, same_rate
from scipy import stats

import lpdec

pytestmark = pytest.mark.slow

LEVEL = 0.001
CODES = {"BCH[63,39,9]": "BCH_N63_K39", "BCH[63,36,11]": "BCH_N63_K36"}


def run(folder, code, decoders, snrs, **stop):
    spec = {"code": code, "decoders": decoders, "snr_db": snrs, "stop": stop, "record": "errors"}
    return lpdec.simulate(spec, out=folder, quiet=True)


def assert_agree(ours, theirs, on):
    pairs = ours.merge(theirs, on=on, suffixes=("", "_theirs"))
    assert len(pairs) == len(ours)
    for row in pairs.itertuples():
        p = same_rate(row.frame_errors, row.frames, row.frame_errors_theirs, row.frames_theirs)
        assert p > LEVEL, row


@needs_shared
@pytest.mark.parametrize("code", CODES)
def test_trial_curves(code, tmp_path):
    decoders = ["NSA", "A", "B", "C", "ACG", "ML"]
    ours = run(tmp_path, code, decoders, [2, 3, 4], errors=200, frames=40_000)
    assert_agree(ours, pd.read_csv(SHARED / "trial_curves.csv"), ["code", "decoder", "ebn0_db"])
    assert ours.limit_hits.sum() == 0


def test_ml_at_a_quoted_point(tmp_path):
    # Scholl and Helmling, Database of Channel Codes and ML Simulation Results: 100 in 13,116.
    (row,) = run(tmp_path, "BCH[63,39,9]", "ML", 3, errors=500).itertuples()
    assert same_rate(row.frame_errors, row.frames, 100, 13_116) > LEVEL


@needs_shared
@pytest.mark.parametrize(
    ("code", "file", "snrs", "errors"),
    [
        *((code, file, [2.0, 3.0, 4.0], 200) for code, file in CODES.items()),
        ("BCH[31,16,7]", "BCH_N31_K16", [1.0, 3.0, 5.0], 200),
        ("Golay[24,12,8]", "Golay_N24_K12", [0.0, 2.0, 4.0], 200),
        ("BCH[127,99,9]", "BCH_N127_K99", [3.0, 3.5], 200),
        ("BCH[127,85,13]", "BCH_N127_K85", [2.5], 60),
        (str(SHARED / "matrices/CCSDS_ldpc_n128_k64.alist"), "ccsds_N128_K64", [2.0], 15),
    ],
)
def test_published_ml_curves(code, file, snrs, errors, tmp_path):
    ours = run(tmp_path, code, "ML", snrs, errors=errors)
    assert_agree(ours, pd.read_csv(SHARED / f"published/{file}_ML.csv"), ["ebn0_db"])
    assert (ours.ml_fer_lower <= ours.fer).all()
    assert (ours.fer <= ours.ml_fer_upper).all()


@pytest.mark.parametrize("name", CODES)
def test_bm_closed_form(name, tmp_path):
    code = lpdec.load_code(name)
    for row in run(tmp_path, name, "BM", [1, 4, 6], frames=300_000).itertuples():
        crossover = stats.norm.sf((2 * code.rate * 10 ** (row.ebn0_db / 10)) ** 0.5)
        expected = stats.binom.sf(code.designed_distance // 2, code.n, crossover)
        assert stats.binomtest(row.frame_errors, row.frames, expected).pvalue > LEVEL


@needs_shared
@pytest.mark.parametrize("code", CODES)
def test_bm_published_curves(code, tmp_path):
    theirs = pd.read_csv(SHARED / f"published/{CODES[code]}_hard_decision_aff3ct.csv")
    assert_agree(run(tmp_path, code, "BM", [2.0, 4.0, 5.0], errors=1000), theirs, ["ebn0_db"])
