"""An input gives the code that its writer meant, or a refusal that shows how to write each."""

import textwrap
import zipfile

import numpy as np
import pytest
import scipy.io as sio
from helpers import SHARED, cli, costs_of, least_costs, needs_shared, noisy_frames
from hypothesis import given, settings
from hypothesis import strategies as st

import lpdec
from lpdec.experiment import read_spec
from lpdec.experiment.codes import typed_code


def reversal(n):
    return np.array([int(f"{j:0{n.bit_length() - 1}b}"[::-1], 2) for j in range(n)])


def bhattacharyya(n, z=0.5):
    values = [z]
    while len(values) < n:
        values = [x for z in values for x in (2 * z - z * z, z * z)]
    return np.array(values)


def ranking(n):
    """The least reliable position first."""
    return np.argsort(-bhattacharyya(n), kind="stable")


def frozen_of(code):
    """The rows of the Kronecker power that are no codewords."""
    rows = np.arange(code.n)[:, None] & np.arange(code.n) == np.arange(code.n)
    return np.flatnonzero((rows @ code.parity_check.T.astype(int) % 2).any(axis=1)).tolist()


def write_numbers(path, values):
    if path.suffix == ".mat":
        sio.savemat(path, {"Q": np.array(values, float)})
    elif path.suffix == ".npy":
        np.save(path, values)
    else:
        path.write_text(
            {".txt": " ", ".csv": "\n", ".bits": ""}[path.suffix].join(map(str, values))
        )
    return path


@settings(max_examples=40)
@given(
    n=st.sampled_from([16, 32, 128]),
    rate=st.floats(0.15, 0.85),
    start=st.integers(0, 1),
    flip=st.booleans(),
    reverse=st.booleans(),
    form=st.sampled_from(["set", "mask", "ranking", "ranks", "scores"]),
    suffix=st.sampled_from([".txt", ".csv", ".mat", ".npy", ""]),
)
def test_every_convention(tmp_path_factory, n, rate, start, flip, reverse, form, suffix):
    k, places = round(rate * n), reversal(n) if reverse else np.arange(n)
    order = places[ranking(n)]
    frozen = sorted(order[: n - k].tolist())
    values = {
        "set": np.array(frozen) + start,
        "mask": np.isin(np.arange(n), frozen) ^ np.array(flip, int),
        "ranking": order[:: 1 - 2 * flip] + start,
        "ranks": np.argsort(order[:: 1 - 2 * flip]) + start,
        "scores": np.log(bhattacharyya(n))[places] * (1 - 2 * flip),
    }[form]
    if suffix:
        values = write_numbers(tmp_path_factory.mktemp("x") / f"x{suffix}", values)
    keys = {"frozen": values} if form in ("set", "mask") else {"order": values, "k": k}
    assert frozen_of(lpdec.load_code({"polar": n, **keys})) == frozen


def test_a_mask_with_no_spaces(tmp_path):
    mask = np.isin(np.arange(1024), ranking(1024)[:500]).astype(int)
    code = lpdec.load_code({"polar": 1024, "frozen": write_numbers(tmp_path / "x.bits", mask)})
    assert code.k == 524
    assert frozen_of(typed_code("{polar: 8, frozen: 00010111}")) == [0, 1, 2, 4]


def test_inputs_as_other_programs_write_them(tmp_path):
    expected = sorted(ranking(128)[:96].tolist())
    (tmp_path / "wrapped.txt").write_text(textwrap.fill(" ".join(map(str, ranking(128)[::-1]))))
    counts = np.round(1e5 * bhattacharyya(128, 0.8)).astype(int)  # of errors in a simulation
    for order in tmp_path / "wrapped.txt", [" ".join(map(str, ranking(128)))]:
        assert frozen_of(lpdec.load_code({"polar": 128, "k": 32, "order": order})) == expected
    by_counts = lpdec.load_code({"polar": 128, "k": 32, "order": counts})
    assert frozen_of(by_counts) == sorted(np.argsort(counts)[32:].tolist())
    for keys in "frozen: [1 1 1 0 1 0 0 0]", "frozen: 11101000":
        assert frozen_of(typed_code(f"{{polar: 8, {keys}}}")) == [0, 1, 2, 4]
    assert frozen_of(typed_code("{polar: 8, frozen: 00000111, k: 5}")) == [0, 1, 2]
    mask = np.isin(np.arange(64), [*[x for x in ranking(64) if x < 48][:24], *range(48, 64)])
    assert lpdec.load_code({"polar": 64, "frozen": mask, "shortened": "48-63"}).k == 24
    (tmp_path / "numbered.csv").write_text("0,59\n1,60\n2,61\n")
    with pytest.raises(lpdec.InputError, match="may number the lines"):
        lpdec.load_code("BCH(63,39)", punctured=tmp_path / "numbered.csv")


def test_the_frozen_set_of_a_pac_code_stays_and_a_ranking_is_put_in_order():
    pac = {"polar": 8, "convolution": "111"}
    assert lpdec.load_code({**pac, "frozen": [0, 2, 4]}).construction.free == (1, 3, 5, 6, 7)
    ranked = {**pac, "polar": 32, "k": 9}
    codes = (
        lpdec.load_code({**ranked, "order": x[ranking(32)]}) for x in (reversal(32), np.arange(32))
    )
    assert len({code.fingerprint for code in codes}) == 1


def test_a_set_and_then_the_rest(tmp_path):
    frozen, free = sorted(ranking(128)[:112]), sorted(ranking(128)[112:])
    (path := tmp_path / "x.pc").write_text(f"128\nawgn\n1\n{' '.join(map(str, free + frozen))}\n")
    assert frozen_of(lpdec.load_code({"polar": 128, "k": 16, "order": path})) == frozen
    with pytest.raises(lpdec.InputError, match="sorted in two parts"):
        lpdec.load_code({"polar": 128, "k": 12, "order": path})


def test_positions_at_the_reliable_end_are_settled_by_k():
    keys = {"polar": 16, "frozen": [7, 11, 13, 14, 15]}
    assert frozen_of(lpdec.load_code({**keys, "k": 11})) == [0, 1, 2, 4, 8]
    assert frozen_of(lpdec.load_code({**keys, "k": 5})) == [0, 1, 2, 3, 4, 5, 6, 8, 9, 10, 12]


@pytest.mark.parametrize("decoder", ["SC", "SCL"])
@pytest.mark.parametrize("form", ["matrix", "set", "ranking with a CRC"])
def test_a_bit_reversed_code_is_decoded_as_its_natural_form(decoder, form):
    mirror, frozen = reversal(64), ranking(64)[:32]
    natural = lpdec.load_code({"polar": 64, "frozen": frozen})
    if form == "matrix":
        code = lpdec.load_code(natural.parity_check[:, mirror])
    elif form == "set":
        code = lpdec.load_code({"polar": 64, "frozen": mirror[frozen]})
    else:
        code = lpdec.load_code({"polar": 64, "order": mirror[ranking(64)], "k": 26, "crc": "CRC6"})
    sent, llr = noisy_frames(code, 3, 500)
    out = lpdec.make_decoder(decoder, code).decode(llr)
    assert (out.words != sent).any(axis=1).mean() < 0.15
    assert (out.is_codeword == ~(out.words @ code.parity_check.T % 2).any(axis=1)).all()
    if code.k == 32:
        expected = lpdec.make_decoder(decoder, natural).decode(llr[:, mirror]).words
        assert (out.words[:, mirror] == expected).all()


@needs_shared
def test_a_published_matrix_in_the_bit_reversed_order():
    code = lpdec.load_code(SHARED / "neural/ecct_POLAR_N128_K64.txt")
    sent, llr = noisy_frames(code, 4, 2000)
    assert (lpdec.make_decoder("SC", code).decode(llr).words != sent).any(axis=1).mean() < 0.012


@pytest.mark.parametrize(
    "keys",
    [
        {"polar": 32, "k": 9, "order": "ga", "design_db": 3, "shortened": "21-31"},
        {"polar": 32, "k": 6, "order": "pw", "crc": "x^3+x+1", "shortened": reversal(32)[24:]},
        {"name": "RM(2,4)", "shortened": [0, 5]},
    ],
    ids=str,
)
@pytest.mark.parametrize("rule", ["min-sum", "sum-product"])
def test_a_full_list_is_ml_on_a_shortened_polar_code(keys, rule):
    code = lpdec.load_code(keys)
    assert code.k == keys.get("k", 9)
    llr = noisy_frames(code, 0, 60)[1]
    out = lpdec.make_decoder("SCL", code, list=2048, rule=rule).decode(llr)
    assert out.is_codeword.all() and out.cost == pytest.approx(least_costs(code, llr), abs=1e-3)


def test_a_shortened_polar_code_keeps_its_k():
    code = typed_code("{polar: 256, k: 100, order: ga, design_db: 5}", shortened="200-255")
    sent, llr = noisy_frames(code, 3.5, 400)
    assert (code.n, code.k) == (200, 100)
    for name in "SC", "SCL":
        assert (lpdec.make_decoder(name, code).decode(llr).words != sent).any(axis=1).mean() < 0.03


@pytest.mark.parametrize("scale", [1e-2, 1e-5, 1e-20])
@pytest.mark.parametrize("adaptive", [False, True])
def test_a_full_list_is_ml_however_weak_the_llrs(scale, adaptive):
    code = lpdec.load_code({"polar": 32, "k": 7, "order": "pw"})
    llr = noisy_frames(code, -2, 200)[1]
    decoder = lpdec.make_decoder("SCL", code, list=128, rule="sum-product", adaptive=adaptive)
    words = decoder.decode(llr * scale).words
    assert (words * llr).sum(axis=1) == pytest.approx(least_costs(code, llr))


def test_a_generator_is_known_by_the_sizes_in_its_name(tmp_path):
    np.savetxt(tmp_path / "BCH_N31_K21.txt", lpdec.load_code("BCH(31,21)").generator, "%d")
    assert lpdec.load_code(tmp_path / "BCH_N31_K21.txt").k == 21


@pytest.mark.parametrize(
    "pattern",
    [
        '"111001"',
        "111001",
        "[[1, 1, 0], [1, 0, 1]]",
        '"110, 101"',
        "[1,1,1,0,0,1]",
        '"1 1 0; 1 0 1"',
        "[1 1 0; 1 0 1]",
    ],
)
def test_a_puncturing_pattern(pattern):
    code = typed_code(f"{{convolutional: [133, 171], k: 60, pattern: {pattern}}}")
    assert code.punctured == tuple(j for j in range(132) if j % 6 in (3, 4))


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ('{convolutional: ["0b101", "0b111"], k: 9}', '{convolutional: ["0o5", 7], k: 9}'),
        ("{crc: {normal: 0x1021, degree: 16}, k: 9}", "{crc: x^16+x^12+x^5+1, k: 9}"),
        ("{crc: {normal: 0x07, degree: 8}, k: 9}", "{crc: {full: 0x107}, k: 9}"),
        ("{crc: {reflected: 0x8408}, k: 9}", "{crc: CRC16, k: 9}"),
        ("{crc: {koopman: 0x8810}, k: 9}", "{crc: 0x11021, k: 9}"),
        ('{name: "BCH(63,45)", shortened: [15]}', '{name: "BCH(63,45)", shortened: 15-15}'),
    ],
)
def test_spellings_of_one_code(one, other):
    assert typed_code(one).matrix_fingerprint == typed_code(other).matrix_fingerprint


@pytest.mark.parametrize(
    ("keys", "ways"),
    [
        ({"convolutional": ["101", "111"], "k": 50}, '"0b101", "0b111".*"0o101", "0o111"'),
        ({"convolutional": ["0b11", "0b111"], "k": 50}, "as many bits"),
        ({"convolutional": [0o25, 0o37], "k": 50}, '"21" if you wrote 21, or "25"'),
        ({"polar": 16, "k": 8, "order": "rm", "convolution": 0b1011}, '"11" .*"1011"'),
        ({"convolutional": [5, 7], "k": 100, "punctured": "101,110"}, "pattern: .*101-101"),
        ({"convolutional": [5, 7], "k": 100, "punctured": [[1, 1], [1, 0]]}, "pattern: "),
        ({"convolutional": [5, 7], "k": 100, "pattern": "110,10"}, "rows of one length"),
        ({"crc": 0x1021, "k": 32}, "normal: 0x1021, degree: 16.*full: 0x1021.*koopman"),
        ({"crc": "0x8005", "k": 32}, "normal: 0x8005, degree: 16"),
        ({"crc": "0x07", "k": 32}, "normal: 0x07, degree: 8"),
        ({"crc": {"normal": "0x1021", "degree": 8}, "k": 32}, "degree must be"),
        ({"name": "BCH(63,45)", "shortened": 15}, r'\[15\].*"0-14"'),
        ({"name": "BCH(63,45)", "punctured": "3"}, r'\[3\].*"0-2"'),
        ({"polar": 16, "frozen": [7, 11, 13, 14, 15]}, 'two readings.*"0-2,4,8"'),
        ({"polar": 64, "k": 9, "order": np.random.default_rng(1).permutation(64)}, "fits no"),
        ({"polar": 16, "k": 8, "order": "pw", "shortened": "0-3"}, '"12-15"'),
    ],
    ids=str,
)
def test_two_readings_are_refused(keys, ways):
    with pytest.raises(lpdec.InputError, match=ways):
        lpdec.load_code(keys)
    with pytest.raises(lpdec.InputError, match=ways):
        read_spec({"code": keys, "decoders": "ML", "snr_db": 1})


def test_a_matrix_with_more_rows_than_columns_may_be_transposed(tmp_path):
    h = lpdec.load_code("Array(5,3)").checks  # its rows are dependent
    (path := tmp_path / "h.txt").write_text(
        "\n".join(" ".join(map(str, x)) for x in h.transposed().lists())
    )
    with pytest.raises(lpdec.InputError, match=r"n = 15.*transpose: false.*n = 25"):
        lpdec.load_code(path, format="checks")
    assert lpdec.load_code(path.rename(tmp_path / "h_N25.txt"), format="checks").n == 25


@pytest.mark.parametrize("line", ["Seed 7", "errors 5000", "frames=100", "My study", "Figure 3"])
def test_a_first_line_with_no_colon(tmp_path, line):
    (tmp_path / "a.yaml").write_text(f"{line}\ncode: BCH(7,4)\ndecoders: ML\nsnr_db: 1\n")
    done = cli("simulate", tmp_path / "a.yaml", "--check")
    is_title = line in ("My study", "Figure 3")
    assert done.exit_code == (0 if is_title else 2)
    assert is_title or f"line 1: {line!r} lacks its colon" in done.stderr


def test_damage_is_refused_for_its_true_cause(tmp_path):
    path = write_numbers(tmp_path / "ranking.csv", ["O", *ranking(16)[1:]])
    with pytest.raises(lpdec.InputError, match="line 1: 'O' is not a number"):
        lpdec.load_code({"polar": 8, "k": 4, "order": path})
    with zipfile.ZipFile(tmp_path / "bg2.xlsx", "w") as book:
        book.writestr("xl/workbook.xml", "<workbook/>")
    with pytest.raises(lpdec.InputError, match=r"workbook.*CSV"):
        lpdec.load_code({"nr_ldpc": tmp_path / "bg2.xlsx", "n": 128, "k": 64})


def test_viterbi_points_to_ml():
    with pytest.raises(lpdec.InputError, match="Use ML"):
        lpdec.make_decoder("Viterbi", {"convolutional": ["7", "5"], "k": 9})


EXTENDED = lpdec.load_code("eBCH(16,7)")


@pytest.mark.parametrize(
    "code",
    [
        EXTENDED,
        lpdec.load_code(np.roll(EXTENDED.parity_check, 1, axis=1)),
        lpdec.load_code(EXTENDED, shortened="0-1"),
        lpdec.load_code(EXTENDED, shortened=[15]),
    ],
    ids=str,
)
def test_bm_and_chase_on_an_extended_bch_code(code):
    llr = noisy_frames(code, 1, 400)[1]
    words = code.encode((np.arange(2**code.k)[:, None] >> np.arange(code.k)) & 1)
    distances = (words[:, None] != (llr < 0)).sum(axis=2)
    out, near = lpdec.make_decoder("BM", code).decode(llr), distances.min(axis=0) <= 2
    assert (out.is_codeword == near).all() and 0 < near.mean() < 1
    assert (out.words == words[distances.argmin(axis=0)])[near].all()
    chase = lpdec.make_decoder("Chase", code, flips=code.n).decode(llr)
    assert costs_of(chase.words, llr) == pytest.approx(costs_of(words[:, None], llr).min(axis=0))
