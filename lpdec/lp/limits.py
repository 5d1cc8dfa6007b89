"""How large a linear program may be. Memory that a tableau does not use is never touched."""

MAX_ROWS = 2**16
#: Numbers in a tableau, and again in all its saved copies.
MAX_ENTRIES = 2**25
#: Beyond this many variables a frame takes long enough to warn of.
DENSE_LENGTH = 1024


FORCE = None
def is_long_and_sparse(checks) -> bool:
    if FORCE is not None: return FORCE
    return checks.n > 200 and checks.row_weights.mean() < checks.n / 8
