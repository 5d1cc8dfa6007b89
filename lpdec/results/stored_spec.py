"""The spec that a run from flags leaves in its folder."""

import logging
from itertools import count
from pathlib import Path

from lpdec.experiment.spec import STORED_HEADER
from lpdec.results.files import publishing, writing
from lpdec.results.manifest import MANIFEST

log = logging.getLogger(__name__)


def keep_spec(folder: Path, text: str) -> None:
    """Write spec.yaml. If the user has a file of that name there, take the next free name."""
    paths = (folder / (f"spec-{i}.yaml" if i > 1 else "spec.yaml") for i in count(1))
    with writing(folder):
        path = next(x for x in paths if not x.exists() or _is_ours(x))
    with publishing(path, durable=True) as file:
        file.write(text.encode())


def warn_if_moved(path: Path, output: Path) -> None:
    """A stored spec names its folder in full, and so goes on naming it after a copy or a move."""
    home = path.parent
    if (home / MANIFEST).exists() and home.resolve() != output.resolve() and _is_ours(path):
        log.warning(
            "Warning: %s writes to %s. To go on with the run in %s, name that folder in its place.",
            *(path, output, home),
        )


def _is_ours(path: Path) -> bool:
    return path.is_file() and path.read_bytes().startswith(STORED_HEADER.encode())
