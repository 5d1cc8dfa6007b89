"""From what a user gives to a `Code`."""

import logging
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from lpdec.codes import automorphisms as symmetry
from lpdec.codes.code import Code
from lpdec.codes.constructions import Convolutional
from lpdec.codes.families import MAPPED_FAMILIES, looks_like_name, named_code
from lpdec.codes.families.convolutional import refuse_pattern_as_positions
from lpdec.codes.matrices import Reading, from_array, from_file
from lpdec.codes.own_encoder import ENCODERS, family_generator, with_generator
from lpdec.codes.rate_matching import matched
from lpdec.errors import InputError, suggest
from lpdec.textfiles.paths import user_path

log = logging.getLogger(__name__)

CodeSource = Code | str | os.PathLike[str] | ArrayLike | Mapping[str, Any]

#: The keys that any code may have, each with what holds if it is left out.
OPTION_DEFAULTS = {
    "format": "the one whose marks the file shows",
    "matrix": "what the file says, or else parity_check",
    "variable": "the matrix called H or G, or the only one",
    "transpose": "false",
    "lifting": "none: the matrix is no base graph",
    "designed_for": "none: shifts are not scaled",
    "shifts": "none: every shift must be below the lifting size",
    "n": "none: only a DVB table needs its length",
    "encoder": "systematic, or generator for a family that is given by k",
    "automorphisms": "those that are known or detected",
    "punctured": "no positions",
    "shortened": "no positions",
    "label": "the name of the code or of its file",
}
OPTIONS = tuple(OPTION_DEFAULTS)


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
    n: int | None = None,
    shifts: str | None = None,
) -> Code:
    """Make a code from its name, a matrix file or an array.

    `lpdec list codes` prints the families and the file formats.

    Parameters
    ----------
    source : str, path, array, mapping or Code
        A name such as "BCH(63,39)", a matrix file, a dense or sparse matrix of zeros and
        ones, or a mapping as in a spec, such as {"polar": 64, "k": 32, "order": "pw"}.
    matrix : {"parity_check", "generator", "parity_part"}, optional
        What the matrix is. The last is the P of G = [I | P]. By default it is H, unless its
        variable, its title or the name of its file says that it is a generator.
    variable : str, optional
        The matrix to take from a file that has several.
    transpose : bool, optional
        Whether to swap the rows and the columns.
    automorphisms : sequence of permutations, optional
        Permutations of the positions that preserve the code. Each is checked, and they join
        those that are known or detected.
    name : str, optional
        The name in results and figures.
    lifting : int, optional
        The size Z of the blocks, if the matrix is a base graph of circulant shifts.
    punctured, shortened : positions, optional
        The positions that are not sent, and those that are fixed at 0 and removed. Each is
        a list, a text such as "0-95, 200", or a file.
    format : str, optional
        The format of the file, such as "alist" or "peg". By default its content must show
        it.
    designed_for : int, optional
        The size Z0 that the shifts were designed for. A shift s becomes floor(s Z / Z0).
    encoder : {"systematic", "generator"}, optional
        With "generator", the information bits are those of the given G, or of the family's
        own encoder. That is the default for a family that is given by `k`, and for a DVB table.
        Otherwise the default is "systematic".
    n : int, optional
        The length of the code, for a file in the format "dvb".
    shifts : {"modulo"}, optional
        Every entry of a base graph that is not negative is a shift, to be taken modulo Z.

    Returns
    -------
    Code
        The code.

    Raises
    ------
    InputError
        If the name is unknown, if the file fits no format or several, or if the arguments
        do not suit the matrix.

    Examples
    --------
    >>> import lpdec
    >>> code = lpdec.load_code("BCH[63,39,9]")
    >>> code.n, code.k, code.parity_check.shape
    (63, 39, (24, 63))
    >>> lpdec.load_code([[1, 1, 1]], matrix="generator").parity_check.tolist()
    [[1, 1, 0], [1, 0, 1]]
    """
    reading = {"matrix": matrix, "variable": variable, "transpose": transpose, "lifting": lifting}
    reading |= {"designed_for": designed_for, "format": format, "n": n, "shifts": shifts}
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
            default = code.changed(own_generator=None, message_first=False)
            code = (
                with_generator(code, family_generator(code)) if encoder != "systematic" else default
            )
    elif isinstance(source, str | os.PathLike):
        code = from_file(user_path(source), how, encoder == "generator")
        code = code.changed(message_first=False) if encoder == "systematic" else code
    else:
        code = from_array(source, how, encoder == "generator")
    if automorphisms is not None:
        generators = code.automorphisms + symmetry.checked(code, automorphisms)
        code = code.changed(automorphisms=tuple(dict.fromkeys(generators)))
    if code.punctured and punctured is not None:
        log.warning(
            "%s punctures %d positions itself. They stay punctured.", code.name, len(code.punctured)
        )
    if isinstance(code.construction, Convolutional):
        refuse_pattern_as_positions(punctured, len(code.construction.taps))
    if punctured is not None or shortened is not None:
        code = matched(code, punctured, shortened)
    return code.changed(name=name) if name else code


def _from_mapping(keys: dict[str, Any]) -> Code:
    families = [name for name in MAPPED_FAMILIES if name in keys]
    own_keys = MAPPED_FAMILIES[families[0]].keys if families else []
    sources = [key for key in ("name", "file", *families) if key in keys and key not in own_keys]
    if len(sources) != 1:
        example, others = "{file: g.txt, matrix: generator}", ", ".join(MAPPED_FAMILIES)
        raise InputError(
            f"A code needs a 'file' or a 'name', as in {example}, or else one of the keys {others}."
            + f" This one has {' and '.join(map(repr, sources))}." * bool(sources)
        )
    source = keys.pop(sources[0])
    for key in sorted(keys.keys() - {*OPTIONS, *own_keys}, key=str):
        owners = [repr(name) for name, family in MAPPED_FAMILIES.items() if key in family.keys]
        hint = (
            f"It goes with {' or '.join(owners)}."
            if owners
            else suggest(key, [*own_keys, *OPTIONS])
        )
        raise InputError(f"This code takes no key {key!r}. {hint}")
    if families:
        given = {key: keys[key] for key in own_keys if key in keys}
        keys = {key: x for key, x in keys.items() if key not in given or key == "shortened"}
        source = MAPPED_FAMILIES[families[0]].build(source, **given)
    return load_code(source, name=keys.pop("label", None), **keys)


def names_a_code(text: str, folder: Path = Path()) -> bool:
    """Whether a text is to be read as a name. A file of that name comes first."""
    return looks_like_name(text) and not os.path.isfile(folder / text)  # noqa: PTH113
