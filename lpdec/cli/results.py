"""`lpdec plot` and `lpdec report`."""

from pathlib import Path
from typing import Any

import click

from lpdec.cli.options import PATH

_folders = click.argument("folders", metavar="DIR...", nargs=-1, required=True, type=PATH)


_info = click.option(
    "--info", is_flag=True, default=None, help="Count errors on the information bits."
)


def _many(*names: str, words: str, help: str) -> Any:
    choice = click.Choice(words.split(), case_sensitive=False)
    return click.option(*names, type=choice, multiple=True, help=f"{help} May be repeated.")


def _rate(value: str) -> float:
    if not 0 < float(value) < 1:
        raise ValueError(f"{value} is not a rate between 0 and 1, such as 1e-3.")
    return float(value)


@click.command()
@_folders
@click.option("--out", type=PATH, metavar="DIR", help="Default: figures/ in the first DIR.")
@_many("--format", "formats", words="png pdf svg", help="Default: png.")
@click.option(
    "--reference",
    "references",
    type=PATH,
    metavar="FILE.csv",
    multiple=True,
    help="Overlay a curve with columns ebn0_db and fer. May be repeated.",
)
@_many("--bound", "bounds", words="uncoded union normal", help="Overlay a formula.")
@click.option(
    "--weights",
    type=PATH,
    metavar="FILE.csv",
    multiple=True,
    help="Overlay the union bound, from columns weight and count.",
)
@click.option("--decoder", "decoders", metavar="LABEL", multiple=True, help="Draw only these.")
@click.option("--ber/--fer", default=None, help="Draw the bit or the frame error rate.")
@_info
@_many("--cost", words="time lp_solves pivots", help="A panel of cost. Default: time.")
@click.option("--relative-to", metavar="LABEL", help="Divide costs by this decoder's.")
@click.option("--percentile", is_flag=True, default=None, help="Add the runtime's 99th percentile.")
@click.option("--tradeoff", type=_rate, metavar="FER", help="Draw cost against the SNR needed.")
@click.option("--title", help="Words to follow the code's name.")
def plot(
    folders: tuple[Path, ...],
    out: Path | None,
    formats: tuple[str, ...],
    references: tuple[Path, ...],
    weights: tuple[Path, ...],
    **given: Any,
) -> None:
    """Draw error rates and runtimes for every run in or below each DIR."""
    from lpdec.report import plotting

    settings = {name: value for name, value in given.items() if value not in (None, ())}
    for path in plotting.plot(folders, out, formats or ("png",), settings, references, weights):
        click.echo(path)


@click.command()
@_folders
@click.option(
    "--at-fer",
    "targets",
    type=_rate,
    metavar="FER",
    multiple=True,
    help="Where to measure gains. Default: 1e-3. May be repeated.",
)
@click.option("--baseline", metavar="LABEL", help="Default: NSA, or else the first decoder.")
@_many("--table", "tables", words="fer gains pairs", help="Default: fer and gains.")
@click.option(
    "--format",
    "style",
    type=click.Choice(["text", "csv", "markdown", "latex"], case_sensitive=False),
    default="text",
    help="CSV holds one table: gains if --at-fer is given, or else fer.",
)
@_info
def report(
    folders: tuple[Path, ...],
    targets: tuple[float, ...],
    baseline: str | None,
    tables: tuple[str, ...],
    style: str,
    info: bool | None,
) -> None:
    """Print progress, error rates and gains for the runs in or below each DIR.

    It also refreshes each summary.csv, and works while a run is going.
    """
    from lpdec.report import reporting

    if style == "csv" and len(tables) > 1:
        raise click.UsageError("CSV holds one table. Give --table once.")
    tables = tables or (("gains",) if style == "csv" and targets else ("fer", "gains"))
    click.echo(reporting.report(folders, tables, targets or (1e-3,), baseline, style, bool(info)))
