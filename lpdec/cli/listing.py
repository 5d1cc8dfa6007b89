"""`lpdec list`: the names that a spec or a command may use, from the tables that define them."""

import textwrap
from collections.abc import Iterator
from typing import Any

import click

from lpdec.cli.init import TEMPLATES

_WIDTH = 80

#: A name, and the lines that describe it.
_Entries = Iterator[tuple[str, list[str]]]


def _decoders() -> _Entries:
    from lpdec.decoders.catalog import DECODERS

    for name, decoder in DECODERS.items():
        lines = [decoder.summary]
        for key, option in decoder.options.items():
            notes = [option.allowed]
            notes += [
                f"{_typed(defaults[key])} on {code}"
                for code, defaults in decoder.for_codes.items()
                if key in defaults
            ]
            if key in decoder.only_with:
                notes.append("only with {}: {}".format(*decoder.only_with[key]))
            lines.append(f"{key}: {_typed(option.default)}  ({'; '.join(notes)})")
        lines += [f"It counts {' and '.join(decoder.counters)}."] * bool(decoder.counters)
        yield name, lines + [f"Source: {source}." for source in decoder.sources]


def _codes() -> _Entries:
    from lpdec.codes.families import FAMILIES, MAPPED_FAMILIES
    from lpdec.codes.files import FORMAT_NAMES
    from lpdec.codes.load import OPTION_DEFAULTS

    for name, family in FAMILIES.items():
        yield name, [family.summary, f"Example: {family.example}"]
    for name, mapped in MAPPED_FAMILIES.items():
        yield (
            name,
            [mapped.summary, f"Keys: {', '.join(mapped.keys)}", f"Example: {mapped.example}"],
        )
    yield "file", ["Example: {file: h.alist}", f"Formats: {', '.join(FORMAT_NAMES)}"]
    yield "Keys of a code, with their defaults", [f"{x}: {y}" for x, y in OPTION_DEFAULTS.items()]


def _channels() -> _Entries:
    from lpdec.channels.catalog import CHANNELS, Axis

    for name, channel in CHANNELS.items():
        grid = "snr_db (Eb/N0) or esn0_db, in dB"
        if channel.event:
            grid = f"probability, from 0 to {channel.most:g}"
        sampling = "plain, importance or auto" if channel.can_be_weighted else "plain"
        summary = channel.summary + " It is the default." * (name == Axis().channel)
        yield name, [summary, f"Its points: {grid}", f"sampling: {sampling}"]


def _bounds() -> _Entries:
    from lpdec.bounds.catalog import BOUNDS

    for name, bound in BOUNDS.items():
        weights = "--weights FILE: the weight distribution. By default lpdec counts it."
        yield name, [bound.summary] + [weights] * bound.uses_weights


def _templates() -> _Entries:
    for path in sorted(TEMPLATES.glob("*.yaml")):
        yield path.stem, [path.read_text("utf-8").partition("\n")[0].removeprefix("# ")]


def _typed(value: Any) -> str:
    """Return a value as a spec would have it."""
    if value is None:
        return "required"
    return str(value).lower() if isinstance(value, bool | str) else f"{value:g}"


_KINDS = {
    "decoders": _decoders,
    "codes": _codes,
    "channels": _channels,
    "bounds": _bounds,
    "templates": _templates,
}


@click.command("list")
@click.argument("kind", type=click.Choice(list(_KINDS), case_sensitive=False))
def list_names(kind: str) -> None:
    """List the names of one kind, with their options and defaults."""
    for name, lines in _KINDS[kind]():
        click.echo(name)
        for line in lines:
            click.echo(textwrap.fill(line, _WIDTH, initial_indent="  ", subsequent_indent="    "))
