"""Named codes and automorphisms."""

import numpy as np
import pytest
from helpers import SHARED, all_codewords, needs_shared

import lpdec
from lpdec.codes.automorphisms import group_elements
from lpdec.codes.families.bch import FIELD_POLYNOMIALS, designed_distances, field_powers


def preserves(code, permutation):
    return not (code.generator[:, permutation].astype(int) @ code.parity_check.T % 2).any()


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        ("bch(15, 7)", "BCH[15,7,5]"),
        ("BCH[31,11,11]", "BCH[31,11,11]"),
        ("BCH_63_10", "BCH[63,10,27]"),
        ("BCH[127,8]", "BCH[127,8,63]"),
        ("eBCH[32,11]", "eBCH[32,11,12]"),
        ("BCH[16,7,6]", "eBCH[16,7,6]"),
        ("Hamming(4)", "Hamming[15,11,3]"),
        ("Hamming[16,11]", "Hamming[16,11,4]"),
        ("Golay23", "Golay[23,12,7]"),
        ("Golay(24,12)", "Golay[24,12,8]"),
        ("Reed-Muller(2,4)", "RM[16,11,4]"),
        ("RM[64,7]", "RM[64,7,32]"),
        ("Repetition[5]", "Repetition[5,1,5]"),
    ],
)
def test_parameters_by_brute_force(typed, name):
    code = lpdec.load_code(typed)
    distance = np.sort(all_codewords(code).sum(axis=1))[1]
    assert code.name == name
    assert name.endswith(f"[{code.n},{code.k},{distance}]")
    assert code.automorphisms
    assert all(preserves(code, element) for element in group_elements(code.automorphisms)[:50])


@pytest.mark.parametrize("n", FIELD_POLYNOMIALS)
def test_bch_codewords_vanish_at_consecutive_powers(n):
    powers = np.array(field_powers(n))
    assert len(set(powers)) == n
    k, distance = list(designed_distances(n).items())[:3][-1]
    code = lpdec.load_code(f"BCH[{n},{k},{distance}]")
    assert code.k == k
    for root in range(1, distance):
        values = code.generator * powers[np.arange(n) * root % n]
        assert not np.bitwise_xor.reduce(values, axis=1).any()


@needs_shared
@pytest.mark.parametrize("file", ["BCH_63_39_4_strip.alist", "BCH_63_36_5_strip.alist"])
def test_bch_matrices_are_the_published_ones(file):
    theirs = lpdec.load_code(SHARED / "matrices" / file)
    assert (lpdec.load_code(f"BCH(63,{theirs.k})").parity_check == theirs.parity_check).all()


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("BCH[63,40]", r"BCH\[63,45,7\] and BCH\[63,39,9\]"),
        ("BCH[63,39,11]", r"BCH\[63,39,9\]"),
        ("BCH[60,39]", r"BCH\[63,39,9\]"),
        ("BCH[2047,2036]", r"BCH\[1023,1013,3\]"),
        ("eBCH[63,39]", r"eBCH\[64,39,10\]"),
        ("Hamming[7,3]", r"Hamming\[7,4,3\]"),
        ("Golay", r"Golay\[23,12,7\] and Golay\[24,12,8\]"),
        ("RM(5,5)", r"RM\(4, 5\)"),
        ("RM(2,99999999999999)", r"RM\(2, 10\)"),
        ("BHC[63,39]", "Did you mean 'BCH'"),
        ("missing.alist", "no such file"),
        ([[1, 2]], "not 0 or 1"),
        ([[1, 0], [0, 1]], "k would be 0"),
        ([[1, 0], [1]], "different lengths"),
    ],
)
def test_refusals(typed, message):
    with pytest.raises(lpdec.InputError, match=message):
        lpdec.load_code(typed)


@pytest.mark.parametrize(("name", "order"), [("BCH[63,39]", 378), ("eBCH[32,16]", 155)])
def test_cyclic_structure_is_detected_from_any_matrix(name, order):
    code = lpdec.load_code(lpdec.load_code(name).generator, matrix="generator")
    assert len(group_elements(code.automorphisms)) + 1 == order


@pytest.mark.parametrize("interleaved", [False, True])
def test_quasi_cyclic_structure_is_detected(interleaved):
    shifts = np.random.default_rng(0).integers(0, 31, (3, 8))
    matrix = np.block([[np.roll(np.eye(31), shift, 1) for shift in row] for row in shifts])
    code = lpdec.load_code(
        matrix[:, np.arange(248).reshape(8, 31).T.ravel()] if interleaved else matrix
    )
    elements = group_elements(code.automorphisms)
    assert len(elements) == 30
    assert preserves(code, elements[7])


def test_users_generators_are_checked():
    named = lpdec.load_code("BCH[15,7]")
    order = np.random.default_rng(0).permutation(15)
    scrambled, shift = named.parity_check[:, order], np.argsort(order)[(order + 1) % 15]
    assert not lpdec.load_code(scrambled).automorphisms
    for given in (shift, shift + 1):
        assert lpdec.load_code(scrambled, automorphisms=[given]).automorphisms == (tuple(shift),)
    with pytest.raises(lpdec.InputError, match="not an automorphism"):
        lpdec.load_code(scrambled, automorphisms=[np.roll(np.arange(15), 1)])
    with pytest.raises(lpdec.InputError, match="15 positions"):
        lpdec.load_code(scrambled, automorphisms=[[0, 1]])
