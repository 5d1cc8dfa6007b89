"""`python -m studies.syndromes`: the syndrome decoder on the circuits of the Tesseract paper."""

import subprocess
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click
import numpy as np
import pandas as pd
import stim
from scipy import optimize, sparse, stats

import lpdec
from lpdec.report.tables.table import Table
from studies import syndrome_peers as peers
from studies import tables

SHOTS, ERRORS = 10_000, 100
_SAME_COST = 1e-6
_READY = """
import resource, sys, time
started = time.perf_counter()
import lpdec, stim
circuit = stim.Circuit.from_file(sys.argv[1])
decoder = lpdec.make_syndrome_decoder(circuit.detector_error_model())
decoder.decode(circuit.compile_detector_sampler(seed=1).sample(1))
print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10)
"""


@dataclass(frozen=True)
class Trial:
    """A circuit, lpdec's decoder for it, and some shots."""

    name: str
    circuit: Any
    decoder: lpdec.SyndromeDecoder
    events: Any
    flips: Any

    @classmethod
    def of(cls, path: Path) -> "Trial":
        """The same shots for every part of the study."""
        circuit = stim.Circuit.from_file(path)
        decoder = lpdec.make_syndrome_decoder(circuit.detector_error_model())
        shots = circuit.compile_detector_sampler(seed=2).sample(SHOTS, separate_observables=True)
        decoder.decode(shots[0][:10])
        return cls(path.stem.removesuffix("_X"), circuit, decoder, *shots)

    def errors(self, predicted: Any) -> int:
        """The logical errors among the first shots."""
        return int((np.asarray(predicted) != self.flips[: len(predicted)]).any(axis=1).sum())


def _times(time_us: Any) -> dict[str, float]:
    return {
        "mean µs": time_us.mean(),
        "median": np.median(time_us),
        "p99": np.quantile(time_us, 0.99),
    }


def _against(trial: Trial, name: str, peer: peers.Peer, seconds: float) -> dict[str, Any]:
    """The peer takes as many shots as it can in the time. lpdec then takes the same."""
    answers, deadline = [], time.perf_counter() + seconds
    for syndrome in trial.events:
        answers.append(peer(syndrome))
        if time.perf_counter() > deadline:
            break
    times, predicted, costs = map(np.array, zip(*answers, strict=True))
    out = trial.decoder.decode(trial.events[: len(times)])
    row = {"decoder": name, "shots": len(times), **_times(1e6 * times)}
    row |= {"errors": trial.errors(predicted), "lpdec's errors": trial.errors(out.observables)}
    if not np.isnan(costs).all():
        row["costlier"] = int((costs > out.cost + _SAME_COST).sum())
        row["below lpdec's bound"] = int((costs < out.lower_bound - _SAME_COST).sum())
    return row | {"ratio": 1e6 * times.mean() / out.time_us.mean()}


def speed(trial: Trial, seconds: float) -> Iterator[dict[str, Any]]:
    """A peer's `ratio` is to lpdec on the same shots, and `to all` to lpdec's mean on all."""
    out, dem = trial.decoder.decode(trial.events), trial.circuit.detector_error_model()
    own = {"decoder": "lpdec", "shots": SHOTS, **_times(out.time_us)}
    yield own | {"errors": trial.errors(out.observables), "proven": int(out.ml_certified.sum())}
    is_surface = trial.name.startswith("surface")
    rows = [_against(trial, "Tesseract", peers.tesseract(dem), 3 * seconds)]
    rows += [_against(trial, *x, seconds) for x in peers.quick_tesseracts(dem, is_surface)]
    rows.append(_against(trial, "BP+OSD", peers.bp_osd(trial.decoder), seconds))
    rows.append(_against(trial, "HiGHS", peers.cuts_on_highs(trial.decoder), 2 * seconds))
    for name in ("PyMatching", "PyMatching, correlated") * is_surface:
        rows.append(_against(trial, name, peers.matching(trial.circuit, "," in name), seconds))
    for row in rows:
        yield row | {"to all": row["mean µs"] / out.time_us.mean()}


def exact(trial: Trial, seconds: float) -> Iterator[dict[str, Any]]:
    """Against HiGHS's optimum of H e - 2 z = s in integers, on the shots that it solves in time."""
    h, costs = trial.decoder.checks, peers.costs_of(trial.decoder)
    (m, n), gaps, deadline = h.shape, [], time.perf_counter() + seconds
    matrix = sparse.hstack([h.astype(float), -2 * sparse.eye_array(m)])
    for syndrome in trial.events[trial.events.any(axis=1)]:
        if (left := deadline - time.perf_counter()) < 0:
            break
        best = optimize.milp(
            np.append(costs, np.zeros(m)),
            constraints=optimize.LinearConstraint(matrix, syndrome, syndrome),
            integrality=1,
            bounds=optimize.Bounds(0, np.append(np.ones(n), np.full(m, np.inf))),
            options={"mip_rel_gap": 0, "time_limit": left},
        )
        if best.status == 0:
            out = trial.decoder.decode(syndrome)
            gaps.append(
                abs(out.cost - best.fun) if out.ml_certified else out.lower_bound - best.fun
            )
    yield {"shots": len(gaps), "disagreements": sum(gap > _SAME_COST for gap in gaps)}


def rates(trial: Trial, seconds: float, published: Any) -> Iterator[dict[str, Any]]:
    """Against the published count. Fisher's p is that of lpdec's rate being no higher."""
    sampler, deadline = (
        trial.circuit.compile_detector_sampler(seed=3),
        time.perf_counter() + seconds,
    )
    shots = errors = proven = 0
    while errors < ERRORS and time.perf_counter() < deadline:
        events, flips = sampler.sample(1000, separate_observables=True)
        out = trial.decoder.decode(events)
        shots, proven = shots + len(events), proven + int(out.ml_certified.sum())
        errors += int((out.observables != flips).any(axis=1).sum())
    counts = [[errors, shots - errors], [published.errors, published.shots - published.errors]]
    yield {
        "shots": shots,
        "proven": proven,
        "errors": errors,
        "rate": errors / shots,
        "published": published.errors / published.shots,
        "p": float(stats.fisher_exact(counts, alternative="greater").pvalue),
    }


def ready(path: Path) -> Iterator[dict[str, Any]]:
    """From the start of Python to the first answer, with a warm cache."""
    seconds, peak = subprocess.check_output([sys.executable, "-c", _READY, path]).split()
    yield {"seconds": float(seconds), "MB": int(peak)}


_FORMATS = dict.fromkeys(("shots", "proven", "errors", "lpdec's errors", "costlier", "MB"), ",")
_FORMATS |= dict.fromkeys(("below lpdec's bound", "disagreements"), ",")
_FORMATS |= dict.fromkeys(("mean µs", "median", "p99"), ",.0f")
_FORMATS |= {
    "ratio": ".3g",
    "to all": ".3g",
    "rate": ".2e",
    "published": ".2e",
    "p": ".2f",
    "seconds": ".1f",
}


@click.command()
@click.argument("part", type=click.Choice(["speed", "exact", "rates", "ready"]))
@click.argument("circuits", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--seconds", type=float, default=5, help="For a peer, or a part, on one circuit.")
@click.option("--save", is_flag=True, help="Also write the table to results/tables.")
def main(part: str, circuits: tuple[Path, ...], seconds: float, save: bool) -> None:
    """Run a PART on some .stim files. For the rates, tesseract.csv must lie beside them."""
    rows = []
    for path in circuits:
        trial = Trial.of(path)
        if part == "rates":
            published = pd.read_csv(path.with_name("tesseract.csv"), index_col="circuit")
            found = rates(trial, seconds, published.astype(int).loc[path.name])
        else:
            found = (
                ready(path)
                if part == "ready"
                else {"speed": speed, "exact": exact}[part](trial, seconds)
            )
        for row in found:
            rows.append({"circuit": trial.name, **row})
            click.echo(f"{trial.name}: {row.get('decoder', part)} is done.", err=True)
    table = Table(rows, _FORMATS)
    click.echo(table.render("text"))
    if save:
        tables.save(
            f"syndromes-{part}", table, f"python -m studies.syndromes {part} --seconds {seconds:g}"
        )


if __name__ == "__main__":
    main(prog_name="python -m studies.syndromes")
