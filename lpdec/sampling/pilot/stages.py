"""The stages in which the pilot raises the SNR.

Noise that makes a decoder fail at one SNR also makes it fail at a slightly higher one, where it is
only rarer. So a stage draws frames from the proposal distribution of the stage before it, and fits
a new proposal to the errors among them (`update`). It repeats this until no few errors dominate.

An instanton is the least noise that makes the decoder fail in some direction. The survey is a test
of frames with a few very wrong positions. A proposal that is marked as `lost` gives an estimate
that is flagged unreliable. The SNR is Eb/N0 in dB on AWGN, and -log2(p) on the BSC and the BEC.

The constants were tuned by hand on the cases of `scripts/check-importance`, unless their comments
say otherwise. Work is an estimate of CPU time, in about nanoseconds.
"""

import math
from dataclasses import replace

import numpy as np

from lpdec.analysis.symmetries import graph_symmetries
from lpdec.codes.light_words import light_words
from lpdec.sampling.importance.noise import NoiseModel
from lpdec.sampling.importance.proposal import Proposal
from lpdec.sampling.pilot import search
from lpdec.sampling.pilot.runner import MOST_VALUES, PilotRun, PilotRunner
from lpdec.sampling.pilot.stage import Stage
from lpdec.sampling.pilot.start import StartingPoint
from lpdec.sampling.pilot.survey import Survey, surveyed
from lpdec.sampling.pilot.symmetries import TESTED_ERRORS, is_uneven, shared_symmetries
from lpdec.sampling.pilot.update import steady_count, updated

# The pilot stops below this FER, well before the sampler's least weight of 1e-140.
_LOWEST_FER = 1e-100
# A stage's first run ends at _ERRORS errors, or at the work of decoding _EFFORT frames in error.
# The final stage doubles both.
_ERRORS, _EFFORT = 500, 3000
# A stage makes at most so many runs, and each is twice as long as the one before.
_MAX_RUNS = 6
# The effective sample sizes that a stage needs, that the final stage needs, and below which the
# proposal is marked as lost.
_ENOUGH_TO_GO_ON, _ENOUGH_TO_RUN, _TOO_FEW = 12, 50, 8
# The final stage goes on while a user's run to 400 effective errors, which is a precision of 10%,
# would cost five times what the stage has cost.
_USUAL_ERRORS, _WORTH_IMPROVING = 400, 5
# The search for instantons runs this far above the starting point, where LLRs are larger.
_SEARCH_SNR = 2
# Light codewords are listed only up to this length. Beyond it, finding them takes too long.
_MAX_WORDS_LENGTH = 2048
# All error patterns of one Hamming weight are decoded only if that takes about 2 s at most.
_ENUMERATION_WORK = 2e9


def first_stage(runner: PilotRunner, model: NoiseModel, start: StartingPoint) -> Stage:
    """Fit a first proposal to plain errors, and to failures that a direct search finds."""
    code, model, far = runner.code, model.at_snr(start.snr), model.at_snr(start.snr + _SEARCH_SNR)
    words = light_words(code) if code.n <= _MAX_WORDS_LENGTH else ()
    generators = (*graph_symmetries(code), *(() if code.punctured else code.automorphisms))
    generators = tuple(dict.fromkeys(generators))
    plain = runner.run(model, Proposal(), _ERRORS, _EFFORT * start.error_work)
    symmetries = shared_symmetries(runner, model, generators, plain.errors)
    proposal = Proposal(words=words, symmetries=symmetries)

    # On AWGN the light codewords get components of their own, and need no search.
    is_awgn = model.axis.in_db
    directions = search.candidates(code, symmetries, () if is_awgn else words)
    instantons = search.instantons(runner, far, directions)
    runner.work += search.search_work(code)
    if not is_awgn:
        weight, failing = search.enumerate_patterns(runner, far, _ENUMERATION_WORK)
        proposal = replace(proposal, enumerated=weight)
        instantons = np.vstack([failing, instantons])

    stage = Stage(
        model.snr,
        start.fer,
        start.slope,
        proposal,
        runs=(plain,),
        instantons=instantons,
        generators=generators,
        noisiest_share=np.zeros(code.n),  # how often each position has an error's worst noise
        # The decoder is uneven if it may treat symmetric positions differently.
        uneven=is_uneven(runner, model, symmetries, plain.errors),
    )
    if not len(plain.errors):
        return replace(stage, is_last=True)
    return updated(runner, model, stage, Survey())[0]


def next_stage(runner: PilotRunner, model: NoiseModel, previous: Stage, final: bool) -> Stage:
    """Return the stage at the SNR of `model`, which is above that of `previous`.

    A `final` stage gives the proposal for a user's run. It adds the `survey`, and it goes on for as
    long as that costs little beside the user's run.
    """
    # A decoder that sees only the pattern of errors, and not the size of the LLRs, needs no repeat.
    if final and model.channel == "bsc" and not runner.sees_only_patterns:
        previous = _enumerated_again(runner, model, previous)
    stage, work_before, effective, survey = previous, runner.work, 0.0, None
    for number in range(_MAX_RUNS):
        size = 2 ** (number + final)
        errors = min(_ERRORS * size, MOST_VALUES // runner.code.n)
        run = runner.run(model, stage.proposal, errors, _EFFORT * size * stage.runs[-1].error_work)
        if not len(run.errors):
            continue
        if number == 0:
            stage = _with_symmetries(runner, model, stage, run)
        stage = replace(stage, runs=(*stage.runs, run))
        if final and survey is None:
            # One run's FER is too low if it has met none of the errors with large weights.
            expected = previous.fer * math.exp(-previous.slope * (model.snr - previous.snr))
            survey = surveyed(runner, model, stage.proposal, max(run.fer, expected), runner.work)
        stage, effective = updated(runner, model, stage, survey or Survey())
        # `steady_count` is an effective sample size that a single large weight does not ruin.
        users_work = run.work * _USUAL_ERRORS / max(1.0, steady_count(run.weights))
        is_cheap = users_work < _WORTH_IMPROVING * (runner.work - work_before)
        if (effective >= _ENOUGH_TO_RUN and is_cheap) if final else effective >= _ENOUGH_TO_GO_ON:
            break
    if stage.snr > previous.snr:
        slope = math.log(previous.fer / stage.fer) / (stage.snr - previous.snr)
        stage = replace(stage, slope=slope)
    is_last = stage is previous or stage.fer < _LOWEST_FER  # the first holds if no run had an error
    proposal = replace(stage.proposal, lost=is_last or effective < _TOO_FEW)
    return replace(stage, is_last=is_last, proposal=proposal)


def _enumerated_again(runner: PilotRunner, model: NoiseModel, stage: Stage) -> Stage:
    """Decode the light error patterns at this SNR, since those that BP fails on change with it."""
    weight, failing = search.enumerate_patterns(runner, model, _ENUMERATION_WORK)
    instantons = np.unique(np.vstack([failing, stage.instantons]), axis=0)
    proposal = replace(stage.proposal, enumerated=weight)
    return replace(stage, proposal=proposal, instantons=instantons)


def _with_symmetries(runner: PilotRunner, model: NoiseModel, stage: Stage, run: PilotRun) -> Stage:
    """Test the symmetries again, on errors that are typical of this SNR."""
    if not stage.generators:
        return stage
    chances = run.weights / run.weights.sum()
    typical = run.errors[runner.random().choice(len(chances), TESTED_ERRORS, p=chances)]
    symmetries = shared_symmetries(runner, model, stage.generators, typical)
    return replace(stage, proposal=replace(stage.proposal, symmetries=symmetries))
