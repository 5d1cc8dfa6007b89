"""`lpdec simulate` and `lpdec submit`."""

import sys
import threading
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from lpdec.cli.options import PATH, as_typed, solver_option, trust_option
from lpdec.errors import InputError, require_posix
from lpdec.signals import Interrupted

if TYPE_CHECKING:
    from lpdec.simulation.starting.request import Request

_LIMITS = ("errors", "frames", "precision")

_redo = click.option(
    "--redo", metavar="LABEL", multiple=True, help="Set this curve's frames aside, and start anew."
)
_unchanged = click.option(
    "--unchanged",
    metavar="LABEL",
    multiple=True,
    help="Your word that an edit to this decoder of yours has changed no answer.",
)


@click.command()
@click.argument("spec", metavar="[SPEC | DIR]", type=PATH, required=False)
@click.option("--out", type=PATH, metavar="DIR", help="The results folder.")
@click.option("--workers", type=int, metavar="N", help="Processes. Default: one per usable CPU.")
@solver_option
@click.option("--quiet", is_flag=True, help="Show no progress.")
@click.option("--shard", metavar="I/N", help="Be job I, from 0, of N that share the folder.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on the workers of a Dask scheduler.")
@click.option("--dry-run", is_flag=True, help="List the points, and estimate time and disk.")
@click.option("--check", is_flag=True, help="Only check the spec, and that it suits the folder.")
@_redo
@_unchanged
@click.option("--was-unchanged", multiple=True, hidden=True)  # passed on by `submit`
@trust_option
@click.option("--code", multiple=True, help="Without SPEC: a name, a file or a {mapping}.")
@click.option("--decoder", multiple=True, metavar="NAME", help="Or a {mapping}. May be repeated.")
@click.option("--snr", multiple=True, metavar="GRID", help="Eb/N0 in dB, as 1:0.5:4 or 1,2,3.")
@click.option("--esn0", multiple=True, metavar="GRID", help="In place of --snr.")
@click.option("--probability", multiple=True, metavar="GRID", help="The same, for bsc and bec.")
@click.option("--channel", metavar="NAME", help="awgn, rayleigh, bsc or bec.")
@click.option("--errors", metavar="N", help="End a point at so many errors.")
@click.option("--frames", metavar="N", help="Or so many frames. With neither: 100 and 1e6.")
@click.option("--precision", metavar="SHARE", help="Or once the FER is known so well, as 0.1.")
@click.option("--sampling", metavar="WAY", help="plain, importance or auto.")
@click.option("--record", metavar="ROWS", help="auto, all or errors.")
@click.option("--seed", metavar="N", help="Default: 1.")
def simulate(
    spec: Path | None,
    out: Path | None,
    workers: int | None,
    solver: str | None,
    quiet: bool,
    shard: str | None,
    scheduler: str | None,
    dry_run: bool,
    check: bool,
    redo: tuple[str, ...],
    unchanged: tuple[str, ...],
    was_unchanged: tuple[str, ...],
    trust: bool,
    **flags: Any,
) -> None:
    """Run the experiment in SPEC, a YAML file, or the one that --code, --decoder and --snr give.

    The same command again goes on where the run stopped, and computes only what is missing. So does
    a results folder, DIR, in place of the spec. --errors, --frames and --precision then extend it.

    Every point first gets about 0.3 s of frames, and the slow points are finished afterwards. By
    default there is a worker for each CPU that the affinity mask, Slurm and the control group
    allow. --dry-run writes nothing, but with importance sampling it runs each pilot in full.

    A GRID is written as 1:0.5:4, 1,2,3 or '1 2'. A run from flags stores its spec as spec.yaml in
    the results folder. That file names the folder in full, so after a move, give the folder and not
    the file.
    """
    from lpdec.report.tables.points import fer_table
    from lpdec.simulation import runner

    part = runner.parse_shard(shard)
    request = _request(spec, out, solver, trust, flags).allowing(redo, unchanged)
    request, started = request.submitted_as_unchanged(was_unchanged), threading.Event()
    if check:
        points = len(runner.checked(request).plan.points)
        click.echo(f"{spec or 'It'} is valid: {points} point{'s' * (points > 1)}.")
        return
    try:
        if dry_run:
            from lpdec.cli.forecast import describe
            from lpdec.simulation.forecast import forecast

            click.echo(describe(*forecast(request, workers, scheduler, quiet), part.count))
            return
        measurements = runner.run(request, workers, part, scheduler, quiet, started.set)
    except Interrupted as stop:
        is_redone = redo and started.is_set()
        again = as_typed("lpdec", *(_without_redo(sys.argv[1:]) if is_redone else sys.argv[1:]))
        how = "this, which has no --redo" if is_redone else "the same command again"
        click.echo(f"{stop} To go on, run {how}:\n  {again}", err=True)
        sys.exit(128 + stop.number)
    click.echo(fer_table(measurements).render("text"))
    if not quiet:
        folder = as_typed(str(request.plan.folder))
        click.echo(f"Results are in {folder}. To draw them: lpdec plot {folder}", err=True)


def _request(
    spec: Path | None, out: Path | None, solver: str | None, trust: bool, flags: dict[str, Any]
) -> "Request":
    from lpdec.experiment.flags import spec_from_flags
    from lpdec.simulation.starting.request import request_of, request_of_spec

    if spec is None:
        return request_of_spec(spec_from_flags(flags | {"solver": solver}, out), trust)
    given = {flag: value for flag, value in flags.items() if value not in (None, ())}
    limits = {flag: given.pop(flag) for flag in _LIMITS if flag in given and spec.is_dir()}
    for flag in given:
        if spec.is_dir():
            problem = f"--{flag} stands in place of a spec, and the folder {spec} is given too"
            cure = "A folder takes only --errors, --frames and --precision. Name it with --out."
        elif spec.exists():
            problem = f"--{flag} stands in place of a spec, and {spec} is given too"
            cure = "Put it in the spec, or give flags alone."
        else:
            problem = f"{spec} belongs to no flag, and is no spec file"
            cure = "A flag takes one value: repeat it, or quote a grid as in --snr '1 2'."
        raise InputError(f"{problem}. {cure}")
    return request_of(spec, out, solver, limits, trust)


def _without_redo(words: list[str]) -> list[str]:
    """A command's words, less those that would set the new frames aside in their turn.

    >>> _without_redo(["simulate", "--redo", "B", "run", "--redo=C"])
    ['simulate', 'run']
    """
    pairs = zip(["", *words], words, strict=False)
    return [word for before, word in pairs if "--redo" not in (before, word.partition("=")[0])]


@click.command()
@click.argument("spec", metavar="SPEC | DIR", type=PATH)
@click.option("--out", type=PATH, help="The results folder. Default: the spec's.")
@click.option("--shards", type=int, required=True, metavar="N", help="Jobs that share the work.")
@click.option("--dry-run", is_flag=True, help="Print the sbatch commands, and submit nothing.")
@_redo
@_unchanged
@trust_option
@click.argument("options", metavar="[-- SBATCH OPTIONS]", nargs=-1)
def submit(
    spec: Path,
    out: Path | None,
    shards: int,
    dry_run: bool,
    redo: tuple[str, ...],
    unchanged: tuple[str, ...],
    trust: bool,
    options: tuple[str, ...],
) -> None:
    """Run SPEC, or go on with DIR, as a Slurm job array. A last job reports and plots.

    A job that nears its time limit saves its frames, and requeues itself. Logs go to logs/ in the
    results folder.

    What follows -- goes to sbatch for the array. The last job gets only the account, the partition
    and the like. An --array of your own must hold every shard, as --array=0-15%4 does for 16. With
    -M a,b, all jobs go to the cluster that takes the first.

    \b
    These environment variables are read:
      WARN_SECONDS    How long before its time limit a job is warned.
                      Default: 120, or a quarter of the limit.
      MAX_RESTARTS    How often a job may requeue itself. Default: 100.
      REPORT_OPTIONS  More sbatch options for the last job.
    """
    require_posix()

    from lpdec.simulation import runner
    from lpdec.simulation.executors import slurm
    from lpdec.simulation.starting.admission import take_up
    from lpdec.simulation.starting.request import request_of

    if not 1 <= shards <= runner.MAX_SHARDS:
        raise click.BadParameter(
            f"it must be from 1 to {runner.MAX_SHARDS}.", param_hint="--shards"
        )
    admission = runner.checked(request_of(spec, out, trust=trust).allowing(redo, unchanged))
    flags = ["--trust"] * trust + [f"--was-unchanged={label}" for label in unchanged]
    jobs = slurm.Jobs(spec, admission.plan.folder, shards, options, flags)
    if (redo or unchanged or spec.is_dir()) and not dry_run:  # once, and before any shard starts
        take_up(admission)
    for line in jobs.submit(dry_run):
        click.echo(line)
