"""`lpdec distance`."""

import json
import math
import time
from typing import TYPE_CHECKING, Any

import click

from lpdec.cli.codes import matrix_options
from lpdec.errors import InputError

if TYPE_CHECKING:
    from lpdec.analysis.distance.search import Distance

_QUIET_SECONDS, _REPEAT_SECONDS = 1.0, 30.0


@click.command()
@click.argument("code")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@click.option("--seconds", type=float, default=math.inf, help="Then stop, with the bounds so far.")
@click.option("--quiet", is_flag=True, help="No progress.")
@matrix_options
def distance(code: str, as_json: bool, seconds: float, quiet: bool, **reading: Any) -> None:
    """Prove the minimum distance of CODE, and count the codewords at it.

    After Ctrl-C or --seconds, it prints the bounds so far. Its JSON has the fields that
    lpdec.minimum_distance returns.

    It takes the cheapest of three proofs: listing the code or its dual, Brouwer and Zimmermann's
    information sets, which count up to four million words, and for a sparse H a search of
    connected sets of columns.
    """
    from lpdec.analysis.distance.search import closer_bounds
    from lpdec.experiment.codes import typed_code

    if not seconds > 0:
        raise InputError(f"--seconds must be more than 0, not {seconds:g}.")
    loaded = typed_code(code, **reading)
    bounds = closer_bounds(loaded)
    found, started, shown, shown_at = next(bounds), time.monotonic(), "", 0.0
    try:
        for found in bounds:
            elapsed, status = time.monotonic() - started, _status(found)
            pause = _REPEAT_SECONDS if status == shown else _QUIET_SECONDS
            if not quiet and not found.proven and elapsed >= shown_at + pause:
                click.echo(f"{elapsed:4.0f} s: {status}", err=True)
                shown, shown_at = status, elapsed
            if elapsed >= seconds:
                break
    finally:
        facts = {"name": loaded.name, "n": loaded.n, "k": loaded.k}
        for name in ("distance", "multiplicity", "proven", "lower", "upper"):
            facts[name] = getattr(found, name)
        click.echo(json.dumps(facts, indent=2) if as_json else f"{loaded.name}: {_status(found)}")


def _status(found: "Distance") -> str:
    if found.proven:
        return f"distance {found.distance}, multiplicity {found.multiplicity}, proven"
    if found.distance:
        return f"distance {found.distance}, multiplicity not yet known"
    return f"distance from {found.lower} to {found.upper}, not yet proven"
