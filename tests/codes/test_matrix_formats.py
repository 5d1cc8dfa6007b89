"""A format needs its own marks, and a file that contradicts its matrix is never read in silence."""

import json
import struct

import numpy as np
import pandas as pd
import pytest
from helpers import CASES, cli
from hypothesis import given
from hypothesis import strategies as st
from scipy import io as sio

import lpdec
from lpdec.textfiles.llrs import parse_llrs

CODES = CASES / "codes"
H = lpdec.load_code("Hamming[7,4]").parity_check


def lines(rows):
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


def load(tmp_path, content, name="h.txt", **keys):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return lpdec.load_code(tmp_path / name, **keys)


@pytest.mark.parametrize(
    ("name", "keys", "expected"),
    [
        ("peg.dat", {}, ("peg", 9, 4, ())),
        ("peg_padded.dat", {}, ("peg", 8, 4, ())),
        ("qc_size_first.txt", {}, ("qc", 20, 10, ())),
        ("pairs_with_header.txt", {}, ("entries", 7, 4, (6,))),
        ("zero_block_minus_11.txt", {"lifting": 4}, ("base", 16, 8, ())),
    ],
)
def test_cases(name, keys, expected, caplog):
    code = lpdec.load_code(CODES / name, **keys)
    assert (code.file_format, code.n, code.k, code.punctured) == expected
    assert not caplog.text


def test_a_protograph_is_read_as_shifts_only_on_request():
    with pytest.raises(lpdec.InputError, match=r"counts of edges.*shifts: modulo"):
        lpdec.load_code(CODES / "protograph.txt", lifting=32)
    assert lpdec.load_code(CODES / "protograph.txt", lifting=32, shifts="modulo").n == 160


def test_shifts_are_scaled_from_the_size_that_they_were_designed_for(tmp_path, caplog):
    def lifted(shifts):
        return np.block([[np.roll(np.eye(4), s, axis=1) * (s >= 0) for s in row] for row in shifts])

    path = CODES / "shifts_for_size_8.txt"
    scaled = lpdec.load_code(path, lifting=4, designed_for=8).parity_check
    assert (scaled == lifted([[3, 1, -1, 0], [-1, 3, 2, 1]])).all() and not caplog.text
    (with_header := tmp_path / "h.qc").write_text("4 2 4\n6 3 -1 0\n-1 7 4 2\n")
    for file, keys in (path, {"lifting": 4}), (with_header, {}):
        with pytest.raises(lpdec.InputError, match=r"designed_for.*shifts: modulo"):
            lpdec.load_code(file, **keys)
        wrapped = lpdec.load_code(file, shifts="modulo", **keys).parity_check
        assert (wrapped == lifted([[2, 3, -1, 0], [-1, 3, 0, 2]])).all()
    assert (lpdec.load_code(with_header, designed_for=8).parity_check == scaled).all()
    with pytest.raises(lpdec.InputError, match="shifts up to 7"):
        lpdec.load_code(path, lifting=4, designed_for=6)


def test_a_matrix_that_its_own_variables_contradict(tmp_path, caplog):
    with pytest.raises(
        lpdec.InputError, match="n = 8 and k = 4, but its matrix gives n = 8 and k = 6"
    ):
        lpdec.load_code(CODES / "polar_masks.mat")
    assert lpdec.load_code(CODES / "polar_masks.mat", matrix="parity_check").k == 6
    assert "k = 4" in caplog.text
    sio.savemat(tmp_path / "a.mat", {"H": H, "n": 7, "k": 5})
    np.savez(tmp_path / "b.npz", H=H, N=7, K=5)
    (tmp_path / "c.m").write_text(f"H = {H.tolist()};\nn = 7; k = 5;\n")
    (tmp_path / "d.json").write_text(json.dumps({"n": 7, "k": 5, "H": H.tolist()}))
    for name in ("a.mat", "b.npz", "c.m", "d.json"):
        caplog.clear()
        assert lpdec.load_code(tmp_path / name).k == 4
        assert "n = 7 and k = 5, but its matrix gives n = 7 and k = 4" in caplog.text


@pytest.mark.parametrize(
    ("name", "title", "warns"),
    [
        ("code_N7_K4.txt", "", False),
        ("H_3x7.txt", "", False),
        ("run_2024_11.txt", "", False),
        ("h.txt", "# The (7,4) Hamming code\n", False),
        ("code_N7_K2.txt", "", True),
        ("code_N15.txt", "", True),
        ("BCH_15_11.txt", "", True),
        ("h.txt", "# The (15,11) Hamming code\n", True),
    ],
)
def test_a_name_or_a_title_is_held_against_the_matrix(tmp_path, caplog, name, title, warns):
    assert load(tmp_path, title + lines(H), name).k == 4
    assert ("but its matrix gives" in caplog.text) == warns


def test_the_parity_part_of_a_generator_under_its_title(tmp_path):
    code = lpdec.load_code("BCH(15,11)")
    part = code.encode(np.eye(11), systematic=True)[:, 11:]
    content = "The generator matrix of the (15,11) code\n" + lines(part.T).replace(" ", "")
    with pytest.raises(lpdec.InputError, match="'matrix: parity_part' and 'transpose: true'"):
        load(tmp_path, content)
    read = load(tmp_path, content, matrix="parity_part", transpose=True)
    assert read.fingerprint == code.fingerprint


@st.composite
def check_lists(draw):
    """Sorted checks from 1, with every position in one."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    m, n = draw(st.integers(6, 12)), draw(st.integers(30, 60))
    matrix = rng.random((m, n)) < 0.15
    matrix[np.arange(n) % m, np.arange(n)] = True
    return matrix[:, rng.permutation(n)]


def padded(checks):
    return [check + [0] * (max(map(len, checks)) - len(check)) for check in checks]


LAYOUTS = {
    "bare": lambda checks, m, n: checks,
    "from 0": lambda checks, m, n: [[j - 1 for j in check] for check in checks],
    "padded": lambda checks, m, n: padded(checks),
    "ended by 0": lambda checks, m, n: [[*check, 0] for check in checks],
    "below the size": lambda checks, m, n: [[m, n], *checks],
    "with lengths": lambda checks, m, n: [[len(check), *check] for check in checks],
    "numbered": lambda checks, m, n: [[i, len(x), *x] for i, x in enumerate(checks, 1)],
    "peg": lambda checks, m, n: [[n], [m], [len(padded(checks)[0])], *padded(checks)],
    "peg as one array": lambda checks, m, n: padded([[n, m, len(padded(checks)[0])], *checks]),
    "entries": lambda checks, m, n: [[i, j, 1] for i, x in enumerate(checks, 1) for j in x],
    "counted entries": lambda checks, m, n: [
        [m, n, sum(map(len, checks))],
        *([i, j] for i, x in enumerate(checks, 1) for j in x),
    ],
}
HEADERS = [
    lambda m, n: [[n]],
    lambda m, n: [[n], [m]],
    lambda m, n: [[n, m, 2]],
    lambda m, n: [[m, n, 3, 1]],
    lambda m, n: [[n, m, 3, 6, 1, 2, 4]],
]


@pytest.mark.parametrize("layout", LAYOUTS)
@given(matrix=check_lists())
def test_lists_of_positions_read_back_the_same(tmp_path, layout, matrix):
    checks = [(np.flatnonzero(row) + 1).tolist() for row in matrix]
    code = load(tmp_path, lines(LAYOUTS[layout](checks, *matrix.shape)))
    assert np.array_equal(code.parity_check, matrix)


@given(matrix=check_lists(), header=st.sampled_from(HEADERS))
def test_an_unknown_header_never_becomes_a_check(tmp_path, matrix, header):
    checks = [np.flatnonzero(row) + 1 for row in matrix]
    with pytest.raises(lpdec.InputError, match="format"):
        load(tmp_path, lines([*header(*matrix.shape), *checks]))


def test_two_formats_that_fit_are_settled_by_the_key(tmp_path):
    content = "4 3 4\n1 2 3 4\n1 2 0 0\n2 3 0 0\n"  # n, m and a width, or columns, rows and Z
    with pytest.raises(lpdec.InputError, match=r"more than one format.*qc.*peg"):
        load(tmp_path, content)
    assert load(tmp_path, content, format="peg").n == 4
    assert load(tmp_path, content, format="qc", shifts="modulo").n == 16
    pairs = lines((i, j) for i, j in np.argwhere(H))
    with pytest.raises(lpdec.InputError, match="'format: entries'"):
        load(tmp_path, pairs)
    assert np.array_equal(load(tmp_path, pairs, format="entries").parity_check, H)


@pytest.mark.parametrize(
    ("content", "keys", "message"),
    [
        ("9\n6\n3\n1 2 3\n4 5 6\n7 8 9\n", {}, "announces 6 checks, but there are 3"),
        ("4\n2\n3\n1 2 3\n2 4 5\n", {}, "line 5: position 5 is not from 1 to 4"),
        ("3 4 12\n1 0 1 1\n1 1 0 0\n0 1 1 1\n", {}, "'format: qc'"),
        ("nc: 7\nmc: 3\nnnz: 9\n0 0\n0 1\n", {}, "nnz is 9"),
        ("# n = 7, k = 3\n" + lines(H), {}, "may be H, G or neither"),
        ("2 -1 -3\n0 1 -1\n", {"lifting": 4}, "If some of these are shifts"),
        ("4 1 3 0\n2 5 1 4\n5 3 2 0\n", {"format": "checks"}, "may be padding"),
        (lines(H), {"format": "mat"}, "not mat"),
        (lines(H), {"format": "pge"}, "format must be one of"),
        ("2 1 4\n0 -1\n", {"lifting": 4}, "leave out 'lifting'"),
        (lines(H), {"designed_for": 96}, "'lifting', which is missing"),
    ],
)
def test_refusals(tmp_path, content, keys, message):
    with pytest.raises(lpdec.InputError, match=message):
        load(tmp_path, content, **keys)


def test_neals_binary_file(tmp_path):
    body = [x for i, row in enumerate(H, 1) for x in (-i, *np.flatnonzero(row) + 1)]
    content = struct.pack(f"<{len(body) + 4}i", 0x5080, *H.shape, *body, 0)
    assert np.array_equal(load(tmp_path, content).parity_check, H)
    with pytest.raises(lpdec.InputError, match="cut short"):
        load(tmp_path, content[:-8])


def test_commands_say_what_was_read(caplog):
    assert json.loads(cli("info", CODES / "peg.dat", "--json").stdout)["format"] == "peg"
    cli("distance", CODES / "peg.dat", "--format=peg")
    assert "peg.dat: peg format, n = 9, k = 4." in caplog.text


def test_files_of_llrs():
    done = cli("decode", CASES / "llrs" / "column.txt", "--code=BCH(7,4)", "--decoder=ML")
    assert done.stdout.splitlines()[1][:7] == "1101000"
    bits = cli("decode", CASES / "llrs" / "hard_bits.txt", "--code=BCH(7,4)", "--decoder=ML")
    assert bits.exit_code == 2 and "If they are bits" in bits.stderr
    signed = cli("decode", "-", "--code=BCH(7,4)", "--decoder=ML", stdin="+1 1 0 1 1 1 1")
    assert signed.stdout.splitlines()[1][:7] == "0000000"
    refused = cli("decode", CASES / "llrs" / "column.txt", "--code=Golay[23,12]", "--decoder=ML")
    assert "no multiple of the code's length" in refused.stderr


def test_a_dense_matrix_of_no_stated_kind_is_h(tmp_path):
    generator = lpdec.load_code(H).generator
    sio.savemat(tmp_path / "a.mat", {"Ga": generator})
    assert lpdec.load_code(tmp_path / "a.mat").k == 4
    assert load(tmp_path, lines(generator), "a.txt").k == 3


@pytest.mark.parametrize("saving", [{"index": False}, {}, {"sep": ";", "decimal": ","}])
@pytest.mark.parametrize("shape", [(-1, 7), (-1, 1)])
def test_a_long_file_of_llrs_is_read_in_pieces_and_loses_nothing(saving, shape):
    llr = np.random.default_rng(1).normal(size=(5000, 7))
    table = pd.DataFrame(llr.reshape(shape), columns=[f"llr{j}" for j in range(shape[1])])
    content = table.to_csv(**saving)
    assert len(content) > 2 * 2**18
    assert np.array_equal(parse_llrs(content.encode(), "x", 7), llr)
    damaged = content.split("\n")
    damaged[-9] = "the end"
    with pytest.raises(lpdec.InputError, match=f"line {len(damaged) - 8}:"):
        parse_llrs("\n".join(damaged).encode(), "x", 7)
