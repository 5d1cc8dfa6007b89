"""`scripts/benchmark`."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import click

from lpdec import load_code
from lpdec.report.tables.table import Table
from lpdec.results.environment import environment
from studies import (
    call_speed,
    decoder_speed,
    disturbances,
    long_speed,
    parts_speed,
    run_speed,
    short_speed,
    sparse_speed,
    tables,
)

_PARTS = ("decoders", "growth", "longer", "runs", "memory", "disturbances", "queries", "parts")
_LONG_PARTS = ("ldpc", "ldpc-growth", "ldpc-runs", "calls", "sparse", "sparse-growth")
_AFF3CT_PARTS = ("aff3ct", "polar")


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice((*_PARTS, *_LONG_PARTS, *_AFF3CT_PARTS)))
@click.option("--peer-python", type=click.Path(exists=True), help="One with supermihi/lpdec.")
@click.option("--ccsds", type=click.Path(exists=True), help="The CCSDS (128,64) code's H.")
@click.option("--ldpc", type=click.Path(exists=True), help="A long LDPC code's H, for ALP and BP.")
@click.option("--long-codes", type=click.Path(exists=True), help="A folder with WiMAX and others.")
@click.option("--aff3ct", metavar="DRIVER", help="A command that times AFF3CT.")
@click.option("--admm-peer", metavar="DRIVER", help="One that times blegal/ADMM_parameter.")
@click.option("--repeats", type=click.IntRange(1), default=7, show_default=True)
@click.option("--snr", "snrs", type=click.Choice(["1", "3", "5"]), multiple=True, help="In dB.")
@click.option("--save", is_flag=True, help="Also write them to results/tables.")
@click.option("--markdown", is_flag=True, help="Print the tables as Markdown.")
def main(
    parts: tuple[str, ...],
    peer_python: str | None,
    ccsds: str | None,
    ldpc: str | None,
    long_codes: str | None,
    aff3ct: str | None,
    admm_peer: str | None,
    repeats: int,
    snrs: tuple[str, ...],
    save: bool,
    markdown: bool,
) -> None:
    """Time lpdec against HiGHS and its peers. Run it on an idle machine.

    Times are microseconds per frame: the median of the repeats, and their range.
    """
    click.echo(", ".join(f"{name} {value}" for name, value in environment().items()))
    grid = [int(snr) for snr in snrs] or [3, 1, 5]
    if not long_codes and {"ldpc", "ldpc-runs", "calls", "aff3ct", "sparse"} & set(parts):
        files = f"{long_speed.WIMAX}, {long_speed.MARGULIS} and {long_speed.MACKAY}"
        raise click.UsageError(f"Give --long-codes, a folder with {files}.")
    if not aff3ct and set(_AFF3CT_PARTS) & set(parts):
        raise click.UsageError(
            "Give --aff3ct, a driver as scripts/studies/long_speed.py describes."
        )
    folder = Path(long_codes or "")
    makers: dict[str, Callable[[], Table]] = {
        "decoders": lambda: decoder_speed.side_by_side(peer_python, ccsds, repeats, grid),
        "growth": decoder_speed.growth,
        "longer": lambda: decoder_speed.longer_codes(ccsds, ldpc),
        "runs": run_speed.whole_runs,
        "memory": run_speed.memory,
        "disturbances": disturbances.disturbed_runs,
        "calls": lambda: call_speed.calls(load_code(folder / long_speed.WIMAX), repeats),
        "ldpc": lambda: long_speed.admm(folder, admm_peer, repeats),
        "aff3ct": lambda: long_speed.against_aff3ct(folder, aff3ct or "", repeats),
        "polar": lambda: short_speed.against_aff3ct(aff3ct or "", repeats),
        "queries": lambda: short_speed.queries(repeats),
        "parts": lambda: parts_speed.parts(repeats),
        "ldpc-growth": long_speed.growth,
        "sparse": lambda: sparse_speed.against_other_engines(folder, repeats),
        "sparse-growth": lambda: sparse_speed.growth(repeats),
        "ldpc-runs": lambda: long_speed.whole_runs(folder),
    }
    with_peers = _AFF3CT_PARTS * bool(aff3ct)
    for part in parts or _PARTS + (_LONG_PARTS + with_peers) * bool(long_codes):
        table = makers[part]()
        click.echo(f"\n{table.render('markdown' if markdown else 'text')}")
        if save:
            _save(part, table)


def _save(part: str, table: Table) -> None:
    """The peer's rows have their own file, which a run without the peer leaves as it is."""
    for name, of_peer in ((part, False), ("peer", True)):
        if rows := [row for row in table.rows if (row.get("rival") == "peer") == of_peer]:
            tables.save(f"speed-{name}", replace(table, rows=rows), f"scripts/benchmark {part}")


if __name__ == "__main__":
    main(prog_name="scripts/benchmark")
