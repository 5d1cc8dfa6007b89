"""What a file's name, a title or a variable's name says that a matrix is: G, H or P."""

import re

# The G of an ITU standard, as in G.hn and G.975, and a generator polynomial.
_NO_MATRIX = re.compile(
    r"(?i)ITU[_ -]*(T[_ -]*)?G([._-]?hn?)?(?![a-z])|(?<![a-z])G[._-]?hn(?![a-z])|G\.\d{3}"
    r"|802[._]?11[._-]?g|(gen(erator)?|(parity[_ -]?)?check|(?<![a-z])[gh])[_ -]?poly\w*"
)
_FORM = r"(?i:sys|std|mat|matrix|sparse|full|opt|red|s|m)?"
_WORDS = {
    "G": rf"[Gg]{_FORM}|(?i:gen(mat(rix)?)?|generator(matri\w+|mat)?|generatri[cz]e?)",
    "H": rf"[Hh]{_FORM}\d*|H[xzXZb]|(?i:pcm|parity|(parity)?checks?(mat(rix)?)?)",
    "P": r"P|(?i:paritypart)",
}
_PHRASES = {
    "G": r"(?i:generat(or|ing)[ _-]*matri|g[eé]n[eé]ratri|generadora|erzeugermatrix"
    r"|^\W*generator\W*($|of\b|for\b|G\b))|^\W*G(_?sys)?(\W*$|\s*[:=(]| of | for )"
    r"|\b(?i:matrix) G\b(?!\.\w)|\bG[ -](?i:matrix)",
    "H": r"(?i:parity[ _-]*check|check[ _-]*matri|\bpcm\b)|^\W*H(_?sys)?(\W*$|\s*[:=(]| of | for )"
    r"|\b(?i:matrix) H\b|\bH[ -](?i:matrix)",
    "P": r"(?i:parity[ _-]*(part|sub-?matrix|portion))|^\W*P\W*$",
}


def kinds_in_name(name: str) -> set[str]:
    """The kinds that a file's or a variable's name mentions.

    >>> [kinds_in_name(x) for x in ("hammingGen.txt", "H_from_G", "N336_ITU_G.h.alist", "5G_bg1")]
    [{'G'}, {'H'}, set(), set()]
    """
    name = re.sub(r"(?i)parity[_ -]?(part|submatrix)", "paritypart", _NO_MATRIX.sub("_", name))
    words = re.findall(r"[A-Za-z0-9]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", "_", name))
    if "from" in words[1:]:
        words = words[: words.index("from", 1)]
    elif "to" in words[:-1]:
        words = words[words.index("to") + 1 :]
    kinds = {kind for word in words for kind, form in _WORDS.items() if re.fullmatch(form, word)}
    if words and re.fullmatch(r"G\d", words[0]):
        kinds.add("G")
    return kinds - {"P"} or kinds


def kind_of_variable(name: str) -> str | None:
    """The kind that a variable's name says. That of a struct's field is the field's own."""
    field = name.rpartition(".")[2]
    if re.match(r"[GH](?![a-z]{2})(?!F\d?$)", field):
        return field[0]
    kinds = kinds_in_name(field)
    return kinds.pop() if len(kinds) == 1 else None


def kind_of_title(title: str) -> str | None:
    """The kind that some lines of words mention first.

    >>> kind_of_title("Parity-check matrix, from a generator matrix"), kind_of_title("PEG seed")
    ('H', None)
    """
    title = _NO_MATRIX.sub("_", title)
    found = [(re.search(phrase, title, re.M), kind) for kind, phrase in _PHRASES.items()]
    return min(((at.start(), kind) for at, kind in found if at), default=(0, None))[1]
