"""`lpdec pseudo`."""

import json
import math
import time
from typing import TYPE_CHECKING, Any

import click

from lpdec.cli.codes import matrix_options
from lpdec.errors import InputError
from lpdec.lp.limits import DENSE_LENGTH

if TYPE_CHECKING:
    from lpdec.analysis.pseudo.search import Pseudo
    from lpdec.codes import Code

_PROGRESS_SECONDS = 5.0


@click.command()
@click.argument("code")
@click.option("--json", "as_json", is_flag=True, help="Print JSON, with the pseudocodeword.")
@click.option(
    "--starts", type=click.IntRange(1), default=2000, help="Of the search. Default: 2000."
)
@click.option("--seconds", type=float, default=math.inf, help="Then end with the start under way.")
@click.option("--quiet", is_flag=True, help="No progress.")
@matrix_options
def pseudo(
    code: str, as_json: bool, starts: int, seconds: float, quiet: bool, **reading: Any
) -> None:
    """Search for the least AWGN pseudoweight of CODE's H, and find its fractional distance.

    The search is Chertkov and Stepanov's, and gives an upper bound: a lighter pseudocodeword may
    exist. The more of its --starts end at that value, the likelier it is the minimum.

    The fractional distance is the least sum of a nonzero vertex of the LP. It is exact, unless the
    command is stopped. A stopped command prints what it has found.

    It is meant for n up to about 1,000. The (155,64) Tanner code gives 16.4037 and 8.2105 in about
    5 s.
    """
    from lpdec.analysis.pseudo.search import findings
    from lpdec.experiment.codes import typed_code

    if not seconds > 0:
        raise InputError(f"--seconds must be more than 0, not {seconds:g}.")
    loaded, found = typed_code(code, **reading), None
    if loaded.n > DENSE_LENGTH:
        click.echo(f"With n = {loaded.n:,}, a start can take minutes.", err=True)
    started = shown = time.monotonic()
    try:
        for found in findings(loaded, starts):
            if (now := time.monotonic()) >= started + seconds:
                break
            if not quiet and now >= shown + _PROGRESS_SECONDS:
                weights = (
                    f"{found.awgn_pseudoweight:.4f}, fractional {found.fractional_distance:.4f}"
                )
                click.echo(f"{now - started:4.0f} s: {found.starts} starts, {weights}", err=True)
                shown = now
    except InputError:
        found = None
        raise
    finally:
        if found:
            click.echo(_json(loaded, found) if as_json else _text(loaded, found))


def _json(code: "Code", found: "Pseudo") -> str:
    facts = {
        "name": code.name,
        "n": code.n,
        "k": code.k,
        "awgn_pseudoweight": round(found.awgn_pseudoweight, 8),
        "awgn_pseudoweight_is_upper_bound": True,
        "starts": found.starts,
        "hits": found.hits,
        "fractional_distance": round(found.fractional_distance, 8) if found.exact else None,
        "fractional_distance_upper": round(found.fractional_distance, 8),
        "pseudocodeword": {j: round(x, 10) for j, x in enumerate(found.pseudocodeword) if x},
    }
    return json.dumps(facts, indent=2)


def _text(code: "Code", found: "Pseudo") -> str:
    standing = "exact" if found.exact else "an upper bound: the proof was stopped"
    return (
        f"{code.name}\n"
        f"AWGN pseudoweight    {found.awgn_pseudoweight:.4f}, an upper bound: the least found\n"
        f"                     ({found.hits} of {found.starts} starts ended there)\n"
        f"fractional distance  {found.fractional_distance:.4f}, {standing}"
    )
