"""How often the intervals of the BER and of the undetected rate hold the truth.

On the BSC, the true rates of a short code come from decoding every error pattern.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

import lpdec
from lpdec.experiment import read_spec
from lpdec.report.tables.table import Table
from lpdec.results.manifest import planned
from lpdec.results.measurement import Measurement
from lpdec.results.summary import measurement
from lpdec.simulation.jobs.units import PilotStep, Unit
from studies import tables

CODE = "BCH[15,7,5]"
#: The crossover probability, the sampling, and the stop rule.
CASES = (
    (0.3, "plain", {"frames": 200}),
    (0.05, "plain", {"errors": 5}),
    (0.05, "plain", {"errors": 100}),
    (1e-4, "importance", {"frames": 20_000}),
)


def true_rates(p: float) -> dict[str, float]:
    """BM's rates. Its errors do not depend on the word sent, so that is taken to be zero."""
    code = lpdec.load_code(CODE)
    flips = np.arange(2**code.n)[:, None] >> np.arange(code.n) & 1
    out = lpdec.make_decoder("BM", code).decode((1 - 2 * flips) * math.log(1 / p - 1))
    chances = p ** flips.sum(axis=1) * (1 - p) ** (code.n - flips.sum(axis=1))
    return {
        "ber": chances @ out.words.mean(axis=1),
        "info_ber": chances @ out.words[:, code.information_set].mean(axis=1),
        "uer": chances @ (out.is_codeword & out.words.any(axis=1)),
    }


def runs(p: float, sampling: str, stop: dict[str, int], seeds: int) -> Iterator[Measurement]:
    """One point with each seed. Weighted points share the proposal of the first seed."""
    keys = {"code": CODE, "decoders": "BM", "channel": "bsc", "probability": p, "stop": stop}
    plan = planned(read_spec({**keys, "sampling": sampling, "record": "errors"}))
    (point,) = plan.points
    if sampling != "plain":
        plan = replace(plan, proposals={point.key: PilotStep(plan.task(point).pack())()[0]})
    for seed in range(seeds):
        task = replace(plan.task(point), seed=seed)
        totals = Unit(task.pack(), 0, point.stop.frames, stop.get("errors"))().totals
        yield replace(measurement(task, {}), totals=totals)


def coverage(p: float, sampling: str, stop: dict[str, int], seeds: int) -> dict[str, Any]:
    """For each rate: the share of its intervals that hold, and its mean as a share of the truth."""
    rows, found = [x.row() for x in runs(p, sampling, stop, seeds)], {}
    for name, truth in true_rates(p).items():
        found[f"{name} holds"] = np.mean(
            [x[f"{name}_low"] <= truth <= x[f"{name}_high"] for x in rows]
        )
        found[f"{name} mean"] = np.mean([x[name] for x in rows]) / truth
    return found


if __name__ == "__main__":
    lines = [
        {"p": f"{p:g}", "sampling": how, "stop": ", ".join(f"{y:,} {x}" for x, y in stop.items())}
        | coverage(p, how, stop, 400)
        for p, how, stop in CASES
    ]
    formats = {name: ".1%" if "holds" in name else ".3f" for name in list(lines[0])[3:]}
    tables.save("ber-coverage", Table(lines, formats), "python -m studies.ber_coverage")
