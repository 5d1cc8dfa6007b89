"""Convolutional codes of rate 1/r, terminated or tail-biting, with or without a CRC."""

import re
from functools import reduce
from itertools import combinations
from typing import Any

import numpy as np

from lpdec.arrays import Binary
from lpdec.codes.automorphisms import detect
from lpdec.codes.code import Code
from lpdec.codes.constructions import Convolutional
from lpdec.codes.families.common import checks_of, typed_digits
from lpdec.codes.families.crc import crc_polynomial, crc_tag
from lpdec.codes.families.cyclic import divide
from lpdec.codes.limits import MAX_DENSE_LENGTH
from lpdec.codes.own_encoder import with_generator
from lpdec.codes.rate_matching import matched
from lpdec.errors import InputError
from lpdec.values import whole_number

_MAX_OUTPUTS, _MAX_MEMORY = 8, 40
_TAIL_BITING = {"zero": False, "terminated": False, "tailbiting": True}


def convolutional(
    generators: Any, k: Any = None, termination: Any = "zero", crc: Any = None, pattern: Any = None
) -> Code:
    """Return the code of some generators, whose leading bit taps the newest input.

    >>> convolutional(["7", "5"], 10, "tail-biting")
    Code('TBCC[20,10]-7-5', n=20, k=10)
    """
    octals = _octals(generators)
    taps = _taps(octals)
    if (tail_biting := _TAIL_BITING.get(re.sub(r"[ _-]", "", str(termination).lower()))) is None:
        raise InputError(f"termination must be zero or tail-biting, not {termination!r}.")
    memory, polynomial = max(taps).bit_length() - 1, crc_polynomial(crc)
    crc_bits, most_steps = polynomial.bit_length() - 1, MAX_DENSE_LENGTH // len(taps)
    fewest = max(1, memory + 1 - crc_bits) if tail_biting else 1
    most = most_steps - crc_bits - (0 if tail_biting else memory)
    k = whole_number(k, "k", fewest, most, f" for this encoder of memory {memory}")
    built = Convolutional(polynomial, taps, k + crc_bits, tail_biting)
    generator = built.generator()
    sizes = f"{'TBCC' if tail_biting else 'ZTCC'}[{generator.shape[1]},{k}]"
    name = "-".join([sizes, *(f"{x:o}" for x in octals)]) + crc_tag(polynomial)
    code = Code(name, checks_of(generator, _sparse_checks(built)), construction=built)
    code = with_generator(code.changed(automorphisms=detect(code)), generator)
    if pattern is None:
        return code
    return matched(code, np.flatnonzero(np.resize(_sent(pattern, len(taps)), code.n) == 0))


def _sent(pattern: Any, outputs: int) -> list[int]:
    """Return one period of a puncturing pattern, with a 1 for each bit that is sent."""
    given = pattern.tolist() if hasattr(pattern, "tolist") else pattern
    if isinstance(given, list | tuple):
        listed = (str(typed_digits(x, "pattern", "b")) for x in given)
        rows = [re.sub(r"[\s,\[\]()']", "", x) for text in listed for x in text.split(";")]
    else:
        typed = str(typed_digits(given, "pattern", "b")).strip("[] \n")
        rows = re.split(r"[;\n]" if re.search(r"[;\n]", typed) else r"[,\s]+", typed)
        rows = [re.sub(r"[\s,]", "", row) for row in rows]
    rows = ["".join(rows)] if all(len(row) == 1 for row in rows) else rows
    are_bits = all(re.fullmatch("[01]+", row) for row in rows) and "1" in "".join(rows)
    if not are_bits or len(rows) not in (1, outputs) or len(set(map(len, rows))) > 1:
        raise InputError(
            "pattern has a 1 for each bit that is sent, and a 0 for the others. Write them in the "
            f'order sent, as in "111001", or as {outputs} rows of one length, one a generator.'
        )
    return [int(bit) for step in zip(*rows, strict=True) for bit in step]


def refuse_pattern_as_positions(punctured: Any, outputs: int) -> None:
    """Refuse a value of the key `punctured` that may as well be a pattern."""
    given = punctured.tolist() if hasattr(punctured, "tolist") else punctured
    words = re.findall(r"[^\s,;\[\]()']+", str(given))
    if not all(re.fullmatch("[01]+", word) for word in words):
        return
    has_rows = len(words) == outputs and len(set(map(len, words))) == 1 and len(words[0]) > 1
    is_bare = len(words) == 1 < len(words[0]) and not isinstance(given, list | tuple)
    if has_rows or is_bare or len(set(words)) < len(words):
        ranges = ", ".join(f"{int(word)}-{int(word)}" for word in dict.fromkeys(words))
        raise InputError(
            f"punctured lists positions, and this may be a pattern. For a pattern, write "
            f'pattern: {given!r}. For positions, write punctured: "{ranges}".'
        )


def _octals(given: Any) -> list[int]:
    items = given.tolist() if hasattr(given, "tolist") else given
    items = [typed_digits(x, "convolutional", "o") for x in _list(items)] or items
    words = re.findall(r"[^\s,;\[\]()']+", str(items))
    if not 2 <= len(words) <= _MAX_OUTPUTS or any(
        isinstance(x, list | tuple) for x in _list(items)
    ):
        raise InputError(
            f"convolutional must list from 2 to {_MAX_OUTPUTS} generators of an encoder with one "
            'input, as in ["133", "171"]. For a higher rate, add a pattern.'
        )
    for word in words:
        if not re.fullmatch(r"(0o)?0*[1-7][0-7]*|0b0*1[01]*", word, re.ASCII):
            raise InputError(
                f'A generator must be above 0, in octal as in "133", or in bits as in "0b1011011". '
                f"{word[:40]!r} is not. The leading bit taps the newest input, so reverse the "
                "bits of a constant from a C program in which the lowest bit does."
            )
    if all(re.fullmatch("[01]+", word) for word in words) and any(int(x) > 1 for x in words):
        bits, octal = (", ".join(f'"{base}{word}"' for word in words) for base in ("0b", "0o"))
        raise InputError(
            f"These generators may be bits or octal. For bits, write [{bits}]. For octal, write "
            f"[{octal}]."
        )
    if len({len(word) for word in words if word.startswith("0b")}) > 1:
        raise InputError(
            "Write every generator with as many bits. The first taps the newest input."
        )
    return [int(word, 2 if word.startswith("0b") else 8) for word in words]


def _list(items: Any) -> Any:
    return items if isinstance(items, list | tuple) else ()


def _taps(octals: list[int]) -> tuple[int, ...]:
    """Return polynomials in the delay D. A shorter generator gets leading zeros, as in MATLAB."""
    width = max(octals).bit_length()
    taps = tuple(int(f"{x:0{width}b}"[::-1], 2) for x in octals)
    if (memory := max(taps).bit_length() - 1) > _MAX_MEMORY:
        raise InputError(f"An encoder's memory may be at most {_MAX_MEMORY}, not {memory}.")
    if (factor := reduce(_common_factor, taps)) != 1:
        terms = [f"D^{i}" for i in range(1, factor.bit_length()) if factor >> i & 1]
        raise InputError(
            f"This encoder is catastrophic: its generators share the factor 1+{'+'.join(terms)}, "
            "so a few channel errors can cause any number of wrong bits. Check the octal numbers."
        )
    return taps


def _common_factor(a: int, b: int) -> int:
    while b:
        a, b = b, divide(a, b)[1]
    return a


def _sparse_checks(built: Convolutional) -> Binary:
    """Return the shifts of the checks g_a(D) c_b(D) + g_b(D) c_a(D) = 0 on two outputs a and b."""
    steps, outputs = built.steps, len(built.taps)
    ends, blocks = np.arange(steps + (0 if built.tail_biting else built.memory)), []
    for pair in list(combinations(range(outputs), 2))[:outputs]:
        block = np.zeros((len(ends), steps, outputs), np.uint8)
        for own, other in (pair, pair[::-1]):
            for delay in range(built.memory + 1):
                at = (ends - delay) % steps if built.tail_biting else ends - delay
                inside = (at >= 0) & (at < steps)
                block[ends[inside], at[inside], own] = built.taps[other] >> delay & 1
        blocks.append(block.reshape(len(ends), -1))
    return np.vstack(blocks)
