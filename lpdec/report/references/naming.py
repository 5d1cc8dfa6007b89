"""Telling whether a text, such as a reference file's name, speaks of a given code or channel."""

import re

from lpdec.codes import Code

#: Words for families. Two names can mean one code only if their words share a set.
_FAMILIES = (
    {"bch", "ebch", "hamming", "cyclic"},
    {"rm", "reedmuller", "hamming", "polar"},
    {"golay", "qr", "eqr", "cyclic"},
    {"rs", "reedsolomon"},
    {"turbo", "lte"},
    *(
        {"ldpc", name}
        for name in ("ccsds", "wimax", "wifi", "wran", "tanner", "mackay", "margulis", "array")
    ),
)
_CHANNELS = {
    "rayleigh": "rayleigh fading",
    "awgn": "awgn biawgn",
    "bsc": "bsc crossover",
    "bec": "bec erasure",
}
_PAIR = re.compile(r"(?<![\d.])([1-9]\d{0,5})(?=([^\d.]{1,3})([1-9]\d{0,5})(?!\d|\.\d| ?dB))")


def sizes_in(text: str) -> list[tuple[int, int]]:
    """Return the pairs of numbers in a text that may be a length and a dimension.

    Dates and the numbers of figures are passed over.

    >>> sizes_in("BCH_N63_K39_ML"), sizes_in("run 2024-11-30")
    ([(63, 39)], [])
    """
    text = re.sub(r"(?<!\d)(19|20)\d\d[-_]\d\d?([-_]\d\d?)?(?!\d)|(?i:fig\w*\W?\d+)", " / / ", text)
    pairs = [
        (int(x[1]), int(x[3]))
        for x in _PAIR.finditer(text)
        if re.fullmatch(r"[\W_]*[kKmMnNx]?[\W_]*", x[2])
    ]
    return [(max(pair), min(pair)) for pair in pairs if max(pair) > max(6, min(pair))]


def channel_in(text: str) -> str:
    """Return the one channel that a text names, or "".

    >>> channel_in("bch63_BSC.csv"), channel_in("BI-AWGN"), channel_in("quebec")
    ('bsc', 'awgn', '')
    """
    words = set(re.findall(r"[a-z]+", text.lower()))
    named = [name for name, spellings in _CHANNELS.items() if words & set(spellings.split())]
    return named[0] if len(named) == 1 or "rayleigh" in named else ""


def has_size_of(text: str, code: Code) -> bool:
    """Return whether a text gives the code's n and k.

    The second number may also be n - k, unless the text marks it as k or names a family that is
    always written with k.
    """
    marked = re.search(rf"(?i)(k\W?|\({code.n}, ?|\[{code.n}, ?){code.n - code.k}(?!\d)", text)
    sizes = sizes_in(text)
    named = _words(text) & {"bch", "ebch", "rm", "hamming", "polar"}
    own = {
        (code.n, code.k),
        (code.transmitted, code.k),
        *([] if code.mother or code.punctured else sizes_in(code.name)[:1]),
    }
    return not own.isdisjoint(sizes) or (
        (code.n, code.n - code.k) in sizes and not marked and not named
    )


def names_another(text: str, code: Code) -> bool:
    """Return whether a text gives a size or a family that the code does not have."""
    if sizes_in(text) and not has_size_of(text, code) and code.name not in text:
        return True
    ours, theirs = _words(code.name), _words(text)
    shared = any(family & ours and family & theirs for family in _FAMILIES)
    return bool(ours and theirs) and not shared


def _words(text: str) -> set[str]:
    """Return the families that a text names. "LDPC" counts only if it names no other."""
    words = set(re.findall(r"[a-z]+", re.sub(r"reed\W?", "reed", text.lower())))
    known = words & set().union(*_FAMILIES)
    return known - {"ldpc"} or known
