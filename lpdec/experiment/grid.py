"""The channel of a spec, and its levels of noise."""

import math
import re
from collections.abc import Mapping
from itertools import pairwise

from lpdec.channels.catalog import CHANNELS, PROBABILITY, Axis
from lpdec.experiment import fields
from lpdec.experiment.document import Mistakes, Node, scalar_value
from lpdec.experiment.fields import Misread

MAX_GRID = 10_000
MAX_SNR_DB = 300

#: The keys that give a grid, and the column that each is for.
GRID_KEYS = {
    "snr_db": "ebn0_db",
    "ebn0_db": "ebn0_db",
    "esn0_db": "esn0_db",
    PROBABILITY: PROBABILITY,
}


def read_grid(entries: Mapping[str, Node], mistakes: Mistakes) -> tuple[Axis, tuple[float, ...]]:
    """The axis and its rising levels, from a spec's top-level entries."""
    channel = "awgn"
    if "channel" in entries:
        channel = fields.one_of(entries["channel"], "channel", tuple(CHANNELS))
    kind, keys = CHANNELS[channel], [key for key in entries if key in GRID_KEYS]
    wanted = "probability: [0.02, 0.04]" if kind.event else "snr_db: [2, 3, 4]"
    if not keys:
        raise Misread(
            0, f"The key {wanted.partition(':')[0]!r} is missing. Add a line such as '{wanted}'."
        )
    key, node = keys[0], entries[keys[-1]]
    if len(keys) > 1:
        raise Misread(node.line, f"Give one of {' and '.join(keys)}: a run has one axis.")
    if kind.event and key != PROBABILITY:
        problem = f"The {kind.title} has a probability, and no SNR, so {key} does not apply"
        raise Misread(node.line, f"{problem}. Write a line such as '{wanted}'.")
    if key == PROBABILITY and not kind.event:
        others = " or ".join(f"'channel: {name}'" for name, x in CHANNELS.items() if x.event)
        raise Misread(
            node.line, f"probability needs {others}. For {channel}, give snr_db or esn0_db."
        )
    limits = (0.0, kind.most) if kind.event else (-MAX_SNR_DB, MAX_SNR_DB)
    return Axis(channel, GRID_KEYS[key]), _levels(node, key, limits, mistakes)


def _levels(
    node: Node, key: str, limits: tuple[float, float], mistakes: Mistakes
) -> tuple[float, ...]:
    values: list[float] = []
    for item in fields.items(node, key):
        is_range = isinstance(item.value, dict) or (
            isinstance(item.value, str) and ":" in item.value
        )
        values += (
            _range(item, key, limits, mistakes) if is_range else [fields.real(item, key, *limits)]
        )
        if len(values) > MAX_GRID:
            raise Misread(node.line, f"{key} has more than {MAX_GRID:,} values.")
    grid = [(float(f"{x:.12g}") if key == PROBABILITY else round(x, 9)) + 0.0 for x in values]
    if key == PROBABILITY and grid[0] > grid[-1]:  # from a bad channel to a good one
        grid.reverse()
    for before, after in pairwise(grid):
        if after <= before:
            problem = f"has {after:g} twice" if after == before else f"runs backward at {after:g}"
            raise Misread(node.line, f"{key} {problem}. List rising values, with decimal points.")
    return tuple(grid)


def _range(node: Node, key: str, limits: tuple[float, float], mistakes: Mistakes) -> list[float]:
    names = ("start", "stop", "step")
    entries = fields.mapping(_as_mapping(node, key), key, names, mistakes)
    if missing := [name for name in names if name not in entries]:
        example = "{start: 1, stop: 5, step: 0.5}"
        raise Misread(node.line, f"{key} lacks {' and '.join(missing)}. Write it as {example}.")
    start, stop = (fields.real(entries[name], f"{key}'s {name}", *limits) for name in names[:2])
    if stop < start and key != PROBABILITY:
        raise Misread(node.line, f"{key} runs backward, from {start:g} to {stop:g}. Swap them.")
    width = limits[1] - limits[0]
    step = fields.real(entries["step"], f"{key}'s step", -width if stop < start else 1e-9, width)
    step = math.copysign(max(abs(step), 1e-9), stop - start)
    count = math.floor((stop - start) / step + 1e-9) + 1
    return [round(start + index * step, 14) for index in range(min(count, MAX_GRID + 1))]


def _as_mapping(node: Node, key: str) -> Node:
    """MATLAB's start:step:stop, or start:stop with the step 1."""
    if isinstance(node.value, dict):
        return node
    words = re.split(r"\s*:\s*", node.value.strip())
    if len(words) == 2 and key == PROBABILITY:
        raise fields.wrong(node, key, "start:step:stop, with the step, such as 0.01:0.01:0.05")
    if len(words) > 3:
        raise fields.wrong(node, key, "start:step:stop, such as 1:0.5:4")
    typed = {"start": words[0], "step": words[1] if len(words) == 3 else "1", "stop": words[-1]}
    if len(words) == 3 and all(isinstance(scalar_value(x), int | float) for x in words):
        start, step, stop = map(float, words)
        if 0 < stop < step - start and stop < start + step:  # it makes sense in Python's order
            cure = f"The step comes second: {words[0]}:{words[2]}:{words[1]}."
            raise Misread(node.line, f"{key}: {node.value} gives one value at most. {cure}")
    return Node({name: Node(scalar_value(x), node.line, x) for name, x in typed.items()}, node.line)
