"""What a worker does to tell whether a user's decoder still gives the answers that it gave."""

import math
import time
import zlib
from collections.abc import Iterator, Sequence

from lpdec.channels.catalog import Axis
from lpdec.channels.channel import transmit
from lpdec.errors import FrameError, InputError
from lpdec.experiment.points import Probe, Task
from lpdec.sampling.link import Link
from lpdec.simulation.jobs.outcome import Comparison, StoredFrames
from lpdec.simulation.jobs.work import link_of

# A decoder counts as random if its answer to a frame varies in so many repeats, of so many frames.
_REPEATS, _REPEATED_FRAMES = 4, 16
# A probe has at most so many frames. It shows a change that touches 2% of them 99 times in 100.
_PROBE_FRAMES = 256
# The Eb/N0 of a probe's steps. A slow decoder runs out of time before it meets the hard frames.
_PROBE_EBN0_DB = (6, 5, 4, 3.5, 3, 2.5, 2, 1.5, 1)


def compare(samples: Sequence[StoredFrames], seconds: float) -> Comparison:
    """Decode again some stored frames of a curve's points, for about so many seconds in all."""
    found, link, share = Comparison(), link_of(samples[0].task), seconds / len(samples) / 2
    for sample in samples:
        task, then = sample.task, sample.bit_errors
        now: dict[int, int] = {}
        link.tune(task.point.axis, task.point.level, task.seed, task.proposal)
        for first, count in _within(share, _doubling(sample.ranges, link.batch.capacity)):
            now.update(enumerate(_bit_errors(link, task, first, count), first))
        found.newly_wrong += sum(frame not in then for frame, errors in now.items() if errors)
        found.newly_right += sum(frame in then for frame, errors in now.items() if not errors)
        for frame, _ in _within(share, ((frame, 1) for frame in then if frame not in now)):
            (now[frame],) = _bit_errors(link, task, frame, 1)
        differing = [frame for frame, errors in now.items() if errors != then.get(frame, 0)]
        found.frames += len(now)
        found.differing += len(differing)
        found.failed += sum(bool(errors) or frame in then for frame, errors in now.items())
        found.reversed += sum(bool(now[frame]) != (frame in then) for frame in differing)
        found.is_random = found.is_random or any(
            _bit_errors(link, task, frame, 1) != [now[frame]]
            for frame in differing[:_REPEATED_FRAMES] * _REPEATS
        )
    return found


def probes(tasks: Sequence[Task], most: int, seconds: float) -> list[Probe | None]:
    """The probe of each of a curve's points, with at most so many frames each.

    There is none if the decoder's answers vary, or if it raises an error.
    """
    link, found = link_of(tasks[0]), []
    by_level = link.decoder.core.traits.needs_channel
    for task in tasks if by_level else tasks[:1]:
        link.tune(task.point.axis, task.point.level, "probe", None)
        share = seconds / (len(tasks) if by_level else 1)
        checksums = _checksums(link, task.point.axis.channel, most, share)
        found.append(Probe(checksums, by_level) if checksums else None)
    return found if by_level else found * len(tasks)


def _checksums(link: Link, channel: str, most: int, seconds: float) -> list[int]:
    """Each step has twice the frames of the last, and more noise. Each is decoded twice."""
    checksums: list[int] = []
    steps = _within(seconds, _doubling([(0, min(most, _PROBE_FRAMES))], _PROBE_FRAMES))
    for (first, count), ebn0_db in zip(steps, _PROBE_EBN0_DB, strict=False):
        if count < first:  # a shorter step would not compare
            break
        answers = {_checksum(link, channel, ebn0_db, first, count) for _ in range(2)}
        if len(answers) > 1 or (checksum := answers.pop()) is None:
            return []
        checksums.append(checksum)
    return checksums


def _checksum(link: Link, channel: str, ebn0_db: float, first: int, count: int) -> int | None:
    checksum, batch, code = 0, link.batch, link.decoder.code
    noise = Axis().parameter(ebn0_db, code.rate)
    # The BSC is that channel after a hard decision, and the BEC has its Bhattacharyya parameter.
    parameter = {"bsc": math.erfc(0.5**0.5 / noise) / 2, "bec": math.exp(-0.5 / noise**2)}
    source = Axis(channel).model(code, parameter.get(channel, noise), "probe", "", batch.llr)
    for start in range(first, first + count, batch.capacity):
        transmit(source, start, size := min(batch.capacity, first + count - start))
        try:
            link.decoder.core.run(batch, size)
        except FrameError:
            return None
        for word, left_open in zip(batch.words[:size], batch.undecided[:size], strict=True):
            checksum = zlib.crc32(word.tobytes() + left_open.tobytes(), checksum)
    return checksum


def _bit_errors(link: Link, task: Task, first: int, count: int) -> list[int]:
    link.transmit(first, count)
    columns, failure = link.decode(first, count)
    if failure:
        raise InputError(f"{task.point}, {failure}")
    return columns["bit_errors"].tolist()


def _doubling(ranges: Sequence[tuple[int, int]], most: int) -> Iterator[tuple[int, int]]:
    """The first frame and the length of steps through some ranges, each as long as all before it.

    >>> list(_doubling([(0, 7)], 64))
    [(0, 1), (1, 1), (2, 2), (4, 3)]
    """
    done = 0
    for first, stop in ranges:
        while first < stop:
            yield first, (count := min(max(done, 1), most, stop - first))
            first, done = first + count, done + count


def _within(seconds: float, steps: Iterator[tuple[int, int]]) -> Iterator[tuple[int, int]]:
    """Two steps, as a decoder's first call is often slow, and then those that start in time."""
    deadline = 0.0
    for number, step in enumerate(steps):
        if number == 1:
            deadline = time.monotonic() + seconds
        elif number and time.monotonic() > deadline:
            return
        yield step
