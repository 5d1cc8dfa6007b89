"""SC and SCL against AFF3CT, and the cost of a query of the guessing decoders.

AFF3CT's SC and SCL take the fastest of its builds, word widths and sets of tree nodes. SC takes
about a millisecond on a repeat's frames, so it has more repeats, and each contender goes through
the frames once before it is timed. AFF3CT's LLRs are in single precision, and its words are bytes.
"""

import time
from dataclasses import replace

import numpy as np

import lpdec
from lpdec.codes.constructions import Polar
from lpdec.report.tables.table import Table
from studies.contenders import Contender, Frames, ours
from studies.decoder_speed import spread
from studies.long_speed import driven, table_of

_SIZES = ((128, 2.5, 2**13), (1024, 1.5, 2**10))  # n, the SNR, and the frames of a repeat
_SC_REPEATS = 3  # for each of the others
#: The settings of AFF3CT's SC, after its name and the list size.
_PEERS = {
    "AFF3CT, 32 bits": (32,),
    "AFF3CT, 8 bits, with its quantiser": (8, "timed"),
    "AFF3CT, 8 bits, quantised beforehand": (8,),
}
_FLOATING, _QUANTISING, _QUANTISED = _PEERS
#: Our SC's bits, the type of its LLRs, whether the whole call of `decode` counts, and its rival.
_SC_CASES = (
    (0, "float32", False, _FLOATING),
    (0, "float64", False, _FLOATING),
    (0, "float64", True, _FLOATING),
    (0, "float32", False, _QUANTISED),
    (8, "float32", False, _QUANTISING),
    (8, "float64", False, _QUANTISING),
    (8, "float32", True, _QUANTISING),
    (8, "float32", False, _QUANTISED),
)


def against_aff3ct(driver: str, repeats: int) -> Table:
    """The driver's settings are SC, SCL or ASCL, the list size and, for SC, the bits of an LLR.

    After those, `timed` asks it to count the time of quantising. The list decoders use CRC11.
    """
    of_sc, cases = [], []
    for n, snr, count in _SIZES:
        keys = {"polar": n, "k": n // 2, "order": "pw"}
        plain, aided = lpdec.load_code(keys), lpdec.load_code({**keys, "crc": "CRC11"})
        for bits, dtype, is_whole, rival in _SC_CASES:
            both = {"native": _our_sc(plain, bits, dtype, is_whole)}
            both[rival] = driven(driver, "SC", 1, *_PEERS[rival])
            name = "SC" + f", bits: {bits}" * bool(bits) + f", {dtype}" + ", whole call" * is_whole
            of_sc.append((plain, snr + 1, count, name, both))
        for size, adaptive in ((8, False), (32, False), (32, True)):
            mine = ours("SCL", aided, "native", list=size, adaptive=adaptive)
            peer = _systematic(driven(driver, "ASCL" if adaptive else "SCL", size), aided)
            name = f"SCL, list {size}" + ", adaptive" * adaptive
            cases.append((aided, snr, count, name, {"native": mine, "AFF3CT": peer}))
    table = table_of(of_sc, _SC_REPEATS * repeats)
    return replace(table, rows=[*table.rows, *table_of(cases, repeats).rows])


def _our_sc(code: lpdec.Code, bits: int, dtype: str, is_whole: bool) -> Contender:
    """The decoder's own time includes quantising, and a whole call adds the costs and the bytes."""
    decoder = lpdec.make_decoder("SC", code, bits=bits)

    def run(frames: Frames) -> tuple[float, int]:
        llr = frames.llr.astype(dtype)
        errors, started = frames.errors(decoder.decode(llr)), time.perf_counter()
        out = decoder.decode(llr)
        whole_us = 1e6 * (time.perf_counter() - started)
        return (whole_us if is_whole else out.time_us.sum()) / len(llr), errors

    return run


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
