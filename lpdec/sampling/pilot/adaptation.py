"""The pilot's entry point: it finds the proposal distribution for one point of a curve.

The pilot starts at a low SNR, where plain frames fail often (`start`). It then raises the SNR in
stages, and at each it fits the proposal to the errors that it has met (`stages`).

The stages do not depend on the points that the user wants. A point's proposal comes from one extra
stage at the point's own SNR, and the next point does not build on that stage. So a proposal is the
same in any grid of SNRs, and one sequence of stages serves a whole curve.
"""

import math
from dataclasses import dataclass, replace

from lpdec.decoders.running.decoder import Decoder
from lpdec.sampling.importance.noise import NoiseModel
from lpdec.sampling.importance.proposal import RARE_INFO_SHARE, Codewords, FailureMode, Proposal
from lpdec.sampling.pilot.runner import PilotRun, PilotRunner
from lpdec.sampling.pilot.search import is_sparse, search_work
from lpdec.sampling.pilot.stage import Stage, snr_step
from lpdec.sampling.pilot.stages import first_stage, next_stage
from lpdec.sampling.pilot.start import StartingPoint, find_start
from lpdec.sampling.pilot.work import weighted_work
from lpdec.statistics.stopping import MIN_WEIGHTED_FRAMES, Stop

# `sampling: auto` tries plain frames for this share of the errors that the run wants, but within
# these limits. `scripts/check-importance auto` shows what the resulting choices cost.
_PROBE_SHARE = 0.12
_FEWEST_PROBE_ERRORS, _MOST_PROBE_ERRORS = 2, 30
# Where errors are common, so many errors or frames show whether they touch the information bits.
_SAMPLE_ERRORS, _SAMPLE_FRAMES = 200, 4096
# A code up to this length has so few light codewords that weighing against them costs little.
_FEW_WORDS_LENGTH = 32


@dataclass(frozen=True)
class PilotState:
    """How far a curve's pilot has got. It is passed from one point of the curve to the next."""

    start: StartingPoint
    #: The last stage below the point's SNR, or None if no stage was needed yet.
    stage: Stage | None
    #: The frames that the pilot has decoded so far, and their work in about nanoseconds.
    frames: int
    work: float
    #: The state of a second pilot, which follows only the errors in the information bits.
    info: "PilotState | None" = None


def proposal_at(
    decoder: Decoder,
    model: NoiseModel,
    seed: int,
    state: PilotState | None = None,
    rule: Stop | None = None,
) -> tuple[Proposal, PilotState]:
    """Return the proposal for the SNR of `model`, and the state that a higher SNR can go on from.

    `rule` is the stop rule of a run with `sampling: auto`. If plain frames would meet it with less
    work than importance sampling, the proposal is only marked as plain.
    """
    info_state = state.info if state else None
    proposal, state, run = _adapt(PilotRunner(decoder, seed), model, state, rule)
    if not (proposal.plain or proposal.lost or model.parameter == 0):
        if run is None:
            runner = PilotRunner(decoder, f"{seed} sample")
            run = runner.run(model, proposal, _SAMPLE_ERRORS, math.inf, _SAMPLE_FRAMES)
        if run.info_weight < RARE_INFO_SHARE * run.weights.sum():
            runner = PilotRunner(decoder, f"{seed} info", info=True)
            info_proposal, info_state, _ = _adapt(runner, model, info_state, None)
            proposal = _half_and_half(proposal, info_proposal)
    return proposal, replace(state, info=info_state)


def _adapt(
    runner: PilotRunner, model: NoiseModel, state: PilotState | None, rule: Stop | None
) -> tuple[Proposal, PilotState, PilotRun | None]:
    """Go through the stages. Return the proposal, the state, and the last pilot run, if any."""
    decoder, seed = runner.decoder, runner.seed
    if state is None or (state.stage and state.stage.snr >= model.snr):
        state = PilotState(find_start(runner, model), None, runner.frames, runner.work)
    errors_are_common = model.snr <= state.start.snr or model.parameter == 0
    if errors_are_common or model.out_of_range:
        is_auto = rule is not None
        return Proposal(lost=not (errors_are_common or is_auto), plain=is_auto), state, None
    probe = PilotRunner(decoder, f"{seed} probe")
    if rule and _plain_is_cheaper(probe, model, state.start, rule):
        plain = Proposal(pilot_frames=probe.frames, plain=True, pilot_work=round(probe.work))
        return plain, state, None

    runner = PilotRunner(decoder, seed, state.frames, state.work, runner.info)
    stage = state.stage or first_stage(runner, model, state.start)
    while stage.next_snr < model.snr and not stage.is_last:
        stage = next_stage(runner, model.at_snr(stage.next_snr), stage, final=False)
    state = PilotState(state.start, stage, runner.frames, runner.work)
    final = stage if stage.is_last else next_stage(runner, model, stage, final=True)
    proposal = replace(
        _trimmed(final.proposal),
        lost=final.proposal.lost or final.is_last,
        surveyed=True,
        stops_on_survey=final.proposal.survey_frames > 0,
        pilot_frames=probe.frames + runner.frames,
        pilot_work=round(probe.work + runner.work),
    )
    return proposal, state, final.runs[-1]


def _half_and_half(proposal: Proposal, info_proposal: Proposal) -> Proposal:
    """Mix the proposals for frame errors and for information errors in equal parts.

    A proposal has one group of symmetries, so the mixture takes the one with more generators.
    """
    both = proposal, info_proposal
    return replace(
        proposal,
        components=proposal.components + info_proposal.components,
        mixture_weights=tuple(x / 2 for one in both for x in one.mixture_weights),
        words=proposal.words or info_proposal.words,
        symmetries=max((x.symmetries for x in both), key=len),
        pilot_frames=proposal.pilot_frames + info_proposal.pilot_frames,
        pilot_work=proposal.pilot_work + info_proposal.pilot_work,
        least_frames=2 * max(MIN_WEIGHTED_FRAMES, *(x.least_frames for x in both)),
        surveyed=True,
        survey_frames=2 * proposal.survey_frames,
        aims_at_info=True,
        info_lost=bool(info_proposal.doubt),
    )


def _plain_is_cheaper(
    probe: PilotRunner, model: NoiseModel, start: StartingPoint, rule: Stop
) -> bool:
    """Try plain frames at a small scale.

    They win if they find a share of the wanted errors within the same share of the rule's frames,
    and of the work that importance sampling is forecast to need.
    """
    wanted, code = rule.errors_wanted, probe.code
    errors = min(max(round(_PROBE_SHARE * wanted), _FEWEST_PROBE_ERRORS), _MOST_PROBE_ERRORS)
    stages = math.ceil((model.snr - start.snr) / snr_step(start.fer, start.slope))
    listing = model.axis.in_db and code.n > _FEW_WORDS_LENGTH and not is_sparse(code)
    work = search_work(code) + weighted_work(code, start.error_work, stages, wanted, listing)
    scale = errors / wanted
    return probe.count(model, errors, scale * work, scale * rule.frames)[0] >= errors


def _trimmed(proposal: Proposal) -> Proposal:
    """Drop the codewords and the symmetries if no component uses them, so they are not stored."""
    kinds = set(map(type, proposal.components))
    return replace(
        proposal,
        words=proposal.words if Codewords in kinds else (),
        symmetries=proposal.symmetries if FailureMode in kinds else (),
    )
