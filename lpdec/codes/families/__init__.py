"""Families of codes, each with its automorphisms. A new one is a file, and a line in the table."""

import inspect
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from lpdec.codes.code import Code
from lpdec.codes.families import classic
from lpdec.codes.families.array import array_code
from lpdec.codes.families.convolutional import convolutional
from lpdec.codes.families.crc import crc_code
from lpdec.codes.families.cyclic import cyclic
from lpdec.codes.families.nr_ldpc import nr_ldpc
from lpdec.codes.families.polar import polar_code
from lpdec.codes.families.quadratic_residue import quadratic_residue
from lpdec.codes.families.random_codes import random_code
from lpdec.codes.families.reed_muller import reed_muller
from lpdec.codes.families.reed_solomon import reed_solomon
from lpdec.errors import InputError, suggest

_NAME = re.compile(
    r"([A-Za-z][A-Za-z _-]*?)[ _-]*(?:[\[(]([\d\s,;]*)[\])]|(\d[\d,_ -]*))?", re.ASCII
)


@dataclass(frozen=True)
class Family:
    """A family of codes that a name such as BCH(63,39) selects from."""

    #: Builds a code from the numbers in its name.
    build: Callable[[list[int]], Code]
    example: str
    summary: str
    #: Other ways to write the family's name, with spaces between them.
    spellings: str = ""


FAMILIES = {
    "BCH": Family(classic.plain_bch, "BCH(63,39)", "Primitive narrow-sense BCH codes."),
    "eBCH": Family(
        classic.extended_bch, "eBCH(64,39)", "Extended BCH codes.", "extBCH extendedBCH"
    ),
    "Hamming": Family(classic.hamming, "Hamming(7,4)", "Hamming codes, extended or not."),
    "eHamming": Family(
        partial(classic.hamming, extended=True),
        "eHamming(8,4)",
        "Extended Hamming codes.",
        "extendedHamming",
    ),
    "Golay": Family(classic.golay, "Golay(23,12)", "The Golay code, extended or not."),
    "eGolay": Family(
        lambda x: classic.golay(x or [24]), "eGolay", "The extended Golay code.", "extendedGolay"
    ),
    "RM": Family(
        reed_muller, "RM(2,5)", "Reed-Muller codes, by r and m or by n and k.", "ReedMuller"
    ),
    "Repetition": Family(classic.repetition, "Repetition(9,1)", "Repetition codes.", "rep"),
    "QR": Family(
        quadratic_residue,
        "QR(48,24)",
        "Quadratic residue codes, extended or not.",
        "eQR QuadraticResidue",
    ),
    "RS": Family(
        reed_solomon,
        "RS(15,9)",
        "Binary images of Reed-Solomon codes, by N and K in symbols.",
        "ReedSolomon",
    ),
    "Array": Family(
        array_code,
        "Array(11,4)",
        "Array LDPC codes, by a prime and the rows of blocks.",
        "ArrayLDPC",
    ),
}
_BUILDERS = {
    spelling.lower(): family.build
    for name, family in FAMILIES.items()
    for spelling in (name, *family.spellings.split())
}


@dataclass(frozen=True)
class MappedFamily:
    """A family whose codes need a mapping, because a name cannot specify them."""

    #: Takes the value of the family's own key, and its other keys by their names.
    build: Callable[..., Code]
    example: str
    summary: str

    @property
    def keys(self) -> list[str]:
        """The keys that it takes beside its own."""
        return list(inspect.signature(self.build).parameters)[1:]


#: A mapping belongs to the first family whose name is among its keys.
MAPPED_FAMILIES = {
    "cyclic": MappedFamily(
        cyclic, '{cyclic: 63, polynomial: "x^6+x+1"}', "Cyclic codes, by the generator polynomial."
    ),
    "polar": MappedFamily(
        polar_code,
        "{polar: 128, k: 64, order: ga, design_db: 2.5, crc: CRC11}",
        "Polar and PAC codes, by the frozen positions or by an order: ga, pw, rm or a file.",
    ),
    "convolutional": MappedFamily(
        convolutional,
        '{convolutional: ["561", "753"], k: 64, termination: tail-biting}',
        "Convolutional codes by octal generators. The termination is zero or tail-biting.",
    ),
    "crc": MappedFamily(
        crc_code,
        '{crc: "x^16+x^12+x^5+1", k: 32}',
        "CRC codes, by a polynomial, a name such as CRC11, or {normal: 0x1021, degree: 16}.",
    ),
    "random": MappedFamily(random_code, "{random: 128, k: 116, seed: 1}", "Random linear codes."),
    "nr_ldpc": MappedFamily(
        nr_ldpc, "{nr_ldpc: bg2.csv, n: 128, k: 64}", "5G LDPC codes, from a base graph's file."
    ),
}
_EXAMPLES = {name.replace("_", ""): family.example for name, family in MAPPED_FAMILIES.items()}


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
    if example := _EXAMPLES.get(_family_key(found[1])):
        raise InputError(f"{text} does not say which code it is. Write it as in {example}.")
    if (builder := _BUILDERS.get(_family_key(found[1]))) is None:
        hint = suggest(found[1], FAMILIES)
        raise InputError(f"Unknown family of codes {found[1]!r}. {hint}")
    code = builder(numbers)
    if len(numbers) > 2 and numbers[2:] != [code.designed_distance]:
        raise InputError(f"{text} names no code. The nearest: {code.name}.")
    return code


def _family_key(word: str) -> str:
    return re.sub(r"[ _-]", "", word.lower())
