"""What a call of `Decoder.decode` adds to the decoder's own time."""

import time
from collections.abc import Callable
from typing import Any

import lpdec
from lpdec.report.tables.table import Table
from studies.contenders import Frames
from studies.decoder_speed import spread
from studies.long_speed import MIN_SUM


def calls(long_code: lpdec.Code, repeats: int) -> Table:
    """Frame by frame against one batch for C, and a whole call against its decoding for min-sum."""
    code = lpdec.load_code("BCH[63,39,9]")
    short, long = lpdec.make_decoder("C", code), lpdec.make_decoder("BP", long_code, **MIN_SUM)

    def single_frames(seed: int) -> tuple[float, float]:
        llr = Frames.draw(code, 3, 5000, seed).llr

        def one_by_one() -> None:
            for frame in llr:
                short.decode(frame)

        return _timed(one_by_one)[0] / len(llr), _timed(lambda: short.decode(llr))[0] / len(llr)

    def batch(seed: int) -> tuple[float, float]:
        llr = Frames.draw(long_code, 2.5, 8192, seed).llr
        whole_us, out = _timed(lambda: long.decode(llr))
        return whole_us / len(llr), out.time_us.mean()

    rows = []
    for call, base, measure in (
        (f"C on {code.name} at 3 dB, frame by frame", "one batch", single_frames),
        (f"Min-sum on {long_code.name} at 2.5 dB, one batch", "the decoder's own time", batch),
    ):
        _, *pairs = map(measure, range(repeats + 1))  # the first one loads the compiled code
        ours, theirs = zip(*pairs, strict=True)
        row = {"call": call, "µs": spread(ours), "against": base, "its µs": spread(theirs)}
        rows.append(row | {"ratio": spread([a / b for a, b in pairs])})
    return Table(rows)


def _timed(call: Callable[[], Any]) -> tuple[float, Any]:
    started = time.perf_counter()
    result = call()
    return 1e6 * (time.perf_counter() - started), result
