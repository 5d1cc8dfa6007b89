"""Importance sampling against closed forms, plain runs and the union bound."""

import io
import json
import math
import shutil
from collections import Counter
from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from helpers import assert_same_run, cli, counts, frame_rows, write_spec
from scipy import stats

import lpdec
from lpdec.analysis.weights import weight_distribution
from lpdec.channels.awgn import Awgn
from lpdec.channels.catalog import Axis
from lpdec.codes.light_words import light_words, orbits
from lpdec.decoders.common.batch import Batch
from lpdec.sampling.importance.gaussian import GaussianSampler, transmit_biased, weighed
from lpdec.sampling.importance.proposal import Codewords, Direction, Proposal, RandomSubset
from studies import known_rates
from studies.curves import code_named, computed
from studies.importance_checks import QUICK_COVERAGE

HAMMING = lpdec.load_code("Hamming[7,4]")
SHIFTS = (1.5, 0.0, 0.2, 0.0, 0.7, 0.0, 0.0)
PARTS = (RandomSubset(2, 1.25), RandomSubset(3, 0.75, beyond=True), Codewords(3), Direction(SHIFTS))
LAW = Proposal(PARTS, (0.2, 0.1, 0.3, 0.25), light_words(HAMMING))
SMALL = {
    "code": "BCH[15,7,5]",
    "decoders": ["C"],
    "snr_db": [7],
    "sampling": "importance",
    "stop": {"frames": 3000},
}


def run(folder, **keys):
    return lpdec.simulate({**SMALL, **keys}, out=folder, quiet=True)


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    """The folder of a run of `SMALL`, and its summary."""
    folder = tmp_path_factory.mktemp("small")
    return SimpleNamespace(folder=folder, summary=run(folder))


def assert_near(row, truth):
    """Within 1.5 times the 95% interval, which a right estimate misses once in hundreds."""
    assert row.reliable and row.fer_high < 2 * row.fer
    assert 1.5 * (row.fer_low - row.fer) < truth - row.fer < 1.5 * (row.fer_high - row.fer)


@pytest.mark.parametrize("name", ["BCH[31,16,7]", "Golay[23,12]", "BCH[63,39,9]"])
def test_light_words_are_all_the_codewords_of_their_weights(name):
    code = lpdec.load_code(name)
    words, expected = light_words(code, 150_000), weight_distribution(code)
    assert len(words[0]) == code.designed_distance
    for weight in Counter(map(len, words)):
        found = orbits(code.automorphisms, tuple(x for x in words if len(x) == weight))
        assert len(found) == expected[weight]
        assert not (code.parity_check[:, found].sum(axis=2) % 2).any()


def test_weights_equal_the_ratio_of_densities_written_out():
    sigma, noise = 0.6, np.random.default_rng(1).normal(-0.5, 0.8, (70, 7))

    def shifted(x, shifts):
        return stats.norm.pdf(x, -np.array(shifts), sigma).prod()

    def on(positions, shift):
        return [shift * (j in positions) for j in range(7)]

    triples = list(combinations(range(7), 3))
    words = [x for x in triples if not (HAMMING.parity_check[:, x].sum(axis=1) % 2).any()]
    for x, weight in zip(noise, weighed(LAW, HAMMING, sigma, noise)[0], strict=True):
        plain = shifted(x, [0] * 7)
        beyond = np.mean([(x[list(s)] < -0.75).all() for s in triples])
        density = (
            0.15 * plain
            + 0.2 * np.mean([shifted(x, on(s, 1.25)) for s in combinations(range(7), 2)])
            + 0.1 * plain * beyond / stats.norm.cdf(-0.75, 0, sigma) ** 3
            + 0.3 * np.mean([shifted(x, on(s, 1)) for s in words])
            + 0.25 * shifted(x, SHIFTS)
        )
        assert weight == pytest.approx(plain / density, rel=1e-10)


def test_weighted_frames_have_the_channels_law_at_every_position():
    count = 200_000
    sigma, batch = Axis().parameter(4.0, HAMMING.rate), Batch(7, count)
    channel = Awgn(HAMMING, sigma, 1, Axis().stream(4.0), batch.llr)
    sampler = GaussianSampler(LAW, HAMMING, sigma, count)
    transmit_biased(channel, sampler, 0, count)
    for level in (-1.5, -0.75, 0.0, 9.0):
        terms = sampler.weight[:count, None] * (sampler.noise[:count] < level)
        miss = terms.mean(axis=0) - stats.norm.cdf(level, 0, sigma)
        assert (abs(miss) < 4 * terms.std(axis=0) / count**0.5).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "decoder", "snr", "formula"),
    [
        ("BCH[63,39,9]", "BM", 10.2, known_rates.bounded_distance),
        ("BCH[63,36,11]", "BM", 10, known_rates.bounded_distance),
        ("Repetition[9,1]", "ML", 14, known_rates.repetition),
    ],
)
def test_closed_forms_near_1e_minus_12(tmp_path, code, decoder, snr, formula):
    truth = formula(lpdec.load_code(code), snr)
    assert truth < 3e-12
    row = run(tmp_path, code=code, decoders=[decoder], snr_db=snr, stop={"precision": 0.1})
    assert_near(row.iloc[0], truth)


@pytest.mark.slow
def test_ml_meets_the_union_bound_at_7_db(tmp_path):
    row = run(tmp_path, code="BCH[63,39,9]", decoders=["ML"], stop={"precision": 0.1}).iloc[0]
    assert_near(row, 1.07e-10)
    assert row.complete and row.fer_high - row.fer_low < 0.2 * row.fer


@pytest.mark.slow
def test_lp_decoders_agree_with_plain_runs_in_fer_ber_and_work(tmp_path):
    keys = {"code": "BCH[31,16,7]", "decoders": ["NSA", "C", "ALP"], "snr_db": 5.5}
    weighted = run(tmp_path / "a", **keys, stop={"frames": 40_000})
    stop = {"errors": 1000, "frames": 4e6}
    plain = run(tmp_path / "b", **keys, sampling="plain", record="errors", stop=stop)
    assert (plain.frame_errors > 100).all()
    errors = np.sqrt(1 / plain.frame_errors + 1 / weighted.effective_errors)
    assert (abs(np.log(weighted.fer / plain.fer)) < 3.3 * errors).all()
    assert (abs(np.log(weighted.ber / plain.ber)) < 5 * errors).all()
    assert np.allclose(weighted.mean_pivots, plain.mean_pivots, rtol=0.1)
    assert (frame_rows(tmp_path / "a").pivots.mean() > 2 * plain.mean_pivots).all()


@pytest.mark.slow
@pytest.mark.parametrize(("case", "formula"), QUICK_COVERAGE)
def test_intervals_cover_the_truth(case, formula):
    truth = formula(code_named(case.code), case.levels[0])
    runs = [next(computed(case, sampling="importance", seed=seed)) for seed in range(5)]
    assert sum(x.low <= truth <= x.high and x.precision <= 0.1 for x in runs) >= 4


def test_the_summary_follows_from_the_rows(small):
    row, frames = small.summary.iloc[0], frame_rows(small.folder)
    failed = frames.weight[frames.frame_error == 1]
    assert row.fer == pytest.approx(failed.sum() / 3000)
    assert row.ber == pytest.approx((frames.weight * frames.bit_errors).mean() / 15)
    assert row.effective_errors == pytest.approx(failed.sum() ** 2 / (failed**2).sum())
    assert row.mean_pivots == pytest.approx(np.average(frames.pivots, weights=frames.weight))
    assert frames.weight.max() <= 10


def test_workers_shards_and_resumed_runs_agree(small, tmp_path):
    run(tmp_path / "resumed", stop={"frames": 777})
    lpdec.simulate(SMALL, out=tmp_path / "resumed", workers=1, quiet=True)
    for shard in ("1/2", "0/2"):
        lpdec.simulate(SMALL, out=tmp_path / "shards", shard=shard, quiet=True)
    for other in ("resumed", "shards"):
        assert_same_run(small.folder, tmp_path / other)
    run(tmp_path / "errors", record="errors")
    pd.testing.assert_frame_equal(counts(small.folder), counts(tmp_path / "errors"))

    heaviest = frame_rows(tmp_path / "errors").nlargest(1, "weight").iloc[0]
    story = cli("replay", tmp_path / "errors", "--decoder=C", "--snr=7", "--frame", heaviest.frame)
    assert f"Weight: {heaviest.weight:.6e}" in story.stdout and "frame_error 1" in story.stdout


def test_shards_stop_near_the_precision_in_total_and_a_plain_run_settles_it(tmp_path):
    spec = {**SMALL, "stop": {"precision": 0.1}}
    single = lpdec.simulate(spec, out=tmp_path / "single", quiet=True).iloc[0]
    for index in range(4):
        row = lpdec.simulate(spec, out=tmp_path / "many", shard=f"{index}/4", quiet=True).iloc[0]
    assert row.complete and row.frames < 2 * single.frames
    lpdec.simulate(spec, out=tmp_path / "many", quiet=True)
    assert_same_run(tmp_path / "single", tmp_path / "many")


def test_a_failure_at_one_weak_position_is_measured(tmp_path):
    (tmp_path / "weak.py").write_text(
        "def make(code):\n    return lambda llr: [int(llr[0] < 0)] * 15\n"
    )
    keys = {"code": "Repetition[15,1]", "decoders": ["weak:make"], "snr_db": 21}
    spec = write_spec(tmp_path, {**SMALL, **keys})
    row = lpdec.simulate(spec, out=tmp_path / "out", quiet=True).iloc[0]
    assert_near(row, stats.norm.sf(math.sqrt(2 * 10**2.1 / 15)))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "note"),
    [
        ({"uncovered": True}, "likely failures are seldom sampled"),
        ({"surveyed": False}, "sampled before version 0.3"),
        ({"parts": [{"share": 0.5, "shifts": [1.5] + [0] * 14}]}, "missed some weak positions"),
    ],
)
def test_a_doubtful_law_is_flagged_in_the_table_and_the_figure(small, tmp_path, change, note):
    assert small.summary.reliable[0]
    shutil.copytree(small.folder, tmp_path, dirs_exist_ok=True)
    manifest = json.loads((tmp_path / "manifest.json").read_text())
    manifest["spec"]["curves"][0]["points"][0]["pilot"] |= change
    (tmp_path / "manifest.json").write_text(json.dumps(manifest))
    assert note in " ".join(cli("report", tmp_path).stdout.split())
    assert not pd.read_csv(tmp_path / "summary.csv").reliable[0]
    cli("plot", tmp_path, "--format=svg")
    assert "unreliable" in next(tmp_path.glob("figures/*.svg")).read_text()


def test_a_rate_beyond_the_range_of_the_weights_is_flagged(tmp_path):
    assert not run(tmp_path, code="Repetition[9,1]", decoders="ML", snr_db=26).reliable[0]


def test_a_resumed_run_uses_the_stored_law(tmp_path):
    run(tmp_path, stop={"frames": 64})
    manifest = json.loads((tmp_path / "manifest.json").read_text())
    manifest["spec"]["curves"][0]["points"][0]["pilot"]["parts"] = []
    (tmp_path / "manifest.json").write_text(json.dumps(manifest))
    run(tmp_path, stop={"frames": 200})
    assert (frame_rows(tmp_path).weight[64:] == 1).all()


def test_too_few_frames_are_flagged_and_a_hopeless_point_says_so(tmp_path):
    summary = run(tmp_path, snr_db=[7, 60], stop={"frames": 20})
    assert not summary.reliable.any() and (summary.fer_high > 0.1).all()
    assert cli("report", tmp_path).stdout.count("UNRELIABLE") == 2
    assert cli("plot", tmp_path, "--format=svg").exit_code == 0
    drawn = next(tmp_path.glob("figures/*.svg")).read_text()
    assert "unreliable" in drawn and "importance sampling" in drawn


def test_a_summary_alone_keeps_its_intervals(small, tmp_path):
    before = small.summary
    shutil.copytree(small.folder, tmp_path, dirs_exist_ok=True)
    for name in ("frames", "totals"):
        shutil.rmtree(tmp_path / name)
    reported = pd.read_csv(io.StringIO(cli("report", tmp_path, "--format=csv").stdout))
    pd.testing.assert_frame_equal(reported, before, rtol=1e-6)
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "summary.csv"), before, check_exact=True)


def test_plain_and_weighted_frames_are_never_pooled(small, tmp_path):
    shutil.copytree(small.folder, tmp_path / "a")
    run(tmp_path / "b", sampling="plain", seed=2)
    lines = cli("report", tmp_path, "--format=csv").stdout.splitlines()
    assert [line.split(",")[5] for line in lines[1:]] == ["3000", "3000"]
    spec = write_spec(tmp_path, {**SMALL, "sampling": "plain"})
    refused = cli("simulate", spec, "--out", tmp_path / "a")
    assert refused.exit_code == 2 and "sampling is importance there" in refused.stderr


def test_an_error_target_means_effective_errors(tmp_path):
    row = run(tmp_path, stop={"errors": 5000}).iloc[0]
    assert row.effective_errors >= 5000
    assert 0.8 < (row.fer_high - row.fer_low) / (2 * row.fer) / (1.96 / 5000**0.5) <= 1


def test_a_plug_in_and_a_dry_run(tmp_path):
    (tmp_path / "vote.py").write_text(
        "def make(code):\n    return lambda llr: [int((llr < 0).sum() > 2)] * 5\n"
    )
    keys = {"code": "Repetition[5,1]", "decoders": ["vote:make"], "snr_db": 13}
    spec = write_spec(tmp_path, {**SMALL, **keys})
    assert "Nothing was written" in cli("simulate", spec, "--dry-run").stdout
    row = lpdec.simulate(spec, out=tmp_path / "out", quiet=True).iloc[0]
    assert_near(row, stats.binom.sf(2, 5, stats.norm.sf(math.sqrt(2 * 10**1.3 / 5))))


def info_row(folder):
    table = cli("report", folder, "--info", "--table=fer", "--format=csv").stdout
    return pd.read_csv(io.StringIO(table)).iloc[0]


def test_the_interval_on_the_information_bits_rests_on_their_own_errors(tmp_path):
    run(tmp_path, decoders=["NSA"], snr_db=[5], record="errors")
    weights = frame_rows(tmp_path).query("info_bit_errors > 0").weight
    total, squares, row = weights.sum(), (weights**2).sum(), info_row(tmp_path)
    low = stats.gamma.ppf(0.025, total**2 / squares, scale=squares / total) / 3000
    assert [row.fer, row.fer_low] == pytest.approx([total / 3000, low], rel=1e-4)

    shutil.rmtree(tmp_path / "frames")
    kept = info_row(tmp_path)
    assert 0 < kept.fer_low <= row.fer_low < row.fer < kept.fer_high


@pytest.mark.slow
@pytest.mark.parametrize("kept", [False, True])
def test_weighted_errors_in_parity_bits_alone(tmp_path, kept):
    def spoil(code):
        decoder = lpdec.make_decoder("ML", code)
        parity = ~np.isin(np.arange(code.n), code.information_set)
        return lambda llr: decoder.decode(llr).words ^ parity

    summary = run(tmp_path, decoders=[spoil], snr_db=[10], stop={"frames": 100})
    assert summary.frame_errors[0] == 100 and 0 < summary.info_fer[0] < 1e-6
    if kept:
        shutil.rmtree(tmp_path / "frames")
    row = info_row(tmp_path)
    assert row.fer_high == pytest.approx(summary.info_fer_high[0], rel=1e-6)
    assert cli("plot", tmp_path, "--info").exit_code == 0
