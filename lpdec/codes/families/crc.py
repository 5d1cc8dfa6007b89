"""Cyclic redundancy checks, as codes of their own and as the outer codes of others."""

import numbers
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from lpdec.codes.automorphisms import detect
from lpdec.codes.code import Code
from lpdec.codes.constructions import NO_CRC, crc_parities
from lpdec.codes.families.cyclic import parse_polynomial
from lpdec.codes.limits import MAX_DENSE_LENGTH
from lpdec.errors import InputError, suggest
from lpdec.values import whole_number

#: The polynomials that 3GPP TS 38.212 names.
NAMED = {
    "CRC6": 0x61,
    "CRC11": 0xE21,
    "CRC16": 0x11021,
    "CRC24A": 0x1864CFB,
    "CRC24B": 0x1800063,
    "CRC24C": 0x1B2B117,
}
_MAX_DEGREE = 128
_BASED = r"0x[\da-f]+|0o[0-7]+|0b[01]+"


def crc_code(polynomial: Any, k: Any = None) -> Code:
    """Return the code whose words are k message bits and then their CRC.

    >>> crc_code("CRC16", 32)
    Code('CRC[48,32]-0x11021', n=48, k=32)
    """
    if (crc := crc_polynomial(polynomial)) == NO_CRC:
        raise InputError("A CRC code needs a polynomial, such as CRC11 or x^16+x^12+x^5+1.")
    degree = crc.bit_length() - 1
    k = whole_number(k, "k", 1, MAX_DENSE_LENGTH - degree)
    checks = np.hstack([crc_parities(crc, k).T, np.eye(degree, dtype=np.uint8)])
    code = Code(f"CRC[{k + degree},{k}]-{crc:#x}", checks, message_first=True)
    return code.changed(automorphisms=detect(code))


def crc_polynomial(given: Any) -> int:
    """Return the polynomial with its highest and lowest terms, or `NO_CRC` for None.

    >>> [crc_polynomial(x) for x in ("crc-6", "x^6+x^5+1", {"koopman": 0x30})]
    [97, 97, 97]
    """
    if given is None:
        return NO_CRC
    polynomial = _in_form(given) if isinstance(given, Mapping) else _in_full(given)
    if not 1 <= (degree := polynomial.bit_length() - 1) <= _MAX_DEGREE:
        raise InputError(f"A CRC's degree must be from 1 to {_MAX_DEGREE}, not {max(degree, 0)}.")
    if not polynomial & 1:
        raise InputError(
            f"The CRC polynomial {given} lacks the term 1, so its last bit would always be 0. "
            "If it is from Koopman's tables, write it as in {koopman: 0x8f3}."
        )
    return polynomial


def crc_tag(polynomial: int) -> str:
    """Return the part of a code's name that tells of its CRC."""
    names = [name for name, x in NAMED.items() if x == polynomial]
    return "" if polynomial == NO_CRC else f"-{names[0] if names else f'CRC{polynomial:#x}'}"


def _in_form(given: Mapping[str, Any]) -> int:
    """The normal form leaves out the highest term, and Koopman's leaves out the term 1.

    The reflected form is the normal one with its bits reversed.
    """
    form = next((x for x in ("normal", "koopman", "full", "reflected") if x in given), "")
    value, degree = given.get(form), str(given.get("degree")).strip()
    if isinstance(value, str) and re.fullmatch(_BASED, value.strip().lower(), re.ASCII):
        value = int(value, 0)
    is_number = isinstance(value, numbers.Integral) and not isinstance(value, bool)
    if not is_number or given.keys() != ({form, "degree"} if form == "normal" else {form}):
        raise InputError(
            "As a mapping, a CRC is {normal: 0x1021, degree: 16}, {koopman: 0x8810} or "
            "{full: 0x11021}, with the 0x."
        )
    number = max(0, int(str(value)))
    if form == "reflected":
        return 1 << number.bit_length() | int(f"{number:b}"[::-1], 2)
    if form != "normal":
        return number << 1 | 1 if form == "koopman" else number
    least = max(1, number.bit_length())
    stated = int(degree) if re.fullmatch(r"\d{1,9}", degree, re.ASCII) else degree
    return 1 << whole_number(stated, "degree", least, _MAX_DEGREE, f" for {number:#x}") | number


def _in_full(given: Any) -> int:
    if isinstance(given, numbers.Integral) and not isinstance(given, bool):
        given = hex(int(given))
    name = re.sub(r"[\s_-]", "", str(given)).upper()
    if name.startswith("CRC"):
        if name not in NAMED:
            cure = "Give any other as a polynomial, such as x^16+x^12+x^5+1."
            raise InputError(f"5G has no CRC called {given}. {suggest(name, NAMED)} {cure}")
        return NAMED[name]
    number = parse_polynomial(given)
    is_standard = number in NAMED.values() and number >> 16  # too long to be so by chance
    if name.startswith(("0X", "0B0")) and not is_standard:
        degree = (4 if name.startswith("0X") else 1) * len(name[2:])
        forms = [f"{{normal: {given}, degree: {degree}}} if it lacks its highest term, x^{degree}"]
        forms += [f"{{full: {given}}} if it has every term"]
        forms = [*forms * (number & 1), f"{{koopman: {given}}} if it lacks the term 1"]
        forms += [f"{{reflected: {given}}} if its highest bit is the term 1"] * (
            number >> degree - 1
        )
        raise InputError(f"Tables write a CRC in several ways. Write {', or '.join(forms)}.")
    return number
