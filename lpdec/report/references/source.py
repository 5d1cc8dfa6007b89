"""What each format's reader returns."""

from dataclasses import dataclass, field

from lpdec.textfiles.table import Table

#: What tells a curve from others, as (column, cell).
Traits = tuple[tuple[str, str], ...]

#: The largest file of curves or weights that is read.
MAX_BYTES = 2**24


@dataclass(frozen=True)
class Source:
    """A table of a file, with what the file says about it."""

    table: Table
    traits: Traits = ()
    #: For a table of two columns with no names: texts that may name them, by where they stand.
    words: dict[str, str] = field(default_factory=dict)
