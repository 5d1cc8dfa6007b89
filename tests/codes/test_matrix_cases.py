"""Matrix files as tools print and save them, and what a file says that it holds."""

import numpy as np
import pytest
from helpers import CASES, cli, write_spec

import lpdec

H = np.array([[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]])
G = np.hstack([np.eye(4, dtype=int), H[:, :4].T])
HAMMING = lpdec.load_code(H).fingerprint


def saved(path, matrix, title=""):
    np.savetxt(path, matrix, fmt="%d", header=title)
    return path


@pytest.mark.parametrize("path", sorted((CASES / "matrices").iterdir()), ids=lambda x: x.name)
def test_every_case_is_the_hamming_code(path):
    assert lpdec.load_code(path).fingerprint == HAMMING


@pytest.mark.parametrize(
    ("name", "title"),
    [("G.txt", ""), ("hamming_generator.txt", ""), ("code.txt", "Generator matrix"), ("x.gen", "")],
)
def test_a_generator_is_read_as_one_with_a_word(tmp_path, caplog, name, title):
    assert lpdec.load_code(saved(tmp_path / name, G, title)).fingerprint == HAMMING
    assert "as a generator matrix" in caplog.text


@pytest.mark.parametrize(
    ("name", "title"),
    [
        ("generated_H.txt", ""),
        ("LDPC_N7_K4_ITU_G.h.txt", ""),
        ("5G_code.txt", ""),
        ("code.txt", "Parity-check matrix, made from the generator matrix"),
    ],
)
def test_an_h_stays_an_h(tmp_path, name, title):
    assert lpdec.load_code(saved(tmp_path / name, H, title)).fingerprint == HAMMING


def test_a_bare_parity_part_is_named_with_the_key_that_reads_it(tmp_path):
    path = saved(tmp_path / "part.txt", G[:, 4:])
    with pytest.raises(lpdec.InputError, match="matrix: parity_part"):
        lpdec.load_code(path)
    assert lpdec.load_code(path, matrix="parity_part").fingerprint == HAMMING


def test_a_bare_base_graph_is_named_with_the_key_that_reads_it(tmp_path):
    base = np.array([[0, 1, -1, 2], [2, -1, 0, 0]])
    path = saved(tmp_path / "base.txt", base)
    with pytest.raises(lpdec.InputError, match=r"base graph.*lifting"):
        lpdec.load_code(path)
    blocks = [[np.roll(np.eye(3), s, axis=1) * (s >= 0) for s in row] for row in base]
    assert (lpdec.load_code(path, lifting=3).parity_check == np.block(blocks)).all()


def test_a_run_prints_n_and_k_of_a_file_and_warns_of_what_is_slow(tmp_path, caplog):
    shifts = np.outer(np.arange(3), np.arange(6)) % 191
    saved(tmp_path / "long.txt", shifts)
    keys = {"code": {"file": "long.txt", "lifting": 191}, "snr_db": 3}
    cli("simulate", write_spec(tmp_path, {**keys, "decoders": ["BP"]}), "--check")
    assert "n = 1146, k = 575" in caplog.text and "slow" not in caplog.text
    cli("simulate", write_spec(tmp_path, {**keys, "decoders": ["C"]}), "--check")
    assert "{name: C, adapt: false}" in caplog.text
    caplog.clear()
    cli("simulate", write_spec(tmp_path, {**keys, "decoders": ["ALP", "ACG"]}), "--check")
    assert "ACG will be slow" in caplog.text and "ALP will" not in caplog.text
