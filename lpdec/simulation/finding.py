"""Finding one point of a run, by the names that a user types."""

from collections.abc import Mapping
from pathlib import Path

from lpdec.codes.families import looks_like_name, named_code
from lpdec.errors import InputError, suggest
from lpdec.experiment.points import Point
from lpdec.results.manifest import Manifest
from lpdec.results.runs import find_manifests

_FLAGS = {"code": "--code", "ebn0_db": "--snr", "esn0_db": "--esn0", "probability": "--probability"}


def find_point(
    folder: Path,
    code: str | None,
    label: str,
    snr: float,
    column: str,
    names: Mapping[str, str] = _FLAGS,
) -> tuple[Manifest, Point]:
    """Return the one point of a folder with this code, label and level in `column`.

    `names` says what the user calls the code and each column.
    """
    found = [
        (manifest, point) for manifest in find_manifests([folder]) for point in manifest.points
    ]
    codes = {point.key[0] for _, point in found}
    if code is not None and code not in codes:
        code = named_code(code).name if looks_like_name(code) else Path(code).stem
    for part, what, wanted in ((0, "code", code), (1, "decoder", label)):
        known = dict.fromkeys(str(point.key[part]) for _, point in found)
        if wanted is not None:
            matches = (
                [wanted] if wanted in known else [x for x in known if x.lower() == wanted.lower()]
            )
            if not matches:
                raise InputError(f"{folder} has no {what} {wanted!r}. {suggest(wanted, known)}")
            found = [entry for entry in found if entry[1].key[part] == matches[0]]
    flags = dict.fromkeys(names[point.axis.column] for _, point in found)
    found = [entry for entry in found if entry[1].axis.column == column]
    if not found:
        wanted = " or ".join(flags)
        raise InputError(f"The points of {folder} go by {wanted}, and not by {names[column]}.")
    at_snr = [x for x in found if abs(x[1].level - snr) <= 1e-9 * (1 if x[1].axis.in_db else snr)]
    if not at_snr:
        grid = ", ".join(dict.fromkeys(f"{point.level:g}" for _, point in found))
        wanted = found[0][1].axis.described(snr)
        raise InputError(f"{folder} has no point at {wanted} for {label}. It has: {grid}.")
    if len(at_snr) > 1:
        places = "; ".join(f"{point.key[0]} in {manifest.folder}" for manifest, point in at_snr)
        raise InputError(
            f"Several points match: {places}. Name one folder, and give {names['code']}."
        )
    return at_snr[0]
