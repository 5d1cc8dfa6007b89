"""CRC, random, polar, PAC, convolutional, 5G LDPC and DVB codes."""

import binascii
import logging
import pickle

import numpy as np
import pytest
from helpers import SHARED, cli, counts, needs_shared, write_spec

import lpdec
from lpdec.analysis.weights import weight_distribution
from lpdec.codes.families.crc import NAMED
from lpdec.codes.families.polar_orders import by_polarization_weight
from lpdec.experiment.codes import typed_code
from lpdec.results.code_entries import code_from_dict, code_to_dict

STANDARDS = SHARED / "standards"
EXAMPLES = [
    {"crc": "CRC11", "k": 20},
    {"random": 30, "k": 12, "seed": 4},
    {"polar": 32, "k": 10, "order": "ga", "design_db": 2, "crc": "CRC6"},
    {"polar": 32, "k": 16, "order": "rm", "convolution": "0o133"},
    {"convolutional": ["13", "17"], "k": 12, "termination": "tail-biting", "crc": "x^3+x+1"},
    {"convolutional": ["5", "7", "7"], "k": 12},
]


def messages_of(code):
    return np.random.default_rng(0).integers(0, 2, (5, code.k))


@pytest.mark.parametrize("keys", EXAMPLES, ids=str)
def test_each_is_an_ordinary_code(keys):
    code = lpdec.load_code(keys)
    assert code.k == keys["k"] == code.n - len(code.parity_check) and code.encoder == "generator"
    words = code.encode(messages_of(code))
    assert (words == messages_of(code) @ code.generator % 2).all()
    assert not (words @ code.parity_check.T % 2).any()
    assert lpdec.minimum_distance(code).upper == np.flatnonzero(weight_distribution(code))[1]
    for copy in (pickle.loads(pickle.dumps(code)), code_from_dict(code_to_dict(code))):
        assert copy.construction == code.construction and (copy.generator == code.generator).all()
    assert lpdec.load_code({**keys, "encoder": "systematic"}).encoder == "systematic"


def test_a_crc_is_the_one_that_the_standard_library_computes():
    code = lpdec.load_code({"crc": "x^16+x^12+x^5+1", "k": 72})
    word = code.encode(np.unpackbits(np.frombuffer(b"123456789", np.uint8)))
    assert np.packbits(word).tobytes() == b"123456789" + binascii.crc_hqx(b"123456789", 0).to_bytes(
        2
    )
    for spelling in ("CRC16", "{koopman: 0x8810}", "0x11021", "0o210041"):
        assert typed_code(f"{{crc: {spelling}, k: 72}}").fingerprint == code.fingerprint
    assert lpdec.load_code({"crc": {"koopman": 0x8810}, "k": 72}).name == code.name


def test_a_seed_always_gives_the_same_random_code():
    first, second = (lpdec.load_code({"random": 128, "k": 116, "seed": x}) for x in (1, 2))
    assert first.fingerprint == "4b15aff864167414" != second.fingerprint
    assert first.parity_check[:, :116].mean() == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize("tail_biting", [False, True])
def test_a_convolutional_code_is_what_a_shift_register_sends(tail_biting):
    ending = "tail-biting" if tail_biting else "zero"
    code = typed_code(f"{{convolutional: [133, 071], k: 9, termination: {ending}, crc: CRC6}}")
    for message in messages_of(code):
        bits = lpdec.load_code({"crc": "CRC6", "k": 9}).encode(message).tolist()
        register, sent = (bits[:-7:-1] if tail_biting else [0] * 6), []
        for bit in bits + [0] * (0 if tail_biting else 6):
            register = [bit, *register[:6]]
            sent += [
                np.dot(register, taps) % 2
                for taps in ([1, 0, 1, 1, 0, 1, 1], [0, 1, 1, 1, 0, 0, 1])
            ]
        assert code.encode(message).tolist() == sent


def test_the_free_distance_of_the_textbook_code():
    assert lpdec.minimum_distance({"convolutional": ["133", "171"], "k": 20}).upper == 10


def test_polar_codes_by_order():
    by_rows = lpdec.load_code({"polar": 128, "k": 64, "order": "rm"})
    assert by_rows.fingerprint == lpdec.load_code("RM(3,7)").fingerprint
    for order in ({"order": "pw"}, {"order": "ga", "design_db": 1}):
        assert lpdec.load_code({"polar": 16, "k": 8, **order}).construction.free == (
            7,
            *range(9, 16),
        )


def test_the_pac_code_has_the_published_number_of_lightest_words():
    """3,120 of weight 16 (Yao, Fazeli and Vardy, 2021), counted here in a long list of SCL."""
    code = lpdec.load_code({"polar": 128, "k": 64, "order": "rm", "convolution": "1011011"})
    decoder = lpdec.make_decoder("SCL", code, list=2**16)
    decoder.decode(1 + 1e-4 * np.cos(np.arange(128)))
    metrics = decoder.core.parts.state.survivors.metric
    assert np.bincount(np.rint(metrics).astype(int))[:17].tolist() == [1, *[0] * 15, 3120]


ORDER = by_polarization_weight(32)
RANKINGS = {
    "a line": " ".join(map(str, ORDER)),
    "from the other end": "\n".join(map(str, ORDER[::-1])),
    "from 1": f"Q = [{', '.join(map(str, ORDER + 1))}];",
    "ranks": "\r\n".join(map(str, np.argsort(ORDER))),
    "pairs": "rank,bit\n" + "".join(f"{rank},{bit}\n" for rank, bit in enumerate(ORDER)),
    "swapped pairs": "".join(f"{bit};{rank}\n" for rank, bit in enumerate(ORDER)),
    "aff3ct": "32\nawgn\n0.5\n" + " ".join(map(str, ORDER[::-1])),
}


@pytest.mark.parametrize("layout", RANKINGS)
def test_a_ranking_is_read_however_it_is_laid_out(layout, tmp_path, caplog):
    (tmp_path / "q.txt").write_text(RANKINGS[layout])
    for n, k in ((32, 13), (32, 22), (16, 5)):
        code = lpdec.load_code({"polar": n, "k": k, "order": tmp_path / "q.txt"})
        assert code.construction.free == tuple(sorted(ORDER[n > ORDER][-k:]))
    assert "reading" in caplog.text and "Warning" not in caplog.text


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        (
            "polar: 4, k: 2, order: [0, 1, 1, 3]",
            "no permutation.*1 stands more than once.*2 is miss",
        ),
        ("polar: 8, k: 2, order: [0, 1, 2, 3]", "ranks 4 positions, and the code has 8"),
        ("polar: 16, k: 6, order: pw, crc: CRC11", "from 1 to 5 for the length 16 and a CRC of 11"),
        ("polar: 16, k: 16, order: pw", "from 1 to 15"),
        ("polar: 8, k: 3, frozen: [0, 1, 2, 4]", "leaves 4 positions"),
        ("polar: 12, k: 6, order: pw", "power of 2"),
        ("polar: 16, order: pw", "k must be.*missing"),
        ("polar: 16, k: 8, order: ga", "design_db"),
        ("polar: 16, k: 8, order: gaussian", "must be ga, pw, rm or a file"),
        ("polar: 16, k: 8, order: rm, convolution: 133", "0o133"),
        ("polar: 16, k: 8, order: rm, convolution: 0101", "must start with 1"),
        ("convolutional: [6, 5], k: 10", "catastrophic.*1\\+D\\^1"),
        ("convolutional: [7, 8], k: 10", "octal"),
        ("convolutional: [7], k: 10", "from 2 to 8 generators"),
        ("convolutional: [133, 171], k: 6, termination: tail-biting", "k must be .* from 7"),
        ("convolutional: [7, 5], k: 10, termination: none", "zero or tail-biting"),
        ("crc: CRC12, k: 8", "no CRC called CRC12"),
        ("crc: x^3+x, k: 8", "lacks the term 1"),
        ("crc: {koopman: 2291}, k: 8", "with the 0x"),
        ("crc: CRC6, k: 8, seed: 1", "goes with 'random'"),
        ("random: 8, k: 8", "from 1 to 7"),
        ("random: 8, k: 4, crc: CRC6", "This one has 'crc' and 'random'"),
    ],
)
def test_mistakes_are_named(keys, cause):
    with pytest.raises(lpdec.InputError, match=cause):
        typed_code(f"{{{keys}}}")


def test_the_crc_counts_in_neither_the_rate_nor_the_message(tmp_path):
    """A decoder that gets only a bit of the CRC wrong makes a frame error, and no message error."""
    keys = {"polar": 32, "k": 10, "order": "pw", "crc": "CRC6"}
    code = lpdec.load_code(keys)
    rows = code.construction.inner_generator()

    def adding(code, row):
        return lambda llr: (llr < 0) ^ rows[row]

    decoders = [{"name": adding, "row": row, "label": f"row {row}"} for row in (3, 12)]
    spec = {"code": keys, "decoders": decoders, "snr_db": 40, "stop": {"frames": 20}}
    lpdec.simulate(spec, out=tmp_path, quiet=True, workers=1)
    table = counts(tmp_path).set_index("decoder")
    assert code.rate == 10 / 32 and (table.fer == 1).all()
    assert table.info_ber.to_dict() == {"row 3": 0.1, "row 12": 0}


def test_a_run_keeps_the_construction_for_resuming_and_replay(tmp_path):
    spec = {"code": EXAMPLES[2], "decoders": ["SC", "SCL", "ORBGRAND"], "snr_db": 3}
    for errors in (5, 10):
        path = write_spec(tmp_path, {**spec, "stop": {"errors": errors}})
        assert cli("simulate", path, "--out", tmp_path / "run", "--workers", 1).exit_code == 0
    table = counts(tmp_path / "run").set_index("decoder")
    assert (table.frame_errors == 10).all() and table.mean_list_size["SCL"] == 8
    for name in spec["decoders"]:
        assert (
            cli("replay", tmp_path / "run", "--decoder", name, "--frame", 3, "--snr", 3).exit_code
            == 0
        )


def test_a_dvb_table(tmp_path):
    (tmp_path / "t.txt").write_text("0 700 351\n1 5 719\n")
    code = lpdec.load_code(tmp_path / "t.txt", format="dvb", n=1440)
    message, parity = messages_of(code)[0], np.zeros(720, int)
    for bit in np.flatnonzero(message):
        parity[(np.array([[0, 700, 351], [1, 5, 719]][bit // 360]) + bit % 360 * 2) % 720] ^= 1
    assert code.encode(message).tolist() == [*message, *np.cumsum(parity) % 2]
    for keys, cause in [
        ({"n": 1080}, "line 1: the address 700 is none of the 360 checks"),
        ({"n": 1500}, "multiple of 360"),
        ({"n": 64800}, "lines are missing"),
        ({}, "go together"),
    ]:
        with pytest.raises(lpdec.InputError, match=cause):
            lpdec.load_code(tmp_path / "t.txt", format="dvb", **keys)
    (tmp_path / "t.txt").write_text("0,700,351\n1,,719\n")
    with pytest.raises(lpdec.InputError, match="line 2: a cell is empty"):
        lpdec.load_code(tmp_path / "t.txt", format="dvb", n=1440)


@needs_shared
def test_the_tables_of_the_standards(caplog):
    caplog.set_level(logging.ERROR)
    for line in (STANDARDS / "nr_crc_polynomials.csv").read_text().split("\n")[1:-1]:
        name, _, powers = line.split(",")
        assert NAMED[name] == sum(1 << int(power) for power in powers.split())
    files = (STANDARDS / f"nr_polar_sequence.{kind}" for kind in ("csv", "pc"))
    assert len({lpdec.load_code({"polar": 128, "k": 64, "order": x}).name for x in files}) == 1
    dvb = lpdec.load_code(
        {"file": STANDARDS / "dvb_s2_16200_14400.csv", "format": "dvb", "n": 16200}
    )
    assert dvb.k == 14400 and set(dvb.checks.row_weights[1:]) == {27}


@needs_shared
@pytest.mark.parametrize("file", ["nr_ldpc_bg2.csv", "nr_ldpc_bg2_as_printed.csv"])
def test_the_5g_ldpc_code_has_the_published_generator(file):
    code = lpdec.load_code({"nr_ldpc": STANDARDS / file, "n": 128, "k": 64})
    assert (code.n, code.transmitted, code.rate) == (150, 128, 0.5)
    sent = np.delete(code.generator, code.punctured, axis=1)
    assert (sent == np.loadtxt(STANDARDS / "nr_ldpc_N128_K64_G.txt")).all()


@needs_shared
def test_other_sizes_and_damaged_base_graphs(tmp_path):
    for graph, n, k in ((1, 16896, 8448), (1, 1100, 1000), (2, 1000, 500), (2, 40, 12)):
        code = lpdec.load_code({"nr_ldpc": STANDARDS / f"nr_ldpc_bg{graph}.csv", "n": n, "k": k})
        assert (code.transmitted, code.k) == (n, k)
        assert (code.encode(messages_of(code))[:, :k] == messages_of(code)).all()
    lines = (STANDARDS / "nr_ldpc_bg2.csv").read_text().splitlines()
    for kept, n, cause in (
        (lines[:-1], 128, "196 entries"),
        ([*lines[:9], "1,2,3"], 128, "line 10"),
        ([lines[0], lines[1].replace("174", "l74"), *lines[2:]], 128, "line 2"),
        (lines, 600, "no bit sent twice"),
    ):
        (tmp_path / "bg.csv").write_text("\n".join(kept))
        with pytest.raises(lpdec.InputError, match=cause):
            lpdec.load_code({"nr_ldpc": tmp_path / "bg.csv", "n": n, "k": 64})
