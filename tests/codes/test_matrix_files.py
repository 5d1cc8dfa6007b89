"""Any matrix in any dialect reads back the same, and a damaged file never crashes."""

import contextlib
import io
import pickle
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import SHARED, needs_shared
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import io as sio
from scipy import sparse

import lpdec
from lpdec.codes.files import read_matrix
from lpdec.textfiles.text import decode


def lines(rows, separator=" "):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def alist(h, padded=False, degrees=True, rows=True, base=1):
    lists = [[(np.flatnonzero(line) + base).tolist() for line in side] for side in (h.T, h)]
    most = [max(map(len, side)) for side in lists]
    head = [h.shape[::-1], most, *([list(map(len, side)) for side in lists] if degrees else [])]
    sides = list(zip(lists, most, strict=True))[: 1 + rows]
    return lines(head + [x + [0] * (top - len(x)) * padded for side, top in sides for x in side])


def saved(write):
    buffer = io.BytesIO()
    write(buffer)
    return buffer.getvalue()


TEXT = {
    "alist": alist,
    "alist, padded": lambda h: alist(h, padded=True),
    "alist, reduced": lambda h: alist(h, padded=True, degrees=False, rows=False),
    "alist, columns only": lambda h: alist(h, rows=False),
    "alist, from 0": lambda h: alist(h, base=0),
    "alist, one line": lambda h: alist(h).replace("\n", " "),
    "dense": lines,
    "dense, tabs": lambda h: lines(h, "\t"),
    "dense, commas": lambda h: lines(h, ","),
    "dense, bit strings": lambda h: lines(h, ""),
    "dense, floats": lambda h: lines(h.astype(float), ", "),
    "dense, decimal commas": lambda h: lines(h.astype(float), ";").replace(".", ","),
    "dense, size line": lambda h: lines([h.shape, *h]),
    "dense, savetxt": lambda h: saved(lambda file: np.savetxt(file, h)).decode(),
    "dense, pandas": lambda h: pd.DataFrame(h).to_csv(),
    "dense, repr": repr,
    "dense, JSON": lambda h: str(h.tolist()),
    "dense, MATLAB": lambda h: f"H = [{lines(h).strip().replace(chr(10), '; ')}];",
    "qc": lambda h: lines([(*h.shape[::-1], 1), *(h.astype(int) - 1)]),
    "mtx": lambda h: saved(
        lambda file: sio.mmwrite(file, sparse.coo_array(h.astype(int)))
    ).decode(),
    "mtx, array": lambda h: saved(lambda file: sio.mmwrite(file, h.astype(float))).decode(),
}
BINARY = {
    "npy": lambda file, h: np.save(file, h),
    "npy, by columns": lambda file, h: np.save(file, np.asfortranarray(h, ">f8")),
    "npz": lambda file, h: np.savez_compressed(file, n=3, H=h == 1, G=np.eye(2)),
    "npz, csr": lambda file, h: sparse.save_npz(file, sparse.csr_array(h)),
    "npz, csc": lambda file, h: sparse.save_npz(file, sparse.csc_array(h)),
    "npz, coo": lambda file, h: sparse.save_npz(file, sparse.coo_array(h)),
    "mat": lambda file, h: sio.savemat(file, {"name": "x", "H": h, "G": np.eye(2)}),
    "mat, compressed": lambda file, h: sio.savemat(file, {"checks": h * 1.0}, do_compression=True),
    "mat, sparse": lambda file, h: sio.savemat(file, {"H": sparse.csc_array(h * 1.0)}),
}
SAVINGS = [
    lambda text: text.encode(),
    lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    lambda text: text.encode("utf-16"),
    lambda text: text.replace("\n", "\r").encode("utf-16-be"),
    lambda text: ("Matrice de parit\xe9, 2 of 3\n" + text).encode("cp1252"),
    lambda text: ("# 1 2 3\n\n" + text.replace("\n", "  % note\n\n")).encode(),
]


def read(content):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "matrix").write_bytes(content)
        return read_matrix(Path(folder, "matrix")).entries


def written(dialect, matrix, saving=SAVINGS[0]):
    if dialect in TEXT:
        return saving(TEXT[dialect](matrix))
    return saved(lambda file: BINARY[dialect](file, matrix))


@st.composite
def matrices(draw):
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    shape = draw(st.integers(2, 12)), draw(st.integers(3, 40))
    matrix = rng.random(shape) < draw(st.sampled_from([0.05, 0.3, 0.9]))
    matrix[0, 0] = matrix[-1, -1] = True
    return matrix.astype(np.uint8)


@pytest.mark.parametrize("dialect", [*TEXT, *BINARY])
@settings(max_examples=40)
@given(matrices(), st.sampled_from(SAVINGS))
def test_reads_back_the_same(dialect, matrix, saving):
    assert np.array_equal(read(written(dialect, matrix, saving)), matrix)


@pytest.mark.parametrize("dialect", [*TEXT, *BINARY])
@settings(max_examples=60)
@given(matrices(), st.integers(0, 2**32))
def test_damage_gives_a_matrix_or_a_clean_error(dialect, matrix, seed):
    rng, content = np.random.default_rng(seed), bytearray(written(dialect, matrix))
    for at in rng.integers(0, len(content), rng.integers(1, 4)):
        patch = [b"", b"9", b"-", b"\n", b"1e400", b"nan", b"99999999999", rng.bytes(1)]
        content[at : at + rng.choice([0, 1, 1, 5, 10**6])] = patch[rng.integers(len(patch))]
    with contextlib.suppress(lpdec.InputError):
        result = read(bytes(content))
        assert result.ndim == 2
        assert np.isin(result, (0, 1)).all()


HAMMING = lpdec.load_code("Hamming[7,4]").parity_check
MTX = "%%MatrixMarket matrix coordinate integer general\n"


def huge_npy(file):
    header = {"descr": "|u1", "fortran_order": False, "shape": (10**6, 10**6)}
    np.lib.format.write_array_header_1_0(file, header)


def damaged_index(file):
    np.savez(file, format=b"csr", shape=[2, 3], data=[1, 1], indices=[0, 1], indptr=[0, 10**7, 0])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no numbers"),
        ("1 0 1\n1 1\n", "line 2: the row has 2 entries"),
        ("1 0 1 1\n1 2 0 0\n", "line 2: entry 2 is 2"),
        ("1 0 1 1\n1 nan 0 0\n", "line 2: entry 2 is nan"),
        ("x 0 1 1\n1 1 0 0\n", "line 1: 'x' is not a number"),
        ("1,,1\n1,1,0\n", "line 1: a cell is empty"),
        ("[[1, 0, 1],\n [1, 1, 0],", "line 2: the brackets"),
        ("3 4\n1 0 1 1\n1 1 0 0\n", "line 1: the size is 3 by 4"),
        (alist(HAMMING)[:-4], "line 14: row 3 has degree 4.*cut short"),
        (alist(HAMMING).replace("3 5 6 7", "3 4 6 7"), "line 14: the lists .* disagree"),
        ("999999999 999999999\n3 6\n3 3\n", "line 1: .*too large"),
        ("2 1 99999999\n0 -1\n", "line 1: .*too large"),
        ("4 1 3\n0 1 2 2\n1 0\n", "line 3: a puncturing pattern has"),
        (MTX + "99999999 99999999 1\n1 1 1\n", "line 2: .*too large"),
        (MTX + "2 3 2\n1 1 1\n", "announces 2 entries"),
        (MTX + "2 3 2\n1 1 1\n1 1 1\n", "line 4: .*twice"),
        (saved(huge_npy), "too large"),
        (saved(lambda file: np.save(file, HAMMING))[:-1], "cut short"),
        (saved(damaged_index), "index of the sparse matrix is damaged"),
        (saved(lambda file: np.save(file, np.array([[{}]]))), "pickled"),
        (pickle.dumps(HAMMING), "pickle"),
        (saved(lambda file: np.savez(file, a=HAMMING, b=HAMMING)), "a, b. Name one"),
        (b"MATLAB 7.3".ljust(124) + b"\0\2IM", "-v7"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_message_names_the_cause(content, message):
    with pytest.raises(lpdec.InputError, match=message):
        read(content if isinstance(content, bytes) else content.encode())


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
@pytest.mark.parametrize("label", ["B\u2192C", "Eb/N\u2080", "M\xfcller"])
def test_a_label_keeps_its_letters(label, encoding):
    assert decode(f"label: {label}\n".encode(encoding), "spec") == f"label: {label}\n"


def test_qc_shifts_move_the_identity_right():
    assert read(b"2 1 3\n1 -1\n")[:, :3].tolist() == [[0, 1, 0], [0, 0, 1], [1, 0, 0]]


def test_alist_with_rows_first(tmp_path):
    (tmp_path / "h").write_text(alist(HAMMING.T))
    assert (lpdec.load_code(tmp_path / "h").parity_check == HAMMING).all()


def test_generator_and_dependent_rows(tmp_path):
    redundant = np.vstack([HAMMING, HAMMING[0] ^ HAMMING[1]])
    for name in ("h.txt", "g.gmat"):
        (tmp_path / name).write_text(lines(redundant))
    code = lpdec.load_code(tmp_path / "h.txt")
    assert (code.k, code.parity_check.tolist()) == (4, redundant.tolist())
    assert lpdec.load_code(tmp_path / "h.txt", matrix="generator").k == 3
    assert lpdec.load_code(tmp_path / "g.gmat").k == 3


@needs_shared
def test_researchers_files():
    for row in pd.read_csv(SHARED / "matrices/INDEX.tsv", sep="\t").itertuples():
        if np.isnan(row.k):
            with pytest.raises(lpdec.InputError, match="non-binary"):
                lpdec.load_code(SHARED / "matrices" / row.file)
        else:
            code = lpdec.load_code(SHARED / "matrices" / row.file)
            assert (code.n, code.k) == (row.n, row.k)
            assert row.H_or_G == "G" or len(code.parity_check) == row.rows
