"""From what a user types to a `Code`."""

import os
import re

import numpy as np
from numpy.typing import ArrayLike

from lpdec.codes.bch import bch
from lpdec.codes.code import Code

CodeSource = Code | str | os.PathLike[str] | ArrayLike


def load_code(source: CodeSource) -> Code:
    if isinstance(source, Code):
        return source
    if isinstance(source, str):
        return bch(*map(int, re.findall(r"\d+", source)[:2]))
    return Code("x", np.array(source))
