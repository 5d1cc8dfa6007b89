"""`lpdec simulate`."""

import sys
from pathlib import Path
from typing import Any

import click

from lpdec.cli.options import PATH, as_typed, solver_option
from lpdec.errors import InputError, require_posix
from lpdec.signals import Interrupted


@click.command()
@click.argument("spec", type=PATH, required=False)
@click.option("--out", type=PATH, metavar="DIR", help="The results folder.")
@click.option("--workers", type=int, metavar="N", help="Processes. Default: one per usable CPU.")
@solver_option
@click.option("--quiet", is_flag=True, help="Show no progress.")
@click.option("--shard", metavar="I/N", help="Be job I, from 0, of N that share the folder.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on the workers of a Dask scheduler.")
@click.option("--dry-run", is_flag=True, help="List the points, and estimate time and disk.")
@click.option("--check", is_flag=True, help="Only check the spec, and that it suits the folder.")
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
@click.option("--record", metavar="ROWS", help="all, or errors.")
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
    **flags: Any,
) -> None:
    """Run the experiment in SPEC, a YAML file, or the one that --code, --decoder and --snr give.

    The same command again goes on where the run stopped, and computes only what is missing.
    """
    from lpdec.experiment.flags import spec_from_flags
    from lpdec.report.tables.points import fer_table
    from lpdec.simulation import runner

    part = runner.parse_shard(shard)
    if spec is None:
        checked = spec_from_flags(flags | {"solver": solver}, out)
    elif given := [f"--{flag}" for flag, value in flags.items() if value not in (None, ())]:
        if not spec.exists():
            cure = "A flag takes one value: repeat it, or quote a grid as in --snr '1 2'."
            raise InputError(f"{spec} belongs to no flag, and is no spec file. {cure}")
        cure = "Put it in the spec, or give flags alone."
        raise InputError(f"{given[0]} stands in place of a spec, and {spec} is given too. {cure}")
    else:
        checked = runner.spec_to_run(spec, out, solver)
    if check:
        runner.checked_plan(checked)
        points = len(checked.curves) * len(checked.snr_db)
        click.echo(f"{spec or 'It'} is valid: {points} point{'s' * (points > 1)}.")
        return
    try:
        if dry_run:
            from lpdec.cli.forecast import describe
            from lpdec.simulation.forecast import forecast

            click.echo(describe(*forecast(checked, workers, scheduler, quiet), part.count))
            return
        measurements = runner.run(checked, workers, part, scheduler, quiet)
    except Interrupted as stop:
        again = as_typed("lpdec", *sys.argv[1:])
        click.echo(f"{stop} To go on, run the same command again:\n  {again}", err=True)
        sys.exit(128 + stop.number)
    click.echo(fer_table(measurements).render("text"))
    if not quiet:
        folder = as_typed(str(checked.output))
        click.echo(f"Results are in {folder}. To draw them: lpdec plot {folder}", err=True)


@click.command()
@click.argument("spec", type=PATH)
@click.option("--out", type=PATH, help="The results folder. Default: the spec's.")
@click.option("--shards", type=int, required=True, metavar="N", help="Jobs that share the work.")
@click.option("--dry-run", is_flag=True, help="Print the sbatch commands, and submit nothing.")
@click.argument("options", metavar="[-- SBATCH OPTIONS]", nargs=-1)
def submit(
    spec: Path, out: Path | None, shards: int, dry_run: bool, options: tuple[str, ...]
) -> None:
    """Run SPEC as a Slurm job array, and then one job that reports and plots.

    A job that nears its time limit saves its frames, and requeues itself. Logs go to logs/ in the
    results folder.
    """
    require_posix()

    from lpdec.simulation import runner
    from lpdec.simulation.executors import slurm

    if not 1 <= shards <= runner.MAX_SHARDS:
        raise click.BadParameter(
            f"it must be from 1 to {runner.MAX_SHARDS}.", param_hint="--shards"
        )
    plan = runner.checked_plan(runner.spec_to_run(spec, out, None))
    for line in slurm.submit(spec, plan.folder, shards, options, dry_run):
        click.echo(line)
