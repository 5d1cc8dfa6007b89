"""The laws that pilots find: their weights, their reach, and the choice of `sampling: auto`."""

import json
import math
import shutil
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from helpers import all_patterns, assert_same_run, cli, counts, frame_rows, write_spec
from scipy import stats

import lpdec
from lpdec.channels.catalog import Axis
from lpdec.results.manifest import read_manifest
from lpdec.sampling.importance.noise import noise_at
from lpdec.sampling.importance.proposal import (
    ErrorCount,
    FailureMode,
    Proposal,
    RandomSubset,
    WeakPosition,
)
from lpdec.sampling.link import Link
from lpdec.sampling.pilot.adaptation import proposal_at
from studies import known_rates
from studies.curves import Case, computed
from studies.importance_checks import DEEP
from studies.seeds import plain_errors, plain_rate

HAMMING = lpdec.load_code("Hamming[7,4]")
TURN = ((1, 2, 3, 4, 5, 6, 0),)
BSC = Axis("bsc", "probability")
GAUSSIAN_LAW = Proposal(
    (
        FailureMode((0, 2), (1.1, 0.6), 0.1),
        WeakPosition(3, 0.8, 0.15),
        RandomSubset(2, 0.75, True, 0.2),
    ),
    (0.4, 0.2, 0.25),
    symmetries=TURN,
)
PATTERN_LAW = Proposal(
    (FailureMode((0, 2), (0.9, 0.5), 0.1), ErrorCount(3)), (0.5, 0.3), symmetries=TURN
)
AUTO = {"code": "BCH[15,7,5]", "decoders": "BM", "snr_db": [3, 7, 12], "sampling": "auto"}
AT_12_DB = {**AUTO, "snr_db": 12, "sampling": "importance", "record": "errors"}


@pytest.fixture(scope="module")
def run_at_12_db(tmp_path_factory):
    folder = tmp_path_factory.mktemp("at-12-db")
    return folder, lpdec.simulate(AT_12_DB, out=folder, workers=1, quiet=True).iloc[0]


@pytest.fixture
def before(run_at_12_db, tmp_path):
    """The row of a run of `AT_12_DB`, whose folder is copied to `tmp_path`."""
    folder, row = run_at_12_db
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    return row


def near(found, truth):
    """Within 1.5 times the 95% interval, which a right estimate misses once in hundreds."""
    within = 1.5 * (found.low - found.fer) < truth - found.fer < 1.5 * (found.high - found.fer)
    return within and found.reliable and found.precision < 0.2


def test_gaussian_weights_equal_the_ratio_of_densities_written_out():
    at = noise_at(HAMMING, Axis(), 3.0)
    sigma, noise = at.parameter, np.random.default_rng(1).normal(-0.5, 0.8, (70, 7))
    means = np.array([1.1, 0.1, 0.6, 0.1, 0.1, 0.1, 0.1])

    def shifted(x, shifts):
        return stats.norm.pdf(x, -shifts, sigma).prod()

    def beyond(x, places, shift, tilt):
        chance = stats.norm.cdf(-shift, -tilt, sigma) ** len(places)
        return shifted(x, tilt) * (x[list(places)] < -shift).all() / chance

    for x, weight in zip(noise, at.weighed(GAUSSIAN_LAW, noise).weight, strict=False):
        density = (
            0.15 * shifted(x, 0)
            + 0.4 * np.mean([shifted(x, np.roll(means, turn)) for turn in range(7)])
            + 0.2 * beyond(x, [3], 0.8, 0.15)
            + 0.25 * np.mean([beyond(x, s, 0.75, 0.2) for s in combinations(range(7), 2)])
        )
        assert weight == pytest.approx(shifted(x, 0) / density, rel=1e-5)


def test_the_weights_of_patterns_equal_the_ratio_of_chances_written_out():
    patterns, means = all_patterns(7), np.array([0.9, 0.1, 0.5, 0.1, 0.1, 0.1, 0.1])

    def chances(p):
        return np.where(patterns, p, 1 - p).prod(axis=1)

    proposal = 0.2 * chances(0.03) + 0.3 * (patterns.sum(axis=1) == 3) / math.comb(7, 3)
    proposal += 0.5 * np.mean([chances(np.roll(means, turn)) for turn in range(7)], axis=0)
    weights = noise_at(HAMMING, BSC, 0.03).weighed(PATTERN_LAW, -patterns).weight
    assert weights == pytest.approx(chances(0.03) / proposal, rel=1e-5)


@pytest.mark.parametrize(
    ("axis", "level", "proposal"), [(Axis(), 3.0, GAUSSIAN_LAW), (BSC, 0.03, PATTERN_LAW)]
)
def test_frames_come_from_the_proposal_that_weighs_them(axis, level, proposal):
    link, terms = Link(lpdec.make_decoder("ML", HAMMING)), []
    link.tune(axis, level, 1, proposal)
    for first in range(0, 200_000, size := link.batch.capacity):
        link.transmit(first, size)
        harmed = link.sampler.noise[:size] < -0.9
        terms.append(link.sampler.weight[:size, None] * np.c_[harmed, np.ones(size)])
    chance = stats.norm.cdf(-0.9, 0, axis.parameter(level, 4 / 7)) if axis.in_db else level
    terms = np.vstack(terms)
    miss = terms.mean(axis=0) - ([chance] * 7 + [1])
    assert (abs(miss) < 4 * terms.std(axis=0) / len(terms) ** 0.5).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "formula"),
    [
        (Case("BCH[63,39,9]", "BM", (1e-3, 1e-4), "bsc"), known_rates.bounded_distance_on_bsc),
        (Case("BCH[15,7,5]", "ML", (1e-2, 1e-3), "bec"), known_rates.ml_on_bec),
    ],
)
def test_closed_forms_on_the_bsc_and_the_bec(case, formula):
    for found in computed(case, sampling="importance"):
        assert near(found, formula(lpdec.load_code(case.code), found.level))


def test_bp_on_the_bec_meets_the_sum_over_all_patterns():
    code, patterns = lpdec.load_code("BCH[15,7,5]"), all_patterns(15)
    erased = patterns.copy()
    for _ in range(15):  # a check with one erasure fills it
        lonely = (erased @ code.parity_check.T == 1).astype(int)
        erased &= lonely @ code.parity_check == 0
    sizes = patterns.sum(axis=1)[erased.any(axis=1)]
    (found,) = computed(Case(code.name, "BP", (1e-3,), "bec"), sampling="importance")
    assert near(found, (1e-3**sizes * 0.999 ** (15 - sizes)).sum())


def test_a_plug_ins_floor_far_from_every_codeword_is_found(tmp_path):
    (tmp_path / "floor.py").write_text(
        "def make(code):\n"
        "    return lambda llr: [int((llr.sum() < 0) ^ (llr[4] * llr.sum() < 0 and"
        " abs(llr[4]) > 0.06 * abs(llr.sum())))] * 15\n"
    )
    keys = {"code": "Repetition[15,1]", "decoders": "floor:make", "snr_db": 18}
    spec = write_spec(tmp_path, {**keys, "sampling": "importance"})
    row = lpdec.simulate(spec, out=tmp_path / "out", workers=1, quiet=True).iloc[0]
    # It fails where y[4] + 0.06 sum(y) < 0. The vote itself fails 1e20 times less often.
    sigma = math.sqrt(15 / 2 / 10**1.8)
    truth = stats.norm.sf(1.9 / sigma / math.sqrt(1.06**2 + 14 * 0.06**2))
    assert row.reliable and row.fer == pytest.approx(truth, rel=0.15)


def test_one_climb_serves_a_curve_and_a_law_is_the_same_in_any_grid(tmp_path):
    spec = {**AUTO, "decoders": "ALP", "sampling": "importance", "stop": {"frames": 500}}
    lpdec.simulate({**spec, "snr_db": [7, 8.2, 10]}, out=tmp_path / "a", quiet=True)
    lpdec.simulate({**spec, "snr_db": 10}, out=tmp_path / "b", quiet=True)
    together, alone = (read_manifest(tmp_path / x).proposals for x in "ab")
    assert alone.items() < together.items() and all(x.components for x in together.values())
    rows = frame_rows(tmp_path / "a").query("ebn0_db == 10").reset_index(drop=True)
    pd.testing.assert_frame_equal(rows, frame_rows(tmp_path / "b"))


def test_a_run_does_not_stop_on_precision_before_the_frames_that_its_pilot_asks_for(
    before, tmp_path
):
    assert before.frames < 20_000
    manifest = json.loads((tmp_path / "manifest.json").read_text())
    manifest["spec"]["curves"][0]["points"][0]["pilot"]["least_frames"] = 50_000
    (tmp_path / "manifest.json").write_text(json.dumps(manifest))
    after = lpdec.simulate(AT_12_DB, out=tmp_path, workers=1, quiet=True).iloc[0]
    assert 50_000 <= after.frames < 60_000


def test_small_weights_are_enumerated(tmp_path):
    keys = {"channel": "bsc", "probability": [0, 1e-3, 0.4], "stop": {"frames": 2000}}
    spec = {"code": "BCH[15,7,5]", "decoders": "BM", "sampling": "importance", **keys}
    summary = lpdec.simulate(spec, out=tmp_path, quiet=True).set_index("probability")
    proposal = read_manifest(tmp_path).proposals["BCH[15,7,5]", "BM", 1e-3]
    assert (
        proposal.enumerated
        == 3
        == min(x.errors for x in proposal.components if isinstance(x, ErrorCount))
    )
    assert summary.fer[0] == 0 and summary.fer[0.4] > 0.9


def test_auto_takes_plain_frames_where_they_are_cheap_and_weighted_ones_beyond(tmp_path):
    summary = lpdec.simulate({**AUTO, "record": "errors"}, out=tmp_path / "auto", quiet=True)
    assert summary.sampling.tolist() == ["plain", "plain", "importance"] and summary.complete.all()
    truth = known_rates.bounded_distance(lpdec.load_code(AUTO["code"]), 12)
    assert summary.fer[2] == pytest.approx(truth, rel=0.1)
    plain = {**AUTO, "snr_db": [3, 7], "sampling": "plain", "record": "errors"}
    lpdec.simulate(plain, out=tmp_path / "plain", quiet=True)
    same = counts(tmp_path / "auto")[:2], counts(tmp_path / "plain")
    pd.testing.assert_frame_equal(*same, check_dtype=False)
    points = json.loads((tmp_path / "auto/manifest.json").read_text())["spec"]["curves"][0][
        "points"
    ]
    assert points[1]["pilot"]["frames"] < summary.frames[1] / 2
    for snr, weighted in (7, False), (12, True):
        story = cli("replay", tmp_path / "auto", "--decoder=BM", "--snr", snr, "--frame=0").stdout
        assert ("Weight:" in story) == weighted


@pytest.mark.slow
def test_auto_is_the_same_for_any_workers_and_shards(tmp_path):
    lpdec.simulate(AUTO, out=tmp_path / "single", workers=1, quiet=True)
    for shard in ("1/2", "0/2", None):
        lpdec.simulate(AUTO, out=tmp_path / "shards", shard=shard, quiet=True)
    assert_same_run(tmp_path / "single", tmp_path / "shards")
    assert "3 points" in cli("simulate", write_spec(tmp_path, AUTO), "--dry-run").stdout


def test_auto_weighs_where_the_frames_allowed_would_find_too_few_errors():
    case = Case("BCH[15,7,5]", "BM", (7,))
    (found,) = computed(case, sampling="auto", stop={"errors": 100, "frames": 20_000})
    assert found.sampling == "importance"


@pytest.mark.slow
def test_weak_bits_are_found_beside_codeword_errors():
    """The plain run is good to 5% and the weighted one to 6%, so a bias of 15% would show."""
    case = Case("BCH[31,16,7]", "NSA", (7,))
    (found,) = computed(case, seed=2, sampling="importance", stop={"precision": 0.06})
    assert found.reliable and found.fer == pytest.approx(plain_rate(case, 7, 1).value, rel=0.08)


@pytest.mark.slow
def test_the_errors_of_a_plain_run_of_c_are_within_reach():
    """A tenth of them have only two or three wrong hard decisions."""
    case = DEEP[0]
    code, noise, fer = lpdec.load_code(case.code), plain_errors(case), plain_rate(case, 6, 1).value
    assert len(noise) >= 300 and ((noise < -1).sum(axis=1) <= 3).mean() > 0.08
    at = noise_at(code, Axis(), 6)
    proposal, _ = proposal_at(lpdec.make_decoder("C", code), at, seed=1)
    too_heavy = at.weighed(proposal, noise).weight[: len(noise)] > 0.1 * fer * proposal.least_frames
    assert too_heavy.mean() <= 0.05 and proposal.least_frames < 10**6


def test_a_run_that_is_too_short_for_what_the_survey_found_is_flagged(before, tmp_path):
    manifest = json.loads((tmp_path / "manifest.json").read_text())
    manifest["spec"]["curves"][0]["points"][0]["pilot"]["survey_frames"] = 300_000
    (tmp_path / "manifest.json").write_text(json.dumps(manifest))
    after = lpdec.load_results(tmp_path).iloc[0]
    assert before.reliable and not after.reliable and after.fer_high > 2 * before.fer_high


def test_an_interval_and_its_stop_rule_allow_for_the_errors_that_the_survey_found(tmp_path):
    spec = {**AT_12_DB, "stop": {"precision": 0.1}}
    before = lpdec.simulate(spec, out=tmp_path, workers=1, quiet=True).iloc[0]
    manifest = json.loads((tmp_path / "manifest.json").read_text())
    pilot = manifest["spec"]["curves"][0]["points"][0]["pilot"]
    pilot["survey_frames"] = int(before.frames)
    (tmp_path / "manifest.json").write_text(json.dumps(manifest))
    old = lpdec.load_results(tmp_path).iloc[0]
    assert old.reliable and old.complete and old.fer_high > 1.25 * old.fer
    pilot["stops_on_survey"] = True
    (tmp_path / "manifest.json").write_text(json.dumps(manifest))
    new = lpdec.simulate(spec, out=tmp_path, workers=1, quiet=True).iloc[0]
    assert new.frames > 1.4 * before.frames and new.fer_high - new.fer_low < 0.2 * new.fer


def parity_as_received(code):
    decoder, parity = lpdec.make_decoder("ML", code), np.arange(code.n) >= code.k
    return lambda llr: np.where(parity, llr < 0, decoder.decode(llr).words)


@pytest.mark.slow
def test_rare_errors_in_the_information_bits_are_aimed_at(tmp_path):
    spec = {"code": "Hamming[15,11]", "decoders": [parity_as_received], "snr_db": 11}
    spec |= {"sampling": "importance", "record": "errors"}
    row = lpdec.simulate(spec, out=tmp_path, workers=1, quiet=True).iloc[0]
    sigma = math.sqrt(15 / 22 / 10**1.1)
    # ML's errors are those of the 35 words of weight 3, each of which has an information bit.
    info, whole = 35 * stats.norm.sf(3**0.5 / sigma), 4 * stats.norm.sf(1 / sigma)
    assert row.reliable and row.fer == pytest.approx(whole, rel=0.1)
    assert row.info_reliable and row.info_fer_low < info < row.info_fer_high < 1.3 * info

    manifest = json.loads((tmp_path / "manifest.json").read_text())
    del manifest["spec"]["curves"][0]["points"][0]["pilot"]["aims_at_info"]
    (tmp_path / "manifest.json").write_text(json.dumps(manifest))
    unaimed = lpdec.load_results(tmp_path).iloc[0]
    assert unaimed.reliable and not unaimed.info_reliable


def test_auto_stays_plain_under_fading_and_needs_a_precision(tmp_path):
    fading = {**AUTO, "channel": "rayleigh", "snr_db": 9}
    assert lpdec.simulate(fading, out=tmp_path, quiet=True).sampling[0] == "plain"
    with pytest.raises(lpdec.InputError, match="Add 'errors' or 'precision'"):
        lpdec.simulate({**AUTO, "stop": {"frames": 100}})


@pytest.mark.slow
@pytest.mark.parametrize("schedule", ["flooding", "layered"])
def test_failures_that_come_only_with_large_llrs_are_found(tmp_path, schedule):
    """One pair of errors defeats BP here and rules the FER. Which pairs do so depends on p."""
    spec = {"code": "BCH[15,5]", "decoders": {"name": "BP", "schedule": schedule}}
    spec |= {"channel": "bsc", "probability": [1e-6, 1e-4], "sampling": "importance"}
    decoder = lpdec.make_decoder("BP", "BCH[15,5]", schedule=schedule)
    errors = all_patterns(15)
    for row in lpdec.simulate(spec, out=tmp_path, workers=1, quiet=True).itertuples():
        p = row.probability
        failed = decoder.decode((1 - 2 * errors) * math.log(1 / p - 1)).words.any(axis=1)
        weights = errors[failed].sum(axis=1)
        exact = (p**weights * (1 - p) ** (15 - weights)).sum()
        assert row.reliable and row.fer == pytest.approx(exact, rel=0.2, abs=0)
