"""The minimum distance against brute force and published counts."""

import json
import signal

import numpy as np
import pandas as pd
import pytest
from helpers import SHARED, all_codewords, cli, needs_posix, needs_shared, start
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import lpdec
from lpdec.analysis.distance import proof
from lpdec.analysis.distance.connected_sets import ConnectedSets
from lpdec.analysis.distance.information_sets import InformationSets
from lpdec.analysis.distance.search import Listing, closer_bounds
from lpdec.bounds.union import union_bound
from lpdec.experiment.figures import FigureSpec
from lpdec.report.charts.overlays import Overlays


def alone(kind, code):
    method, lightest = kind(code), proof.Lightest(code, code.n)
    while method.cleared < lightest.weight:
        assert all(work > 0 for work in method.step(lightest))
    return lightest.weight, lightest.multiplicity


def brute_force(code):
    weights = np.delete(all_codewords(code), code.punctured, axis=1).sum(axis=1)[1:]
    return weights.min(), (weights == weights.min()).sum()


@settings(max_examples=40, deadline=None)
@given(st.integers(0, 2**32), st.sampled_from([1, 3, 5]), st.integers(2, 5), st.integers(1, 3))
def test_each_method_equals_brute_force_on_quasi_cyclic_codes(seed, size, rows, more):
    firsts = np.random.default_rng(seed).random((rows, rows + more, size)) < 0.35
    matrix = np.vstack([np.roll(firsts, i, axis=2).reshape(rows, -1) for i in range(size)])
    n = matrix.shape[1]
    shift = tuple(j - j % size + (j + 1) % size for j in range(n))
    code = lpdec.Code("random", matrix.astype(np.uint8), (shift,) * (size > 1))
    assume(matrix.any() and code.k <= 15)
    expected = brute_force(code)
    assert [alone(kind, code) for kind in (ConnectedSets, InformationSets, Listing)] == [
        expected
    ] * 3
    *early, last = closer_bounds(code)
    assert all(x.lower <= expected[0] <= x.upper and not x.proven for x in early)
    assert (last.distance, last.multiplicity) == expected


@pytest.mark.parametrize("name", ["RM(1,7)", "BCH(127,15)", "RS(15,3)", "Repetition[70,1]"])
def test_information_sets_on_low_rates(name):
    code = lpdec.load_code(name)
    assert alone(InformationSets, code) == brute_force(code)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("QR(48,24)", (12, 17_296)),
        ("RM(3,7)", (16, 94_488)),  # MacWilliams and Sloane's formula
        ("Hamming[1023,1013]", (3, 1023 * 1022 // 6)),
        ("Array(11,2)", (4, (11 * 10 // 2) ** 2)),  # the 4-cycles of a complete bipartite graph
    ],
)
def test_known_counts(name, expected):
    found = lpdec.minimum_distance(name)
    assert (found.distance, found.multiplicity, found.proven) == (*expected, True)


@needs_shared
@pytest.mark.parametrize("k", [36, 39])
def test_published_weight_distributions(k):
    first = pd.read_csv(SHARED / f"published/BCH_N63_K{k}_weights.csv").query("weight * count > 0")
    expected = first.weight.iloc[0], first["count"].iloc[0]
    assert alone(InformationSets, lpdec.load_code(f"BCH(63,{k})")) == expected


@needs_shared
def test_the_ccsds_code():
    found = lpdec.minimum_distance(SHARED / "matrices/CCSDS_ldpc_n128_k64.alist")
    assert (found.distance, found.multiplicity) == (14, 16)


def test_only_bits_that_are_sent_count():
    code = lpdec.load_code("Golay[24,12]", punctured=[0, 5])
    found = lpdec.minimum_distance(code)
    assert (found.distance, found.multiplicity) == brute_force(code) == (6, 77)


def test_words_that_are_too_many_to_hold_are_not_miscounted(monkeypatch):
    monkeypatch.setattr(proof, "MAX_WORDS", 100)
    code = lpdec.load_code("Golay[24,12]")
    assert alone(InformationSets, code) == (8, None)
    assert lpdec.minimum_distance(code).multiplicity == 759


def test_the_command():
    facts = json.loads(cli("distance", "Golay[23,12]", "--json").stdout)
    assert [facts[x] for x in ("distance", "multiplicity", "proven")] == [7, 253, True]
    facts = json.loads(cli("distance", "QR(200,100)", "--json", "--seconds", 0.2).stdout)
    assert (facts["distance"], facts["proven"]) == (None, False)
    assert facts["lower"] <= 32 <= facts["upper"]
    assert cli("distance", "Golay[23,12]", "--seconds", "nan").exit_code == 2


@needs_posix("SIGINT for a single process")
def test_an_interrupted_search_gives_its_bounds():
    process = start("distance", "QR(200,100)", "--json")
    assert any("not yet proven" in line for line in process.stderr)
    process.send_signal(signal.SIGINT)
    facts = json.loads(process.communicate(timeout=60)[0])
    assert process.returncode == 130 and not facts["proven"]
    assert facts["lower"] <= 32 <= facts["upper"]


def test_the_union_bound_takes_the_first_term_where_the_rest_is_out_of_reach():
    code = lpdec.load_code("Array(11,4)")
    (overlay,) = Overlays([], [], [code]).of(code, FigureSpec(bounds=("union",)))
    assert overlay.label == "truncated union bound"
    count = alone(ConnectedSets, code)
    assert count == alone(InformationSets, code) and count[0] == 10
    assert overlay.formula([5]) == pytest.approx(union_bound([5], 121, 80, dict([count])))
