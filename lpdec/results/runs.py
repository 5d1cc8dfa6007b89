"""Finding the results folders in or below some folders, and reading them."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from lpdec.errors import InputError
from lpdec.results.manifest import MANIFEST, Manifest, read_manifest
from lpdec.results.measurement import Measurement
from lpdec.results.summary import measure

#: The folder below a run that holds the curves which were set aside.
REPLACED = "replaced"
_INNER_FOLDERS = {"frames", "totals", "surplus", "damaged", REPLACED}


@dataclass(frozen=True)
class Run:
    """One results folder."""

    manifest: Manifest
    measurements: list[Measurement]


def find_runs(folders: Iterable[Path]) -> list[Run]:
    """Every run in or below the folders, once each."""
    return [Run(manifest, measure(manifest)) for manifest in find_manifests(folders)]


def find_manifests(folders: Iterable[Path]) -> list[Manifest]:
    """The same, without reading the frames."""
    found: dict[Path, Path] = {}
    for folder in folders:
        if not folder.is_dir():
            raise InputError(f"{folder} is not a folder. Name one that `lpdec simulate` wrote.")
        below = _run_folders(folder)
        if not below:
            raise InputError(f"No results in or below {folder}. Run `lpdec simulate` first.")
        found |= {path.resolve(): path for path in below}
    return [read_manifest(path) for path in found.values()]


def _run_folders(folder: Path) -> list[Path]:
    runs, seen = [], set()
    for parent, children, files in os.walk(folder, followlinks=True):
        if (real := Path(parent).resolve()) in seen:
            children.clear()
            continue
        seen.add(real)
        skipped = _INNER_FOLDERS if MANIFEST in files else set()
        children[:] = sorted(x for x in children if x not in skipped and not x.startswith("."))
        if MANIFEST in files:
            runs.append(Path(parent))
    return runs
