"""What a rule, a composition or a plug-in costs beyond the decoders that it is made of."""

import time
from collections.abc import Callable
from typing import Any

import numba
import numpy as np

import lpdec
from lpdec.channels.catalog import Axis
from lpdec.report.tables.table import Table
from lpdec.sampling.link import Link
from studies.decoder_speed import spread

_PAPERS = "BCH[63,39,9]"
_OSD = {"name": "OSD", "order": 2}


def most_fractional(x: Any, llr: Any) -> Any:
    """The built-in rule of that name, as a user would write it."""
    return np.argmin(np.abs(x - 0.5))


def wrapping(code: lpdec.Code) -> Callable[..., Any]:
    """A plug-in that hands one frame at a time to C."""
    decoder = lpdec.make_decoder("C", code)
    return lambda llr: decoder.decode(llr)


def parts(repeats: int) -> Table:
    """Microseconds per frame as a run decodes them, against the same without what is measured."""
    rows = []

    def add(what: str, base: str, measure: Callable[[int], tuple[float, float]]) -> None:
        _, *pairs = map(measure, range(repeats + 1))  # the first one loads the compiled code
        ours, theirs = zip(*pairs, strict=True)
        row = {"decoder": what, "µs": spread(ours), "against": base, "its µs": spread(theirs)}
        rows.append(row | {"ratio": spread([a / b for a, b in pairs])})

    built_in = _link(_PAPERS, name="B", branch="most-fractional")
    for how, rule in ("Numba", numba.njit(most_fractional)), ("Python", most_fractional):
        users = _link(_PAPERS, name="B", branch=rule)
        add(f"B with a rule in {how}", "the rule built in", _both(users, built_in))
    compositions: dict[str, Link] = {
        "cascade of C and ML": _link(_PAPERS, name="cascade", stages=["C", "ML"]),
        "BP+OSD": _link(
            _PAPERS, name="cascade", stages=[{"name": "BP", "iterations": 5}, _OSD], input="soft"
        ),
        "best of C and OSD": _link(_PAPERS, name="best", of=["C", _OSD]),
        "ensemble of 8 C": _link(_PAPERS, name="ensemble", of="C"),
    }
    for what, link in compositions.items():
        add(what, "its parts' own calls", _against_parts(link))
    ensemble, sc = _link("RM(3,7)", name="ensemble", of="SC"), _link("RM(3,7)", name="SC")
    add("ensemble of 8 SC on RM(3,7)", "8 times SC", _both(ensemble, sc, 8))
    plug_in = _link(_PAPERS, name=wrapping)
    add("a plug-in that calls C on each frame", "C", _both(plug_in, _link(_PAPERS, name="C")))
    add("the same", "its own calls", lambda seed: _time(plug_in, seed))
    return Table(rows)


def _link(code: str, **choice: Any) -> Link:
    link = Link(lpdec.make_decoder(code=code, **choice))
    link.tune(Axis(), 3.0, "benchmark", None)
    return link


def _time(link: Link, seed: int) -> tuple[float, float]:
    """The time of some batches by the clock, and as the decoder itself has reported it."""
    whole_ns = own_ns = 0
    for number in range(4 * seed, 4 * seed + 4):
        link.transmit(number * link.batch.capacity, link.batch.capacity)
        started = time.perf_counter_ns()
        link.decoder.core.run(link.batch, link.batch.capacity)
        whole_ns += time.perf_counter_ns() - started
        own_ns += int(link.batch.time_ns.sum())
    return whole_ns / 4000 / link.batch.capacity, own_ns / 4000 / link.batch.capacity


def _both(ours: Link, theirs: Link, times: int = 1) -> Callable[[int], tuple[float, float]]:
    return lambda seed: (_time(ours, seed)[0], times * _time(theirs, seed)[0])


def _against_parts(link: Link) -> Callable[[int], tuple[float, float]]:
    """Time the calls of a composition's parts from within its own."""
    spent_ns: list[int] = []

    def timed(run: Callable[..., None]) -> Callable[..., None]:
        def call(*arguments: Any) -> None:
            started = time.perf_counter_ns()
            run(*arguments)
            spent_ns.append(time.perf_counter_ns() - started)

        return call

    for part in vars(link.decoder.core)["parts"]:
        part.core.run = timed(part.core.run)

    def measure(seed: int) -> tuple[float, float]:
        spent_ns.clear()
        return _time(link, seed)[0], sum(spent_ns) / 4000 / link.batch.capacity

    return measure
