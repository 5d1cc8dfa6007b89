"""The example of Section IV, on the Hamming [8,4,4] code."""

import numpy as np
import pytest
from helpers import all_codewords

import lpdec

H = [
    [1, 1, 1, 1, 1, 1, 1, 1],
    [0, 1, 0, 1, 0, 1, 0, 1],
    [0, 0, 1, 1, 0, 0, 1, 1],
    [0, 0, 0, 0, 1, 1, 1, 1],
]
R = np.array([0.798337, 1.421758, -1.240177, -0.771128, -1.745193, 0.554868, 0.983861, -0.404989])


def test_named_code_has_the_papers_matrix():
    assert lpdec.load_code("Hamming[8,4,4]").parity_check.tolist() == H


@pytest.mark.parametrize("solver", ["native", "highs"])
def test_branch_and_bound_step_by_step(solver):
    decoder = lpdec.make_decoder("NSA-branch", H, depth=3, solver=solver)
    core, batch = decoder.core, decoder.new_batch(1)
    batch.llr[0, :8] = -R
    core.mixed = None
    ((_, (root, *children)),) = core.traces(batch)

    assert root.rounds[0].x.tolist() == (R > 0).tolist()
    x = root.rounds[-1].x
    assert 0.01 < x[7] < 0.99
    assert len(children) == 6
    # The paper counts positions from 1: its x8 is position 7.
    assert [node.fixed[0] for node in children] == [(7, 0)] * 5 + [(7, 1)]
    assert [len(node.fixed) for node in children] == [1, 2, 3, 3, 2, 1]
    words = all_codewords(decoder.code)
    for leaf in children[2:]:  # each ends on the best codeword within its bounds
        positions, bits = zip(*leaf.fixed, strict=True)
        allowed = words[(words[:, positions] == bits).all(axis=1)]
        assert leaf.rounds[-1].x == pytest.approx(allowed[(allowed @ -R).argmin()])
    assert children[5].rounds[-1].x == pytest.approx([1, 1, 0, 0, 0, 0, 1, 1])
    assert children[5].rounds[-1].objective == pytest.approx(-2.798967)


@pytest.mark.parametrize(
    ("sign", "word", "cost"), [(-1, "11000011", -2.798967), (1, "00111100", -3.201630)]
)
def test_answer(sign, word, cost):
    out = lpdec.make_decoder("NSA-branch", H, depth=3).decode(sign * R)
    assert "".join(map(str, out.words)) == word
    assert out.cost == pytest.approx(cost, abs=1e-6)
    assert out.ml_certified


def test_the_nsa_fails_on_it_and_the_stronger_variant_does_not():
    assert not lpdec.make_decoder("NSA", H).decode(-R).is_codeword
    assert lpdec.make_decoder("NSA", H, redundant_rows="all").decode(-R).is_codeword
