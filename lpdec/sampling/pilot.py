"""The pilot: follows a decoder's errors up a curve, from a height where they are common.

The rungs do not depend on the points that are wanted. A point's law is finished on a side step
from the rung below it, so it is the same in any grid, and one climb serves them all.
"""

import math
from dataclasses import dataclass, replace

from lpdec.decoders.running.decoder import Decoder
from lpdec.sampling.bench import Bench, Round
from lpdec.sampling.foot import Foot, find_foot
from lpdec.sampling.law import RARE_INFO_SHARE, Cluster, Codewords, Law
from lpdec.sampling.noise import Noise
from lpdec.sampling.rungs import Rung, climbed, first_rung, rise
from lpdec.sampling.search import is_sparse, search_work
from lpdec.sampling.work import weighted_work
from lpdec.statistics.stopping import MIN_WEIGHTED_FRAMES, Stop

_PROBE_SHARE = 0.12  # of the cheaper way's work is spent on choosing it
_PROBE_ERRORS = 2, 30
_SAMPLE = 200, math.inf, 4096  # the errors, work and frames that show where plain errors fall
_FEW_WORDS_LENGTH = 32  # a code no longer than this has few light codewords


@dataclass(frozen=True)
class Climb:
    """How far a curve's pilot has got. It travels between workers."""

    foot: Foot
    rung: Rung | None
    frames: int
    work: float
    #: The climb after errors in the information bits, where those have needed their own.
    info: "Climb | None" = None


def law_at(
    decoder: Decoder, at: Noise, seed: int, climb: Climb | None = None, rule: Stop | None = None
) -> tuple[Law, Climb]:
    """The law for one point, and the climb that a higher point can go on from.

    Given a stop rule, the law is marked plain if plain frames would meet that with less work.
    """
    info_climb = climb.info if climb else None
    law, climb, last = _climb_to(Bench(decoder, seed), at, climb, rule)
    if not (law.plain or law.lost or at.parameter == 0):
        last = last or Bench(decoder, f"{seed} sample").round(at, law, *_SAMPLE)
        if last.info_weight < RARE_INFO_SHARE * last.weights.sum():
            bench = Bench(decoder, f"{seed} info", info=True)
            info_law, info_climb, _ = _climb_to(bench, at, info_climb, None)
            law = _halves(law, info_law)
    return law, replace(climb, info=info_climb)


def _climb_to(
    bench: Bench, at: Noise, climb: Climb | None, rule: Stop | None
) -> tuple[Law, Climb, Round | None]:
    """Also returns the last round at the point's height, if there was one."""
    if climb is None or (climb.rung and climb.rung.height >= at.height):
        climb = Climb(find_foot(bench, at), None, bench.frames, bench.work)
    common = at.height <= climb.foot.height or at.parameter == 0
    if common or at.out_of_range:
        stays_plain = rule is not None
        return Law(lost=not (common or stays_plain), plain=stays_plain), climb, None
    probe = Bench(bench.decoder, f"{bench.seed} probe")
    if rule and _plain_is_cheaper(probe, at, climb.foot, rule):
        return Law(pilot_frames=probe.frames, plain=True, pilot_work=round(probe.work)), climb, None

    bench = Bench(bench.decoder, bench.seed, climb.frames, climb.work, bench.info)
    rung = climb.rung or first_rung(bench, at, climb.foot)
    while rung.next_height < at.height and not rung.is_top:
        rung = climbed(bench, at.at(rung.next_height), rung, final=False)
    climb = Climb(climb.foot, rung, bench.frames, bench.work)
    top = rung if rung.is_top else climbed(bench, at, rung, final=True)
    frames, work = probe.frames + bench.frames, round(probe.work + bench.work)
    law = replace(_trimmed(top.law), lost=top.law.lost or top.is_top, surveyed=True)
    return replace(law, pilot_frames=frames, pilot_work=work), climb, top.rounds[-1]


def _halves(law: Law, info_law: Law) -> Law:
    """Half the frames for each law. Clusters get the larger group, which only adds images."""
    both = law, info_law
    return replace(
        law,
        parts=law.parts + info_law.parts,
        shares=tuple(share / 2 for one in both for share in one.shares),
        words=law.words or info_law.words,
        symmetries=max((x.symmetries for x in both), key=len),
        pilot_frames=law.pilot_frames + info_law.pilot_frames,
        pilot_work=law.pilot_work + info_law.pilot_work,
        least_frames=2 * max(MIN_WEIGHTED_FRAMES, *(x.least_frames for x in both)),
        surveyed=True,
        survey_frames=2 * law.survey_frames,
        aims_at_info=True,
        info_lost=bool(info_law.doubt),
    )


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
