"""info, decode, replay and start-up."""

import json
import re
import subprocess
import sys

import pandas as pd
import pytest
import yaml
from helpers import cli, frame_rows

import lpdec
from lpdec.cli import main
from lpdec.decoders.catalog import DECODERS

LLRS = "-2.5 -3 -0.5 -4 1 2 3\n1.5 2 3 inf 1 -0.25 3\n"
ANSWER = "word,is_codeword,ml_certified,cost\n1101000,1,1,-9.5\n0000000,1,1,0\n"
DECODE = ("decode", "--code", "Hamming[7,4]", "--decoder", "ML")


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "lpdec", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in result.stderr.splitlines()}
    assert "click" in imported
    assert not imported & {"numba", "pandas", "matplotlib", "numpy"}


def test_info():
    facts = json.loads(cli("info", "BCH(63,39)", "--json").stdout)
    assert [facts[key] for key in ("n", "k", "rank", "designed_distance")] == [63, 39, 24, 9]
    assert facts["density"] == pytest.approx(28 / 63)
    assert "BCH[63,39,9]" in cli("info", "bch[63,39]").stdout


@pytest.mark.parametrize(
    "content",
    [
        LLRS,
        LLRS.replace(" ", "\t").replace("\n", "\r\n").encode("utf-16"),
        LLRS.replace(" ", ",").encode("utf-8-sig"),
        LLRS.replace(" ", ";").replace(".", ","),
        LLRS.replace(" ", "\t").replace(".", ","),
        "LLRs of run 3\n\n# first\n" + LLRS.replace("-", "\u2212"),
        "a,b,c,d,e,f,g\n" + LLRS.replace(" ", ","),
        "[[" + LLRS.strip().replace(" ", ", ").replace("\n", "],\n [") + "]]",
    ],
)
def test_decode(content, tmp_path):
    (tmp_path / "llr").write_bytes(content if isinstance(content, bytes) else content.encode())
    assert cli(*DECODE, tmp_path / "llr").stdout == ANSWER
    assert cli(*DECODE, "-", stdin=content).stdout == ANSWER


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (LLRS.replace("inf", "NaN"), (), "line 2: value 4 is NaN"),
        (LLRS[:-3], (), "line 2: 6 values"),
        (LLRS.replace("-2.5", "#N/A"), (), "line 1: '#N/A' is not a number"),
        (LLRS, ("-o", "depth=3"), "no option 'depth'"),
        (LLRS, ("-o", "depth"), "KEY=VALUE"),
    ],
)
def test_decode_refusals(content, options, message):
    result = cli(*DECODE, *options, "-", stdin=content)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("replay")
    spec = {
        "code": "BCH[63,39,9]",
        "decoders": ["A", "B", "BM"],
        "snr_db": 2,
        "stop": {"errors": 3},
    }
    lpdec.simulate(spec, out=folder, quiet=True)
    return folder


@pytest.mark.parametrize(("decoder", "sign"), [("A", "Attempt 5"), ("B", "Tree:"), ("BM", "Sent")])
def test_replay_repeats_the_recorded_frame(run, decoder, sign):
    row = frame_rows(run).query(f"decoder == '{decoder}'").nlargest(1, "lp_solves").iloc[0]
    where = ("--code", "bch(63,39)", "--decoder", decoder.lower(), "--snr", 2, "--frame", row.frame)
    story = cli("replay", run, *where).stdout
    assert sign in story
    assert story.count("  Round ") == row.lp_solves
    assert story.count("    cut: ") == row.cuts
    closing = pd.Series(dict(pair.split() for pair in story.splitlines()[-1].split(", ")))
    assert (closing.astype(int) == row[closing.index]).all()


def test_replay_names_what_is_there(run):
    result = cli("replay", run, "--decoder", "B", "--snr", 3, "--frame", 0)
    assert result.exit_code == 2
    assert "It has: 2." in result.stderr


def test_an_option_given_twice_is_not_dropped_in_silence():
    both = cli("info", "BCH(15,7)", "--json", "--punctured=0-1", "--punctured", "5")
    assert json.loads(both.stdout)["transmitted"] == 12 and not both.stderr
    assert "one file" in cli("info", "BCH(15,7)", "--shortened=a.txt", "--shortened=1").stderr
    flags = "--code=BCH(7,4)", "--decoder=BM", "--decoder", "ML", "-"
    twice = cli("decode", *flags, stdin="1 1 1 1 1 1 -3.5")
    assert twice.exit_code == 0 and "--decoder is given 2 times" in twice.stderr


@pytest.mark.parametrize("flag", ["-h", "--help"])
def test_every_command_has_help(flag):
    for name in main.commands:
        shown = cli(name, flag)
        assert shown.exit_code == 0 and f"{name} [OPTIONS]" in shown.stdout


def test_list_prints_the_tables_and_what_it_prints_works():
    def listed(kind):
        text = cli("list", kind).stdout
        assert max(map(len, text.splitlines())) <= 80
        return dict(re.findall(r"(?m)^(\S.*)\n((?: .*\n)+)", text))

    decoders = listed("decoders")
    assert list(decoders) == list(DECODERS) and all("Source: " in x for x in decoders.values())
    assert "depth: 4  (a whole number from 0 to 64; 6 on BCH[63,36,11])" in decoders["B"]
    for name, lines in decoders.items():
        defaults = yaml.safe_load("\n".join(re.findall(r"(?m)^  (\w+: \S+)  \(", lines))) or {}
        as_numbers = {
            key: float(x) if re.fullmatch(r"1e.*", str(x)) else x for key, x in defaults.items()
        }
        assert as_numbers == {
            key: "required" if x is None else x for key, x in DECODERS[name].defaults.items()
        }
    for name, lines in listed("codes").items():
        for example in (
            re.findall(r"Example: (.*)", lines) if name not in ("file", "nr_ldpc") else ()
        ):
            assert cli("info", example).exit_code == 0
    assert list(listed("channels")) == ["awgn", "rayleigh", "bsc", "bec"]
    assert "union" in listed("bounds") and "Fig. 3" in listed("templates")["fig3"]
