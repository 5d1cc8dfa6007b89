"""`lpdec plot` and `lpdec report`."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from lpdec.bounds.catalog import BOUNDS
from lpdec.cli.options import PATH
from lpdec.errors import InputError
from lpdec.textfiles.paths import user_path

_folders = click.argument("folders", metavar="DIR...", nargs=-1, required=True, type=PATH)


_info = click.option(
    "--info", is_flag=True, default=None, help="Count errors on the information bits."
)


def _many(*names: str, words: str, help: str) -> Any:
    choice = click.Choice(words.split(), case_sensitive=False)
    return click.option(*names, type=choice, multiple=True, help=f"{help} May be repeated.")


def _by_label(flag: str, value: str, help: str) -> Any:
    def as_mapping(context: Any, option: Any, given: tuple[str, ...]) -> dict[str, str] | None:
        # A sweep's label holds "=" in brackets, and a new text may hold it anywhere.
        forms = [r"((?:[^=(]|\([^)]*\))+)=(.*)"] * (value == "TEXT") + [r"(.+)=(.*)"]
        pairs = {}
        for typed in given:
            if not (found := next(filter(None, (re.fullmatch(x, typed) for x in forms)), None)):
                raise click.BadParameter(f"write LABEL={value}, not {typed!r}.")
            pairs[found[1].strip()] = found[2]
        return pairs or None

    keywords: Any = {"metavar": f"LABEL={value}", "multiple": True, "callback": as_mapping}
    return click.option(flag, f"{flag[2:]}s", help=help, **keywords)


def _labelled_file(typed: str) -> Any:
    """FILE, LABEL=FILE or a mapping. The first two may hold "=", so the longest path counts."""
    if re.match(r"\s*\{.*:.*\}\s*$", typed, re.S) and not Path(typed[:200]).exists():
        return _reference_by_keys(typed)
    starts = [0, *(found.end() for found in re.finditer("=", typed))]
    for start in starts:
        with suppress(InputError):
            if (path := user_path(typed[start:])).exists():
                return (typed[: start - 1], path) if start > 1 else path
    return user_path(typed[starts[-1] :])


def _reference_by_keys(typed: str) -> Any:
    from lpdec.experiment import document, fields
    from lpdec.report.references.request import KEYS, ReferenceFile

    mistakes, keys = document.Mistakes("The reference"), {}
    node = document.parse(typed, mistakes)
    with fields.noting(mistakes, node):
        for key, entry in fields.mapping(node, "a reference", KEYS, mistakes).items():
            is_text = key in ("file", "label")
            keys[key] = fields.text(entry, key, 4000) if is_text else entry.plain()
    if mistakes:
        raise mistakes.error()
    return ReferenceFile.from_keys(keys)


def _is_data(path: Path) -> bool:
    is_in_run = any((folder / "manifest.json").exists() for folder in path.parents)
    is_stored = path.suffix == ".json" or path.name == "summary.csv" or "frames" in path.parts
    return path.suffix.lower() in (".yaml", ".yml") or (is_in_run and is_stored)


def _rate(value: str) -> float:
    if not 0 < float(value) < 1:
        raise ValueError(f"{value} is not a rate between 0 and 1, such as 1e-3.")
    return float(value)


@click.command()
@_folders
@click.option("--out", type=PATH, metavar="DIR", help="Default: figures/ in the first DIR.")
@_many("--format", "formats", words="png pdf svg tex", help="Default: png. tex is pgfplots.")
@click.option("--figure", "only", metavar="NAME", help="Only this figure of the specs.")
@click.option(
    "--reference",
    "references",
    metavar="[LABEL=]FILE",
    multiple=True,
    help="Overlay curves: FILE, LABEL=FILE or '{file: F, columns: [esn0_db, ber]}'. Repeatable.",
)
@_many("--bound", "bounds", words=" ".join(BOUNDS), help="Overlay a bound.")
@click.option(
    "--weights",
    type=PATH,
    metavar="FILE.csv",
    multiple=True,
    help="Overlay the union bound, from columns weight and count.",
)
@click.option("--decoder", "decoders", metavar="LABEL", multiple=True, help="Draw only these.")
@_many("--rate", "rates", words="fer ber undetected", help="A rate to draw. Default: fer.")
@click.option("--ber/--fer", default=None, help="The same as --rate ber, or --rate fer.")
@click.option("--intervals", metavar="HOW", help="bars, which is the default, bands or none.")
@_info
@click.option(
    "--cost",
    metavar="NAME",
    multiple=True,
    help="A panel of time, or of a counter such as pivots or iterations. May be repeated. "
    "With none, only the error rate is drawn.",
)
@click.option("--relative-to", metavar="LABEL", help="Divide costs by this decoder's.")
@click.option("--percentile", is_flag=True, default=None, help="Add the runtime's 99th percentile.")
@click.option("--tradeoff", type=_rate, metavar="FER", help="Draw cost against the SNR needed.")
@click.option("--title", help="Words to follow the code's name.")
@click.option("--show-title/--no-title", default=None, help="A journal's figure has no title.")
@click.option("--together", is_flag=True, default=None, help="All codes in one figure.")
@click.option("--xlim", nargs=2, metavar="FROM TO", help="The range of the SNR or probability.")
@click.option("--ylim", nargs=2, metavar="LOW HIGH", help="The range of the error rate.")
@click.option("--size", nargs=2, metavar="WIDTH HEIGHT", help="In inches.")
@_by_label("--color", "COLOUR", "Such as NSA=red or 'NSA=#0072B2'.")
@_by_label("--marker", "MARKER", "One of o s D ^ v < > d p h P * X + x . none.")
@_by_label("--linestyle", "STYLE", "solid, dashed, dashdot, dotted or none.")
@_by_label("--label", "TEXT", "Show this text for a decoder, a code or a reference.")
@click.option("--math/--no-math", default=None, help="Read $...$ in labels as mathematics.")
@click.option("--legend", metavar="WHERE", help="auto, inside, curves, below or none.")
def plot(
    folders: tuple[Path, ...],
    out: Path | None,
    formats: tuple[str, ...],
    only: str | None,
    references: tuple[str, ...],
    weights: tuple[Path, ...],
    **given: Any,
) -> None:
    """Draw error rates and runtimes for every run in or below each DIR.

    By default a figure shows one code, with all its decoders, their FER and a panel of runtimes.
    With several rates, dashes tell them apart, and references and bounds show the first of fer and
    ber. --xlim and --ylim are the ranges of the first panel.

    --relative-to needs runtimes from one timing pass. --percentile is that of the frames' time_us.
    --tradeoff draws each decoder's cost against the SNR that it needs for this FER.

    With --math, Matplotlib's mathtext must accept the labels. The default --legend, auto, takes the
    first place that hides no data.
    """
    from lpdec.report import plotting

    settings = {name: value for name, value in given.items() if value not in (None, ())}
    files = list(map(_labelled_file, references))
    for path in plotting.plot(folders, out, formats or ("png",), settings, files, weights, only):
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
@click.option(
    "--at-ber", "ber_targets", type=_rate, metavar="BER", multiple=True, help="The same, at a BER."
)
@click.option("--baseline", metavar="LABEL", help="Default: NSA, or else the first decoder.")
@_many(
    "--table",
    "tables",
    words="fer ber neg-ln-ber undetected gains pairs",
    help="Default: fer and gains.",
)
@click.option(
    "--format",
    "style",
    type=click.Choice(["text", "csv", "markdown", "latex"], case_sensitive=False),
    default="text",
    help="CSV holds one table: gains if --at-fer or --at-ber is given, or else fer.",
)
@click.option("--out", type=PATH, metavar="FILE", help="Write the tables to this file.")
@_info
def report(
    folders: tuple[Path, ...],
    targets: tuple[float, ...],
    ber_targets: tuple[float, ...],
    out: Path | None,
    baseline: str | None,
    tables: tuple[str, ...],
    style: str,
    info: bool | None,
) -> None:
    """Print progress, error rates and gains for the runs in or below each DIR.

    It also refreshes each summary.csv, and works while a run is going.

    The tables fer, ber and undetected have a row for each point, with that rate and its interval.

    neg-ln-ber has -ln(BER) as papers on neural decoders print it, with a row for each decoder. With
    no wrong bit, it shows the 95% limit.

    gains has the SNR needed for each --at-fer or --at-ber, the gain over --baseline and the gap to
    ML.

    pairs has the errors on the frames shared with the baseline, and McNemar's exact test.
    """
    from lpdec.report.tables import reporting
    from lpdec.results.files import publishing

    if style == "csv" and len(tables) > 1:
        raise click.UsageError("CSV holds one table. Give --table once.")
    given = [*(("fer", x) for x in targets), *(("ber", x) for x in ber_targets)]
    rates = "ber" if ber_targets and not targets else "fer"
    tables = tables or (("gains",) if style == "csv" and given else (rates, "gains"))
    if out and out.exists() and (out.is_dir() or _is_data(out.resolve())):
        raise InputError(
            f"--out would overwrite {out}, which is a folder, a spec or part of a run."
        )
    text = reporting.report(folders, tables, given or [("fer", 1e-3)], baseline, style, bool(info))
    if out:
        with publishing(out) as file:
            file.write(f"{text}\n".encode(errors="replace"))
    click.echo(out or text)
