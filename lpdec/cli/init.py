"""`lpdec init`."""

from pathlib import Path

import click

from lpdec.cli.options import PATH, as_typed
from lpdec.errors import InputError
from lpdec.windows import check_name

TEMPLATES = Path(__file__).parents[1] / "experiment" / "templates"


@click.command()
@click.argument(
    "template",
    type=click.Choice(sorted(x.stem for x in TEMPLATES.glob("*.yaml")), case_sensitive=False),
    default="basic",
)
@click.option(
    "--out", type=PATH, default="experiment.yaml", metavar="FILE", help="Default: experiment.yaml."
)
def init(template: str, out: Path) -> None:
    """Write a commented spec to start from. fig2 and fig3 are the paper's experiments.

    rivals sets its decoders against today's, compose against others that are made from their
    parts, and short-codes compares codes of one size.
    """
    if out.is_dir():
        raise InputError(f"{out} is a folder. Name a file, such as {out / 'experiment.yaml'}.")
    if out.exists() or out.is_symlink():
        raise InputError(f"{out} exists already, and is left as it is. Name another with --out.")
    content = (TEMPLATES / f"{template}.yaml").read_bytes()
    try:
        check_name(out)
        out.parent.mkdir(parents=True, exist_ok=True)
        with out.open("xb") as file:
            file.write(content)
    except OSError as error:
        cause = "a file is in the way" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"Cannot write {out}: {cause}. Name another with --out.") from None
    click.echo(out)
    typed = f"./{out}" if str(out).startswith("-") else str(out)
    click.echo(f"To run it: lpdec simulate {as_typed(typed)}", err=True)
