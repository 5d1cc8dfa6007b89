"""`lpdec plot`."""

from pathlib import Path
from typing import Any

import click

_folders = click.argument(
    "folders", metavar="DIR...", nargs=-1, required=True, type=click.Path(path_type=Path)
)


def _choice(*words: str) -> click.Choice[str]:
    return click.Choice(words, case_sensitive=False)


@click.command()
@_folders
@click.option("--out", type=click.Path(path_type=Path), help="Default: figures/ in the first DIR.")
@click.option("--format", "formats", type=_choice("png", "pdf", "svg"), multiple=True)
def plot(
    folders: tuple[Path, ...], out: Path | None, formats: tuple[str, ...], **given: Any
) -> None:
    """Draw error rates and runtimes for every run in or below each DIR."""
    from lpdec.report import plotting

    settings = {name: value for name, value in given.items() if value not in (None, ())}
    for path in plotting.plot(folders, out, formats or ("png",), settings):
        click.echo(path)
