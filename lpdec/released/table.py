"""What earlier releases called each module, name and argument that has changed since."""

_ADAPTERS = "released.adapters"


def _into(package: str, old: str, names: str) -> dict[str, str]:
    return {f"{old}{name}": f"{package}.{name}" for name in names.split()}


#: Each old module, and where it is now.
MOVED = {
    **_into("textfiles", "", "text"),
    **_into("codes.families", "codes.", "bch"),
    **_into("analysis", "codes.", "weights"),
    "analysis.light_words": "codes.light_words",
    **_into("decoders.common", "decoders.", "batch checks frame"),
    **_into("decoders.cutting_planes", "decoders.", "branch cuts diversity feldman mip nsa"),
    **_into("decoders.search", "decoders.", "ml osd"),
    **_into("decoders.running", "decoders.", "cores decoder trace"),
    **_into("statistics", "results.", "intervals totals"),
    **_into("simulation.scheduling", "simulation.", "progress schedule"),
    **_into("simulation.executors", "simulation.", "dask dispatch pool"),
    "simulation.importance.sampler": "sampling.importance.gaussian",
    "report.bounds": "bounds.union",
    "sampling.verdict": "sampling.error_counter",
    "sampling.law": "sampling.importance.proposal",
    "sampling.mixture": "sampling.importance.mixture",
    "sampling.clusters": "sampling.importance.failure_modes",
    "sampling.sampler": "sampling.importance.gaussian",
    "sampling.patterns": "sampling.importance.discrete",
    "sampling.noise": "sampling.importance.noise",
    "sampling.foot": "sampling.pilot.start",
    "sampling.rungs": "sampling.pilot.stages",
    "sampling.bench": "sampling.pilot.runner",
    "sampling.fitting": "sampling.pilot.fitting",
    "sampling.search": "sampling.pilot.search",
    "sampling.work": "sampling.pilot.work",
    "report.reporting": "report.tables.reporting",
    "report.terminal": "report.tables.terminal",
    "report.chart": "report.charts.chart",
    "report.curves": "report.charts.curves",
    "report.tradeoff": "report.charts.tradeoff",
    "report.cast": "report.charts.curve_styles",
    "report.colours": "report.charts.colours",
    "report.plans": "report.charts.plans",
    "report.overlays": "report.charts.overlays",
    "report.drawing": "report.backends.drawing",
    "report.pgfplots": "report.backends.pgfplots",
    "report.placing": "report.backends.placing",
    "report.style": "report.backends.style",
    "report.naming": "report.references.naming",
    "lp.shelf": "lp.cut_pool",
    "decoders.search.guessing": "decoders.search.upper_bound",
    "decoders.search.band": "decoders.search.lookahead",
    "results.kept": "results.summary_reader",
    "simulation.scheduling.lane": "simulation.scheduling.point_scheduler",
    "analysis.distance.clusters": "analysis.distance.connected_sets",
    "tabular": "released.sheet",
    "decoders.bp": "decoders.iterative.bp",
    "decoders.llr_file": "textfiles.llrs",
    "decoders.plugin": "decoders.plugins.loading",
    "results.law": "sampling.importance.proposal",
    "results.stopping": "results.completion",
    "simulation.channel": "released.channel",
    "simulation.executor": "simulation.executors.interface",
    "simulation.importance.fitting": "released.fitting",
    "simulation.signals": "signals",
    "simulation.units": "simulation.jobs.units",
    **dict.fromkeys(("decoders.assembly", "simulation.importance.pilot"), _ADAPTERS),
    **dict.fromkeys(("decoders.bm", "simulation.lane", "simulation.work"), _ADAPTERS),
}
#: Modules of today that have lost a name, and where their lost names are.
SPLIT = {
    "codes": (),
    "bounds.union": ("bounds.uncoded", "bounds.normal"),
    "report.backends.drawing": ("released.figures",),
    "report.backends.style": ("report.charts.looks",),
    "report.charts.chart": ("report.charts.ticks",),
    "report.charts.curves": ("released.figures", "released.costs"),
    "report.charts.tradeoff": ("released.figures",),
    "report.tables": ("report.tables.table", "report.tables.points"),
    "sampling.pilot": ("sampling.pilot.adaptation",),
    "sampling.pilot.stages": ("sampling.pilot.stage",),
    "codes.families.bch": ("codes.families.bch_roots",),
    "codes.files.plain": (_ADAPTERS,),
    "codes.files.positions": ("released.readers",),
    "codes.load": ("codes.matrices", _ADAPTERS),
    "decoders.common.batch": ("decoders.common.loop",),
    "decoders.common.checks": ("decoders.common.ranking",),
    "decoders.iterative.bp": ("released.bp",),
    "decoders.iterative.pool": ("decoders.common.loop",),
    "decoders.search.cancellation": ("codes.families.polar",),
    "decoders.catalog": ("decoders.choice", _ADAPTERS),
    "decoders.plugins.loading": (_ADAPTERS,),
    "experiment.reader": ("experiment.grid",),
    "report.gains": ("released.costs",),
    "results.summary": (_ADAPTERS,),
    "simulation.executors.interface": ("simulation.executors.cpus",),
    "simulation.jobs.units": (_ADAPTERS,),
    "statistics.intervals": ("statistics.stopping",),
}

_PROPOSAL = "law:proposal Law:Proposal"
_PILOT = f"{_PROPOSAL} at:model bench:runner height:snr mass:contributions"
_LOOK = "Ink:Appearance ink:appearance"
#: For modules of today, pairs old:new. A pair applies to the module's own names, to the attributes
#: of its classes, and to the arguments of its functions and methods.
RENAMED = {
    "analysis.distance.connected_sets": "Cluster:ConnectedSet Clusters:ConnectedSets",
    "codes.files.matrix": "entries:content",
    "codes.space": "witnesses:sample_codewords",
    "decoders.definition": "Flag:BoolOption Whole:IntOption Real:RealOption Word:ChoiceOption",
    "decoders.search.lookahead": "Band:Lookahead band:lookahead take_dearest:take_costliest "
    "take_strongest:take_most_pruning",
    "decoders.search.ml": "guesser:heuristic guessing:has_heuristic",
    "decoders.search.trellis": "band:lookahead",
    "decoders.search.upper_bound": "Guesser:UpperBoundHeuristic guess:improve_bound true:exact",
    "experiment.points": f"{_PROPOSAL} ebn0_db:level",
    "lp.cut_pool": "Shelf:CutPool shelf:cut_pool",
    "lp.tableau": "shelf:cut_pool",
    "released.adapters": f"{_PROPOSAL} Lane:PointScheduler",
    "released.channel": "judge:count_errors verdict:error_counter",
    "released.fitting": _PROPOSAL,
    "report.backends.placing": "Spot:Place",
    "report.charts.chart": _LOOK,
    "report.charts.curve_styles": f"{_LOOK} Member:StyledCurve members:styled_curves "
    "chosen_ink:chosen_appearance",
    "results.manifest": "laws:proposals lacks_law:lacks_proposal",
    "results.summary": "weak_spots:weak_positions",
    "results.summary_reader": "KeptRow:StoredRow read_kept:read_summary",
    "sampling.error_counter": "Verdict:ErrorCounter verdict:error_counter judge:count_errors",
    "sampling.importance.discrete": f"{_PROPOSAL} Patterns:DiscreteSampler patterns:sampler",
    "sampling.importance.failure_modes": "Clusters:FailureModes clusters:modes parts:components "
    "weigh_cluster:weigh_mode",
    "sampling.importance.gaussian": f"{_PROPOSAL} Sampler:GaussianSampler",
    "sampling.importance.mixture": f"{_PROPOSAL} CLUSTER:FAILURE_MODE part:component "
    "parts:components share:mixture_weight plain_share:plain_weight clusters:modes "
    "draw_part:draw_component weigh_as_cluster:weigh_as_mode",
    "sampling.importance.noise": f"{_PROPOSAL} Noise:NoiseModel Gaussian:GaussianNoise "
    "Discrete:DiscreteNoise height:snr at:at_snr cluster:failure_mode spots:weak_positions "
    "mass:contributions blame:noisiest_share blind_parts:generic_components scouts:exploratory "
    "parts:components",
    "sampling.importance.proposal": "Law:Proposal Part:Component Scatter:RandomSubset "
    "Spot:WeakPosition Cluster:FailureMode Count:ErrorCount parts:components "
    "shares:mixture_weights leans_on_weak_spots:leans_on_weak_positions",
    "sampling.link": f"{_PROPOSAL} judge:count_errors verdict:error_counter",
    "sampling.pilot.adaptation": "Climb:PilotState law_at:proposal_at at:model climb:state "
    "foot:start rung:stage",
    "sampling.pilot.fitting": f"{_PILOT} Evidence:ErrorSample Aims:Candidates aims:candidates "
    "spots:weak_positions newborn:untried rounds:runs",
    "sampling.pilot.runner": f"{_PILOT} Bench:PilotRunner Round:PilotRun round:run "
    "witnesses:first_frames witness_weights:first_weights witness_work:first_work",
    "sampling.pilot.search": _PILOT,
    "sampling.pilot.stage": f"{_PILOT} Rung:Stage rise:snr_step rounds:runs blame:noisiest_share "
    "is_top:is_last next_height:next_snr",
    "sampling.pilot.stages": f"{_PILOT} first_rung:first_stage climbed:next_stage foot:start "
    "start:previous",
    "sampling.pilot.start": f"{_PILOT} Foot:StartingPoint find_foot:find_start",
    "sampling.pilot.work": "rungs:stages",
    "simulation.jobs.units": "climb:pilot_state",
    "simulation.jobs.work": "climb:pilot_state",
    "simulation.scheduling.progress": "lanes:schedulers lane:scheduler",
    "simulation.scheduling.point_scheduler": "Lane:PointScheduler",
}
