"""What decoders count, from the call to the frames files, the summary and the figures."""

import csv
import math
import os
import shutil
import subprocess
import sys
import threading
from dataclasses import asdict, replace
from functools import partial

import numpy as np
import pandas as pd
import pytest
from helpers import assert_same_run, cli, frame_files, frame_rows, noisy_frames

import lpdec
from lpdec.decoders.catalog import DECODERS
from lpdec.decoders.counters import LP_COUNTERS, fault_of_name
from lpdec.jit import functions
from lpdec.jit.machine import clock_ns
from lpdec.results.columns import header

CODE = lpdec.load_code("BCH[15,7]")
LLR = noisy_frames(CODE, 1, 300)[1]
SPEC = {"code": "BCH[15,7]", "snr_db": [1, 3], "stop": {"frames": 700}}


def run(folder, decoders, workers=1, **changes):
    spec = {**SPEC, "decoders": decoders, **changes}
    return lpdec.simulate(spec, out=folder, workers=workers, quiet=True)


@pytest.mark.parametrize("name", ["BP", "ADMM"])
def test_a_frame_ends_at_the_iteration_that_is_counted(name):
    full = lpdec.make_decoder(name, CODE, iterations=40).decode(LLR)
    counted = full.counters["iterations"]
    assert counted.min() >= 1 and counted.max() == 40
    for limit in np.unique(counted)[1:4].tolist():
        cut = lpdec.make_decoder(name, CODE, iterations=limit).decode(LLR)
        assert (cut.counters["iterations"] == np.minimum(counted, limit)).all()
        assert (cut.words == full.words)[counted <= limit].all()


def test_mrrd_counts_the_iterations_of_all_branches_on_any_cpu():
    decoder = lpdec.make_decoder("mRRD", CODE, branches=11, permutations=3, iterations=2)
    counted = decoder.decode(np.vstack([np.full(15, 4.0), LLR])).counters["iterations"]
    assert (counted[0], counted.min(), counted.max()) == (11, 11, 11 * 3 * 2)
    script = (
        "import lpdec, numpy as np; rng = np.random.default_rng(0)\n"
        "llr = rng.normal(4, 1.5, (200, 15)) * (rng.random((200, 15)) > 0.3)\n"
        "print(*lpdec.make_decoder('mRRD', 'BCH[15,7]').decode(llr).counters['iterations'])"
    )
    narrow, wide = (
        subprocess.check_output([sys.executable, "-c", script], env=os.environ | {"LPDEC_LANES": x})
        for x in ("8", "16")
    )
    assert narrow == wide and len(set(narrow.split())) > 5


@pytest.mark.parametrize("order", [0, 1, 2])
def test_osd_tests_no_more_patterns_than_its_order_has(order):
    counted = lpdec.make_decoder("OSD", CODE, order=order).decode(LLR).counters["patterns"]
    noisy = ((LLR < 0) @ CODE.parity_check.T % 2).any(axis=1)
    assert ((counted > 0) == noisy).all()
    below, most = (sum(math.comb(7, i) for i in range(x + 1)) for x in (order - 1, order))
    assert below < counted.max() <= most


@pytest.mark.parametrize("name", ["C", "ML", "OSD", "BP", "BM"])
def test_one_frame_is_decoded_as_in_a_batch(name):
    decoder = lpdec.make_decoder(name, CODE)
    whole = asdict(decoder.decode(LLR[:40]))
    own = DECODERS[name].counters
    assert set(whole["counters"]) == {*own, *(LP_COUNTERS if DECODERS[name].engines else ())}
    for index, llr in enumerate(LLR[:40]):
        one = asdict(decoder.decode(llr))
        assert one.keys() == whole.keys()
        assert one["counters"] == {key: x[index] for key, x in whole["counters"].items()}
        for field in one.keys() - {"counters", "time_us", "x", "beliefs", "candidates"}:
            assert one[field].dtype == whole[field].dtype
            assert np.array_equal(one[field], whole[field][index]), field


def test_a_later_call_leaves_an_earlier_answer_alone():
    decoder = lpdec.make_decoder("ML", CODE)
    first = decoder.decode(LLR[:9])
    before = first.words.copy(), first.counters["patterns"].copy(), first.cost.copy()
    decoder.decode(-LLR[9:18])
    assert all(map(np.array_equal, before, (first.words, first.counters["patterns"], first.cost)))


def test_another_threads_compiling_does_not_turn_the_clock_back():
    def compiling():
        functions._loading.ns += 10**12

    before = clock_ns()
    (thread := threading.Thread(target=compiling)).start()
    thread.join()
    assert clock_ns() >= before


def test_two_highs_decoders_in_threads_report_no_negative_time():
    script = (
        "import lpdec, numpy as np; from concurrent.futures import ThreadPoolExecutor\n"
        "llr = np.random.default_rng(0).normal(1, 2, (150, 15))\n"
        "least = lambda x: lpdec.make_decoder(x, 'BCH[15,7]', solver='highs').decode(llr).time_us\n"
        "print(min(map(min, ThreadPoolExecutor(3).map(least, ['C', 'B', 'A']))))"
    )
    assert float(subprocess.check_output([sys.executable, "-c", script])) > 0


def test_counters_reach_the_frames_the_summary_and_a_figure(tmp_path):
    summary, rows = run(tmp_path, ["BP", "OSD", "C"]), frame_rows(tmp_path)
    for name, label in (("iterations", "BP"), ("patterns", "OSD")):
        means = rows.groupby(["decoder", "ebn0_db"])[name].mean()[label]
        ours = summary.decoder == label
        assert summary[f"mean_{name}"][ours].tolist() == pytest.approx(means.tolist())
        assert summary[f"mean_{name}"][~ours].isna().all()
        panel = lpdec.plot(tmp_path, cost=name.upper(), legend="none")[0].axes[1]
        drawn = [list(x.get_ydata()) for x in panel.lines if np.isfinite(x.get_ydata()).any()]
        assert drawn == [pytest.approx(means.tolist())]
    assert "iterations" in cli("replay", tmp_path, "--decoder=BP", "--snr=1", "--frame=0").stdout
    refused = cli("plot", tmp_path, "--cost", "iteration")
    assert refused.exit_code == 2 and "Did you mean 'iterations'?" in refused.stderr
    with pytest.raises(lpdec.InputError, match="No decoder counts 'pivot'"):
        run(tmp_path, "C", figure={"cost": "pivot"})


def test_a_new_counter_needs_only_its_entry_in_the_table(monkeypatch):
    monkeypatch.setitem(DECODERS, "BP", replace(DECODERS["BP"], counters=("sweeps",)))
    assert lpdec.make_decoder("BP", CODE, iterations=7).decode(LLR).counters["sweeps"].max() == 7


def counting(code, name="queries"):
    return lambda llr: (llr < 0, {name: int((llr < 0).sum())})


class CountingBatches:
    def __init__(self, code):
        pass

    def decode_batch(self, llr):
        return llr < 0, {"queries": (llr < 0).sum(axis=1)}


def silent(code):
    return lambda llr: llr < 0


def passing_on(code):
    return lpdec.make_decoder("ML", code).decode


def test_a_plug_ins_costs_are_its_own_or_else_empty(tmp_path):
    decoders = [counting, CountingBatches, silent, passing_on, "ML"]
    summary = run(tmp_path, decoders, snr_db=1).set_index("decoder")
    rows = frame_rows(tmp_path).set_index(["decoder", "frame"]).sort_index()
    assert rows.queries["counting"].equals(rows.queries["CountingBatches"])
    assert summary.mean_queries["counting"] == pytest.approx(rows.queries["counting"].mean())
    for name in (*LP_COUNTERS, "patterns"):
        assert rows[name]["silent"].isna().all() and math.isnan(summary[f"mean_{name}"]["silent"])
        assert rows[name]["passing_on"].equals(rows[name]["ML"])
        assert summary[f"mean_{name}"]["passing_on"] == summary[f"mean_{name}"]["ML"]
    out = lpdec.make_decoder(counting, CODE).decode(LLR)
    assert (out.counters.pop("queries") == (LLR < 0).sum(axis=1)).all() and not out.counters
    assert np.isnan(out.pivots).all()


@pytest.mark.parametrize("name", ["=1+1", 'a,"b"', "frames", "stalls", "Größe $x$", "NaN"])
def test_a_counters_name_stays_text(tmp_path, name):
    decoders = partial(counting, name=name)
    run(tmp_path, decoders, snr_db=1, stop={"frames": 90})
    summary = run(tmp_path, decoders, snr_db=1, stop={"frames": 100})  # within a block
    assert summary.frames[0] == 100 and 6 < summary[f"mean_{name}"][0] < 9
    with frame_files(tmp_path)[-1].open(encoding="utf-8") as file:
        head, *rows = csv.reader(file)
    assert head[-1] == (f"'{name}" if name in ("=1+1", "NaN") else name)
    assert {len(row) for row in rows} == {len(head)}
    for part in ("frames", "totals"):
        shutil.rmtree(tmp_path / part)
    assert lpdec.load_results(tmp_path).equals(summary)
    assert name.lower() in lpdec.plot(tmp_path, cost=name)[0].axes[1].get_ylabel().lower()


def test_no_counter_can_take_a_columns_name():
    columns = header(weighted=True).decode().strip().split(",")
    assert [name for name in columns if not fault_of_name(name)] == list(LP_COUNTERS)


@pytest.mark.parametrize(
    ("counts", "message"),
    [
        ({"frame_error": 0}, "'frame_error', but lpdec uses that name"),
        ({"a\nb": 1}, "one line of text"),
        ({3: 1}, "one line of text"),
        ({"pivots": -1}, "-1.0 is not"),
        ({"x": np.inf}, "real number .* inf is not"),
        ({"cuts": 2.5}, "whole number .* 2.5 is not"),
        ({"x": "many"}, "'many' is not"),
        ({"x": [1, 2]}, "must be a number"),
        ({str(i): 1 for i in range(40)}, "at most 32"),
    ],
)
def test_a_bad_counter_is_refused(counts, message):
    with pytest.raises(lpdec.InputError, match=f"Frame 0: .*{message}"):
        lpdec.make_decoder(lambda code: lambda llr: (llr < 0, counts), CODE).decode(LLR)


def sometimes(code):
    return lambda llr: (llr < 0, {"z": 1} | ({"rare": 5} if abs(llr[0]) < 0.03 else {}))


def test_a_counter_that_some_frames_lack_has_no_mean(tmp_path, caplog):
    summary = run(tmp_path / "a", sometimes, stop={"frames": 3000})
    rows = frame_rows(tmp_path / "a")
    assert set(rows.rare.dropna()) == {5} and rows.rare.isna().any() and (rows.z == 1).all()
    assert "mean_rare" not in summary and (summary.mean_z == 1).all()
    assert "no count of rare" in caplog.text
    run(tmp_path / "b", sometimes, stop={"frames": 1234})
    run(tmp_path / "b", sometimes, workers=2, stop={"frames": 3000})
    assert_same_run(tmp_path / "a", tmp_path / "b")


def told(code, channel):
    known = {"sigma": channel.sigma, "p": channel.probability, "db": channel.ebn0_db}
    counts = {key: round(1000 * x) for key, x in known.items() if x is not None}
    return lambda llr: (llr < 0, counts | {channel.name: 1})


def test_a_factory_is_told_the_channel_of_each_point(tmp_path):
    awgn = run(tmp_path / "a", told)
    sigma = (2 * 7 / 15 * 10 ** (awgn.ebn0_db / 10)) ** -0.5
    assert awgn.mean_sigma.tolist() == (1000 * sigma).round().tolist()
    assert awgn.mean_db.tolist() == [1000, 3000] and "mean_p" not in awgn
    spec = {"code": "BCH[15,7]", "decoders": told, "channel": "bsc", "probability": 0.1}
    bsc = lpdec.simulate(spec, out=tmp_path / "b", workers=1, quiet=True)
    assert (bsc.mean_p[0], bsc.mean_bsc[0]) == (100, 1) and "mean_sigma" not in bsc


def checking_sigma(code, channel):
    def decode(llr):
        assert np.allclose(abs(llr), math.log(1 / channel.probability - 1))
        return llr < 0

    return decode


def test_the_pilot_tells_it_the_channel_that_it_simulates(tmp_path):
    spec = {"code": "BCH[7,4]", "decoders": checking_sigma, "channel": "bsc", "probability": 1e-4}
    spec |= {"sampling": "importance", "stop": {"frames": 2000}}
    summary = lpdec.simulate(spec, out=tmp_path, workers=1, quiet=True)
    assert summary.fer_low[0] < 1 - (1 - 1e-4) ** 7 < summary.fer_high[0]


def test_a_users_own_value_of_channel_is_left_alone(caplog):
    def make(code, channel="mine"):
        return lambda llr: (llr < 0, {channel: 1})

    for factory, options, name in (
        (make, {}, "mine"),
        (make, {"channel": "given"}, "given"),
        (partial(make, channel="bound"), {}, "bound"),
    ):
        assert list(lpdec.make_decoder(factory, CODE, **options).decode(LLR).counters) == [name]
    assert not caplog.text
    lpdec.make_decoder(told, CODE)
    assert "known only in a simulation" in caplog.text


def test_rows_with_weights_and_counters_read_back(tmp_path):
    summary = run(tmp_path, "OSD", snr_db=6, sampling="importance", stop={"frames": 3000})
    rows = pd.concat(map(pd.read_csv, frame_files(tmp_path)))
    mean = (rows.patterns * rows.weight).sum() / rows.weight.sum()
    assert summary.mean_patterns[0] == pytest.approx(mean) and mean < rows.patterns.mean()
