"""The table of the built-in decoders. A new one is a file in its family's folder, and an entry."""

from lpdec.codes.limits import MAX_DENSE_LENGTH
from lpdec.decoders import needs, sources
from lpdec.decoders.definition import (
    BoolOption,
    ChoiceOption,
    Definition,
    IntOption,
    Look,
    Option,
    RealOption,
)

_Options = dict[str, Option]

_PLAIN: _Options = {"adapt": BoolOption(False), "drop_inactive": BoolOption(False)}
_ENHANCED: _Options = {"adapt": BoolOption(True), "drop_inactive": BoolOption(True)}
_ROWS: _Options = {"redundant_rows": ChoiceOption("single", ("all",))}
_ATTEMPTS: _Options = {"attempts": IntOption(5, 1, 10**4)}
_DEPTH: _Options = {"depth": IntOption(4, 0, 64)}

# The colours are Okabe and Ito's, then Tol's, which readers with colour blindness can tell apart.
DECODERS = {
    "NSA": Definition(
        "cutting_planes.nsa:build",
        Look("#D55E00", "o"),
        _PLAIN | _ROWS,
        summary="The New Separation Algorithm: LP decoding with cuts from redundant checks.",
        sources=(sources.TANATMIS,),
    ),
    "A": Definition(
        "cutting_planes.diversity:build",
        Look("#0072B2", "^", "--"),
        _ENHANCED | _ATTEMPTS | _ROWS,
        needs=(needs.automorphisms,),
        summary="Decoder C, tried again under automorphisms of the code (Algorithm 1).",
        sources=(sources.YUFIT,),
    ),
    "B": Definition(
        "cutting_planes.branch:build",
        Look("#009E73", "D", "-."),
        _PLAIN | {"adapt": BoolOption(True)} | _DEPTH | _ROWS,
        for_codes={"BCH[63,36,11]": {"depth": 6}},
        summary="The NSA with an adapted H and branch and bound (Algorithm 3).",
        sources=(sources.YUFIT,),  # the paper's choice
    ),
    "C": Definition(
        "cutting_planes.nsa:build",
        Look("#E69F00", "s", ":"),
        _ENHANCED | _ROWS,
        summary="The NSA with an adapted H, and with inactive cuts removed.",
        sources=(sources.YUFIT,),
    ),
    "ML": Definition(
        "search.ml:build",
        Look("#000000", "*"),
        {"work_limit": IntOption(10**9, 1, 10**18)},
        counters=("patterns", "work"),
        summary="Exact maximum likelihood, by ordered statistics, a trellis, and branch and cut.",
        sources=(sources.FOSSORIER, sources.HELMLING),
    ),
    "LP": Definition(
        "cutting_planes.feldman:build",
        Look("#CC6677", (6, 1, 0), "--"),
        needs=(needs.room_for_polytope,),
        summary="LP decoding over the whole fundamental polytope.",
        sources=(sources.FELDMAN,),
    ),
    "LP-compact": Definition(
        "cutting_planes.feldman:build_compact",
        Look("#6699CC", (4, 1, 45), "-."),
        needs=(needs.room_for_chains,),
        summary="The same LP, with each check split into checks of degree 3.",
        sources=(sources.YANG,),
    ),
    "ALP": Definition(
        "cutting_planes.nsa:build_alp",
        Look("#332288", "<"),
        _PLAIN,
        summary="Adaptive LP decoding, which adds only the violated inequalities.",
        sources=(sources.TAGHAVI,),
    ),
    "ALP-MIP": Definition(
        "cutting_planes.mip:build",
        Look("#AA4499", (4, 1, 0), ":"),
        engines=("highs",),
        summary="ML decoding by ALP with integer constraints.",
        sources=(sources.DRAPER,),
    ),
    "NSA-diversity": Definition(
        "cutting_planes.diversity:build",
        Look("#999933", "d", ":"),
        _PLAIN | _ATTEMPTS | _ROWS,
        needs=(needs.automorphisms,),
        summary="The NSA, tried again under automorphisms of the code (Algorithm 1).",
        sources=(sources.YUFIT,),
    ),
    "ALP-diversity": Definition(
        "cutting_planes.diversity:build_alp",
        Look("#44AA99", ">", "--"),
        {"drop_inactive": BoolOption(False)} | _ATTEMPTS,
        needs=(needs.automorphisms, needs.new_checks),
        summary="ALP with further checks from automorphisms of the code (Algorithm 2).",
        sources=(sources.YUFIT,),
    ),
    "NSA-branch": Definition(
        "cutting_planes.branch:build",
        Look("#117733", "H", "-."),
        _PLAIN | _DEPTH | _ROWS,
        summary="The NSA with branch and bound (Algorithm 3).",
        sources=(sources.YUFIT,),
    ),
    "ACG": Definition(
        "cutting_planes.nsa:build_acg",
        Look("#CC79A7", "P", "--"),
        _ENHANCED,
        summary="Adaptive cut generation, on top of decoder C.",
        sources=(sources.ZHANG,),
    ),
    "OSD": Definition(
        "search.osd:build",
        Look("#56B4E9", "X", "-."),
        {"order": IntOption(2, 0, MAX_DENSE_LENGTH)},
        engines=(),
        counters=("patterns",),
        summary="Ordered statistics decoding.",
        sources=(sources.FOSSORIER,),
    ),
    "BP": Definition(
        "iterative.bp:build",
        Look("#882255", "p", ":"),
        {
            "iterations": IntOption(50, 1, 10**6),
            "rule": ChoiceOption("sum-product", ("min-sum",)),
            "schedule": ChoiceOption("flooding", ("layered",)),
            "scale": RealOption(1.0, 0.01, 1),
            "offset": RealOption(0.0, 0, 1000),
        },
        engines=(),
        sparse=True,
        unstated=("rule", "schedule", "scale", "offset"),
        only_with=dict.fromkeys(("scale", "offset"), ("rule", "min-sum")),
        counters=("iterations",),
        summary="Belief propagation: sum-product or min-sum.",
        sources=(sources.KSCHISCHANG,),
    ),
    "ADMM": Definition(
        "iterative.admm:build",
        Look("#661100", "8", "--"),
        {
            "penalty": RealOption(0.0, 0, 1000),
            "iterations": IntOption(1000, 1, 10**7),
            "mu": RealOption(3.0, 0.01, 1000),
            "tolerance": RealOption(1e-5, 1e-6, 1e-3),
            "schedule": ChoiceOption("layered", ("flooding",)),
        },
        engines=(),
        sparse=True,
        counters=("iterations",),
        summary="LP decoding by the alternating direction method of multipliers.",
        sources=(sources.BARMAN, sources.LIU),
    ),
    "mRRD": Definition(
        "iterative.mrrd:build",
        Look("#EE3377", (3, 1, 0), "-."),
        {
            "branches": IntOption(16, 1, 1024),
            "permutations": IntOption(50, 1, 10**4),
            "iterations": IntOption(2, 1, 1000),
            "damping": RealOption(0.4, 0.01, 1),
            "thin": BoolOption(True),
        },
        needs=(needs.automorphisms,),
        engines=(),
        counters=("iterations",),
        summary="Modified random redundant decoding: BP under random automorphisms.",
        sources=(sources.DIMNIK,),
    ),
    "BM": Definition(
        "algebraic.bm:build",
        Look("#777777", "h", "--"),
        needs=(needs.bch_roots,),
        engines=(),
        summary="Berlekamp and Massey's hard-decision decoder for BCH codes.",
        sources=(sources.MASSEY,),
    ),
}
