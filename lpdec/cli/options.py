"""What several commands share."""

from pathlib import Path
from typing import Any

import click

from lpdec.textfiles.paths import user_path


class _UserPath(click.Path):
    """A shell leaves `~` and variables alone in `--out=~/x` and within quotes."""

    def convert(self, value: Any, param: Any, ctx: Any) -> Path:
        return user_path(value)


PATH = _UserPath()

solver_option = click.option(
    "--solver",
    type=click.Choice(["native", "highs"], case_sensitive=False),
    help="The LP engine.",
)
