"""Decoders side by side on the same frames, and how their cost grows with n."""

import statistics
import sys
from collections.abc import Iterator, Sequence
from typing import Any

import lpdec
from lpdec.report.tables.table import Table
from studies.contenders import Contender, Frames, ours, peer

_PAPER_CODES = ("BCH[63,39,9]", "BCH[63,36,11]")
_RIVALS = {"C": "HiGHS", "NSA": "HiGHS", "B": "HiGHS", "ACG": "peer", "ML": "peer"}
_UNADAPTED = "ACG, adapt: false"  # as the peer runs it
# Frames in a repeat, by SNR: the slower rival then takes about a second.
_FRAMES = {1: 20, 3: 400, 5: 3000}
_GROWTH = (
    ("BCH[31,16,7]", 4),
    ("BCH[63,39,9]", 4),
    ("BCH[127,99,9]", 4),
    ("BCH[255,223,9]", 5),
    ("BCH[511,475,9]", 6),
    ("BCH[1023,983,9]", 6.5),
)


def spread(values: Sequence[float]) -> str:
    """The median, and the range."""

    def short(value: float) -> str:
        return f"{float(f'{value:.3g}'):,.10g}"

    return f"{short(statistics.median(values))} ({short(min(values))} to {short(max(values))})"


def side_by_side(python: str | None, ccsds: str | None, repeats: int, snrs: Sequence[int]) -> Table:
    """A row for each code, SNR and decoder."""
    rows = []
    for source, snr, label, count in _cases(ccsds, snrs):
        code, name = lpdec.load_code(source), label.partition(",")[0]
        options = {"adapt": False} if label == _UNADAPTED else {}
        print(f"{code.name} {label} {snr} dB", file=sys.stderr)
        contenders = {"native": ours(name, code, "native", **options)}
        if _RIVALS[name] == "peer" and python:
            contenders["peer"] = peer(python, name, Frames.draw(code, snr, count // 2, seed=0))
        elif name != "ML" and not options:  # ML hardly ever solves an LP on these codes
            contenders["HiGHS"] = ours(name, code, "highs")
        case = {"code": code.name, "dB": snr, "decoder": label}
        rows.append(case | compared(contenders, code, snr, count, repeats))
    return Table(rows, {"dB": "g", "frames": ","})


def _cases(ccsds: str | None, snrs: Sequence[int]) -> Iterator[tuple[str, int, str, int]]:
    for snr in snrs:
        yield from ((code, snr, name, _FRAMES[snr]) for code in _PAPER_CODES for name in _RIVALS)
    for code, count in (("BCH[127,85,13]", 40), *[(ccsds, 500)] * bool(ccsds)):
        yield str(code), 3, "C", 40
        yield from ((str(code), 3, label, count) for label in ("ACG", _UNADAPTED))
        yield str(code), 4, "ML", count


def compared(
    contenders: dict[str, Contender], code: lpdec.Code, snr: float, count: int, repeats: int
) -> dict[str, Any]:
    """The cells for `native` and its rival, who take turns on the same fresh frames."""
    runs: dict[str, list[tuple[float, int]]] = {who: [] for who in contenders}
    for repeat in range(1, repeats + 1):
        frames = Frames.draw(code, snr, count, seed=repeat)
        for who in sorted(contenders, reverse=repeat % 2 == 0):
            runs[who].append(contenders[who](frames))
    times, errors = zip(*runs.pop("native"), strict=True)
    row: dict[str, Any] = {
        "frames": count * repeats,
        "µs": spread(times),
        "errors": str(sum(errors)),
    }
    row |= dict.fromkeys(("rival", "its µs", "its errors", "ratio"), "")
    for who, theirs in runs.items():
        their_times, their_errors = zip(*theirs, strict=True)
        ratios = [slow / fast for slow, fast in zip(their_times, times, strict=True)]
        row |= {"rival": who, "its µs": spread(their_times), "its errors": str(sum(their_errors))}
        row["ratio"] = spread(ratios)
    return row


def growth() -> Table:
    """Decoder C and ML on BCH codes of growing length, at a like error rate."""
    rows = []
    for name, snr in _GROWTH:
        frames = Frames.draw(lpdec.load_code(name), snr, 5000, seed=1)
        row: dict[str, Any] = {"code": name, "dB": snr}
        row["ML µs"], row["ML errors"] = ours("ML", frames.code, "native")(frames)
        row["C µs"], row["C errors"] = ours("C", frames.code, "native")(frames)
        row["C pivots"] = lpdec.make_decoder("C", frames.code).decode(frames.llr).pivots.mean()
        rows.append(row)
    formats = dict.fromkeys(("ML µs", "C µs", "C pivots"), ",.1f")
    return Table(rows, formats | dict.fromkeys(("dB", "ML errors", "C errors"), "g"))


def longer_codes(ccsds: str | None, ldpc: str | None) -> Table:
    """ML where its published curves are hardest, and the decoders that suit a long sparse code."""
    cases = [
        ("BCH[31,16,7]", "ML", 2, 20_000),
        ("Golay[24,12]", "ML", 2, 20_000),
        ("BCH[127,99,9]", "ML", 3, 20_000),
        ("BCH[127,99,9]", "ML", 3.5, 20_000),
        ("BCH[127,85,13]", "ML", 2.5, 10_000),
        (ccsds, "ML", 2, 1000),
        *((ldpc, name, snr, 1000) for name in ("ALP", "ADMM", "BP") for snr in (3.5, 4)),
    ]
    rows = []
    for source, name, snr, count in (case for case in cases if case[0]):
        frames = Frames.draw(lpdec.load_code(source or ""), snr, count, seed=1)
        out = lpdec.make_decoder(name, frames.code).decode(frames.llr)
        row = {"code": frames.code.name, "decoder": name, "dB": snr, "frames": count}
        row |= {"errors": frames.errors(out), "limit hits": out.limit_hit.sum()}
        rows.append(row | {"µs": out.time_us.mean()})
    return Table(
        rows, dict.fromkeys(("dB", "frames", "errors", "limit hits"), ",") | {"µs": ",.1f"}
    )
