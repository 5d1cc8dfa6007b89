"""`lpdec time`."""

from pathlib import Path

import click

from lpdec.cli.options import PATH, trust_option


@click.command()
@click.argument("folders", metavar="DIR...", nargs=-1, required=True, type=PATH)
@click.option(
    "--seconds",
    type=float,
    metavar="S",
    help="How long to measure. Default: 0.25 s for each point, and at least 5 s.",
)
@click.option("--quiet", is_flag=True, help="Show no progress.")
@trust_option
def time(folders: tuple[Path, ...], seconds: float | None, quiet: bool, trust: bool) -> None:
    """Measure the runtime of every point in or below each DIR again, on this machine.

    All points take turns on one core, so their runtimes can be compared. No frame is added, and no
    count changes. A point needs at least three turns. If it is too slow for that, the command says
    which --seconds to ask for.
    """
    from lpdec.report.tables.points import runtime_table
    from lpdec.simulation.retiming import retime

    runs = retime(folders, seconds, quiet, trust)
    click.echo(runtime_table(x for run in runs for x in run.measurements).render("text"))
