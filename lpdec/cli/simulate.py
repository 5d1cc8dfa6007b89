"""`lpdec simulate`."""

import shlex
import sys
from pathlib import Path

import click

solver_option = click.option(
    "--solver",
    type=click.Choice(["native", "highs"], case_sensitive=False),
    help="The LP engine.",
)


@click.command()
@click.argument("spec", type=click.Path(path_type=Path))
@click.option("--out", type=click.Path(path_type=Path), help="The results folder.")
@click.option("--workers", type=int, metavar="N", help="Processes. Default: one per usable CPU.")
@solver_option
@click.option("--quiet", is_flag=True, help="Show no progress.")
@click.option("--shard", metavar="I/N", help="Be job I, from 0, of N that share the folder.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on the workers of a Dask scheduler.")
@click.option("--dry-run", is_flag=True, help="List the points, and estimate time and disk.")
@click.option("--check", is_flag=True, help="Only check the spec, and that it suits the folder.")
def simulate(
    spec: Path,
    out: Path | None,
    workers: int | None,
    solver: str | None,
    quiet: bool,
    shard: str | None,
    scheduler: str | None,
    dry_run: bool,
    check: bool,
) -> None:
    """Run the experiment in SPEC, a YAML file.

    The same command again goes on where the run stopped, and computes only what is missing.
    """
    from lpdec.experiment import read_spec
    from lpdec.report.tables import fer_table
    from lpdec.results.manifest import merged_with_folder, planned
    from lpdec.simulation import runner
    from lpdec.simulation.signals import Interrupted

    part = runner.parse_shard(shard)
    checked = runner.with_overrides(read_spec(spec), out, solver)
    if check:
        merged_with_folder(planned(checked))
        click.echo(f"{spec} is valid: {len(checked.curves) * len(checked.snr_db)} points.")
        return
    try:
        if dry_run:
            from lpdec.cli.forecast import describe
            from lpdec.simulation.forecast import forecast

            click.echo(describe(*forecast(checked, workers, scheduler, quiet), part.count))
            return
        measurements = runner.run(checked, workers, part, scheduler, quiet)
    except Interrupted as stop:
        again = shlex.join(["lpdec", *sys.argv[1:]])
        click.echo(f"{stop} To go on, run the same command again:\n  {again}", err=True)
        sys.exit(128 + stop.number)
    click.echo(fer_table(measurements).render("text"))
    if not quiet:
        folder = shlex.quote(str(checked.output))
        click.echo(f"Results are in {folder}. To draw them: lpdec plot {folder}", err=True)
