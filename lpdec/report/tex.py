"""Escaping a user's text for TeX, so that it prints as it was typed."""

import re
import unicodedata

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
    r"""TeX that prints the text. With `math`, what stands between dollar signs is left as it is.

    >>> print(escaped("50% of $x_1$"), escaped("50% of $x_1$", math=True), sep="\n")
    50\% of \$x\_1\$
    50\% of $x_1$
    """
    if math:
        pieces = re.split(r"((?<!\\)\$.+?(?<!\\)\$)", text)
        pieces[::2] = [escaped(piece.replace(r"\$", "$")) for piece in pieces[::2]]
        return "".join(pieces)
    plain = re.sub(r"[\x00-\x1f\x7f]", " ", text).translate(_TABLE)
    return re.sub(r"([-',])(?=\1)", r"\1{}", plain)  # or they would join into one sign


def beyond_latin(source: str) -> str:
    """Return the characters of a text that pdfLaTeX may not be able to print."""
    return "".join(
        dict.fromkeys(x for x in source if ord(x) > 0x17F and not 0x2010 <= ord(x) < 0x2027)
    )
