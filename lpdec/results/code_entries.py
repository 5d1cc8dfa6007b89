"""A code as the manifest holds it."""

from typing import Any

from lpdec.codes import Code
from lpdec.codes.constructions import construction_from_dict
from lpdec.codes.sparse import Sparse


def code_to_dict(code: Code) -> dict[str, Any]:
    """The form stored as JSON."""
    stored = {
        "name": code.name,
        "n": code.n,
        "k": code.k,
        "designed_distance": code.designed_distance,
        "parity_check": code.checks.lists(),
        "automorphisms": code.automorphisms,
    }
    if code.punctured:
        stored["punctured"] = code.punctured
    if code.own_generator is not None:
        stored["generator"] = Sparse.of(code.own_generator).lists()
    if code.message_first:
        stored["message_first"] = True
    if code.construction:
        stored["construction"] = code.construction.to_dict()
    if code.mother:
        stored |= {"shortened": code.shortened, "mother": code_to_dict(code.mother)}
    return stored


def code_from_dict(stored: dict[str, Any]) -> Code:
    """The inverse of `code_to_dict`."""
    own = Sparse.from_lists(stored["generator"], stored["n"]) if "generator" in stored else None
    built = stored.get("construction")
    return Code(
        stored["name"],
        Sparse.from_lists(stored["parity_check"], stored["n"]),
        tuple(map(tuple, stored["automorphisms"])),
        stored["designed_distance"],
        punctured=tuple(stored.get("punctured", ())),
        mother=code_from_dict(stored["mother"]) if "mother" in stored else None,
        shortened=tuple(stored.get("shortened", ())),
        own_generator=None if own is None else own.dense(),
        message_first=stored.get("message_first", False),
        construction=construction_from_dict(built) if built else None,
    )
