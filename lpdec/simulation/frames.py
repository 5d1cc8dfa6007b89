"""A run's frames, drawn again from its seed, for a user to study or to train on."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice, pairwise
from os import PathLike

import numpy as np
from numpy.typing import NDArray

from lpdec import values
from lpdec.arrays import Binary, unpack
from lpdec.codes import Code
from lpdec.decoders.common.batch import Batch
from lpdec.errors import InputError
from lpdec.results.failures import failed_frames
from lpdec.results.manifest import Manifest
from lpdec.results.measurement import Measurement
from lpdec.results.summary import measure
from lpdec.sampling.link import Sender
from lpdec.simulation.finding import find_point
from lpdec.simulation.jobs.work import link_of
from lpdec.simulation.starting.trust import require_trust, with_todays_source
from lpdec.textfiles.paths import user_path

#: The most LLRs of one call, which take 2 GB.
MAX_LLRS = 2**28

_NAMES = {"code": "code", "ebn0_db": "snr_db", "esn0_db": "esn0_db", "probability": "probability"}


@dataclass(frozen=True)
class Frames:
    """Some frames of one point of a run, as `load_frames` gives them.

    Attributes
    ----------
    code : Code
        The code.
    frame : int array of shape (frames,)
        Their numbers in the run, rising.
    llr : float array of shape (frames, n)
        The LLRs that the decoder was given.
    sent : uint8 array of shape (frames, n)
        The codewords that were sent.
    weight : float array of shape (frames,)
        Their weights under importance sampling, and otherwise 1.

    Examples
    --------
    >>> import lpdec, tempfile
    >>> spec = {"code": "BCH(15,7)", "decoders": "C", "snr_db": 2, "stop": {"frames": 50}}
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = lpdec.simulate(spec, out=folder, quiet=True)
    ...     lpdec.load_frames(folder, decoder="C", snr_db=2).llr.shape
    (50, 15)
    """

    code: Code
    frame: NDArray[np.int64]
    llr: NDArray[np.float64]
    sent: Binary
    weight: NDArray[np.float64]


def load_frames(
    folder: str | PathLike[str],
    *,
    decoder: str,
    snr_db: float | None = None,
    esn0_db: float | None = None,
    probability: float | None = None,
    code: str | None = None,
    failed: bool = False,
    limit: int | None = None,
    trust: bool = False,
) -> Frames:
    """Return the LLRs and the words sent of one point of a run.

    Parameters
    ----------
    folder : path
        A results folder.
    decoder : str
        The label of the curve.
    snr_db, esn0_db, probability : float
        The point, by the one of these that the run's spec used.
    code : str, optional
        The code's name, if the folder has several.
    failed : bool, default False
        Whether to give only the frames in error. If the folder has no per-frame files, the
        decoder runs again to find them.
    limit : int, optional
        Give only the first so many frames. Without it, more than 2^28 LLRs are refused.
    trust : bool, default False
        Whether a decoder that runs again may import the modules that the folder names.

    Returns
    -------
    Frames
        The frames.

    Raises
    ------
    InputError
        If the folder has no such point, or if the frames are too many.

    Examples
    --------
    >>> import lpdec, tempfile
    >>> spec = {"code": "BCH(15,7)", "decoders": "C", "snr_db": 2, "stop": {"errors": 20}}
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = lpdec.simulate(spec, out=folder, quiet=True)
    ...     lpdec.load_frames(folder, decoder="C", snr_db=2, failed=True).sent.shape
    (20, 15)
    """
    levels = {"ebn0_db": snr_db, "esn0_db": esn0_db, "probability": probability}
    if len(given := [column for column, level in levels.items() if level is not None]) != 1:
        raise InputError("Name the point by one of snr_db, esn0_db and probability.")
    level = values.real_number(levels[given[0]], _NAMES[given[0]], -1000, 1000)
    manifest, point = find_point(user_path(folder), code, str(decoder), level, given[0], _NAMES)
    found = next((x for x in measure(manifest, verify=False) if x.point.key == point.key), None)
    if found is None or not found.totals.frames:
        raise InputError(f"{point} has no frames in {manifest.folder}.")
    count, n = found.totals.errors if failed else found.totals.frames, point.curve.code.n
    count = count if limit is None else min(count, values.whole_number(limit, "limit", 0, 2**62))
    if count * n > MAX_LLRS:
        raise InputError(
            f"{count:,} frames would take over 2 GB. Give a limit of at most {MAX_LLRS // n:,}."
        )
    numbers = (
        _failed(manifest, found, trust) if failed else (x for one in _ranges(found) for x in one)
    )
    return _drawn(manifest, found, np.fromiter(islice(numbers, count), np.int64))


def _ranges(found: Measurement) -> list[range]:
    """The numbers of a point's frames. Unfinished shards leave gaps."""
    if found.lacks_frames:
        return [range(found.totals.frames)]
    return [range(x.start, x.stop) for _, x in sorted(found.blocks.items())]


def _failed(manifest: Manifest, found: Measurement, trust: bool) -> Iterator[int]:
    if not found.lacks_frames:
        for _, saved in sorted(found.blocks.items()):
            if saved.totals.errors:
                yield from failed_frames(saved.path, "frame_error")[0].tolist()
        return
    require_trust([replace(manifest, points=(found.point,))], trust)
    point = replace(found.point, curve=with_todays_source(found.point.curve))
    if point.curve.choice.has_other_source(found.point.curve.choice):
        raise InputError(
            f"The folder does not list the failed frames of {point}, and its decoder has changed."
        )
    link = link_of(manifest.task(point))
    for first in range(0, found.totals.frames, link.batch.capacity):
        link.transmit(first, count := min(link.batch.capacity, found.totals.frames - first))
        columns, failure = link.decode(first, count)
        if failure:
            raise InputError(f"{point}, {failure}")
        yield from columns["frame"][columns["frame_error"] == 1].tolist()


def _drawn(manifest: Manifest, found: Measurement, numbers: NDArray[np.int64]) -> Frames:
    point, code = found.point, found.point.curve.code
    batch = Batch(code.n, capacity := max(1, 2**17 // code.n))
    sender = Sender(
        code, batch, point.axis, point.level, manifest.seed, manifest.task(point).proposal
    )
    shape = len(numbers), code.n
    frames = Frames(
        code, numbers, np.empty(shape), np.empty(shape, np.uint8), np.ones(len(numbers))
    )
    # A stretch of consecutive frames is drawn at once.
    starts = np.union1d(
        np.flatnonzero(np.diff(numbers) != 1) + 1, np.arange(0, len(numbers), capacity)
    )
    for start, end in pairwise([*starts.tolist(), len(numbers)]):
        sender.transmit(int(numbers[start]), count := end - start)
        frames.llr[start:end] = batch.llr[:count, : code.n]
        frames.sent[start:end] = unpack(sender.channel.sent[:count], code.n)
        if sender.sampler:
            frames.weight[start:end] = sender.sampler.weight[:count]
    return frames
