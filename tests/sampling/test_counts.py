"""Every count of the summary against a plain implementation that lists all codewords."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from helpers import SHARED, all_patterns, cli, measured, needs_shared

import lpdec
from lpdec.arrays import unpack
from lpdec.codes.own_encoder import message_reader
from lpdec.experiment import read_spec
from lpdec.results.manifest import planned
from lpdec.simulation.jobs.work import link_of

FRAMES = 150
LEVELS = {
    "awgn": {"snr_db": 0},
    "rayleigh": {"snr_db": 2},
    "bsc": {"probability": 0.12},
    "bec": {"probability": 0.42},
}
CODES = [
    {"name": "BCH(15,7)"},
    {"name": "BCH(31,16)", "shortened": "0-8", "punctured": "29-30"},
    {"name": "BCH(15,7)", "encoder": "generator", "punctured": [0]},
    {"name": "eBCH(16,7)", "shortened": [3]},
    {"name": "RM(1,4)", "encoder": "generator"},
    {"name": "Golay(24,12)", "shortened": "0-3", "punctured": [23]},
    {"name": "QR(17,9)", "punctured": [2]},
    {"name": "RS(7,3)", "shortened": "0-2"},
    {"name": "Array(5,3)", "shortened": "0-3", "punctured": [9]},
    {"random": 18, "k": 8, "punctured": [17]},
    {"crc": "CRC6", "k": 9, "shortened": [0], "punctured": [1]},
    {"polar": 32, "k": 8, "order": "pw", "shortened": "24-31", "punctured": [0]},
    {"polar": 32, "k": 6, "order": "pw", "crc": "x^3+x+1", "shortened": "22-31"},
    {"polar": 16, "k": 8, "order": "rm", "convolution": "1011"},
    {"convolutional": ["7", "5"], "k": 8, "pattern": "1110"},
    {"convolutional": ["13", "17"], "k": 9, "termination": "tail-biting"},
]


def guesser(code):
    """It fills in any codeword that fits best, even where several do."""
    words = code.encode(all_patterns(code.k))
    return lambda llr: words[(words @ llr.clip(-1e3, 1e3)).argmin()]


def plain_counts(code, llr, sent, out, on_bec):
    """Return, for one frame, the columns that the summary adds up."""
    messages = all_patterns(code.k)
    words = code.encode(messages)
    truth = messages[(words == sent).all(axis=1)][0]
    if code.encoder == "systematic":
        messages, truth = words[:, code.information_set], sent[code.information_set]
    fitting = ((words == sent) | (llr == 0)).all(axis=1) if on_bec else (words == sent).all(axis=1)
    is_open = (words[fitting] != sent).any(axis=0)
    wrong = (out.words != sent) | out.undecided | is_open
    # The messages that can be read off the word, with each bit that it could have known at will.
    known = code.information_set[
        ~out.undecided[code.information_set] | is_open[code.information_set]
    ]
    read = (words[:, known] == np.where(is_open, sent, out.words)[known]).all(axis=1)
    lost = (messages[read] != truth).any(axis=0) | (messages[fitting] != truth).any(axis=0)
    finite = np.nan_to_num(llr, posinf=0, neginf=0)
    likelier = bool(out.is_codeword) and finite @ out.words < finite @ sent - 1e-9
    error = wrong.any() or not out.is_codeword
    return {
        "frame_errors": error,
        "bit_errors": wrong.sum(),
        "info_frame_errors": lost.any(),
        "info_bit_errors": lost.sum(),
        "failures": not out.is_codeword,
        "limit_hits": out.limit_hit,
        "ml_fer_lower": likelier or is_open.any(),
        "ml_fer_upper": error or not out.ml_certified,
    }


@pytest.mark.slow
@pytest.mark.parametrize("channel", LEVELS)
@pytest.mark.parametrize("keys", CODES, ids=str)
def test_every_column(keys, channel):
    code, fixed = lpdec.load_code(keys), {"name": "BP", "rule": "min-sum", "bits": 3}
    spec = {"code": code, "channel": channel, **LEVELS[channel], "stop": {"frames": FRAMES}}
    spec["decoders"] = ["ML", "ALP", {**fixed, "iterations": 3}, guesser]
    plan, rows = planned(read_spec(spec)), measured(**spec)
    for point, (_, row) in zip(plan.points, rows.iterrows(), strict=True):
        link = link_of(plan.task(point))
        link.transmit(0, FRAMES)
        llrs, sents = link.batch.llr[:FRAMES, : code.n], unpack(link.channel.sent[:FRAMES], code.n)
        frames = (
            plain_counts(code, llr, sent, link.decoder.decode(llr), channel == "bec")
            for llr, sent in zip(llrs, sents, strict=True)
        )
        sums = pd.DataFrame(frames).sum()
        expected = {**sums, **sums.filter(like="ml_fer") / FRAMES, "frames": FRAMES}
        expected |= {"fer": sums.frame_errors / FRAMES, "ber": sums.bit_errors / FRAMES / code.n}
        expected["info_fer"] = sums.info_frame_errors / FRAMES
        expected["info_ber"] = sums.info_bit_errors / FRAMES / code.k
        if row.decoder.startswith(("ALP", "BP")):
            if "convolutional" in keys or keys.keys() > {"crc", "polar"}:  # see the next test
                expected = {key: x for key, x in expected.items() if "info" not in key}
            if channel == "bec":  # peeling need not prove that a frame is ambiguous
                assert row.ml_fer_lower <= expected.pop("ml_fer_lower") + 1e-12
        assert sums.frame_errors and dict(row[list(expected)]) == pytest.approx(expected), point


@pytest.mark.parametrize("termination", ["zero", "tail-biting"])
@pytest.mark.parametrize("generators", [["7", "5"], ["133", "171"], ["13", "15", "17"]])
def test_a_wrong_bit_spoils_few_bits_of_a_convolutional_codes_message(generators, termination):
    keys = {"convolutional": generators, "k": 60, "termination": termination, "crc": "CRC6"}
    code = lpdec.load_code(keys)
    positions, inverse = message_reader(code)
    assert (code.generator[:, positions] @ inverse % 2 == np.eye(60)).all()
    assert inverse.sum(axis=1).max() <= 6


def test_a_lucky_guess_does_not_beat_ml():
    spec = {"code": "BCH(15,7)", "channel": "bec", "probability": 0.7, "stop": {"frames": 500}}
    rows = measured(**spec, decoders=["ML", guesser])
    assert rows[["fer", "ber", "info_ber", "ml_fer_lower"]].nunique().max() == 1


def test_decoders_that_break_ties_differently_prove_the_same_of_ml():
    spec = {"code": "eBCH(16,7)", "channel": "bsc", "probability": 0.12, "stop": {"frames": 900}}
    rows = measured(**spec, decoders=["ML", "GRAND", "GCD"])
    assert rows.fer.nunique() > 1 and rows.ml_fer_lower.nunique() == 1
    assert (rows.ml_fer_lower < rows.fer).all() and (rows.fer == rows.ml_fer_upper).all()


def wrapper(code):
    return lpdec.make_decoder("BP", code, rule="min-sum", bits=3, iterations=2).decode


def test_a_failure_stays_a_failure_in_a_users_decoder():
    fixed = {"name": "BP", "rule": "min-sum", "bits": 3, "iterations": 2}
    rows = measured(code="Array(5,3)", snr_db=4, decoders=[fixed, wrapper], stop={"frames": 900})
    assert rows[["frame_errors", "bit_errors", "failures"]].nunique().max() == 1


@needs_shared
def test_fixed_point_min_sum_has_no_floor_and_spoils_no_message():
    code = {"nr_ldpc": SHARED / "standards/nr_ldpc_bg2.csv", "n": 1200, "k": 400}
    options = {"rule": "min-sum", "bits": 5, "scale": 0.75, "schedule": "layered", "iterations": 10}
    (row,) = measured(
        code=code, snr_db=4, decoders=[{"name": "BP", **options}], stop={"frames": 600}
    ).itertuples()
    assert row.failures < 30 and row.info_frame_errors == 0


@pytest.fixture
def folder(tmp_path):
    spec = {"code": "BCH(15,7)", "decoders": "BM", "snr_db": 1, "stop": {"frames": 300}}
    lpdec.simulate(spec, out=tmp_path, quiet=True)
    return tmp_path


def test_a_report_on_the_information_bits_prints_their_counts(folder):
    summary = lpdec.load_results(folder)
    shown = pd.read_csv(io.StringIO(cli("report", folder, "--info", "--format=csv").stdout))
    for name in "frame_errors", "bit_errors", "fer", "ber":
        assert shown[name][0] == pytest.approx(summary[f"info_{name}"][0])


@pytest.mark.parametrize("value", [0, float("nan")])
def test_a_runtime_that_is_no_time_counts_as_unknown(folder, value, caplog):
    stored = json.loads((folder / "runtimes.json").read_text())
    times = stored["passes"][0]["runtimes_us"]
    times.update(dict.fromkeys(times, [value] * 3))
    (folder / "runtimes.json").write_text(json.dumps(stored))
    assert cli("report", folder).exit_code == 0 and "cannot be read" in caplog.text
    assert lpdec.load_results(folder).runtime_us.isna().all()
