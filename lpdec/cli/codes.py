"""`lpdec info`, `lpdec decode` and `lpdec replay`: one code, or a few frames."""

import json
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from lpdec.cli.options import PATH, solver_option, trust_option
from lpdec.errors import InputError
from lpdec.textfiles.paths import user_path


def matrix_options(command: Callable[..., None]) -> Callable[..., None]:
    """The options that say how a code is read."""
    kinds = click.Choice(["parity_check", "generator", "parity_part"], case_sensitive=False)
    encoders = click.Choice(["systematic", "generator"])
    positions: dict[str, Any] = {"metavar": "LIST", "multiple": True, "callback": _joined}
    for option in (
        click.option("--transpose/--no-transpose", default=None, help="Swap rows and columns."),
        click.option("--variable", help="The matrix to take from a file with several."),
        click.option("--shortened", **positions, help="Positions fixed at 0, such as 0-2."),
        click.option("--punctured", **positions, help="Positions not sent, such as 0-95,200."),
        click.option("--encoder", type=encoders, help="generator: the file's or the family's G."),
        click.option("--designed-for", type=int, metavar="Z0", help="Scale shifts from this size."),
        click.option("--shifts", type=click.Choice(["modulo"]), help="Take large shifts modulo Z."),
        click.option("--lifting", type=int, metavar="Z", help="Expand a base graph of shifts."),
        click.option(
            "--matrix", type=kinds, help="What a file holds. Default: what it says, or H."
        ),
        click.option("--n", type=int, help="The code's length, with --format dvb."),
        click.option("--format", metavar="NAME", help="A file's format, such as alist or peg."),
    ):
        command = option(command)
    return command


def _joined(context: click.Context, option: click.Parameter, lists: tuple[str, ...]) -> str | None:
    """Lists of positions add up."""
    if len(lists) > 1:
        from lpdec.codes.positions import is_listing

        if not all(map(is_listing, lists)):
            raise click.BadParameter("give one file of positions, or lists such as 0-95,200.")
    return ",".join(lists) if lists else None


@click.command()
@click.argument("code")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@matrix_options
def info(code: str, as_json: bool, **reading: Any) -> None:
    """Describe CODE: a name such as 'BCH[63,39,9]', a matrix file, or a mapping as in a spec."""
    from lpdec.experiment.codes import typed_code

    loaded = typed_code(code, quiet=True, **reading)
    matrix = loaded.checks
    facts = {
        "name": loaded.name,
        **({"format": loaded.file_format} if loaded.file else {}),
        "n": loaded.n,
        "k": loaded.k,
        "transmitted": loaded.transmitted,
        "rate": loaded.rate,
        "rows": matrix.shape[0],
        "rank": loaded.n - loaded.k,
        "ones": matrix.ones,
        "density": matrix.ones / (matrix.shape[0] * loaded.n),
        "max_row_weight": int(matrix.row_weights.max()),
        "max_column_weight": int(matrix.column_weights.max()),
        "designed_distance": loaded.designed_distance,
        "encoder": loaded.encoder,
        "automorphism_generators": len(loaded.automorphisms),
        "fingerprint": loaded.matrix_fingerprint,
    }
    if as_json:
        click.echo(json.dumps(facts, indent=2))
        return
    for name, value in facts.items():
        shown = (
            f"{value:.4g}" if isinstance(value, float) else "unknown" if value is None else value
        )
        click.echo(f"{name.replace('_', ' '):24} {shown}")


@click.command()
@click.argument("llr_file")
@click.option("--code", required=True, help="A code's name, or a matrix file.")
@click.option("--decoder", required=True, metavar="NAME", help="Such as C, or module:attribute.")
@click.option(
    "-o", "--option", "options", metavar="KEY=VALUE", multiple=True, help="As in depth=6."
)
@solver_option
@matrix_options
def decode(
    llr_file: str,
    code: str,
    decoder: str,
    options: tuple[str, ...],
    solver: str | None,
    **reading: Any,
) -> None:
    """Decode LLR_FILE, with one frame a line ("-" is stdin), and print CSV.

    A positive LLR favours bit 0, and an infinite one is a known bit. The file may also have one
    value a line. It may have 256 MB or, in brackets, 16 MB. A file of only 0 and 1 is taken for
    bits and refused, unless a value has a sign.

    The output has the columns word, is_codeword, ml_certified and cost. The cost is the inner
    product of the word and its finite LLRs. In a spreadsheet, import word as text.
    """
    from lpdec.decoders.choosing import choose, warn_if_slow
    from lpdec.decoders.plugins.loading import watched
    from lpdec.experiment.codes import typed_code
    from lpdec.textfiles import text
    from lpdec.textfiles.llrs import MAX_BYTES, parse_llrs

    loaded = typed_code(code, **reading)
    choice = choose(decoder, loaded, dict(_option(x, decoder) for x in options))
    warn_if_slow(choice, loaded, choice.name)
    if llr_file == "-":
        llr = parse_llrs(text.read_stream(sys.stdin.buffer, MAX_BYTES, "stdin"), "stdin", loaded.n)
    else:
        llr = parse_llrs(text.read_bytes(user_path(Path(llr_file)), MAX_BYTES), llr_file, loaded.n)

    from lpdec.decoders.running.decoder import Decoder

    with watched(choice.name):
        out = Decoder(choice, loaded, solver or "native").decode(llr)
    click.echo("word,is_codeword,ml_certified,cost")
    for word, *flags, cost in zip(
        out.words, out.is_codeword, out.ml_certified, out.cost, strict=True
    ):
        bits = (word + ord("0")).tobytes().decode()
        click.echo(f"{bits},{flags[0]:d},{flags[1]:d},{cost + 0.0:.12g}")
    if open_frames := out.undecided.any(axis=1).sum():
        click.echo(f"{open_frames} of the frames have erased bits that were left open.", err=True)
    if out.limit_hit.any():
        click.echo(f"{out.limit_hit.sum()} of the frames hit the decoder's work limit.", err=True)


def _option(setting: str, decoder: str) -> tuple[str, Any]:
    from lpdec.decoders.choice import Choice
    from lpdec.decoders.choosing import canonical_name
    from lpdec.decoders.definition import IntOption, PartsOption
    from lpdec.experiment.document import Mistakes, parse, scalar_value
    from lpdec.experiment.fields import unambiguous

    key, equals, value = setting.partition("=")
    if not equals:
        raise InputError(f"Write an option as KEY=VALUE, as in depth=6. {setting!r} is not.")
    definition = Choice(canonical_name(decoder)).definition
    if definition and isinstance(definition.options.get(key.strip()), IntOption):
        unambiguous(value, key.strip())
    if definition and isinstance(definition.options.get(key.strip()), PartsOption):
        parts = parse(value, mistakes := Mistakes(key.strip()))
        if mistakes:
            raise mistakes.error()
        return key.strip(), parts.plain()
    return key.strip(), scalar_value(value.strip())


@click.command()
@click.argument("folder", metavar="DIR", type=PATH)
@click.option("--code", help="The code's name. Not needed if DIR has one code.")
@click.option("--decoder", required=True, metavar="NAME", help="The decoder's label.")
@click.option("--snr", "ebn0_db", type=float, metavar="X", help="The point's Eb/N0 in dB.")
@click.option("--esn0", "esn0_db", type=float, metavar="X", help="Or its Es/N0.")
@click.option("--probability", type=float, metavar="X", help="Or its probability.")
@click.option("--frame", required=True, type=click.IntRange(0, 10**15), metavar="I", help="From 0.")
@trust_option
def replay(
    folder: Path, code: str | None, decoder: str, frame: int, trust: bool, **levels: Any
) -> None:
    """Decode one frame of the run in DIR again, step by step."""
    given = [column for column, level in levels.items() if level is not None]
    if len(given) != 1:
        raise click.UsageError("Name the point with one of --snr, --esn0 and --probability.")

    from lpdec.simulation.replay import replay

    for line in replay(folder, code, decoder, levels[given[0]], frame, given[0], trust):
        click.echo(line)
