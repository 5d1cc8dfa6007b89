"""How large a linear program may be, and which native engine suits it."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:  # `lpdec --help` imports this file, and must not wait for NumPy
    from lpdec.codes.sparse import Sparse

MAX_ROWS = 2**16
#: Numbers in a tableau, and again in all its saved copies. What is not used is never touched.
MAX_ENTRIES = 2**25
#: Beyond this many variables, a frame takes long on the dense engine.
DENSE_LENGTH = 1024

# From this length on, the sparse engine is the faster on WiMAX codes of rate 1/2 and 5/6.
_SPARSE_LENGTH = 500
_SPARSE_SHARE = 1 / 16  # of the entries of H that are 1
# With more columns and more checks than these, `WideTableau` was the faster on BCH and LDPC codes.
_NARROW_COLUMNS, _NARROW_CHECKS = 128, 64


def suits_wide_engine(checks: int, columns: int) -> bool:
    """Whether the tableau of a dense program is large enough to gain by delayed updates."""
    return columns > _NARROW_COLUMNS and checks > _NARROW_CHECKS


def suits_sparse_engine(checks: "Sparse", has_long_cuts: bool) -> bool:
    """Whether an H is long and sparse enough.

    A decoder that searches every redundant check has long cuts. Its hardest frames take most of
    its time, and on a WiMAX code of length 576 the dense engine is several times as fast on those.
    """
    is_long = checks.n > DENSE_LENGTH if has_long_cuts else checks.n >= _SPARSE_LENGTH
    return is_long and checks.ones <= _SPARSE_SHARE * checks.n * checks.shape[0]
