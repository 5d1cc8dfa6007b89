"""Writing a file so that readers see all of it or none of it, with no locks."""

import os
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from lpdec.errors import RunError

_DRAFT_SUFFIX = ".draft"
_ABANDONED_SECONDS = 3600


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn a failure to write at `path` into an error that says what to do."""
    try:
        yield
    except OSError as error:
        raise RunError(
            f"Cannot write {path}: {error.strerror}. What was saved before is whole. "
            "Make room or fix the permissions, then run the same command again."
        ) from None


@contextmanager
def publishing(path: Path, *, replace: bool = True, durable: bool = False) -> Iterator[BinaryIO]:
    """Write to a private draft that then becomes `path`.

    Without `replace`, a file that is there already stays. A file without a checksum should be
    `durable`, so that a power cut cannot leave it half written.
    """
    draft = path.with_name(f".{uuid.uuid4().hex}{_DRAFT_SUFFIX}")
    try:
        with writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            with draft.open("xb") as file:
                yield file
                if durable:
                    file.flush()
                    os.fsync(file.fileno())
            if replace:
                draft.replace(path)
            else:
                _publish_once(draft, path)
    finally:
        with suppress(OSError):
            draft.unlink()


def _publish_once(draft: Path, path: Path) -> None:
    try:
        os.link(draft, path)
    except OSError:  # the file exists, or the file system has no links
        if not path.exists():
            draft.replace(path)


def remove_abandoned_drafts(folder: Path) -> None:
    """Delete what killed writers left behind. A live draft lasts seconds."""
    for draft in folder.glob(f".*{_DRAFT_SUFFIX}"):
        with suppress(OSError):
            if time.time() - draft.stat().st_mtime > _ABANDONED_SECONDS:
                draft.unlink()
