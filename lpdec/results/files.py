"""Writing a file so that readers see all of it or none of it, with no locks."""

import errno
import os
import sys
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from lpdec.errors import RunError
from lpdec.windows import IS_WINDOWS, check_name, long_path

_DRAFT_SUFFIX = ".draft"
_ABANDONED_SECONDS = 3600
# The waits, in seconds, for a virus scanner or another job to close a file. They add up to 0.63.
_WAITS = (0.01, 0.02, 0.04, 0.08, 0.16, 0.32)


class FileInUse(RunError):
    """Another program holds a file open, and Windows then lets nobody replace it."""


@contextmanager
def unless_gone(path: Path | None = None) -> Iterator[None]:
    """Leave the block quietly if a file is not there, as when another job has just replaced it.

    NFS then says ESTALE. Windows denies access to a file that is being deleted, so any error is
    passed over if `path` no longer exists.
    """
    try:
        yield
    except OSError as error:
        if error.errno not in (errno.ENOENT, errno.ESTALE) and (path is None or path.exists()):
            raise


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
    check_name(path)
    draft = long_path(path.with_name(f".{uuid.uuid4().hex}{_DRAFT_SUFFIX}"))
    try:
        with writing(path):
            draft.parent.mkdir(parents=True, exist_ok=True)
            with draft.open("xb") as file:
                yield file
                if durable:
                    file.flush()
                    _sync(file.fileno())
            if replace:
                _replace(draft, long_path(path))
            else:
                _publish_once(draft, long_path(path))
    finally:
        with suppress(OSError):
            draft.unlink()


def _sync(descriptor: int) -> None:
    """On macOS, `fsync` leaves the data in the drive's own cache."""
    os.fsync(descriptor)
    if sys.platform == "darwin":
        import fcntl

        with suppress(OSError):  # network file systems refuse it
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)


def _replace(draft: Path, path: Path) -> None:
    for wait in (*_WAITS, 0):
        try:
            draft.replace(path)
            return
        except PermissionError:
            if not IS_WINDOWS or path.is_dir():
                raise
            time.sleep(wait)
    raise FileInUse(
        f"Cannot replace {path}: it is open in another program, or is read-only. "
        "Close it, then run the same command again."
    )


def _publish_once(draft: Path, path: Path) -> None:
    try:
        os.link(draft, path)
    except OSError:  # the file exists, or the file system has no links
        if not path.exists():
            _replace(draft, path)


def remove_abandoned_drafts(folder: Path) -> None:
    """Delete what killed writers left behind. A live draft lasts seconds."""
    for draft in folder.glob(f".*{_DRAFT_SUFFIX}"):
        with suppress(OSError):
            if time.time() - draft.stat().st_mtime > _ABANDONED_SECONDS:
                draft.unlink()
