"""The pilot: follows a decoder's errors up a curve, from a height where they are common.

The rungs do not depend on the points that are wanted. A point's law is finished on a side step
from the rung below it, so it is the same in any grid, and one climb serves them all.
"""

import math
from dataclasses import dataclass, replace

from lpdec.decoders.running.decoder import Decoder
from lpdec.sampling.bench import Bench
from lpdec.sampling.foot import Foot, find_foot
from lpdec.sampling.law import Cluster, Codewords, Law
from lpdec.sampling.noise import Noise
from lpdec.sampling.rungs import Rung, climbed, first_rung, rise
from lpdec.sampling.search import is_sparse, search_work
from lpdec.sampling.work import weighted_work
from lpdec.statistics.stopping import Stop

_PROBE_SHARE = 0.12  # of the cheaper way's work is spent on choosing it
_PROBE_ERRORS = 2, 30
_FEW_WORDS_LENGTH = 32  # a code no longer than this has few light codewords


@dataclass(frozen=True)
class Climb:
    """How far a curve's pilot has got. It travels between workers."""

    foot: Foot
    rung: Rung | None
    frames: int
    work: float


def law_at(
    decoder: Decoder, at: Noise, seed: int, climb: Climb | None = None, rule: Stop | None = None
) -> tuple[Law, Climb]:
    """The law for one point, and the climb that a higher point can go on from.

    Given a stop rule, the law is marked plain if plain frames would meet that with less work.
    """
    if climb is None or (climb.rung and climb.rung.height >= at.height):
        bench = Bench(decoder, seed)
        climb = Climb(find_foot(bench, at), None, bench.frames, bench.work)
    common = at.height <= climb.foot.height or at.parameter == 0
    if common or at.out_of_range:
        stays_plain = rule is not None
        return Law(lost=not (common or stays_plain), plain=stays_plain), climb
    probe = Bench(decoder, f"{seed} probe")
    if rule and _plain_is_cheaper(probe, at, climb.foot, rule):
        return Law(pilot_frames=probe.frames, plain=True, pilot_work=round(probe.work)), climb

    bench = Bench(decoder, seed, climb.frames, climb.work)
    rung = climb.rung or first_rung(bench, at, climb.foot)
    while rung.next_height < at.height and not rung.is_top:
        rung = climbed(bench, at.at(rung.next_height), rung, final=False)
    climb = Climb(climb.foot, rung, bench.frames, bench.work)
    law = replace(rung.law, lost=True) if rung.is_top else climbed(bench, at, rung, final=True).law
    frames, work = probe.frames + bench.frames, round(probe.work + bench.work)
    return replace(_trimmed(law), pilot_frames=frames, pilot_work=work), climb


def _plain_is_cheaper(probe: Bench, at: Noise, foot: Foot, rule: Stop) -> bool:
    """Try both limits at a small scale: do plain frames find their errors within them?"""
    wanted = rule.errors_wanted
    errors = min(max(round(_PROBE_SHARE * wanted), _PROBE_ERRORS[0]), _PROBE_ERRORS[1])
    rungs = math.ceil((at.height - foot.height) / rise(foot.fer, foot.slope))
    code = probe.code
    listing = at.axis.in_db and code.n > _FEW_WORDS_LENGTH and not is_sparse(code)
    work = search_work(code) + weighted_work(code, foot.error_work, rungs, wanted, listing)
    scale = errors / wanted
    return probe.count(at, errors, scale * work, scale * rule.frames)[0] >= errors


def _trimmed(law: Law) -> Law:
    """Without the lists that none of its parts needs."""
    kinds = set(map(type, law.parts))
    words = law.words if Codewords in kinds else ()
    return replace(law, words=words, symmetries=law.symmetries if Cluster in kinds else ())
