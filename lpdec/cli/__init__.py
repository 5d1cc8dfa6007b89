"""The command line. Each command imports what it needs only when it runs."""

import atexit
import gc
import io
import logging
import os
import signal
import sys
from typing import Any

import click

from lpdec.cli.codes import decode, info, replay
from lpdec.cli.distance import distance
from lpdec.cli.init import init
from lpdec.cli.listing import list_names
from lpdec.cli.options import warn_of_repeats
from lpdec.cli.pseudo import pseudo
from lpdec.cli.results import plot, report
from lpdec.cli.simulate import simulate, submit
from lpdec.cli.timing import time
from lpdec.errors import InputError, LpdecError
from lpdec.signals import Interrupted, StopSignals, exit_deadline
from lpdec.simulation.executors.interface import OBJECTS_PER_COLLECTION
from lpdec.version import VERSION


class _Commands(click.Group):
    """Reports lpdec's own errors in a few lines, with no traceback."""

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        name, command, rest = super().resolve_command(ctx, args)
        if command and not ctx.resilient_parsing:
            warn_of_repeats(ctx, command, rest)
        return name, command, rest

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with exit_deadline(), StopSignals():
                return super().invoke(ctx)
        except Interrupted as stop:
            click.echo(f"Stopped by {signal.Signals(stop.number).name}.", err=True)
            sys.exit(128 + stop.number)
        except LpdecError as error:
            failure = click.ClickException(str(error))
            failure.exit_code = 2 if isinstance(error, InputError) else 1  # type: ignore[misc]
            raise failure from None


@click.group(
    cls=_Commands,
    commands=[
        init,
        list_names,
        simulate,
        submit,
        time,
        plot,
        report,
        decode,
        info,
        distance,
        pseudo,
        replay,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(VERSION, prog_name="lpdec")
def main() -> None:
    """Simulate linear programming decoders of binary linear codes, and plot the results.

    To begin: lpdec init
    """
    logging.basicConfig(format="%(message)s")
    _allow_any_text()
    # Looking for garbage among the imported modules would take a tenth of a short command.
    gc.set_threshold(OBJECTS_PER_COLLECTION)
    atexit.register(gc.freeze)


def _allow_any_text() -> None:
    """Keep a label such as a Greek one from failing on a stdout with an old encoding.

    A file or a pipe gets UTF-8, unless the user has chosen an encoding. Otherwise a letter that
    the encoding lacks is written as an escape.
    """
    if isinstance(out := sys.stdout, io.TextIOWrapper) and out.encoding.lower() != "utf-8":
        is_free = not out.isatty() and "PYTHONIOENCODING" not in os.environ
        out.reconfigure(encoding="utf-8" if is_free else out.encoding, errors="backslashreplace")
