"""lpdec against the published curves of short codes: `python -m studies.published DATA`.

A point with counts gets Fisher's exact test. One with only a rate gets the ratio of the rates.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import click
import pandas as pd
from scipy import stats

from lpdec.experiment import read_spec
from lpdec.report.tables.table import Table
from lpdec.results.manifest import planned
from lpdec.results.summary import measurement
from lpdec.simulation.jobs.units import Unit
from studies import tables

_ERRORS, _FRAMES = 300, 200_000
_LOWEST_FER = 1.5e-3  # points below it take too long


@dataclass(frozen=True)
class Case:
    """A published curve, and the code and decoder that should give it."""

    name: str
    code: Any
    decoder: Any
    rows: pd.DataFrame
    #: Errors are counted on the message bits alone.
    on_message: bool = False


def cases(data: Path) -> Iterator[Case]:
    """Yield each curve that lpdec has the code and the decoder for."""

    def read(name: str) -> pd.DataFrame:
        return pd.read_csv(data / "published" / f"{name}.csv", dtype={"crc_octal": str})

    order = str(data / "standards" / "nr_polar_sequence.csv")
    ldpc = {"nr_ldpc": str(data / "standards" / "nr_ldpc_bg2.csv")}
    polar = {"polar": 128, "k": 64, "order": order, "crc": "CRC11"}
    exact, bp = {"rule": "sum-product"}, {"name": "BP", "iterations": 20}
    osd = {"name": "OSD", "order": 4}
    ours: dict[str, Any]
    sionna = read("short_codes_sionna").drop_duplicates(["code", "n", "decoder", "ebn0_db"])
    for label, n, decoder, code, ours in (
        ("5G polar", 128, "SC", polar, {"name": "SC", **exact}),
        ("5G polar", 128, "CA-SCL 8", polar, {"name": "SCL", "list": 8, **exact}),
        ("5G polar", 128, "OSD 4", polar, osd),
        (
            "polar",
            32,
            "SCL 32",
            {"polar": 32, "k": 16, "order": order},
            {"name": "SCL", "list": 32},
        ),
        ("5G LDPC", 128, "BP", {**ldpc, "n": 128, "k": 64}, bp),
        ("5G LDPC", 128, "OSD 4", {**ldpc, "n": 128, "k": 64}, osd),
        ("5G LDPC", 512, "BP", {**ldpc, "n": 512, "k": 256}, bp),
        ("5G LDPC", 1000, "BP", {**ldpc, "n": 1000, "k": 500}, bp),
        ("RM", 128, "OSD 4", "RM(3,7)", osd),
    ):
        rows = sionna[sionna.code.str.startswith(label) & (sionna.n == n)]
        rows = rows[rows.decoder.str.match(decoder + r"\b")]
        on_message = rows.counted_on.iloc[0] == "message"
        yield Case(f"Sionna: {label}, n = {n}, {decoder}", code, ours, rows, on_message)
    yield Case(
        "AFF3CT: polar (1024,512), SC",
        {"polar": 1024, "k": 512, "order": order},
        "SC",
        read("polar_sc_aff3ct"),
    )
    pac = {"polar": 128, "k": 64, "order": "rm", "convolution": "1011011"}
    yield Case("PAC (128,64), SCL 32", pac, {"name": "SCL", "list": 32}, read("pac_N128_K64"))
    yield Case(
        "BCH(63,45), Chase", "BCH(63,45)", {"name": "Chase", "flips": 6}, read("chase_BCH_N63_K45")
    )
    liva, tail_biting = read("codes_128_64"), {"k": 64, "termination": "tail-biting"}
    for memory, generators in ((11, ["5537", "6131"]), (14, ["75063", "56711"])):
        rows = liva[liva.code == f"TBCC memory {memory}"]
        code = {"convolutional": generators, **tail_biting}
        yield Case(f"TBCC, memory {memory}, WAVA", code, "ML", rows[rows.ebn0_db < 2.2])
    for order_of_osd in (3, 4):
        rows = liva[(liva.code == "eBCH(128,64)") & (liva.decoder == f"OSD {order_of_osd}")]
        ours = {"name": "OSD", "order": order_of_osd}
        yield Case(f"eBCH(128,64), OSD {order_of_osd}", "eBCH(128,64)", ours, rows)
    yang = read("tail_biting_crc_ML").groupby(["generators_octal", "crc_octal"], sort=False)
    for (octals, crc), rows in list(yang)[::5]:
        code = {"convolutional": octals.split(), "crc": f"0o{crc}", **tail_biting}
        yield Case(f"TBCC ({octals}), CRC {crc}, ML", code, "ML", rows.drop_duplicates("ebn0_db"))


def compared(case: Case) -> dict[str, Any]:
    """Run up to four points of a curve, and return its row of the table."""
    rows = case.rows[(case.rows.fer > _LOWEST_FER) & (case.rows.fer < 0.7)].sort_values("ebn0_db")
    rows = rows.iloc[:: max(1, -(-len(rows) // 4))]
    spec = {"code": case.code, "decoders": case.decoder, "snr_db": rows.ebn0_db.tolist()}
    spec |= {"stop": {"errors": _ERRORS, "frames": _FRAMES}, "record": "errors"}
    plan = planned(read_spec(spec))
    ratios, chances = [], []
    for point, theirs in zip(plan.points, rows.itertuples(), strict=True):
        totals = Unit(plan.task(point).pack(), 0, _FRAMES, _ERRORS)().totals
        found = replace(measurement(plan.task(point), {}), totals=totals).row()
        errors = round(found["info_fer" if case.on_message else "fer"] * totals.frames)
        ratios.append(errors / totals.frames / theirs.fer)
        if "frames" in rows:
            other = [theirs.frame_errors, theirs.frames - theirs.frame_errors]
            chances.append(stats.fisher_exact([[errors, totals.frames - errors], other]).pvalue)
    return {
        "curve": case.name,
        "dB": " ".join(f"{x:.3g}" for x in rows.ebn0_db),
        "our FER over theirs": " ".join(f"{x:.2f}" for x in ratios),
        "least p": f"{min(chances):.2g}" if chances else "no counts",
    }


@click.command()
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
def main(data: Path) -> None:
    """Compare with the curves in DATA/published, and write results/tables/published.md."""
    table = Table([compared(case) for case in cases(data.resolve())])
    click.echo(table.render("text"))
    tables.save("published", table, "python -m studies.published")


if __name__ == "__main__":
    main()
