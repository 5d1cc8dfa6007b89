"""The table of the built-in decoders. A new one is a file in its family's folder, and an entry."""

from lpdec.codes.limits import MAX_DENSE_LENGTH
from lpdec.decoders import needs
from lpdec.decoders.definition import Definition, Flag, Look, Option, Real, Whole, Word

_Options = dict[str, Option]

_PLAIN: _Options = {"adapt": Flag(False), "drop_inactive": Flag(False)}
_ENHANCED: _Options = {"adapt": Flag(True), "drop_inactive": Flag(True)}
_ROWS: _Options = {"redundant_rows": Word("single", ("all",))}
_ATTEMPTS: _Options = {"attempts": Whole(5, 1, 10**4)}
_DEPTH: _Options = {"depth": Whole(4, 0, 64)}

# The colours are Okabe and Ito's, then Tol's, which readers with colour blindness can tell apart.
DECODERS = {
    "NSA": Definition("cutting_planes.nsa:build", Look("#D55E00", "o"), _PLAIN | _ROWS),
    "A": Definition(
        "cutting_planes.diversity:build",
        Look("#0072B2", "^", "--"),
        _ENHANCED | _ATTEMPTS | _ROWS,
        needs=(needs.automorphisms,),
    ),
    "B": Definition(
        "cutting_planes.branch:build",
        Look("#009E73", "D", "-."),
        _PLAIN | {"adapt": Flag(True)} | _DEPTH | _ROWS,
        for_codes={"BCH[63,36,11]": {"depth": 6}},  # the paper's choice
    ),
    "C": Definition("cutting_planes.nsa:build", Look("#E69F00", "s", ":"), _ENHANCED | _ROWS),
    "ML": Definition(
        "search.ml:build",
        Look("#000000", "*"),
        {"work_limit": Whole(10**9, 1, 10**18)},
        counters=("patterns", "work"),
    ),
    "LP": Definition(
        "cutting_planes.feldman:build",
        Look("#CC6677", (6, 1, 0), "--"),
        needs=(needs.room_for_polytope,),
    ),
    "LP-compact": Definition(
        "cutting_planes.feldman:build_compact",
        Look("#6699CC", (4, 1, 45), "-."),
        needs=(needs.room_for_chains,),
    ),
    "ALP": Definition("cutting_planes.nsa:build_alp", Look("#332288", "<"), _PLAIN),
    "ALP-MIP": Definition(
        "cutting_planes.mip:build", Look("#AA4499", (4, 1, 0), ":"), engines=("highs",)
    ),
    "NSA-diversity": Definition(
        "cutting_planes.diversity:build",
        Look("#999933", "d", ":"),
        _PLAIN | _ATTEMPTS | _ROWS,
        needs=(needs.automorphisms,),
    ),
    "ALP-diversity": Definition(
        "cutting_planes.diversity:build_alp",
        Look("#44AA99", ">", "--"),
        {"drop_inactive": Flag(False)} | _ATTEMPTS,
        needs=(needs.automorphisms, needs.new_checks),
    ),
    "NSA-branch": Definition(
        "cutting_planes.branch:build", Look("#117733", "H", "-."), _PLAIN | _DEPTH | _ROWS
    ),
    "ACG": Definition("cutting_planes.nsa:build_acg", Look("#CC79A7", "P", "--"), _ENHANCED),
    "OSD": Definition(
        "search.osd:build",
        Look("#56B4E9", "X", "-."),
        {"order": Whole(2, 0, MAX_DENSE_LENGTH)},
        engines=(),
        counters=("patterns",),
    ),
    "BP": Definition(
        "iterative.bp:build",
        Look("#882255", "p", ":"),
        {
            "iterations": Whole(50, 1, 10**6),
            "rule": Word("sum-product", ("min-sum",)),
            "schedule": Word("flooding", ("layered",)),
            "scale": Real(1.0, 0.01, 1),
            "offset": Real(0.0, 0, 1000),
        },
        engines=(),
        sparse=True,
        unstated=("rule", "schedule", "scale", "offset"),
        only_with=dict.fromkeys(("scale", "offset"), ("rule", "min-sum")),
        counters=("iterations",),
    ),
    "ADMM": Definition(
        "iterative.admm:build",
        Look("#661100", "8", "--"),
        {
            "penalty": Real(0.0, 0, 1000),
            "iterations": Whole(1000, 1, 10**7),
            "mu": Real(3.0, 0.01, 1000),
            "tolerance": Real(1e-5, 1e-6, 1e-3),
            "schedule": Word("layered", ("flooding",)),
        },
        engines=(),
        sparse=True,
        counters=("iterations",),
    ),
    "mRRD": Definition(
        "iterative.mrrd:build",
        Look("#EE3377", (3, 1, 0), "-."),
        {
            "branches": Whole(16, 1, 1024),
            "permutations": Whole(50, 1, 10**4),
            "iterations": Whole(2, 1, 1000),
            "damping": Real(0.4, 0.01, 1),
            "thin": Flag(True),
        },
        needs=(needs.automorphisms,),
        engines=(),
        counters=("iterations",),
    ),
    "BM": Definition(
        "algebraic.bm:build", Look("#777777", "h", "--"), needs=(needs.bch_roots,), engines=()
    ),
}
