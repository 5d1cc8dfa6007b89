"""The BER's interval and the undetected rate: in summaries, tables and figures."""

import io
import math
import shutil

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, cli, frame_rows
from scipy.stats import binomtest

import lpdec
from studies import ber_coverage

NEW = ["ber_low", "ber_high", "undetected_errors", "uer", "uer_low", "uer_high"]
BARE = shutil.ignore_patterns("frames", "totals")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    spec = {"code": "BCH[15,7]", "decoders": ["BM", "C", "ML"], "snr_db": [1, 3, 5, 12]}
    spec |= {"stop": {"errors": 150, "frames": 30_000}}
    lpdec.simulate(spec, out=(out := tmp_path_factory.mktemp("rates")), quiet=True)
    return out


def table(*arguments):
    return pd.read_csv(io.StringIO(cli("report", *arguments, "--format=csv").stdout))


@pytest.mark.parametrize("case", ber_coverage.CASES, ids=str)
def test_the_intervals_hold_the_exact_rates(case):
    found = ber_coverage.coverage(*case, seeds=60)
    assert min(found[f"{x} holds"] for x in ("ber", "info_ber", "uer")) >= 0.88
    if case[2] != {"errors": 5}:  # such a point is too high by a part in five
        assert [found[f"{x} mean"] for x in ("ber", "uer")] == pytest.approx([1, 1], rel=0.06)


def test_the_interval_is_that_of_frames_and_not_of_bits(folder):
    rows = frame_rows(folder).query("decoder == 'ML' and ebn0_db == 1")
    point = table(folder, "--table=ber").query("decoder == 'ML'").iloc[0]
    width = 2 * 1.96 * rows.bit_errors.std() / math.sqrt(len(rows)) / 15
    assert point.ber_high - point.ber_low == pytest.approx(width, rel=0.15)
    assert table(folder, "--table=ber", "--info").ber_low.equals(table(folder).info_ber_low)


def test_undetected_errors_are_wrong_codewords(folder):
    rows = frame_rows(folder).query("decoder == 'BM' and ebn0_db == 3")
    wrong = int((rows.is_codeword & (rows.bit_errors > 0)).sum())
    for flags in (), ("--info",):
        point = table(folder, "--table=undetected", *flags).iloc[1]
        assert point.undetected_errors == wrong < rows.frame_error.sum()
        interval = binomtest(wrong, len(rows)).proportion_ci()
        assert [point.uer_low, point.uer_high] == pytest.approx(list(interval), rel=1e-5)


def test_neg_ln_ber_and_gains_at_a_ber(folder):
    summary, logs = table(folder), table(folder, "--table=neg-ln-ber").set_index("decoder")
    ml = summary.query("decoder == 'ML'").ber.to_numpy()
    assert logs.loc["ML", ["1 dB", "3 dB", "5 dB"]].tolist() == pytest.approx(-np.log(ml[:3]))
    assert (
        logs["12 dB"].isna().all() and ">9.00" in cli("report", folder, "--table=neg-ln-ber").stdout
    )
    gains = table(folder, "--at-ber=2e-2").set_index("decoder")
    needed = np.interp(-math.log(2e-2), -np.log(ml[:3]), [1, 3, 5])
    assert gains.ebn0_db["ML"] == pytest.approx(needed) and (gains.at_ber == 2e-2).all()
    assert 0 < gains.gain_db_low["ML"] < gains.gain_db["ML"] < gains.gain_db_high["ML"]


@pytest.mark.parametrize("sampling", ["plain", "importance"])
def test_a_folder_without_frames_keeps_the_new_columns(tmp_path, sampling):
    spec = {"code": "BCH[15,7]", "decoders": "BM", "snr_db": 6, "sampling": sampling}
    whole = lpdec.simulate({**spec, "stop": {"frames": 9000}}, out=tmp_path / "a", quiet=True)
    bare = lpdec.load_results(shutil.copytree(tmp_path / "a", tmp_path / "b", ignore=BARE))
    columns = [*NEW, "info_ber_low", "info_ber_high"]
    assert bare[columns].to_numpy() == pytest.approx(whole[columns].to_numpy(), rel=1e-5)


@pytest.mark.parametrize(
    "fixture",
    sorted(x.parent for x in (ROOT / "tests/fixtures").glob("format-[123]/*/manifest.json")),
    ids=lambda x: f"{x.parent.name}-{x.name}",
)
def test_older_folders_get_them_from_their_frames_or_leave_them_empty(fixture, tmp_path):
    summary, rows = lpdec.load_results(fixture), frame_rows(fixture)
    wrong = rows.frame_error * rows.is_codeword * rows.reindex(columns=["weight"]).weight.fillna(1)
    assert (summary.uer * summary.frames).sum() == pytest.approx(wrong.sum())
    assert ((summary.ber_low <= summary.ber) & (summary.ber <= summary.ber_high)).all()
    bare = lpdec.load_results(shutil.copytree(fixture, tmp_path / "bare", ignore=BARE))
    assert bare.ber_high[bare.ber > 0].isna().all()
    assert bare.uer.equals(summary.uer.where(summary.sampling == "plain"))


def test_three_rates_share_a_panel(folder):
    keys = {"decoders": "BM", "cost": None, "intervals": "none", "show_title": False}
    (figure,) = lpdec.plot(folder, rates=["fer", "ber", "undetected"], **keys)
    (axes,), summary = figure.axes, table(folder).query("decoder == 'BM'")[:3]
    lines = {
        x.get_linestyle(): x.get_ydata()[:3] for x in axes.get_lines() if len(x.get_xdata()) == 4
    }
    for dashes, column in ("-", "fer"), ("--", "ber"), (":", "uer"):
        assert lines[dashes] == pytest.approx(summary[column].to_numpy())
    assert not (axes.collections or figure.texts) and axes.get_ylabel() == "Error rate"


@pytest.mark.parametrize("intervals", ["bars", "bands", "none"])
def test_pgfplots_draws_the_intervals_that_are_asked_for(folder, tmp_path, intervals):
    cli("plot", folder, "--format=tex", "--no-title", "--intervals", intervals, "--out", tmp_path)
    tex = next(tmp_path.iterdir()).read_text("utf-8")
    assert ("error bars" in tex, "-- cycle" in tex) == (intervals == "bars", intervals == "bands")
    assert "title=" not in tex


@pytest.mark.parametrize("stored", ["312", None])
def test_rounded_counts_give_no_false_undetected_rate(tmp_path, stored):
    path = shutil.copytree(ROOT / "results/fig3", tmp_path / "run") / "summary.csv"
    rows = pd.read_csv(path, dtype=str)
    rows.loc[0, ["frames", "frame_errors", "failures", "fer"]] = (
        "1E+08",
        "1.24E+07",
        "1.24E+07",
        "0.124",
    )
    rows["undetected_errors"] = [stored, *[None] * (len(rows) - 1)]
    rows.to_csv(path, index=False)
    uer = table(path.parent, "--table=undetected").uer[0]
    assert uer == 3.12e-6 if stored else math.isnan(uer)


def test_a_table_overwrites_no_result(folder):
    for path in folder / "runtimes.json", next(folder.glob("frames/**/*.csv")):
        before = path.read_bytes()
        assert cli("report", folder, "--out", path).exit_code == 2 and path.read_bytes() == before
