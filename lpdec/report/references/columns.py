"""What the name of a column, of a file or of a figure's axis says that some numbers are."""

import re

from lpdec.textfiles.table import number

#: The names that each column goes by, in lower case and without signs and units.
COLUMNS = {
    "ebn0_db": "(snr)?(eb|ebover|ebper)n[0o]?s?(range|list|vec|values|snr)?|snrb",
    "esn0_db": "(snr)?e[sc](over)?n[0o]s?(range|list|vec|values|snr)?",
    "snr": "snrs?(range|list|vec|values|points)?",
    "probability": "p|ep|eps(ilon)?|(crossover|erasure)(prob(ability)?)?|probability|b[se]c",
    "rop": "rop",  # the received optical power, which no figure has for its axis
    "fer": "(fer|bler|wer|cer|per)s?|(frame|block|word|codeword|packet)[ _-]?error[ _-]?"
    "(rate|ratio|probability)",
    "ber": "bers?|bit[ _-]?error[ _-]?(rate|ratio|probability)",
    "info_fer": "infofer",
    "info_ber": "infober",
    "frames": "frames|fra|(num)?blocks",
    "errors": "fe|errors|(info)?(frame|block)errors",
    "channel": "channel",
    "code": "code",
    "n": "n",
    "k": "k",
}
AXES = ("ebn0_db", "esn0_db", "snr", "probability", "rop")
RATES = ("fer", "ber")
#: How each is written in a message.
TITLES = {"ebn0_db": "Eb/N0", "esn0_db": "Es/N0", "probability": "a probability", "rop": "ROP"}
CURE = "Name the columns, as in --reference '{file: ..., columns: [ebn0_db, fer]}'."

_TEX = re.compile(r"\\(math|text|operatorname|g?ls|ac[sl]?(?![a-z])|si\b|deci|bel|unit)[a-z]*")
_IN_TEXT = {
    "ebn0_db": r"(?<![a-z])e[\W_]*b[\W_]*(over|per)?[\W_]*n[\W_]*[0o]",
    "esn0_db": r"(?<![a-z])e[\W_]*[sc][\W_]*(over|per)?[\W_]*n[\W_]*[0o]",
    "snr": r"(?<![a-z])snrs?(db)?(?![a-z])|signal.to.noise",
    "probability": r"(crossover|erasure|flip|transition)[\W_]*prob|^\W*(p|(var)?epsilon)\W*$",
}


def key(name: str) -> str:
    r"""Return a name in lower case, without signs, units and TeX.

    >>> key(r"$E_\mathrm{b}/N_0$ in dB"), key("FER (%)")
    ('ebn0', 'fer')
    """
    plain = re.sub(r"[^a-z0-9]", "", _TEX.sub("", name.lower()).replace("\\frac", ""))
    return re.sub(r"(in)?db", "", plain)


def meaning(name: str) -> str:
    """Return the key of `COLUMNS` that a whole name stands for, or ""."""
    return next((x for x, form in COLUMNS.items() if re.fullmatch(form, key(name))), "")


def is_header(names: list[str]) -> bool:
    """Return whether some cells name columns, one of which is known."""
    known = any(meaning(name) or rates_in(name) for name in names)
    return len(names) > 1 and known and all(number(name) is None for name in names[1:])


def rate_word(rate: str) -> re.Pattern[str]:
    """Return a pattern that finds a word for "fer" or "ber", but not the English word "per"."""
    return re.compile(rf"(?<![A-Za-z])(?!per[ _-])(?i:{COLUMNS[rate]})(?![a-z])")


def rates_in(text: str) -> list[str]:
    """Return the error rates that a text mentions.

    >>> rates_in("BLER_vs_EsN0"), rates_in("errors per frame"), rates_in("simBER")
    (['fer'], [], ['ber'])
    """
    if re.search(r"(?i)\b(bit|frame|block|word)-? ?(and|or|/|&|,) ?(bit|frame|block|word)", text):
        return list(RATES)
    return [rate for rate in RATES if rate_word(rate).search(_words(text))]


def axes_in(text: str) -> list[str]:
    """Return the axes that a text mentions.

    "SNR" counts only where no other says which SNR it is.
    """
    plain = _words(text).lower().replace("\\frac", "")
    found = [axis for axis, form in _IN_TEXT.items() if re.search(form, plain)]
    return [axis for axis in found if axis != "snr"] or found


def _words(text: str) -> str:
    return re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", _TEX.sub(" ", text))
