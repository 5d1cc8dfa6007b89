"""What several commands share."""

import shlex
import subprocess
from collections import Counter
from pathlib import Path
from typing import Any

import click

from lpdec.textfiles.paths import user_path
from lpdec.windows import IS_WINDOWS


class _UserPath(click.Path):
    """A shell leaves `~` and variables alone in `--out=~/x` and within quotes."""

    def convert(self, value: Any, param: Any, ctx: Any) -> Path:
        return user_path(value)


PATH = _UserPath()


def as_typed(*arguments: str) -> str:
    """Return arguments with the quotes that this system's shell needs."""
    return subprocess.list2cmdline(arguments) if IS_WINDOWS else shlex.join(arguments)


solver_option = click.option(
    "--solver",
    type=click.Choice(["native", "highs"], case_sensitive=False),
    help="The LP engine.",
)


trust_option = click.option(
    "--trust", is_flag=True, help="Import the users' decoders that the results folder names."
)


def warn_of_repeats(parent: click.Context, command: click.Command, args: list[str]) -> None:
    """Click keeps the last of an option's values. Scripts rely on that, so it is not refused."""
    parser = command.make_parser(click.Context(command, parent, resilient_parsing=True))
    _, _, order = parser.parse_args(list(args))
    for option, times in Counter(order).items():
        if times > 1 and isinstance(option, click.Option) and not option.multiple:
            name = "/".join([option.opts[-1], *option.secondary_opts])
            click.echo(f"{name} is given {times} times. Only the last counts.", err=True)
