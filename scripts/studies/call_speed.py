"""What a call of `Decoder.decode` adds to the decoder's own time."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import lpdec
from lpdec.report.tables.table import Table
from studies.contenders import Frames
from studies.decoder_speed import spread
from studies.long_speed import MIN_SUM

_BATCH_LLRS = 2**21  # 16 MB in double precision
_BATCH_REPEATS = 3  # for each that is asked for, as a batch may take only a few milliseconds

#: measure(seed) returns the microseconds a frame of a call, and of what it is set against.
Measure = Callable[[int], tuple[float, float]]


def calls(long_code: lpdec.Code, repeats: int) -> Table:
    """Single frames against a batch, a call against its decoding, and float32 against float64."""
    bch = lpdec.load_code("BCH[63,39,9]")
    c = lpdec.make_decoder("C", bch)
    rows = [_row(f"C on {bch.name} at 3 dB, frame by frame", "one batch", _singly(c, 3), repeats)]
    cases = [("Min-sum", lpdec.make_decoder("BP", long_code, **MIN_SUM), 2.5)]
    for n, snr in ((128, 3.5), (1024, 2.5)):
        polar = lpdec.load_code({"polar": n, "k": n // 2, "order": "pw"})
        cases.append(("SC", lpdec.make_decoder("SC", polar), snr))
        cases.append(("SC, bits: 8,", lpdec.make_decoder("SC", polar, bits=8), snr))
    for name, decoder, snr in cases:
        call = f"{name} on {decoder.code.name} at {snr} dB, one batch"
        measure = _whole(decoder, snr)
        rows.append(_row(call, "the decoder's own time", measure, _BATCH_REPEATS * repeats))
    for name, decoder, snr in (*cases, ("BM", lpdec.make_decoder("BM", bch), 5.2), ("C", c, 6)):
        call = f"{name} on {decoder.code.name} at {snr} dB, in float32"
        rows.append(_row(call, "float64", _in_float32(decoder, snr), _BATCH_REPEATS * repeats))
    return Table(rows)


def _row(call: str, base: str, measure: Measure, repeats: int) -> dict[str, str]:
    _, *pairs = map(measure, range(repeats + 1))  # the first one loads the compiled code
    ours, theirs = zip(*pairs, strict=True)
    row = {"call": call, "µs": spread(ours), "against": base, "its µs": spread(theirs)}
    return row | {"ratio": spread([a / b for a, b in pairs])}


def _singly(decoder: lpdec.Decoder, snr: float) -> Measure:
    def measure(seed: int) -> tuple[float, float]:
        llr = Frames.draw(decoder.code, snr, 5000, seed).llr

        def one_by_one() -> None:
            for frame in llr:
                decoder.decode(frame)

        return _timed(one_by_one)[0] / len(llr), _timed(lambda: decoder.decode(llr))[0] / len(llr)

    return measure


def _whole(decoder: lpdec.Decoder, snr: float) -> Measure:
    def measure(seed: int) -> tuple[float, float]:
        llr = Frames.draw(decoder.code, snr, _BATCH_LLRS // decoder.code.n, seed).llr
        whole_us, out = _timed(lambda: decoder.decode(llr))
        return whole_us / len(llr), out.time_us.mean()

    return measure


def _in_float32(decoder: lpdec.Decoder, snr: float) -> Measure:
    def measure(seed: int) -> tuple[float, float]:
        drawn = Frames.draw(decoder.code, snr, _BATCH_LLRS // decoder.code.n, seed).llr
        times = {}
        for dtype in sorted(("float32", "float64"), reverse=seed % 2 == 0):
            times[dtype] = _timed(partial(decoder.decode, drawn.astype(dtype)))[0] / len(drawn)
        return times["float32"], times["float64"]

    return measure


def _timed(call: Callable[[], Any]) -> tuple[float, Any]:
    started = time.perf_counter()
    result = call()
    return 1e6 * (time.perf_counter() - started), result
