"""How large a linear program may be. Memory that a tableau does not use is never touched."""

MAX_ROWS = 2**16
#: Numbers in a tableau, and again in all its saved copies.
MAX_ENTRIES = 2**25
