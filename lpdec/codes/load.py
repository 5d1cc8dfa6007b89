"""From what a user gives to a `Code`."""

import logging
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lpdec.codes import automorphisms as symmetry
from lpdec.codes.code import Code
from lpdec.codes.families import looks_like_name, named_code
from lpdec.codes.families.cyclic import cyclic
from lpdec.codes.families.polar import polar
from lpdec.codes.matrices import Reading, from_array, from_file
from lpdec.codes.own_encoder import ENCODERS, family_generator, with_generator
from lpdec.codes.rate_matching import matched
from lpdec.errors import InputError, suggest
from lpdec.textfiles.paths import user_path

log = logging.getLogger(__name__)

CodeSource = Code | str | os.PathLike[str] | ArrayLike | Mapping[str, Any]

#: Families that are given by a length under their own key, and by one more key.
CONSTRUCTIONS = {"cyclic": ("polynomial", cyclic), "polar": ("frozen", polar)}

#: The keys that any code may have.
OPTIONS = (
    "format",
    "matrix",
    "variable",
    "transpose",
    "lifting",
    "designed_for",
    "encoder",
    "automorphisms",
    "punctured",
    "shortened",
    "label",
)


def load_code(
    source: CodeSource,
    *,
    matrix: str | None = None,
    variable: str | None = None,
    transpose: bool | None = None,
    automorphisms: Sequence[Sequence[int]] | None = None,
    name: str | None = None,
    lifting: int | None = None,
    punctured: Any = None,
    shortened: Any = None,
    format: str | None = None,
    designed_for: int | None = None,
    encoder: str | None = None,
) -> Code:
    """A code from its name, a matrix file, an array of zeros and ones, or a mapping as in a spec.

    `matrix` is "parity_check", "generator" or "parity_part", the P of G = [I | P]. Without it a
    matrix is H, unless its variable, its title or its file's name says that it is a generator.
    `format` names a file's format, such as "alist" or "peg"; without it the content must show it.
    `variable` picks one matrix of a file with several. `lifting` expands a base graph, whose shifts
    are scaled if they were `designed_for` another size. With `encoder="generator"`, the information
    bits are those of the given G, or of the family's own encoder.
    `automorphisms` are permutations of the positions; they are checked, and join those that are
    known or detected. `punctured` and `shortened` are positions, such as [0, 1] or "0-95".

    >>> code = load_code("BCH[63,39,9]")
    >>> code.n, code.k, code.parity_check.shape
    (63, 39, (24, 63))
    >>> load_code([[1, 1, 1]], matrix="generator").parity_check.tolist()
    [[1, 1, 0], [1, 0, 1]]
    """
    reading = {"matrix": matrix, "variable": variable, "transpose": transpose, "lifting": lifting}
    reading |= {"designed_for": designed_for, "format": format}
    if isinstance(source, Mapping):
        more = {"automorphisms": automorphisms, "label": name, "encoder": encoder}
        given = reading | more | {"punctured": punctured, "shortened": shortened}
        return _from_mapping({**source, **{key: x for key, x in given.items() if x is not None}})
    if encoder not in (None, *ENCODERS):
        raise InputError(f"encoder must be 'systematic' or 'generator', not {encoder!r}.")
    how = Reading.checked(**reading)
    if isinstance(source, Code) or (isinstance(source, str) and names_a_code(source)):
        for key in (key for key, value in reading.items() if value is not None):
            raise InputError(f"Keys such as {key} apply to a matrix, not to a name.")
        code = source if isinstance(source, Code) else named_code(source)
        if encoder and encoder != code.encoder:
            default = code.changed(own_generator=None)
            code = (
                with_generator(code, family_generator(code)) if encoder != "systematic" else default
            )
    elif isinstance(source, str | os.PathLike):
        code = from_file(user_path(source), how, encoder == "generator")
    else:
        code = from_array(source, how, encoder == "generator")
    if automorphisms is not None:
        generators = code.automorphisms + symmetry.checked(code, automorphisms)
        code = code.changed(automorphisms=tuple(dict.fromkeys(generators)))
    if code.punctured and punctured is not None:
        log.warning(
            "%s punctures %d positions itself. They stay punctured.", code.name, len(code.punctured)
        )
    if punctured is not None or shortened is not None:
        code = matched(code, punctured, shortened)
    return code.changed(name=name) if name else code


def _from_mapping(keys: dict[str, Any]) -> Code:
    sources = [key for key in ("name", "file", *CONSTRUCTIONS) if key in keys]
    if len(sources) != 1:
        example, others = "{file: g.txt, matrix: generator}", " or ".join(map(repr, CONSTRUCTIONS))
        raise InputError(f"A code needs a 'file' or a 'name', as in {example}, or else {others}.")
    source = keys.pop(sources[0])
    if sources[0] in CONSTRUCTIONS:
        second, build = CONSTRUCTIONS[sources[0]]
        if second not in keys or not isinstance(source, int | np.integer):
            raise InputError(f"A {sources[0]} code needs a length, and the key {second!r}.")
        source = build(int(source), keys.pop(second))
    for key in keys.keys() - set(OPTIONS):
        owner = next(
            (family for family, (second, _) in CONSTRUCTIONS.items() if second == key), None
        )
        hint = f"It goes with {owner!r}." if owner else suggest(key, OPTIONS)
        raise InputError(f"This code takes no key {key!r}. {hint}")
    return load_code(source, name=keys.pop("label", None), **keys)


def names_a_code(text: str, folder: Path = Path()) -> bool:
    """Whether a text is to be read as a name. A file of that name comes first."""
    return looks_like_name(text) and not os.path.isfile(folder / text)  # noqa: PTH113
