"""Escaping a user's text for TeX, so that it prints as it was typed."""

import re
import unicodedata

from lpdec.errors import InputError

_ESCAPES = {
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}"},
    **{"*": "{*}", "`": r"\textasciigrave{}", '"': r"\texttt{\char34}"},
    **{character: f"\\{character}" for character in "&%$#_{}"},
}
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)
_SIGNS = {
    **{"LESS-THAN OR EQUAL TO": r"\leq", "GREATER-THAN OR EQUAL TO": r"\geq"},
    **{"NOT EQUAL TO": r"\neq", "ALMOST EQUAL TO": r"\approx", "INFINITY": r"\infty"},
    **{"MINUS SIGN": "-", "MICRO SIGN": r"\mu", "RIGHTWARDS ARROW": r"\to"},
    **{
        f"GREEK {'SMALL' if x.islower() else 'CAPITAL'} LETTER {x.upper().replace('MBD', 'MD')}": (
            f"\\{x}"
        )
        for x in _GREEK.split()
    },
}
_ESCAPES |= {unicodedata.lookup(name): rf"\ensuremath{{{x}}}" for name, x in _SIGNS.items()}
_TABLE = str.maketrans(_ESCAPES)


def escaped(text: str, math: bool = False) -> str:
    r"""TeX that prints the text. With `math`, formulas between dollar signs stay as they are.

    >>> print(escaped("50% of $x_1$"), escaped("50% of $x_1$", math=True), sep="\n")
    50\% of \$x\_1\$
    50\% of $x_1$
    """
    if math:
        pieces = re.split(r"((?<!\\)\$.+?(?<!\\)\$)", text)
        for formula in pieces[1::2]:
            _check_formula(formula)
        pieces[::2] = [escaped(piece.replace(r"\$", "$")) for piece in pieces[::2]]
        return "".join(pieces)
    plain = re.sub(r"[\x00-\x1f\x7f]", " ", text).translate(_TABLE)
    return re.sub(r"([-',])(?=\1)", r"\1{}", plain)  # or they would join into one sign


def check_mathematics(text: str) -> None:
    """Raise a clear error unless Matplotlib's mathtext can read a line with dollar signs."""
    if fault := _mathtext_fault(text):
        raise _unreadable(text, fault)


def _check_formula(formula: str) -> None:
    """Refuse all that mathtext does not know, which leaves TeX only commands that print.

    mathtext must see the formula as TeX will: with each command's name ending where TeX ends it,
    and with the commands inside \\text too, which it would otherwise not read.
    """
    check_mathematics(formula)
    if found := re.search(r"\^\^|[\x00-\x1f]|[%#&]", re.sub(r"\\.", "x", formula)):
        raise _unreadable(formula, f"TeX gives {found[0]!r} a meaning of its own")
    spaced = re.sub(r"\\[A-Za-z]+|\\.", lambda name: name[0] + " " * name[0][1].isalpha(), formula)
    if fault := _mathtext_fault(spaced.replace(r"\text ", r"\mathrm ")):
        raise _unreadable(formula, fault)


def _mathtext_fault(text: str) -> str:
    from matplotlib.mathtext import MathTextParser  # slow to import

    try:
        MathTextParser("path").parse(text)
    except (ValueError, RecursionError) as error:
        return str(error).strip().splitlines()[-1].partition("(at char")[0].strip()
    return ""


def _unreadable(text: str, fault: str) -> InputError:
    cure = "Correct it, write \\$ for a dollar sign, or give --no-math."
    return InputError(f"The mathematics in {text} cannot be read: {fault}. {cure}")


def beyond_latin(source: str) -> str:
    """Return the characters of a text that pdfLaTeX may not be able to print."""
    return "".join(
        dict.fromkeys(x for x in source if ord(x) > 0x17F and not 0x2010 <= ord(x) < 0x2027)
    )
