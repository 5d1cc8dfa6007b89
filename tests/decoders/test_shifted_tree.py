"""The ML search by shifted costs, on its own, against brute force and the other exact methods."""

import numpy as np
import pytest
from helpers import FRAME_KINDS, all_codewords, costs_of, frames_of_kind, noisy_frames, regular_code
from hypothesis import given, settings
from hypothesis import strategies as st

import lpdec
from lpdec.arrays import unpack
from lpdec.decoders.search.shifted_costs import shift_costs, start_shift
from lpdec.decoders.search.shifted_tree import ShiftedTree, search_tree

SCALE = 1e-100  # the tree leaves a frame whose cost is below 1e-200 to the other methods


def started_trees(code, llr):
    """For each frame whose answer by OSD of order 0 costs something: a tree that starts there."""
    first = lpdec.make_decoder("OSD", code, order=0)
    first.core.easy, frame = None, first.core.parts.frame
    tree = ShiftedTree(code.checks, frame)
    for row in llr:
        first.decode(row[None])
        tree.work = 0
        if frame.objective > 0:
            yield row, frame, tree


def assert_finds_the_least(code, llr, leaf_work, least_cost):
    """Return on how many frames the tree improved the first answer."""
    improved = 0
    for row, frame, tree in started_trees(code, llr):
        tree.leaf_work, first_cost = leaf_work, frame.objective
        assert search_tree(tree, np.inf, 10**8)
        word = unpack(frame.hard ^ frame.flips, code.n)
        assert not (code.parity_check @ word % 2).any()
        assert costs_of(word, row) == pytest.approx(least_cost(row), rel=1e-9, abs=0)
        improved += frame.objective < first_cost
    return improved


@settings(max_examples=40)
@given(st.integers(0, 2**32), st.sampled_from(FRAME_KINDS), st.sampled_from([0, 100, 10**6]))
def test_the_tree_equals_brute_force(seed, kind, leaf_work):
    code = regular_code(24)
    words, llr = all_codewords(code), frames_of_kind(kind, code, -2, 6, SCALE, seed)
    assert_finds_the_least(code, llr, leaf_work, lambda row: costs_of(words, row).min())


@pytest.mark.parametrize("leaf_work", [300, 10**4])
@pytest.mark.parametrize("kind", FRAME_KINDS)
def test_the_tree_equals_the_plain_search(kind, leaf_work):
    code = regular_code(56)
    plain = lpdec.make_decoder("OSD", code, order=code.k)

    def least_cost(row):
        return costs_of(plain.decode(row[None]).words[0], row)

    llr = frames_of_kind(kind, code, 0, 25, SCALE)
    assert assert_finds_the_least(code, llr, leaf_work, least_cost) > 3


def test_no_codeword_costs_less_than_the_dual_bound_and_its_shifted_flips():
    code = regular_code(24)
    words, gains = all_codewords(code), []
    for row, _, tree in started_trees(code, noisy_frames(code, 0, 30)[1]):
        start_shift(tree.shift)
        shift_costs(tree.shift, np.inf, 5)
        base, shifted = tree.shift.patterns.dual_bound, tree.shift.shifted[: code.n]
        assert (costs_of(words, row) >= base + costs_of(words, shifted) - 1e-9).all()
        gains.append(base / costs_of(words, row).min())
    assert np.median(gains) > 0.5


def test_ml_takes_far_less_work_with_the_tree_than_by_branch_and_cut():
    code = regular_code(160)
    _, llr = noisy_frames(code, 1.5, 40)
    ours, lps_alone = (lpdec.make_decoder("ML", code) for _ in range(2))
    lps_alone.core.parts.state.shifted.node_work = 2**60
    out, expected = ours.decode(llr), lps_alone.decode(llr)
    assert out.ml_certified.all() and (out.words == expected.words).all()
    assert 3 * out.counters["work"].sum() < expected.counters["work"].sum()


def test_the_tree_keeps_to_the_work_limit():
    code = regular_code(260)
    out = lpdec.make_decoder("ML", code, work_limit=200_000).decode(noisy_frames(code, 0, 20)[1])
    assert out.limit_hit.sum() > 10 and (out.ml_certified == ~out.limit_hit).all()
    assert out.is_codeword.all() and out.counters["work"].max() < 260_000
