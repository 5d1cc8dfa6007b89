"""Long codes and the newer families against published counts. A p-value below 0.001 fails."""

import numpy as np
import pandas as pd
import pytest
from helpers import SHARED, measured, needs_shared, same_rate

import lpdec

pytestmark = [pytest.mark.slow, needs_shared]
WIMAX = "long_codes/WIMAX_288_576.alist"
MIN_SUM = {"rule": "min-sum", "schedule": "layered", "scale": 0.825}


def published(file, query):
    (row,) = pd.read_csv(SHARED / "published" / file).query(query).itertuples()
    return row


def level(row):
    return (
        {"snr_db": row.ebn0_db}
        if row.channel == "awgn"
        else {"channel": row.channel, "probability": row.probability}
    )


@pytest.mark.parametrize(
    ("options", "query"),
    [
        ({}, "rule == 'sum-product' and schedule == 'flooding' and ebn0_db == 1.75"),
        (
            {"schedule": "layered"},
            "rule == 'sum-product' and schedule == 'layered' and ebn0_db == 1.75",
        ),
        (MIN_SUM, "rule == 'min-sum' and ebn0_db == 2.25"),
        (MIN_SUM, "channel == 'bsc' and probability == 0.06"),
    ],
)
def test_bp_agrees_with_aff3ct(options, query):
    row = published("message_passing_aff3ct.csv", f"code == '{WIMAX}' and {query}")
    decoder = {"name": "BP", "iterations": 100, **options}
    ours = measured(
        code=SHARED / WIMAX, decoders=decoder, stop={"frames": row.frames}, **level(row)
    )
    assert (
        same_rate(ours.info_frame_errors[0], row.frames, row.info_frame_errors, row.frames) > 1e-3
    )
    assert ours.info_bit_errors[0] / ours.info_frame_errors[0] == pytest.approx(
        row.info_bit_errors / row.info_frame_errors, rel=0.3
    )


def test_on_the_bec_bp_agrees_with_aff3ct_once_it_is_made_to_guess():
    row = published("message_passing_aff3ct.csv", "channel == 'bec' and probability == 0.39")
    code, rng = lpdec.load_code(SHARED / WIMAX), np.random.default_rng(0)
    erased = rng.random((row.frames, code.n)) < row.probability
    decoder = lpdec.make_decoder("BP", code, iterations=100, **MIN_SUM)
    peeled = lpdec.make_decoder("ALP", code).decode(np.where(erased, 0, np.inf))
    assert (decoder.decode(np.where(erased, 0, np.inf)).undecided == peeled.undecided).all()
    guesses = decoder.decode(np.where(erased, rng.choice([-1e-5, 1e-5], erased.shape), np.inf))
    errors = guesses.words[:, : code.k].any(axis=1).sum()
    assert same_rate(errors, row.frames, row.info_frame_errors, row.frames) > 1e-3


def test_bp_on_the_punctured_ar4ja_code_is_about_a_tenth_of_a_db_ahead_of_approximate_min_star():
    keys = {
        "code": SHARED / "long_codes/AR4JA_4096_8192.qc",
        "decoders": {"name": "BP", "iterations": 100},
    }
    rate = measured(snr_db=0.8, stop={"frames": 200}, **keys).info_fer[0]
    same, later = (
        published(
            "message_passing_aff3ct.csv", f"rule == 'approximate min-star' and ebn0_db == {x}"
        )
        for x in (0.8, 1)
    )
    assert later.info_frame_errors / later.frames < rate < same.info_frame_errors / same.frames


@pytest.mark.parametrize("query", ["ebn0_db == 1.75", "probability == 0.425"])
def test_admm_agrees_on_the_margulis_code(query):
    row = published("margulis_admm.csv", query)
    keys = {"code": SHARED / "long_codes/margulis.txt", "decoders": "ADMM"}
    ours = measured(stop={"frames": row.frames}, **keys, **level(row))
    assert same_rate(ours.frame_errors[0], row.frames, row.frame_errors, row.frames) > 1e-3


@pytest.mark.parametrize(
    "code", ["RS(7,5)", "RS(15,7)", "RS(31,27)", "QR(48,24)", "Array(7,3)", "Array(11,4)"]
)
def test_ml_agrees_with_the_database(code):
    rows = pd.read_csv(SHARED / "published/ml_database.csv").query("code == @code")
    row = rows.iloc[np.log(rows.fer / 0.02).abs().argmin()]
    ours = measured(code=code, decoders="ML", snr_db=row.ebn0_db, stop={"frames": row.frames})
    assert same_rate(ours.frame_errors[0], row.frames, row.frame_errors, row.frames) > 1e-3
