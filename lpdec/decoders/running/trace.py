"""Watching a decoder: an engine that notes every call and passes it on."""

from dataclasses import dataclass, field

import numpy as np

from lpdec.arrays import Floats, unpack
from lpdec.decoders.common.frame import Frame
from lpdec.lp.interface import OPTIMAL, Engine, new_cuts_of


@dataclass(frozen=True)
class Cut:
    """The inequality that forbids exactly the positions `ones` of a check to be 1."""

    check: tuple[int, ...]
    ones: tuple[int, ...]


@dataclass(frozen=True)
class Round:
    """Cuts, and the solve that follows them."""

    cuts: tuple[Cut, ...]
    status: int
    pivots: int
    #: LLR . x, and x itself, if the status is OPTIMAL.
    objective: float | None = None
    x: Floats | None = None


@dataclass(frozen=True)
class Node:
    """The rounds under one set of branching bounds, or of one attempt."""

    #: (position, bit), from the root down.
    fixed: tuple[tuple[int, int], ...]
    rounds: list[Round] = field(default_factory=list)


class Tracer:
    """An `Engine` that collects `nodes`, in terms of the codeword's bits and not of flips."""

    def __init__(self, engine: Engine, frame: Frame) -> None:
        self.nodes: list[Node] = []
        self._engine, self._frame = engine, frame
        self._cuts: list[Cut] = []
        self._saved: dict[int, tuple[tuple[int, int], ...]] = {}
        self._fixed: tuple[tuple[int, int], ...] = ()

    def __getattr__(self, name: str) -> object:
        return getattr(self._engine, name)

    def reset(self) -> None:
        self._engine.reset()
        self._hard = np.zeros(self._frame.program.size, np.uint8)
        self._hard[: self._frame.n] = unpack(self._frame.hard, self._frame.n)
        self._fixed = ()
        self.nodes.append(Node(()))

    def add_cuts(self) -> None:
        terms, lengths = new_cuts_of(self._frame.program)
        for cut in map(np.sort, np.split(terms, np.cumsum(lengths))[:-1]):
            check = cut >> 1
            ones = check[cut & 1 != self._hard[check]]
            self._cuts.append(Cut(tuple(check.tolist()), tuple(ones.tolist())))
        self._engine.add_cuts()

    def solve(self, cutoff: float) -> int:
        program, n = self._frame.program, self._frame.n
        before = program.pivots
        status = self._engine.solve(cutoff)
        objective = x = None
        if status == OPTIMAL:
            hard, cost = self._hard[:n], program.cost[:n]
            objective = program.objective - cost[(hard == 1) & np.isfinite(cost)].sum()
            x = np.abs(hard - program.x[:n])
        pivots = program.pivots - before
        self.nodes[-1].rounds.append(Round(tuple(self._cuts), status, pivots, objective, x))
        self._cuts = []
        return status

    def fix(self, variable: int, value: int) -> None:
        self._engine.fix(variable, value)
        self._fixed += ((int(variable), int(value ^ self._hard[variable])),)
        self.nodes.append(Node(self._fixed))

    def save(self, level: int) -> None:
        self._engine.save(level)
        self._saved[level] = self._fixed

    def restore(self, level: int) -> None:
        self._engine.restore(level)
        self._fixed = self._saved[level]
