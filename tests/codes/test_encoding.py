"""Rank, information sets and encoding, sparse and dense, against elimination written out."""

import dataclasses
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import lpdec
from lpdec.codes import gf2
from lpdec.codes.encoding import Encoder
from lpdec.codes.peeling import first_information_set
from lpdec.codes.sparse import Sparse
from studies.long_speed import regular_code


def reduced(matrix):
    rows, pivots = matrix.copy(), []
    for column in range(rows.shape[1]):
        for row in np.flatnonzero(rows[len(pivots) :, column])[:1] + len(pivots):
            rows[[row, len(pivots)]] = rows[[len(pivots), row]]
            others = (rows[:, column] == 1) & (np.arange(len(rows)) != len(pivots))
            rows[others] ^= rows[len(pivots)]
            pivots.append(column)
    return rows[: len(pivots)], pivots


@settings(max_examples=150)
@given(
    st.integers(1, 60), st.integers(1, 140), st.sampled_from([0.02, 0.06, 0.5]), st.integers(0, 99)
)
def test_peeling_agrees_with_elimination(m, n, density, seed):
    rng = np.random.default_rng(seed)
    matrix = (rng.random((m, n)) < density).astype(np.uint8)
    ours, theirs = gf2.row_reduce(matrix), reduced(matrix)
    assert (ours[0] == theirs[0]).all() and ours[1].tolist() == theirs[1]
    first = first_information_set(Sparse.of(matrix))
    assert first.tolist() == reduced(gf2.null_space(matrix))[1]
    messages = rng.integers(0, 2, (70, len(first)), np.uint8)
    for encoder in (
        Encoder.by_peeling(Sparse.of(matrix), first),
        Encoder.by_elimination(matrix, first),
    ):
        words = encoder.encode(messages)
        assert (words[:, first] == messages).all() and not (words @ matrix.T % 2).any()


@pytest.mark.parametrize("code", [lpdec.load_code("BCH(63,39)"), regular_code(600)], ids=repr)
def test_encoding_multiplies_by_the_generator(code):
    messages = np.random.default_rng(0).integers(0, 2, (5, code.k))
    assert (code.generator == gf2.null_space(code.parity_check)).all()
    assert (code.encode(messages) == messages @ code.generator % 2).all()
    assert (code.encode(messages[0], systematic=True)[code.information_set] == messages[0]).all()
    for wrong, message in ((messages[:, 1:], "shape"), (2 * messages, "zeros and ones")):
        with pytest.raises(lpdec.InputError, match=message):
            code.encode(wrong)


def test_a_code_is_still_a_dataclass_and_pickles_whole():
    code = lpdec.load_code("BCH(15,7)", shortened=[0], punctured=[3])
    for copy in (dataclasses.replace(code, name="mine"), pickle.loads(pickle.dumps(code))):
        assert (copy.n, copy.punctured, copy.mother.n, copy.fingerprint) == (
            14,
            (2,),
            15,
            code.fingerprint,
        )


def test_a_long_code_is_never_made_dense(tmp_path):
    shifts = "0 7 11 0 -1 -1\n5 0 19 0 0 -1\n9 3 0 -1 0 0\n"
    (tmp_path / "long.qc").write_text(f"6 3 12000\n{shifts}")
    code = lpdec.load_code(tmp_path / "long.qc")
    word = code.encode(np.arange(code.k) % 3 == 0)
    assert (code.n, code.k) == (72_000, 36_000) and not code.checks.times(word).any()
    llr = 4.0 - 8 * word
    llr[::50] *= -0.25
    for name in ("BP", "ADMM", "ALP"):
        assert (lpdec.make_decoder(name, code).decode(llr).words == word).all()
    with pytest.raises(lpdec.InputError, match=r"at most 16,384 columns.*ADMM"):
        lpdec.make_decoder("C", code)
    ones = np.ones(code.checks.ones), code.checks.positions, code.checks.starts
    assert lpdec.load_code(sparse.csr_array(ones)).matrix_fingerprint == code.matrix_fingerprint
    assert "dense" not in vars(code.space) and "generator" not in vars(code)
    (tmp_path / "long.qc").write_text(f"6 3 1200000\n{shifts}")
    with pytest.raises(lpdec.InputError, match="131,072 columns"):
        lpdec.load_code(tmp_path / "long.qc")
