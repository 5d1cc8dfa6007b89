"""Prefetch hints, which save an eighth of the time on a program that outgrows the cache.

The next cuts to add and the next variables to leave are known some steps ahead. Each hint needs
what the one before it has fetched, so they run at different distances.
"""

from lpdec.jit import kernel
from lpdec.jit.loops import few
from lpdec.jit.machine import prefetch
from lpdec.lp.sparse.basis import SparseBasis
from lpdec.lp.sparse.lists import entries, prefetch_entries, prefetch_head
from lpdec.lp.sparse.program import SparseProgram

#: With fewer variables than this, the hints cost more than they save.
MANY_VARIABLES = 10_000
# Depths in the stack of suspects, just below those that a pivot chooses among.
_FAR, _NEAR = 24, 21


@kernel
def prefetch_for_cuts(lp: SparseProgram, number: int) -> None:
    """Prepare for the three proposed cuts that follow this one."""
    program, terms, starts = lp.program, lp.program.terms, lp.program.starts
    if number + 3 >= program.new_cuts:
        return
    for at in few(starts[number + 3], starts[number + 4]):
        prefetch(lp.column_of, terms[at] >> 1)
        prefetch(program.cost, terms[at] >> 1)
    for at in few(starts[number + 2], starts[number + 3]):
        j = max(lp.column_of[terms[at] >> 1], 0)
        prefetch_head(lp.matrix, j)
        prefetch(lp.value, j)
        prefetch(lp.place, j)
    for at in few(starts[number + 1], starts[number + 2]):
        prefetch_entries(lp.matrix, max(lp.column_of[terms[at] >> 1], 0))


@kernel
def prefetch_for_pivots(lp: SparseBasis) -> None:
    """Prepare for the suspects that will soon be among the choices."""
    if lp.suspect_count < _FAR:
        return
    prefetch_entries(lp.matrix, lp.suspects[lp.suspect_count - _FAR])
    for at in entries(lp.matrix, lp.suspects[lp.suspect_count - _NEAR]):
        j = lp.matrix.index[at]
        prefetch_head(lp.matrix, j)
        prefetch(lp.place, j)
        prefetch(lp.sums, j)
        prefetch(lp.reduced, j)
        prefetch(lp.direction, j)
