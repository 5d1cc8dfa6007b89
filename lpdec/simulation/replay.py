"""One frame of a run again, told step by step."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from lpdec.arrays import unpack
from lpdec.decoders.counters import OTHERS, are_known
from lpdec.decoders.cutting_planes.local import INTEGRAL
from lpdec.decoders.running.trace import Node, Round
from lpdec.errors import InputError
from lpdec.experiment.points import Point
from lpdec.lp.interface import CUT_OFF, INFEASIBLE, OPTIMAL, TROUBLE
from lpdec.results.manifest import Manifest
from lpdec.results.summary import measure
from lpdec.sampling.link import Link
from lpdec.simulation.finding import find_point
from lpdec.simulation.jobs.work import link_of
from lpdec.simulation.starting.trust import require_trust, with_todays_source
from lpdec.statistics.totals import COUNTER

_ENDINGS = {
    INFEASIBLE: "infeasible",
    CUT_OFF: "pruned by bound",
    TROUBLE: "the engine hit a guard",
}
_MOST_CUTS_SHOWN = 200


def replay(
    folder: Path, code: str | None, label: str, snr: float, frame: int, column: str, trust: bool
) -> Iterator[str]:
    """The lines of the account. `snr` is a level in `column`, and positions count from 0."""
    manifest, point = find_point(folder, code, label, snr, column)
    if manifest.lacks_proposal(point):
        raise InputError(f"The pilot of {point} has not run yet, so it has no frames.")
    require_trust([replace(manifest, points=(point,))], trust)
    today = replace(point, curve=with_todays_source(point.curve))
    link = link_of(manifest.task(today))
    link.transmit(frame, 1)
    n = point.curve.code.n
    llr, sent = link.batch.llr[0, :n], unpack(link.channel.sent[0], n)
    finite = np.where(np.isfinite(llr), llr, 0.0)
    yield f"{point}, frame {frame}, seed {manifest.seed}: {point.curve.choice}"
    yield from _departures(manifest, point, today)
    if link.sampler:
        yield f"Weight: {link.sampler.weight[0]:.6e}"
    yield f"LLRs: {' '.join(f'{value:.6g}' for value in llr)}"
    yield f"Sent:    {_bits(sent)}  cost {finite @ sent:.6f}"
    if not llr.all():
        yield f"Erased or not sent: {_positions(np.flatnonzero(llr == 0))}"
    wrong = np.flatnonzero(((llr < 0) != sent) & (llr != 0))
    yield f"The hard decision is wrong at: {_positions(wrong)}"
    yield from _decode(link)

    word = unpack(link.batch.words[0], n)
    yield f"Decoded: {_bits(word)}  cost {finite @ word:.6f}"
    if (undecided := unpack(link.batch.undecided[0], n)).any():
        yield f"Left open: {_positions(np.flatnonzero(undecided))}"
    row = {name: values[0] for name, values in link.count_errors(frame, 1).items()}
    shown = "frame_error bit_errors is_codeword ml_certified limit_hit lp_solves pivots cuts"
    names = [*shown.split(), *(name for name in row if name.startswith(COUNTER))]
    known = (name for name in names if name != COUNTER + OTHERS and are_known(row[name]))
    yield ", ".join(f"{name.removeprefix(COUNTER)} {row[name]:.15g}" for name in known)


def _departures(manifest: Manifest, point: Point, today: Point) -> Iterator[str]:
    """Say so if the account is not that of the decoder which made the run."""
    if point.curve.choice.has_other_source(today.curve.choice):
        yield "This is today's decoder, whose source has changed since the run."
    for found in measure(manifest, verify=False):
        if found.point.key == point.key and found.superseded:
            yield f"This is today's account. The run's is superseded, because {found.superseded}."


def _decode(link: Link) -> Iterator[str]:
    core = link.decoder.core
    for heading, nodes in core.traces(link.batch):
        yield from [heading] * bool(heading)
        yield from () if nodes is None else _story(nodes)
    core.run(link.batch, 1)  # the closing lines are those of the very code that a run uses


def _story(nodes: list[Node]) -> Iterator[str]:
    if not nodes:
        yield "No LP was solved."
    branches = any(node.fixed for node in nodes)
    for number, node in enumerate(nodes, 1):
        if len(nodes) > 1:
            yield f"Node {_bounds(node)}" if branches else f"Attempt {number}"
        for count, step in enumerate(node.rounds, 1):
            yield f"  Round {count}: {len(step.cuts)} cuts, {step.pivots} pivots, {_ending(step)}"
            for cut in step.cuts[:_MOST_CUTS_SHOWN]:
                yield f"    cut: not just {{{_positions(cut.ones)}}} of {{{_positions(cut.check)}}}"
            if fractions := _fractions(step):
                yield f"    fractional: {fractions}"
    if branches:
        yield "Tree:"
        for node in nodes:
            yield f"  {'  ' * len(node.fixed)}{_bounds(node, 1)}: {_ending(node.rounds[-1])}"


def _bounds(node: Node, last: int = 0) -> str:
    return ", ".join(f"x{position} = {bit}" for position, bit in node.fixed[-last:]) or "root"


def _ending(step: Round) -> str:
    if step.status != OPTIMAL:
        return _ENDINGS[step.status]
    return f"objective {step.objective:.6f}, {'fractional' if _fractions(step) else 'integral'}"


def _fractions(step: Round) -> str:
    values = () if step.x is None else step.x
    return " ".join(f"x{j}={x:.3f}" for j, x in enumerate(values) if INTEGRAL < x < 1 - INTEGRAL)


def _bits(word: Iterable[int]) -> str:
    return "".join(map(str, word))


def _positions(positions: Iterable[int]) -> str:
    return " ".join(map(str, positions))
