"""The syndrome decoder, against brute force, HiGHS's integer solver and Stim's own sampler."""

import importlib
import pickle
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import stim
from helpers import ROOT, all_patterns, regular_code
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, sparse

import lpdec
from lpdec import InputError, make_syndrome_decoder

CHAIN = [[1, 1, 0], [0, 1, 1]]


def circuit(kind="surface_code:rotated_memory_x", p=0.01):
    noise = dict.fromkeys(("after_clifford_depolarization", "before_measure_flip_probability"), p)
    return stim.Circuit.generated(kind, distance=3, rounds=6, **noise)


def syndromes_of(decoder, errors):
    return (decoder.checks @ errors.T).T % 2


def shots(decoder, count, seed=0):
    """From NumPy's generator, as Stim's samples differ from one machine to the next."""
    draws = np.random.default_rng(seed).random((count, len(decoder.probabilities)))
    return syndromes_of(decoder, (draws < decoder.probabilities).astype(np.uint8))


@settings(max_examples=60)
@given(st.integers(0, 2**32), st.sampled_from([1, 300, 10**9]), st.booleans())
def test_against_brute_force(seed, work_limit, has_special_chances):
    rng = np.random.default_rng(seed)
    m, n = rng.integers(1, 9), rng.integers(1, 14)
    h, observables = rng.random((m, n)) < 0.45, rng.random((2, n)) < 0.5
    p = rng.choice([0, 0.1, 0.1, 0.3, 0.5, 0.8, 1], n) if has_special_chances else rng.random(n) / 2
    errors = all_patterns(n)
    errors = errors[(np.where(errors, p, 1 - p) > 0).all(axis=1)]
    free = (p > 0) & (p < 1)
    weights = np.zeros(n)
    weights[free] = np.log((1 - p[free]) / p[free])
    syndromes, which = np.unique(errors @ h.T % 2, axis=0, return_inverse=True)
    least = np.full(len(syndromes), np.inf)
    np.minimum.at(least, which.ravel(), errors @ weights)

    decoder = make_syndrome_decoder(h, p, observables=observables, work_limit=work_limit)
    out = decoder.decode(syndromes)
    assert np.array_equal(out.errors.astype(int) @ h.T % 2, syndromes)
    assert np.array_equal(out.errors.astype(int) @ observables.T % 2, out.observables)
    assert (np.where(out.errors, p, 1 - p) > 0).all()
    assert out.cost == pytest.approx(out.errors @ weights, abs=1e-9)
    assert out.cost[out.ml_certified] == pytest.approx(least[out.ml_certified], abs=1e-8)
    assert (out.lower_bound <= least + 1e-8).all()
    assert np.array_equal(out.limit_hit, ~out.ml_certified)
    assert out.ml_certified.all() or work_limit < 10**9
    for syndrome in sorted({*map(tuple, all_patterns(m))} - {*map(tuple, syndromes)})[:3]:
        with pytest.raises(InputError, match="syndrome of shot 1"):
            decoder.decode([syndromes[0], syndrome])


def test_the_tree_agrees_with_ml_and_every_limit_keeps_the_bound():
    """On a dense H the cuts seldom suffice, so all three steps of the search run."""
    code, rng = lpdec.load_code("BCH(63,39)"), np.random.default_rng(3)
    p = rng.uniform(0.02, 0.2, code.n)
    errors = (rng.random((12, code.n)) < p).astype(int)
    llr = (1 - 2 * errors) * np.log((1 - p) / p)
    least = (lpdec.make_decoder("ML", code).decode(llr).words ^ errors) @ abs(llr[0])
    syndromes, proven = errors @ code.parity_check.T % 2, []
    for limit in 10**3, 10**5, 10**6, 10**9:
        out = make_syndrome_decoder(code.parity_check, p, work_limit=limit).decode(syndromes)
        assert np.array_equal(out.errors @ code.parity_check.T % 2, syndromes)
        assert (out.lower_bound <= least + 1e-9).all() and (out.cost >= least - 1e-9).all()
        assert out.cost[out.ml_certified] == pytest.approx(least[out.ml_certified])
        proven.append(out.ml_certified.sum())
    assert proven == sorted(proven) and proven[-2] < proven[-1] == 12


def test_shots_of_a_circuit_have_the_integer_optimum_of_highs():
    decoder = make_syndrome_decoder(circuit("color_code:memory_xyz").detector_error_model())
    (m, n), p = decoder.checks.shape, decoder.probabilities
    matrix = sparse.hstack([decoder.checks.astype(float), -2 * sparse.eye_array(m)])
    syndromes = shots(decoder, 300)
    out = decoder.decode(syndromes)
    assert out.ml_certified.all()
    for shot in np.argsort(out.work)[-3:]:
        best = optimize.milp(
            np.append(np.log((1 - p) / p), np.zeros(m)),
            constraints=optimize.LinearConstraint(matrix, syndromes[shot], syndromes[shot]),
            integrality=1,
            bounds=optimize.Bounds(0, np.append(np.ones(n), np.full(m, n))),
            options={"mip_rel_gap": 0},
        )
        assert out.cost[shot] == pytest.approx(best.fun)


def test_an_answer_does_not_depend_on_the_batch_or_on_pickling():
    decoder = make_syndrome_decoder(circuit().detector_error_model())
    syndromes = shots(decoder, 600)
    out, backwards = (
        decoder.decode(syndromes),
        pickle.loads(pickle.dumps(decoder)).decode(syndromes[::-1]),
    )
    assert np.array_equal(out.errors, backwards.errors[::-1])
    assert np.array_equal(out.work, backwards.work[::-1])
    assert np.array_equal(syndromes_of(decoder, out.errors), syndromes)
    one = decoder.decode(syndromes[7].astype(bool))
    assert np.array_equal(one.errors, out.errors[7]) and one.cost == out.cost[7]
    assert decoder.decode(syndromes[:0]).errors.shape == (0, decoder.checks.shape[1])


def columns(decoder):
    both = sparse.vstack([decoder.checks, decoder.observables]).toarray().T
    return dict(zip(map(bytes, both), decoder.probabilities, strict=True))


def test_loops_and_separators_do_not_change_a_model():
    plain = columns(make_syndrome_decoder(circuit().detector_error_model(flatten_loops=True)))
    looped = circuit().detector_error_model(decompose_errors=True)
    assert "^" in str(looped)
    assert columns(make_syndrome_decoder(looped)) == pytest.approx(plain)


MODEL = """# a comment
error(0.1) D0 D1 ^ D1 L0
error[tag](0.2) L0 D0
repeat 2 {
    repeat 2 {
        error(0.25) D1 D2
        shift_detectors(0, 1) 1
    }
}
error(1) D0
detector(3) D2
logical_observable L1
"""


@pytest.mark.parametrize(
    "saved",
    [
        str.encode,
        lambda x: x.replace("\n", "\r\n").encode("utf-16"),
        lambda x: x.encode("utf-8-sig"),
    ],
)
def test_a_model_file_is_read_as_stim_means_it(tmp_path, saved):
    (tmp_path / "model.dem").write_bytes(saved(MODEL))
    decoder = make_syndrome_decoder(tmp_path / "model.dem")
    assert decoder.probabilities == pytest.approx([0.1 * 0.8 + 0.2 * 0.9, *[0.25] * 4, 1])
    assert decoder.checks.shape == (7, 6)
    assert decoder.checks.T.tolil().rows.tolist() == [[0], [1, 2], [2, 3], [3, 4], [4, 5], [4]]
    assert decoder.observables.toarray().tolist() == [[1, 0, 0, 0, 0, 0], [0] * 6]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("error(0.1) D0\n\nerror(1.5) D1", "line 3: .*probability"),
        ("repeat 2 {\n  error(0.1) D0\n  error(nan) D1\n}", "line 3"),
        ("error(0.1) D0\nrepeat 2 {\nerror(0.1) D0", "line 2: Unterminated"),
        ("error(0.1) D0\n}", "line 2"),
        ("# nothing was saved\n", "is empty"),
        ("error(0.1) D40000", "40,001 checks, and the limit is 32,768"),
        ("repeat 4294967296 {\nrepeat 4294967296 {\nerror(0.1) D0\n}\n}", "too large"),
    ],
)
def test_a_bad_model_is_refused(tmp_path, text, message):
    (tmp_path / "bad.dem").write_text(text)
    with pytest.raises(InputError, match=f"bad.dem.*{message}"):
        make_syndrome_decoder(tmp_path / "bad.dem")


@pytest.mark.parametrize("text", ["error(0.1) D0 D1\nerror(0.1) D0", "error(0.9) L0", ""])
def test_a_model_needs_no_observables_and_no_detectors(text):
    dem = stim.DetectorErrorModel(text)
    out = make_syndrome_decoder(dem).decode(np.ones(dem.num_detectors))
    assert out.ml_certified and out.errors.tolist() == [1, 0][: dem.num_errors]
    assert out.observables.tolist() == [1] * dem.num_observables


def test_on_an_ldpc_code_it_proves_what_alp_proves_in_little_work():
    code = regular_code(2000)
    errors = np.random.default_rng(1).random((4, code.n)) < 0.062
    alp = lpdec.make_decoder("ALP", code).decode(1.0 - 2 * errors)
    decoder = make_syndrome_decoder(code, np.full((code.n, 1), 0.062), work_limit=10**8)
    out = decoder.decode(sparse.csr_array(syndromes_of(decoder, errors.astype(np.uint8))))
    assert alp.ml_certified.any() and out.ml_certified[alp.ml_certified].all()
    weights = (alp.words ^ errors).sum(axis=1)
    assert np.array_equal(out.errors.sum(axis=1)[alp.ml_certified], weights[alp.ml_certified])


def test_an_error_that_costs_nothing_is_proven_at_any_limit():
    decoder = make_syndrome_decoder(CHAIN, 0.5, work_limit=1)
    assert decoder.decode([1, 1]).ml_certified


def test_a_model_with_no_noise_decodes_quiet_shots():
    decoder = make_syndrome_decoder(circuit(p=0).detector_error_model())
    out = decoder.decode(np.zeros((2, decoder.checks.shape[0])))
    assert out.ml_certified.all() and out.observables.tolist() == [[0], [0]]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: make_syndrome_decoder(CHAIN), "give the chance of each error"),
        (lambda: make_syndrome_decoder(CHAIN, [0.1, 0.1]), "each of the 3 columns"),
        (lambda: make_syndrome_decoder(CHAIN, [0.1, np.nan, 0.1]), "column 1 is nan"),
        (lambda: make_syndrome_decoder(CHAIN, 10), "is 10, and not from 0 to 1"),
        (lambda: make_syndrome_decoder([[1, 2]], 0.1), "has 2 in row 0, column 1"),
        (lambda: make_syndrome_decoder([1, 1], 0.1), "must be a matrix"),
        (lambda: make_syndrome_decoder(CHAIN, 0.1, observables=[[1, 0]]), "each of the 3"),
        (lambda: make_syndrome_decoder(CHAIN, 0.1, work_limit=0), "work_limit"),
        (lambda: make_syndrome_decoder(sparse.coo_array((5, 2**21)), 0.1), "too large"),
        (lambda: make_syndrome_decoder(circuit()), "Give its detector_error_model"),
        (lambda: make_syndrome_decoder(stim.DetectorErrorModel(), 0.1), "its own probabilities"),
        (lambda: make_syndrome_decoder(CHAIN, 0.1).decode([1, 0, 0]), r"\(shots, 2\), not \(3,\)"),
        (lambda: make_syndrome_decoder(CHAIN, 0.1).decode([[1, 0], [0, np.nan]]), "Shot 1 has nan"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_sinter_gets_the_same_predictions():
    import sinter

    from lpdec.sinter import decoders

    dem = circuit().detector_error_model(decompose_errors=True)
    decoder = make_syndrome_decoder(dem)
    events = shots(decoder, 200).astype(bool)
    custom = pickle.loads(pickle.dumps(decoders()))
    predicted = sinter.predict_observables(
        dem=dem, dets=events, decoder="lpdec", custom_decoders=custom
    )
    assert predicted.any() and np.array_equal(predicted, decoder.decode(events).observables)


@pytest.mark.slow
def test_the_manual_goes_from_a_circuit_to_a_plot(tmp_path):
    import sinter

    page = (ROOT / "docs" / "syndromes.md").read_text("utf-8")
    for line in re.findall(r"(?m)^(?:stim|sinter) .*", page):
        program, *arguments = line.split()
        script = Path(sys.executable).with_name(program)
        subprocess.run([script, *arguments], cwd=tmp_path, check=True, timeout=280)
    found = sinter.read_stats_from_csv_files(tmp_path / "stats.csv")
    assert [(x.decoder, x.shots) for x in found] == [("lpdec", 2000)] * 2
    assert all(0 < x.errors < 200 for x in found)
    assert (tmp_path / "rates.png").stat().st_size > 1000


def test_without_the_extra_the_error_says_what_to_install(monkeypatch, tmp_path):
    monkeypatch.delitem(sys.modules, "lpdec.sinter", raising=False)
    for name in "stim", "sinter":
        monkeypatch.setitem(sys.modules, name, None)
    with pytest.raises(ImportError, match=r"lpdec\[stim\]"):
        importlib.import_module("lpdec.sinter")
    with pytest.raises(ImportError, match=r"lpdec\[stim\]"):
        make_syndrome_decoder(tmp_path / "model.dem")
    assert make_syndrome_decoder(CHAIN, 0.1).decode([1, 0]).ml_certified
