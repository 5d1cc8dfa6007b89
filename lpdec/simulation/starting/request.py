"""What a run is asked to do, by a spec or by a results folder."""

import logging
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any

from lpdec.codes.matrices import what_was_read
from lpdec.decoders.choosing import checked_solver, choose, warn_if_slow
from lpdec.decoders.plugins import objects
from lpdec.errors import InputError, suggest
from lpdec.experiment import Spec, Stop, document, read_spec
from lpdec.experiment.points import PointKey
from lpdec.experiment.reader import SpecSource, read_limits, stop_rule
from lpdec.experiment.spec import CurveKey
from lpdec.results.corrections import CORRECTIONS
from lpdec.results.environment import environment
from lpdec.results.manifest import MANIFEST, Manifest, planned, read_manifest
from lpdec.results.merging import stored_manifest
from lpdec.results.renaming import NewNames
from lpdec.results.stored_spec import warn_if_moved
from lpdec.results.summary import measure
from lpdec.simulation.starting.trust import is_unavailable, require_trust
from lpdec.textfiles.paths import user_path
from lpdec.windows import check_name

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Request:
    """The points to run, and what the user allows the run to do to its folder."""

    plan: Manifest
    names: NewNames = field(default_factory=NewNames)
    #: The curves whose stored frames are to be set aside.
    redo: frozenset[CurveKey] = frozenset()
    #: The users' decoders whose edits have changed no answer, by the user's word.
    unchanged: frozenset[CurveKey] = frozenset()
    #: Those that `submit` has taken for unchanged. Their source must now stay as it is.
    may_round: frozenset[CurveKey] = frozenset()
    #: Modules that only the folder names may be imported.
    trust: bool = False
    #: The points that are computed again to a stored number of frames, in place of their rule.
    stored_frames: Mapping[PointKey, int] = field(default_factory=dict)
    #: The YAML that the folder is to keep, for a run from flags.
    text: str = ""

    def allowing(self, redo: str | Iterable[str], unchanged: str | Iterable[str]) -> "Request":
        """The same, with the labels that `--redo` and `--unchanged` give."""
        redone, vouched = self._curves(redo, "redo"), self._curves(unchanged, "unchanged")
        for _, label in sorted(redone & vouched):
            raise InputError(f"{label} is named by both --redo and --unchanged. Choose one.")
        for curve in (x for x in self.plan.curves if x.key in vouched and x.choice.is_built_in):
            problem = f"--unchanged is for a decoder of your own, and {curve.label} is built in"
            raise InputError(f"{problem}. To compute it anew, give --redo.")
        names = replace(self.names, labels=self.names.labels - {label for _, label in redone})
        frames = {key: x for key, x in self.stored_frames.items() if key[:2] not in redone}
        return replace(self, names=names, redo=redone, unchanged=vouched, stored_frames=frames)

    def submitted_as_unchanged(self, labels: Iterable[str]) -> "Request":
        """The same, for a job of `lpdec submit --unchanged`."""
        return replace(self, may_round=self._curves(labels, "unchanged"))

    def _curves(self, labels: str | Iterable[str], option: str) -> frozenset[CurveKey]:
        """The curves with some labels. "LABEL, CODE" names that of one code."""
        keys, found = [curve.key for curve in self.plan.curves], set()
        if not isinstance(labels, Iterable):
            raise InputError(f"{option} takes a label, or a list of labels, and not {labels!r}.")
        for label in [labels] if isinstance(labels, str) else labels:
            if not (named := {key for key in keys if label in (key[1], f"{key[1]}, {key[0]}")}):
                hint = suggest(str(label), [key[1] for key in keys])
                raise InputError(f"--{option}: no curve of this run is labelled {label!r}. {hint}")
            found |= named
        return frozenset(found)


def request_of(
    source: SpecSource,
    out: str | PathLike[str] | None = None,
    solver: str | None = None,
    limits: Mapping[str, Any] | None = None,
    trust: bool = False,
) -> Request:
    """Read a spec or a results folder. `limits` change the stop rule of a folder."""
    output = None if out is None else user_path(out)
    if not isinstance(source, Mapping) and (folder := user_path(source)).is_dir():
        return _of_folder(folder, output or folder, solver, limits or {}, trust)
    if limits:
        raise InputError("stop= is for a results folder. A spec has its own key 'stop'.")
    spec = read_spec(source)
    if output is None and not isinstance(source, Mapping):
        warn_if_moved(user_path(source), spec.output)
    spec = replace(spec, output=output or spec.output, solver=checked_solver(solver or spec.solver))
    request = request_of_spec(spec, trust)
    # Unrelated calls share the default folder, so none of them renames what another has stored.
    is_default = isinstance(source, Mapping) and output is None and "output" not in source
    return replace(request, names=NewNames()) if is_default else request


def request_of_spec(spec: Spec, trust: bool = False) -> Request:
    """The request that a spec makes. The user is told what to expect of it."""
    check_name(spec.output)
    for code in spec.codes:
        if code.file:
            log.warning("%s", what_was_read(code))
    for curve in spec.curves:
        warn_if_slow(curve.choice, curve.code, curve.label)
    plan, first_names = planned(spec), set()
    if stored := stored_manifest(plan):
        plan = replace(plan, record=spec.record or stored.record)
        first_names = {curve.stored_key[0] for curve in stored.curves}
    # A code takes a new name only by its label, and its first name back when that is removed.
    labels = frozenset(curve.label for curve in spec.curves)
    names = NewNames(spec.code_labels | first_names, labels)
    return Request(plan, names, trust=trust, text=spec.text)


def _of_folder(
    folder: Path, out: Path, solver: str | None, limits: Mapping[str, Any], trust: bool
) -> Request:
    if not (folder / MANIFEST).exists():
        cure = "Name a spec file, or one results folder."
        raise InputError(f"{folder} is a folder with no {MANIFEST} in it. {cure}")
    check_name(out)
    stored, given = read_manifest(folder), _checked_limits(limits)
    require_trust([stored], trust)
    for curve in stored.curves:
        if curve.choice.definition:  # its options are checked as those of a spec are
            choose(curve.choice.name, curve.code, curve.choice.options)
    points = tuple(
        replace(x, stop=_changed(x.stop, given, stored), revision=len(CORRECTIONS), probe=None)
        for x in stored.points
    )
    plan = replace(stored, folder=out, points=points, environments=(environment(),))
    plan = replace(plan, solver=checked_solver(solver or stored.solver), proposals={})
    if is_elsewhere := out.resolve() != folder.resolve():
        plan = replace(plan, proposals=stored.proposals)
        plan = plan.with_curves({x.key: replace(x, stored_as=None) for x in plan.curves})
        for curve in (x for x in plan.curves if is_unavailable(x)):
            raise InputError(objects.cannot_run(curve.label))
    # A run may have gone further than its last rule asks. The frames of its rows say how far.
    frames = {
        found.point.key: found.totals.frames
        for found in ([] if given else measure(stored, verify=False))
        if found.complete and (found.lacks_frames or is_elsewhere)
        if found.totals.errors != found.point.stop.errors
    }
    return Request(plan, trust=trust, stored_frames=frames)


def _checked_limits(limits: Mapping[str, Any]) -> dict[str, Any]:
    mistakes = document.Mistakes("stop")
    checked = read_limits(document.wrap(limits), mistakes)
    if mistakes:
        raise mistakes.error()
    return checked


def _changed(stop: Stop, limits: Mapping[str, Any], stored: Manifest) -> Stop:
    """The rule with other limits.

    A target of errors or of precision takes the place of the stored target. The stored number of
    frames stays as its cap, unless that number was the whole rule.
    """
    targets, kept = {"errors", "precision"}, stop.to_dict()
    if limits.keys() & targets:
        dropped = targets if kept.keys() & targets else {"frames"}
        kept = {key: value for key, value in kept.items() if key not in dropped}
    return stop_rule({**kept, **limits}, stored.sampling) if limits else stop
