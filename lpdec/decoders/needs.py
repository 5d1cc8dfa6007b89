"""What decoders ask of a code. Each function refuses a code that lacks it, and names the cure."""

from collections.abc import Mapping, Sequence
from typing import Any

from lpdec.arrays import round_up
from lpdec.codes import Code
from lpdec.codes.automorphisms import changes_rows
from lpdec.codes.ensembles import ensemble_permutations
from lpdec.codes.families.bch_roots import NotBch, find_roots
from lpdec.codes.families.polar_layout import polar_layout
from lpdec.codes.limits import MAX_DENSE_LENGTH, MAX_ENTRIES
from lpdec.errors import InputError
from lpdec.lp import limits

#: The LLR of one unit in fixed point. With 6 bits, LLRs then reach 15.5.
DEFAULT_STEP = 0.5

# A list decoder holds 2 n LLRs of 4 bytes for each path, so this is 256 MB.
_MAX_LIST_TIMES_LENGTH = 2**25
_MAX_SEARCHED_LENGTH = 1024  # for the lightest words of the dual code


def dense_matrix(name: str, code: Code) -> None:
    """H can be held with every entry."""
    if code.n > MAX_DENSE_LENGTH or code.n * code.checks.shape[0] > MAX_ENTRIES:
        raise InputError(
            f"Decoder {name} takes at most {MAX_DENSE_LENGTH:,} columns and {MAX_ENTRIES:,} "
            f"entries, and {code.name} has more. Use ALP or ADMM for LP decoding, or BP."
        )


def takes_sparse_engine(code: Code, options: Mapping[str, Any]) -> bool:
    """Whether an LP decoder with these options is faster on the sparse engine than on the dense."""
    has_long_cuts = options.get("greedy") or options.get("redundant_rows") == "all"
    return not options.get("adapt") and limits.suits_sparse_engine(code.checks, has_long_cuts)


def room_for_lps(name: str, code: Code, options: Mapping[str, Any]) -> None:
    """H stays sparse, or can be held with every entry. A user's rule for checks gets all of it."""
    if options["checks"] != "none":
        dense_matrix(f"{name} with a rule for checks", code)
    elif not takes_sparse_engine(code, options):
        dense_matrix(f"{name} with adapt" if options["adapt"] else name, code)


def automorphisms(name: str, code: Code) -> None:
    """Some are known."""
    if not code.automorphisms:
        raise InputError(
            f"Decoder {name} needs automorphisms of the code, and none is known for {code.name}. "
            "Give generators under the code's 'automorphisms' key, or use C or B."
        )


def new_checks(name: str, code: Code) -> None:
    """An automorphism gives checks that H does not have."""
    if not changes_rows(code):
        raise InputError(
            f"The known automorphisms of {code.name} only reorder the rows of H, so {name} "
            "would be ALP. Give others under the code's 'automorphisms' key, or use ALP."
        )


def bch_roots(name: str, code: Code) -> None:
    """It is a BCH code."""
    try:
        find_roots(code)
    except NotBch as reason:
        raise InputError(f"{name} cannot decode {code.name}: {reason}. Try OSD.") from None


def bch_roots_for_bm(name: str, code: Code, options: Mapping[str, Any]) -> None:
    """With the option `bm`, it is a BCH code."""
    if options["bm"]:
        bch_roots(f"{name} with 'bm: true'", code)


def fixed_point(name: str, code: Code, options: Mapping[str, Any]) -> None:
    """The options of min-sum in fixed point agree with each other."""
    bits, step, offset = options["bits"], options["step"], options["offset"]
    if bits == 1:
        raise InputError("bits must be from 2 to 14, sign included, or 0 for floating point.")
    if not bits and step != DEFAULT_STEP:
        raise InputError("step is the LLR of one unit in fixed point, so it goes with 'bits'.")
    if bits and abs(offset / step - round(offset / step)) > 1e-6:
        nearest = round(offset / step) * step
        raise InputError(
            f"In fixed point, offset must be a multiple of the step {step:g}, such as {nearest:g}."
        )


def polar_tree(name: str, code: Code) -> None:
    """It is a polar, Reed-Muller or PAC code."""
    if polar_layout(code) is None:
        cause = "it is none with its positions in this order"
        raise InputError(
            f"{name} decodes polar, Reed-Muller and PAC codes, and cannot decode {code.name}: "
            f"{cause}. Give a polar code as in {{polar: 128, k: 64, order: pw}}, or try OSD."
        )


def room_for_list(name: str, code: Code, options: Mapping[str, Any]) -> None:
    """The LLRs of all paths fit in memory."""
    if options["list"] > (most := _MAX_LIST_TIMES_LENGTH // (code.mother or code).n):
        raise InputError(
            f"A list of {options['list']:,} paths of length {code.n:,} would take more than "
            f"256 MB. On {code.name}, {name} takes a list of at most {most:,}."
        )


def enough_automorphisms(name: str, code: Code, options: Mapping[str, Any]) -> None:
    """An ensemble has one for each of its members."""
    (part,), size = options["of"], options["size"]
    if (found := len(ensemble_permutations(code, size, part.cancels))) == size:
        return
    if part.cancels:
        problem = f"Successive cancellation tells only {found} of the automorphisms apart"
        cure = (
            "Reed-Muller codes have many, and polar codes that are designed for it. A CRC has none."
        )
    else:
        problem = f"With the identity, lpdec knows only {found} of the automorphisms"
        cure = "Give generators under the code's 'automorphisms' key."
    raise InputError(f"{problem} on {code.name}, and this {name} needs {size}. {cure}")


def takers_of_soft(stages: Sequence[Any]) -> list[int]:
    """The numbers of the stages that can use a soft output, and come after one that gives it."""
    return [
        number
        for number, stage in enumerate(stages)
        if stage.definition is None or stage.definition.takes_guide
        if any(earlier.has_llrs for earlier in stages[:number])
    ]


def soft_stages(name: str, code: Code, options: Mapping[str, Any]) -> None:
    """With soft input, some stage uses it."""
    if options["input"] == "soft" and not takers_of_soft(options["stages"]):
        raise InputError(
            "'input: soft' needs a stage with a soft output, such as BP or an LP decoder, and "
            "after it OSD or a decoder of your own."
        )


def light_checks(name: str, code: Code) -> None:
    """The dual code is short enough to be searched for its lightest words."""
    if code.n > _MAX_SEARCHED_LENGTH:
        raise InputError(
            f"{name} searches the dual code for its lightest words, up to the length "
            f"{_MAX_SEARCHED_LENGTH:,}, and {code.name} is longer. Use BP."
        )


def room_for_polytope(name: str, code: Code) -> None:
    """Every inequality of every check fits in the engine."""
    _check_fits(name, code, sum(2 ** (degree - 1) for degree in _degrees(code)), 0)


def room_for_chains(name: str, code: Code) -> None:
    """The same, with the checks split into chains of degree 3."""
    rows = sum(max(degree, 4 * (degree - 2)) for degree in _degrees(code))
    _check_fits(name, code, rows, sum(max(0, degree - 3) for degree in _degrees(code)))


def _degrees(code: Code) -> list[int]:
    return [int(degree) for degree in code.checks.row_weights if degree]


def _check_fits(name: str, code: Code, rows: int, extra: int) -> None:
    most = limits.MAX_ROWS
    if not takes_sparse_engine(code, {}):
        most = min(most, limits.MAX_ENTRIES // round_up(round_up(code.n, 64) + extra, 64))
    if rows > most:
        count = f"{rows:,}" if rows < 10**15 else f"about 2^{rows.bit_length() - 1}"
        raise InputError(
            f"Decoder {name} is too large for {code.name}: it has {count} inequalities on "
            f"{code.n + extra:,} variables, and the limit is {most:,}. ALP finds the same optimum."
        )


def fixed_point_sc(name: str, code: Code, options: Mapping[str, Any]) -> None:
    """The options of SC in fixed point agree with each other."""
    if options["bits"] == 1:
        raise InputError("bits must be from 2 to 8, sign included, or 0 for floating point.")
    if not options["bits"] and options["step"]:
        raise InputError("step is the LLR of one unit in fixed point, so it goes with 'bits'.")
    if 0 < options["step"] < 1e-5:  # or the scaling of a very weak frame could change its values
        raise InputError("step must be at least 1e-05, or 0 for the step that suits the bits.")
