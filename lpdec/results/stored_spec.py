"""The spec that a run from flags leaves in its folder."""

from itertools import count
from pathlib import Path

from lpdec.experiment.spec import STORED_HEADER
from lpdec.results.files import publishing, writing


def keep_spec(folder: Path, text: str) -> None:
    """Write spec.yaml. If the user has a file of that name there, take the next free name."""
    paths = (folder / (f"spec-{i}.yaml" if i > 1 else "spec.yaml") for i in count(1))
    with writing(folder):
        path = next(x for x in paths if not x.exists() or _is_ours(x))
    with publishing(path, durable=True) as file:
        file.write(text.encode())


def _is_ours(path: Path) -> bool:
    return path.is_file() and path.read_bytes().startswith(STORED_HEADER.encode())
