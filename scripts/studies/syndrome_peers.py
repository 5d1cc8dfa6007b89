"""The other decoders of syndromes. Install them with: pip install tesseract-decoder ldpc pymatching

A peer takes one syndrome. It returns its seconds, the observables that it predicts, and the cost of
its error, or NaN if that is not a cost in lpdec's model.
"""

import math
import time
from collections.abc import Callable, Iterator
from importlib import import_module
from typing import Any

import highspy
import numpy as np
from scipy import sparse

import lpdec
from lpdec.arrays import pack
from lpdec.codes.sparse import Sparse
from lpdec.decoders.cutting_planes.cuts import start_frame, survey
from lpdec.decoders.syndromes.search import SyndromeSearch, add_round_of_cuts
from lpdec.lp.interface import Program, new_cuts_of

Peer = Callable[[Any], tuple[float, Any, float]]

_MOST_ROUNDS = 30  # of cuts on HiGHS, which does not branch


def _timed(function: Callable[[Any], Any], argument: Any) -> tuple[float, Any]:
    started = time.perf_counter()
    result = function(argument)
    return time.perf_counter() - started, result


def costs_of(decoder: lpdec.SyndromeDecoder) -> Any:
    """The cost of each mechanism."""
    return np.log1p(-decoder.probabilities) - np.log(decoder.probabilities)


def tesseract(dem: Any, **settings: Any) -> Peer:
    """Tesseract, by default with a beam of 5 and 20 orders of the detectors."""
    config = import_module("tesseract_decoder").tesseract.TesseractConfig(dem=dem, **settings)
    decoder = config.compile_decoder()

    def run(syndrome: Any) -> tuple[float, Any, float]:
        seconds, errors = _timed(decoder.decode_to_errors, syndrome)
        cost = math.inf if decoder.low_confidence_flag else decoder.cost_from_errors(errors)
        return seconds, decoder.get_observables_from_errors(errors), cost

    return run


def quick_tesseracts(dem: Any, is_surface: bool) -> Iterator[tuple[str, Peer]]:
    """Its quick settings, which all have one order of the detectors."""
    settings = {"det_orders": import_module("tesseract_decoder").utils.build_det_orders(dem, 1)}
    name = "Tesseract, 1 order"
    for words, more in (
        ("", {}),
        (", sparsified", {"sparsify_errors": True, "sparsify_base_degree": 2 if is_surface else 3}),
        (", beam 2", {"det_beam": 2}),
        (", penalty 2", {"det_penalty": 2.0}),
    ):
        name, settings = name + words, settings | more
        yield name, tesseract(dem, **settings)


def bp_osd(ours: lpdec.SyndromeDecoder) -> Peer:
    """The package ldpc's BP+OSD, with 30 iterations of min-sum and the quickest OSD, of order 0."""
    decoder = import_module("ldpc").BpOsdDecoder(
        sparse.csr_matrix(ours.checks),
        error_channel=ours.probabilities.tolist(),
        max_iter=30,
        bp_method="minimum_sum",
        ms_scaling_factor=0.625,
        osd_method="osd0",
    )
    costs = costs_of(ours)

    def run(syndrome: Any) -> tuple[float, Any, float]:
        seconds, error = _timed(decoder.decode, syndrome.astype(np.uint8))
        return seconds, ours.observables @ error % 2, costs @ error

    return run


def matching(circuit: Any, correlated: bool) -> Peer:
    """PyMatching, for a circuit whose errors decompose into edges."""
    dem, kind = circuit.detector_error_model(decompose_errors=True), import_module("pymatching")
    decoder = kind.Matching.from_detector_error_model(dem, enable_correlations=correlated)

    def run(syndrome: Any) -> tuple[float, Any, float]:
        batch = np.tile(syndrome, (8, 1))  # which spreads the cost of a call
        seconds, flips = _timed(
            lambda x: decoder.decode_batch(x, enable_correlations=correlated), batch
        )
        return seconds / len(batch), flips[0], math.nan

    return run


class _GrowingHighs:
    """An LP on HiGHS that a column enters with its first cut. Only the time of solves counts."""

    def __init__(self, program: Program) -> None:
        self.program, self.highs, self.seconds = program, highspy.Highs(), 0.0
        for option, value in {"output_flag": False, "threads": 1, "presolve": "off"}.items():
            self.highs.setOptionValue(option, value)
        self.positions = np.zeros(0, np.int32)
        self._column_of = np.full(program.size, -1, np.int32)
        program.x[:] = program.nonzero_count = 0

    def add_cuts(self) -> None:
        terms, lengths = new_cuts_of(self.program)
        new = np.unique(terms[self._column_of[terms >> 1] < 0] >> 1)
        self._column_of[new] = len(self.positions) + np.arange(len(new))
        self.positions, none = np.append(self.positions, new), np.zeros(0, np.int32)
        bounds = np.zeros(len(new)), np.ones(len(new))
        self.highs.addCols(len(new), self.program.cost[new], *bounds, 0, none, none, np.zeros(0))
        starts = (np.cumsum(lengths) - lengths).astype(np.int32)
        sides = 1.0 - np.add.reduceat(terms & 1, starts), np.full(len(starts), np.inf)
        entries = len(terms), starts, self._column_of[terms >> 1], 1.0 - 2 * (terms & 1)
        self.highs.addRows(len(starts), *sides, *entries)

    def solve(self) -> None:
        self.seconds += _timed(lambda _: self.highs.run(), None)[0]
        self.program.x[self.positions] = self.highs.getSolution().col_value
        self.program.nonzero_count = len(nonzero := np.flatnonzero(self.program.x > 1e-9))
        self.program.nonzero[: len(nonzero)] = nonzero


def cuts_on_highs(ours: lpdec.SyndromeDecoder) -> Peer:
    """lpdec's cuts. A fractional optimum that is left at the end is rounded, and has no cost."""
    costs = costs_of(ours)
    checks = Sparse(
        len(costs), ours.checks.indptr.astype(np.int64), ours.checks.indices.astype(np.int32)
    )
    search = SyndromeSearch(checks, costs).tree.search

    def run(syndrome: Any) -> tuple[float, Any, float]:
        lp: Any = _GrowingHighs(search.program)
        search.frame.graph.syndrome[:] = pack(syndrome[None])[0]
        start_frame(search)
        rounds = _MOST_ROUNDS
        while ((is_integral := survey(search)) or rounds) and add_round_of_cuts(lp, search):
            lp.solve()
            rounds -= not is_integral
        error = (search.program.x[: len(costs)] > 0.5).astype(np.uint8)
        return lp.seconds, ours.observables @ error % 2, costs @ error if is_integral else math.nan

    return run
