"""SC and SCL against AFF3CT, and the cost of a query of the guessing decoders.

AFF3CT's SC and SCL take the fastest of GCC's builds for AVX2 and AVX-512, of 8, 16 and 32 bits, and
of two sets of tree nodes. Its 8-bit SC makes 5% more errors than ours.
"""

import numpy as np

import lpdec
from lpdec.codes.constructions import Polar
from lpdec.report.tables.table import Table
from studies.contenders import Contender, Frames, ours
from studies.decoder_speed import spread
from studies.long_speed import driven, table_of

_SIZES = ((128, 2.5, 2**13), (1024, 1.5, 2**10))  # n, the SNR, and the frames of a repeat


def against_aff3ct(driver: str, repeats: int) -> Table:
    """The driver's settings are SC, SCL or ASCL, the list size and, for SC, the bits of an LLR.

    The list decoders use CRC11.
    """
    cases = []
    for n, snr, count in _SIZES:
        keys = {"polar": n, "k": n // 2, "order": "pw"}
        plain, aided = lpdec.load_code(keys), lpdec.load_code({**keys, "crc": "CRC11"})
        for bits in (32, 8):
            both = {"native": ours("SC", plain, "native")}
            both[f"AFF3CT, {bits} bits"] = driven(driver, "SC", 1, bits)
            cases.append((plain, snr + 1, 4 * count, "SC", both))
        for size, adaptive in ((8, False), (32, False), (32, True)):
            mine = ours("SCL", aided, "native", list=size, adaptive=adaptive)
            peer = _systematic(driven(driver, "ASCL" if adaptive else "SCL", size), aided)
            name = f"SCL, list {size}" + ", adaptive" * adaptive
            cases.append((aided, snr, count, name, {"native": mine, "AFF3CT": peer}))
    return table_of(cases, repeats)


def _systematic(peer: Contender, code: lpdec.Code) -> Contender:
    """AFF3CT puts the CRC on the systematic bits, so it gets the same noise on its own words."""
    assert isinstance(code.construction, Polar)
    free, crc = np.array(code.construction.free), lpdec.load_code({"crc": "CRC11", "k": code.k})
    inner = lpdec.load_code({"polar": code.n, "frozen": np.setdiff1d(np.arange(code.n), free)})

    def run(frames: Frames) -> tuple[float, int]:
        messages = crc.encode(frames.sent[:, code.information_set])
        sent = inner.space.encoder_for(free).encode(messages)
        return peer(Frames(inner, sent, frames.llr * (1.0 - 2 * (sent ^ frames.sent))))

    return run


def queries(repeats: int) -> Table:
    """A query on BCH[63,39,9] at 3 dB."""
    code, rows = lpdec.load_code("BCH[63,39,9]"), []
    for name in ("GRAND", "ORBGRAND", "SGRAND", "GCD"):
        decoder, counts, times = lpdec.make_decoder(name, code), [], []
        for repeat in range(repeats):
            out = decoder.decode(Frames.draw(code, 3, 500, repeat).llr)
            counts.append(out.counters["queries"].mean())
            times.append(1000 * out.time_us.mean() / counts[-1])
        cells = {"decoder": name, "queries a frame": f"{np.mean(counts):,.0f}"}
        rows.append(cells | {"ns a query": spread(times)})
    return Table(rows)
