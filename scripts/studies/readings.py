"""Other readings of the NSA and of the paper's experiment, on BCH[63,39,9].

Each is a way in which the paper's gains could have come out smaller than ours.
It writes results/readings.csv.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

import lpdec
from lpdec.arrays import Binary, unpack
from lpdec.codes import gf2
from lpdec.decoders.running.cores import FrameCore
from lpdec.results.files import publishing
from lpdec.results.summary import to_csv
from studies.contenders import Frames

CODE = "BCH[63,39,9]"
OUTPUT = Path("results/readings.csv")
_FRAMES = {2.5: 10_000, 3.0: 20_000, 3.5: 50_000, 4.0: 120_000, 4.5: 250_000, 4.75: 250_000}


@dataclass(frozen=True)
class Reading:
    """How an experiment departs from ours."""

    decoder: str = "NSA"
    matrix: Callable[[Binary], Binary] = np.array
    all_zero: bool = False
    #: A fractional solution counts as right if it rounds to the word sent.
    rounded: bool = False


def _all_shifts(checks: Binary) -> Binary:
    return np.array([np.roll(checks[0], shift) for shift in range(checks.shape[1])])


READINGS = {
    "Ours": Reading(),
    "Only the all-zero word is sent": Reading(all_zero=True),
    "A fractional solution is rounded": Reading(rounded=True),
    "H's rows are in reverse order": Reading(matrix=np.flipud),
    "H is in systematic form": Reading(matrix=lambda checks: gf2.row_reduce(checks)[0]),
    "H has all 63 cyclic shifts": Reading(matrix=_all_shifts),
    "Redundant checks are searched as in ACG": Reading(decoder="ACG"),
}


def count_errors(reading: Reading, enhanced: bool, frames: Frames) -> int:
    """The errors of the NSA, or of decoder C, under a reading."""
    code = lpdec.load_code(reading.matrix(frames.code.parity_check))
    decoder = lpdec.make_decoder(reading.decoder, code, adapt=enhanced, drop_inactive=enhanced)
    if reading.all_zero:
        frames = replace(frames, sent=0 * frames.sent, llr=frames.llr * (1.0 - 2 * frames.sent))
    out = decoder.decode(frames.llr)
    errors = frames.errors(out)
    assert isinstance(decoder.core, FrameCore)
    for index in np.flatnonzero(~out.is_codeword) if reading.rounded else ():
        decoder.decode(frames.llr[index])  # leaves the rounded optimum in the decoder's state
        errors -= np.array_equal(unpack(decoder.core.parts.state.word, code.n), frames.sent[index])
    return errors


def main() -> None:
    """Decode the same frames under every reading."""
    rows: list[dict[str, Any]] = []
    for snr, count in _FRAMES.items():
        frames = Frames.draw(lpdec.load_code(CODE), snr, count, seed=count)
        for name, reading in READINGS.items():
            for label in ("NSA", "C"):
                row = {"reading": name, "decoder": label, "ebn0_db": snr, "frames": count}
                rows.append(row | {"frame_errors": count_errors(reading, label == "C", frames)})
    with publishing(OUTPUT) as file:
        file.write(to_csv(rows).encode())


if __name__ == "__main__":
    main()
