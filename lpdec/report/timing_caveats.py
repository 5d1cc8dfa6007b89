"""What keeps the runtimes of some points from being compared."""

import logging
from collections.abc import Iterable

from lpdec.results.measurement import Measurement

log = logging.getLogger(__name__)

_CURE = "Run `lpdec time` on all the folders at once."


def timing_caveats(name: str, measurements: Iterable[Measurement]) -> list[str]:
    """Warn of each such thing among the points of `name`, and return a few words for an axis."""
    points = [found for found in measurements if found.totals.frames]
    runtimes = [found.runtime for found in points if found.runtime]
    passes, untimed = {x.source for x in runtimes}, [x for x in points if not x.runtime]
    machines, caveats = {x.machine for x in passes}, []
    cpus = {cpu for found in untimed for cpu in found.cpus}
    machines |= {cpu for cpu in cpus if not any(x.startswith(cpu) for x in machines)}
    if untimed:
        caveats.append("not timed in turns" if not passes else "partly not timed in turns")
        log.warning(
            "%d of the %d points of %s have not been timed in turns. They show the mean time of "
            "their frames, which moves with the machine's load. %s",
            *(len(untimed), len(points), name, _CURE),
        )
    if len(machines) > 1:
        caveats.append(f"from {len(machines)} machines")
        mixed = "; ".join(sorted(machines))
        log.warning("Warning: the runtimes of %s mix CPUs: %s. %s", name, mixed, _CURE)
    elif len(passes) > 1:
        caveats.append(f"from {len(passes)} timing passes")
        log.warning("The runtimes of %s were not all measured at one time. %s", name, _CURE)
    if not all(x.own_steps for x in runtimes):
        caveats.append("with easy frames skipped")
        log.warning(
            "Some runtimes of %s are too low, as their pass took the shortcut for easy frames. %s",
            *(name, _CURE),
        )
    return caveats
