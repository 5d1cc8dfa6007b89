"""Families of codes, each with its automorphisms. A new one is a file, and a line in the table."""

import re
from collections.abc import Callable
from functools import partial

from lpdec.codes.code import Code
from lpdec.codes.families import classic
from lpdec.codes.families.array import array_code
from lpdec.codes.families.quadratic_residue import quadratic_residue
from lpdec.codes.families.reed_muller import reed_muller
from lpdec.codes.families.reed_solomon import reed_solomon
from lpdec.errors import InputError, suggest

_NAME = re.compile(
    r"([A-Za-z][A-Za-z _-]*?)[ _-]*(?:[\[(]([\d\s,;]*)[\])]|(\d[\d,_ -]*))?", re.ASCII
)

#: Each family's spellings, the usual one first, and what builds a code from a name's numbers.
_FAMILIES: dict[str, Callable[[list[int]], Code]] = {
    "BCH": classic.plain_bch,
    "eBCH extBCH extendedBCH": classic.extended_bch,
    "Hamming": classic.hamming,
    "eHamming extendedHamming": partial(classic.hamming, extended=True),
    "Golay": classic.golay,
    "eGolay extendedGolay": lambda numbers: classic.golay(numbers or [24]),
    "RM ReedMuller": reed_muller,
    "Repetition rep": classic.repetition,
    "QR eQR QuadraticResidue": quadratic_residue,
    "RS ReedSolomon": reed_solomon,
    "Array ArrayLDPC": array_code,
}
_BUILDERS = {name: build for names, build in _FAMILIES.items() for name in names.lower().split()}
#: Families that a name cannot specify.
_MAPPINGS = {
    "cyclic": '{cyclic: 63, polynomial: "x^6+x+1"}',
    "polar": "{polar: 8, frozen: [0, 1, 2, 4]}",
}


def looks_like_name(text: str) -> bool:
    """Whether a text is a family and its parameters, right or wrong."""
    found = _NAME.fullmatch(text.strip())
    return found is not None and (found[2] is not None or _family_key(found[1]) in _BUILDERS)


def named_code(text: str) -> Code:
    """The code for a name such as BCH[63,39,9], BCH(63,39), Golay[24,12] or RM(2,5).

    >>> named_code("rm(2, 5)")
    Code('RM[32,16,8]', n=32, k=16)
    """
    found = _NAME.fullmatch(text.strip())
    assert found
    numbers = [int(digits[:9]) for digits in re.findall(r"\d+", found[2] or found[3] or "")]
    if example := _MAPPINGS.get(_family_key(found[1])):
        raise InputError(f"{text} does not say which code it is. Write it as in {example}.")
    if (builder := _BUILDERS.get(_family_key(found[1]))) is None:
        hint = suggest(found[1], (names.split()[0] for names in _FAMILIES))
        raise InputError(f"Unknown family of codes {found[1]!r}. {hint}")
    code = builder(numbers)
    if len(numbers) > 2 and numbers[2:] != [code.designed_distance]:
        raise InputError(f"{text} names no code. The nearest: {code.name}.")
    return code


def _family_key(word: str) -> str:
    return re.sub(r"[ _-]", "", word.lower())
