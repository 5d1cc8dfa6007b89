"""`scripts/check-importance`: importance sampling against what is known."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from statistics import fmean, median, stdev
from typing import Any

import click

from lpdec import Code
from lpdec.report.tables.table import Table
from studies import known_rates, tables
from studies.curves import TANNER, Case, Result, code_named, computed
from studies.seeds import over_seeds, plain_rate

_SHORT, _LONG = "BCH[63,39,9]", "BCH[63,36,11]"
_FRESH_SEEDS = 100  # no constant of the pilot or of the interval was chosen on seeds from here on
_Rows = Iterator[dict[str, Any]]
_Known = tuple[Case, Callable[[Code, float], float]]

_KNOWN: tuple[_Known, ...] = (
    (Case(_SHORT, "BM", (8, 9, 10.25)), known_rates.bounded_distance),
    (Case(_LONG, "BM", (8, 9, 10.25)), known_rates.bounded_distance),
    (Case(_SHORT, "BM", (1e-3, 1e-4), "bsc"), known_rates.bounded_distance_on_bsc),
    (Case("BCH[15,7,5]", "ML", (1e-2, 1e-3), "bec"), known_rates.ml_on_bec),
    (Case("Repetition[9,1]", "ML", (10, 12, 14)), known_rates.repetition),
    (Case(_SHORT, "ML", (6, 7)), known_rates.union),
    (Case(_LONG, "ML", (6, 7)), known_rates.union),
)
QUICK_COVERAGE: tuple[_Known, ...] = (
    (Case("BCH[15,7,5]", "BM", (12,)), known_rates.bounded_distance),
    (Case("BCH[15,7,5]", "BM", (1e-3,), "bsc"), known_rates.bounded_distance_on_bsc),
    (Case("Repetition[9,1]", "ML", (14,)), known_rates.repetition),
)
_AGAINST_PLAIN = (
    Case(_SHORT, "NSA", (5, 6, 7)),
    Case(_SHORT, "C", (5, 5.5)),
    Case(TANNER, "ALP", (4, 4.5)),
    Case(TANNER, "BP", (4, 5)),
    Case(_LONG, "C", (5, 5.5)),
    Case(_LONG, "NSA", (5, 6)),
)
DEEP = (
    Case(_SHORT, "C", (6,)),
    Case(_LONG, "C", (6,)),
    Case("BCH[31,16,7]", "NSA", (7.75,)),
    Case("BCH[31,16,7]", "A", (7,)),
)
_AROUND_THE_CROSSOVER = (
    Case(_SHORT, "NSA", (5.5, 6, 6.5)),
    Case(_SHORT, "C", (4.5, 5, 5.5)),
    Case(_SHORT, "ML", (4, 4.5, 5)),
    Case(TANNER, "BP", (4.5, 5, 5.5)),
    Case(_SHORT, "BM", (0.01, 0.005, 0.002), "bsc"),
)


def _to(precision: float) -> dict[str, Any]:
    return {"sampling": "importance", "stop": {"precision": precision}}


def _shown(found: Result) -> str:
    return f"{found.fer:.2e} ({found.low:.2e} to {found.high:.2e})" + ", flagged" * (
        not found.reliable
    )


def _covered(results: list[Result], truth: float) -> str:
    return f"{sum(x.low <= truth <= x.high for x in results)} of {len(results)}"


def _plain_seconds(case: Case, frames: float) -> float:
    """Projected from up to two million frames."""
    sample = next(computed(case, stop={"frames": min(round(frames), 2 * 10**6)}))
    return sample.seconds * frames / sample.frames


def known(workers: int | None) -> _Rows:
    """Closed forms, and the union bound."""
    for case, formula in _KNOWN:
        for (found,) in over_seeds(case, 1, workers, **_to(0.1)):
            truth = formula(code_named(case.code), found.level)
            inside = "yes" if found.low <= truth <= found.high else "no"
            cells = {"Weighted": _shown(found), "Known": f"{truth:.2e}", "Inside": inside}
            yield case.cells(found.level) | cells


def bias(workers: int | None) -> _Rows:
    """The mean of 20 seeds, each run to 20% or a million frames, against a plain run."""
    keys: dict[str, Any] = {"sampling": "importance", "stop": {"precision": 0.2, "frames": 1e6}}
    for case in _AGAINST_PLAIN:
        for results in over_seeds(case, 20, workers, **keys):
            level, rates = results[0].level, [x.fer for x in results]
            plain = plain_rate(case, level, workers)
            mean, error = fmean(rates), 1.96 * stdev(rates) / len(rates) ** 0.5
            beyond = max(0, mean / plain.high - 1, 1 - mean / plain.low)
            yield case.cells(level) | {
                "Plain": f"{plain.value:.3e} ± {plain.precision:.1%}",
                "Weighted": f"{mean:.3e} ± {error / mean:.1%}",
                "Difference": f"{mean / plain.value - 1:+.1%}",
                "Beyond the plain interval": f"{beyond:.1%}",
                "Intervals that hold it": _covered(results, plain.value),
                "Flagged": str(sum(not x.reliable for x in results)),
            }


def deep(workers: int | None) -> _Rows:
    """Twenty seeds, each run to 15%, against the errors of a plain run at a FER below 3e-7."""
    for case in DEEP:
        (results,) = over_seeds(case, 20, workers, _FRESH_SEEDS, **_to(0.15))
        plain, seconds = plain_rate(case, case.levels[0], workers), [x.seconds for x in results]
        reach = [x.out_of_reach for x in results if x.reliable]
        yield case.cells(case.levels[0]) | {
            "Plain": f"{plain.value:.2e} ({plain.low:.2e} to {plain.high:.2e})",
            "Mean of the seeds": f"{fmean(x.fer for x in results):.2e}",
            "Intervals that hold it": _covered(results, plain.value),
            "Reliable": f"{len(reach)} of {len(results)}",
            "Plain errors out of reach": f"{min(reach):.1%} to {max(reach):.1%}",
            "Seconds: mean": f"{fmean(seconds):.1f}",
            "median": f"{median(seconds):.1f}",
        }


def coverage(workers: int | None) -> _Rows:
    """Of closed forms over 100 seeds, each with its own pilot and its own stop."""
    plain = {"sampling": "plain", "stop": {"errors": 10}}
    exact = [(x, _to(0.1)) for x in QUICK_COVERAGE]
    exact.append(((Case(_SHORT, "BM", (5,)), known_rates.bounded_distance), plain))
    for (case, formula), keys in exact:
        truth = formula(code_named(case.code), case.levels[0])
        (results,) = over_seeds(case, 100, workers, **keys)
        yield case.cells(case.levels[0]) | {
            "FER": f"{truth:.2e}",
            "Sampling": keys["sampling"],
            "Stop": ", ".join(f"{key}: {value}" for key, value in keys["stop"].items()),
            "Covered": _covered(results, truth),
        }


def gain(workers: int | None) -> _Rows:
    """The CPU time to a precision, with the pilot, against what plain frames would need."""
    cases = (
        (Case(_SHORT, "NSA", (7,)), 0.1, 5),
        (Case(_SHORT, "ML", (7,)), 0.1, 3),
        (Case(TANNER, "ALP", (6.5,)), 0.2, 3),
    )
    for case, precision, seeds in cases:
        keys = _to(precision)
        keys["stop"]["frames"] = 2e7
        (results,) = over_seeds(case, seeds, workers, **keys)
        fer, seconds = fmean(x.fer for x in results), sorted(x.seconds for x in results)
        plain = _plain_seconds(case, (1.96 / precision) ** 2 / fer)
        yield case.cells(case.levels[0]) | {
            "To": f"{precision:.0%}",
            "FER of each seed": ", ".join(
                f"{x.fer:.2e}" + " flagged" * (not x.reliable) for x in results
            ),
            "Seconds": ", ".join(f"{x:.0f}" for x in seconds),
            "Plain seconds": f"{plain:.3g}",
            "Median gain": f"{plain / median(seconds):.2g}",
        }


def auto(workers: int | None) -> _Rows:
    """The CPU time of one point to 100 errors, pilot and all, in each of the three ways."""
    for curve in _AROUND_THE_CROSSOVER:
        for case in (replace(curve, levels=(level,)) for level in curve.levels):
            chosen, weighted = (
                over_seeds(case, 1, workers, sampling=way, stop={"errors": 100})[0][0]
                for way in ("auto", "importance")
            )
            frames = chosen.frames if chosen.sampling == "plain" else 100 / weighted.fer
            plain = _plain_seconds(case, frames)
            yield case.cells(chosen.level) | {
                "FER": f"{chosen.fer:.1e}",
                "Plain seconds": f"{plain:.1f}",
                "Weighted seconds": f"{weighted.seconds:.1f}",
                "Auto seconds": f"{chosen.seconds:.1f}",
                "Auto chose": chosen.sampling,
                "Over the better": f"{chosen.seconds / min(plain, weighted.seconds):.2f}",
            }


_PARTS = {part.__name__: part for part in (known, bias, deep, coverage, gain, auto)}


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(list(_PARTS)))
@click.option("--workers", type=click.IntRange(1), help="Default: one per usable CPU.")
@click.option("--save", is_flag=True, help="Also write the tables to results/tables.")
def main(parts: tuple[str, ...], workers: int | None, save: bool) -> None:
    """Check importance sampling against what is known, and print Markdown tables."""
    for part in parts or _PARTS:
        table = Table(list(_PARTS[part](workers)))
        click.echo(f"{table.render('markdown')}\n")
        if save:
            tables.save(f"importance-{part}", table, f"scripts/check-importance {part}")


if __name__ == "__main__":
    main(prog_name="scripts/check-importance")
