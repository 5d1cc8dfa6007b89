"""Pseudoweights against published values, and against the vertices of small polytopes."""

import json
from itertools import combinations, permutations

import numpy as np
import pytest
from helpers import cli
from scipy.spatial import HalfspaceIntersection

import lpdec
from lpdec.analysis.pseudo.search import findings
from lpdec.analysis.symmetries import graph_symmetries
from lpdec.analysis.trapping_sets import trapping_sets
from lpdec.sampling.importance.failure_modes import images_of
from studies.curves import TANNER, code_named


def vertices(checks):
    """Of the fundamental polytope, by Qhull."""
    n = checks.shape[1]
    rows = [*np.c_[-np.eye(n), np.zeros(n)], *np.c_[np.eye(n), -np.ones(n)]]
    for check in checks:
        for size in range(1, check.sum() + 1, 2):
            for odd in combinations(np.flatnonzero(check), size):
                signs = np.where(np.isin(range(n), odd), 1.0, -1.0) * check
                rows.append([*signs, 1 - size])
    found = HalfspaceIntersection(np.array(rows), np.full(n, 0.5)).intersections
    return found[found.sum(axis=1) > 1e-6]


@pytest.mark.parametrize("seed", range(6))
def test_small_codes_against_every_vertex(seed):
    random = np.random.default_rng(seed)
    checks = np.array([random.permutation(8) < random.integers(3, 6) for _ in range(5)], int)
    points = vertices(checks)
    *_, found = findings(lpdec.load_code(checks), 200)
    weights = points.sum(axis=1) ** 2 / (points**2).sum(axis=1)
    assert found.awgn_pseudoweight == pytest.approx(weights.min())
    assert found.exact and found.fractional_distance == pytest.approx(points.sum(axis=1).min())


def test_the_tanner_code(tmp_path):
    checks = code_named(TANNER).parity_check
    np.save(tmp_path / "h.npy", checks)
    found = json.loads(cli("pseudo", tmp_path / "h.npy", "--json", "--starts=600").stdout)
    assert round(found["awgn_pseudoweight"], 4) == 16.4037
    assert round(found["fractional_distance"], 4) == 8.2105
    x = np.zeros(155)
    x[list(map(int, found["pseudocodeword"]))] = list(found["pseudocodeword"].values())
    assert x.sum() ** 2 / (x @ x) == pytest.approx(16.4037, abs=1e-4)
    assert (2 * (checks * x).max(axis=1) <= checks @ x + 1e-8).all()


def test_the_hamming_code_and_what_is_only_a_bound():
    text = cli("pseudo", "Hamming[7,4]").stdout
    assert "3.0000, an upper bound" in text and "2.0000, exact" in text
    stopped = json.loads(cli("pseudo", "BCH[63,39]", "--json", "--seconds=1e-9").stdout)
    assert stopped["fractional_distance"] is None and stopped["fractional_distance_upper"] >= 2


def test_symmetries_of_a_graph_are_all_that_keep_its_checks():
    code = lpdec.load_code([[1, 1, 1, 0, 1, 0, 0], [1, 1, 0, 1, 0, 1, 0], [1, 0, 1, 1, 0, 0, 1]])
    checks = code.parity_check
    rows = sorted(checks.tolist())
    every = {x for x in permutations(range(7)) if sorted(checks[:, x].tolist()) == rows}
    assert set(map(tuple, images_of(graph_symmetries(code), 7).tolist())) == every
    assert len(images_of(graph_symmetries(code_named(TANNER)), 155)) == 465


def test_the_tanner_codes_known_trapping_sets_are_found():
    code = code_named(TANNER)
    sets = trapping_sets(code, [0], 32)
    kinds = {(len(x), (code.parity_check[:, x].sum(axis=1) % 2).sum()) for x in sets}
    assert {(5, 3), (8, 2)} <= kinds
