"""The files of one point.

A block is saved as a frames file and a totals file with one name, `<start>-<stop>-<checksum>`.
The totals are published first, so a frames file is never without them. No file is ever changed:
a longer version of a block gets a new name, and then the shorter ones are deleted. Jobs that race
on a block agree on the winner, so neither loses or doubles a frame.
"""

import json
import os
import re
import shutil
import tempfile
import zlib
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise
from pathlib import Path
from typing import IO, Any

from lpdec.decoders.counters import LP_COUNTERS
from lpdec.errors import InputError
from lpdec.results.blocks import block_of, block_start
from lpdec.results.columns import counters_of, widened, with_counters
from lpdec.results.files import publishing, remove_abandoned_drafts, unless_gone, writing
from lpdec.statistics.totals import Totals
from lpdec.windows import long_path

_NAME = re.compile(r"(\d{16})-(\d{16})-([0-9a-f]{8})")
_CHUNK_BYTES = 2**20
_RULE = "stop.json"
# What a file's path adds to its point's: a folder such as "surplus", a name and the separators.
_ADDED_CHARACTERS = 60
# A run reads its totals several times, so it keeps this many parsed. They take about 10 kB each.
_KEPT_TOTALS = 2**12


@dataclass(frozen=True)
class Saved:
    """Frames `start` to `stop` of a point: a block, or the first part of one."""

    path: Path
    start: int
    stop: int
    totals: Totals
    cpus: tuple[str, ...]
    #: For a shard's work: the number of shards, and the stop rule they ran under.
    sharding: Mapping[str, Any] | None
    #: It is of format 1 or 2, in which the unknown costs of a user's decoder were written as 0.
    predates_counters: bool = False


class PointStore:
    """Reads and writes the blocks of one point."""

    def __init__(self, folder: Path, relative: Path, of_plug_in: bool = False) -> None:
        folder = long_path(folder, len(str(relative)) + _ADDED_CHARACTERS)
        self.folder, self._relative, self._of_plug_in = folder, relative, of_plug_in
        self.frames, self.totals = folder / "frames" / relative, folder / "totals" / relative

    def read(
        self, on_damage: Callable[[Path], None], verify: Callable[[int], bool] = lambda _: True
    ) -> dict[int, Saved]:
        """The longest whole version of each block. `verify` chooses which to read through."""
        while True:
            names = _names(self.frames, ".csv")
            blocks: dict[int, Saved] = {}
            damaged = []
            for name in reversed(names):
                block = block_of(int(name[:16]))
                if block in blocks:
                    continue
                if saved := self._load(name, verify(block)):
                    blocks[block] = saved
                else:
                    damaged.append(name)
            # A file that a running job has replaced since the listing is not damaged.
            if not damaged or set(damaged) <= set(_names(self.frames, ".csv")):
                for name in damaged:
                    on_damage(self.frames / f"{name}.csv")
                blocks = dict(sorted(blocks.items()))
                return _without_false_zeros(blocks) if self._of_plug_in else blocks

    def glance(self) -> dict[int, Saved]:
        """The same, quickly: no block is read through, and damage is passed over."""
        return self.read(lambda _: None, lambda _: False)

    def _load(self, name: str, verify: bool) -> Saved | None:
        """A block, or None if it is damaged or gone."""
        path = self.frames / f"{name}.csv"
        is_whole = False
        try:
            with unless_gone(path), suppress(ValueError, KeyError, TypeError, AttributeError):
                stored = _parsed((self.totals / f"{name}.json").read_bytes())
                is_whole = _is_whole(path, stored["bytes"], verify)
        except OSError as error:
            raise InputError(f"Cannot read {error.filename or path}: {error.strerror}.") from None
        if not is_whole:
            return None
        totals, cpus = stored["totals"], tuple(stored["cpus"])
        start, stop = int(name[:16]), int(name[17:33])
        return Saved(path, start, stop, totals, cpus, stored["sharding"], "counters" not in stored)

    def set_aside(self, path: Path, reason: str) -> None:
        """Move a frames file to the folder `reason`, where it is not counted."""
        target = self.folder / reason / self._relative / path.name
        with writing(target), unless_gone():
            target.parent.mkdir(parents=True, exist_ok=True)
            path.replace(target)

    def set_aside_surplus(self, saved: Saved, stop: Mapping[str, Any]) -> None:
        """Keep, uncounted, a block that shards computed past the end of the rule `stop`."""
        with publishing(self.folder / "surplus" / self._relative / _RULE) as file:
            file.write(json.dumps(stop).encode())
        self.set_aside(saved.path, "surplus")

    def take_back_surplus(self, stop: Mapping[str, Any]) -> None:
        """Use again what was set aside under another rule than `stop`."""
        surplus = self.folder / "surplus" / self._relative
        with suppress(OSError, ValueError):
            if json.loads((surplus / _RULE).read_bytes()) != stop:
                for name in _names(surplus, ".csv"):
                    (surplus / f"{name}.csv").replace(self.frames / f"{name}.csv")

    def surplus_frames(self, stop: Mapping[str, Any]) -> int:
        """How many frames were set aside under the rule `stop`."""
        surplus = self.folder / "surplus" / self._relative
        with suppress(OSError, ValueError):
            if json.loads((surplus / _RULE).read_bytes()) == stop:
                return sum(int(name[17:33]) - int(name[:16]) for name in _names(surplus, ".csv"))
        return 0

    def move_to(self, folder: Path) -> None:
        """Move all the point's files to another results folder. No frame is without its totals."""
        other = PointStore(folder, self._relative)
        with writing(folder):
            if self.totals.exists():
                shutil.copytree(self.totals, other.totals)
            for kind in "surplus", "damaged", "frames":
                source, target = (x.folder / kind / self._relative for x in (self, other))
                if source.exists():
                    target.parent.mkdir(parents=True, exist_ok=True)
                    shutil.move(source, target)
            shutil.rmtree(self.totals, ignore_errors=True)

    def remove_shorter_versions(self, block: int | None = None) -> None:
        """Delete all but the longest version of a block, or of every block."""
        names = _names(self.frames, ".csv", "" if block is None else f"{block_start(block):016d}")
        for name, following in pairwise(names):
            if name[:16] == following[:16]:
                for path in (self.frames / f"{name}.csv", self.totals / f"{name}.json"):
                    with suppress(OSError):
                        path.unlink()
        if block is None:
            remove_abandoned_drafts(self.frames)
            remove_abandoned_drafts(self.totals)


class BlockWriter:
    """Collects the rows of one block, and publishes it as far as it has got."""

    def __init__(
        self, store: PointStore, start: int, header: bytes, sharding: Mapping[str, Any] | None
    ) -> None:
        self._store, self._sharding = store, sharding
        self.start = self.stop = self._published = start
        self._totals = Totals()
        self._cpus: set[str] = set()
        self._counters: tuple[str, ...] = ()  # the columns that follow those of `header`
        self._rows = self._new_file(header)
        self._header, self._checksum = header, zlib.crc32(header)

    def resume(self, saved: Saved) -> bool:
        """Start from an unfinished block. False if another job has replaced it meanwhile."""
        with writing(self._store.frames):
            self._rows.seek(0)
            checksum = None
            with unless_gone(saved.path), saved.path.open("rb") as file:
                checksum = _copy(file, self._rows)
            if checksum is None:
                self._rows.seek(len(self._header))
                self._rows.truncate()
                return False
            self._rows.seek(0)
            self._counters = counters_of(self._rows.readline(), self._header)
            self._rows.seek(0, os.SEEK_END)
        self.stop = self._published = saved.stop
        self._totals, self._cpus, self._checksum = saved.totals, set(saved.cpus), checksum
        return True

    def append(self, rows: bytes, totals: Totals, cpu: str, counters: Sequence[str] = ()) -> None:
        """Add the frames that come next. Their rows end in the cells of `counters`."""
        try:
            with writing(self._store.frames):
                if set(counters) - set(self._counters):
                    self._widen(tuple(sorted({*counters, *self._counters})))
                rows = widened(rows, counters, self._counters)
                self._rows.write(rows)
                self._rows.flush()
        except BaseException:
            self._published = self.stop  # the rows are now in part, and must not be published
            raise
        self._checksum = zlib.crc32(rows, self._checksum)
        self.stop += totals.frames
        self._totals += totals
        self._cpus.add(cpu)

    def _new_file(self, header: bytes) -> IO[bytes]:
        file = tempfile.SpooledTemporaryFile(_CHUNK_BYTES, dir=str(self._store.folder))  # noqa: SIM115
        file.write(header)
        return file

    def _widen(self, counters: tuple[str, ...]) -> None:
        """Give the rows so far an empty cell for each counter that they lack."""
        header = with_counters(self._header, counters)
        with self._rows as old:
            self._rows, self._checksum = self._new_file(header), zlib.crc32(header)
            old.seek(0)
            old.readline()
            while lines := old.readlines(_CHUNK_BYTES):
                self._rows.write(rows := widened(b"".join(lines), self._counters, counters))
                self._checksum = zlib.crc32(rows, self._checksum)
        self._counters = counters

    def publish(self) -> None:
        """Save what has been added, if anything is new."""
        if self.stop == self._published:
            return
        name = f"{self.start:016d}-{self.stop:016d}-{self._checksum:08x}"
        stored = {
            "bytes": self._rows.tell(),
            "counters": self._counters,
            "cpus": sorted(self._cpus),
            "sharding": self._sharding,
            "totals": self._totals.to_dict(),
        }
        with publishing(self._store.totals / f"{name}.json") as file:
            file.write(json.dumps({**stored, "checksum": _checksum(stored)}).encode())
        try:
            with publishing(self._store.frames / f"{name}.csv") as file:
                self._rows.seek(0)
                shutil.copyfileobj(self._rows, file, _CHUNK_BYTES)
        finally:
            self._rows.seek(0, os.SEEK_END)
        self._published = self.stop
        self._store.remove_shorter_versions(block_of(self.start))

    def close(self) -> None:
        """Drop whatever is not published."""
        with suppress(OSError):
            self._rows.close()


@lru_cache(maxsize=_KEPT_TOTALS)
def _parsed(content: bytes) -> Mapping[str, Any]:
    """What a totals file holds. It is a `ValueError` if that does not have its checksum."""
    stored = json.loads(content)
    if stored.pop("checksum") != _checksum(stored):
        raise ValueError("the totals are damaged")
    return {**stored, "totals": Totals.from_dict(stored["totals"])}


def _is_whole(path: Path, size: int, verify: bool) -> bool:
    """Whether a frames file has its size and, with `verify`, its checksum."""
    if path.stat().st_size != size:
        return False
    if not verify:
        return True
    with path.open("rb") as file:
        return f"{_copy(file, None):08x}" == path.stem[-8:]


def _without_false_zeros(blocks: dict[int, Saved]) -> dict[int, Saved]:
    """If the old blocks of a user's decoder count no LP at all, its LPs were never counted."""
    old = {number: saved for number, saved in blocks.items() if saved.predates_counters}
    if any(saved.totals.sums["lp_solves"] for saved in old.values()):
        return blocks
    return blocks | {
        number: replace(saved, totals=saved.totals.without(LP_COUNTERS))
        for number, saved in old.items()
    }


def _names(folder: Path, suffix: str, prefix: str = "") -> list[str]:
    """The blocks' names, by start and then by length."""
    entries = []
    with unless_gone(), suppress(NotADirectoryError):
        entries = os.listdir(folder)  # noqa: PTH208
    stems = [x.removesuffix(suffix) for x in entries if x.startswith(prefix) and x.endswith(suffix)]
    return sorted(stem for stem in stems if _NAME.fullmatch(stem))


def _checksum(stored: Mapping[str, Any]) -> int:
    return zlib.crc32(json.dumps(stored, sort_keys=True).encode())


def _copy(source: IO[bytes], target: IO[bytes] | None) -> int:
    """Read a file through, into `target` if there is one, and return its CRC-32."""
    checksum = 0
    while chunk := source.read(_CHUNK_BYTES):
        checksum = zlib.crc32(chunk, checksum)
        if target:
            target.write(chunk)
    return checksum
