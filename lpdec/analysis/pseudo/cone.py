"""Questions about the pseudocodewords of H, each answered by LP decoding of one frame."""

import numpy as np

from lpdec.arrays import Floats, unpack
from lpdec.codes.code import Code
from lpdec.decoders.catalog import DECODERS
from lpdec.decoders.choosing import choose
from lpdec.decoders.common.batch import Batch
from lpdec.decoders.running.cores import FrameCore
from lpdec.errors import InputError, RunError

_MARGIN = 1e-7


class Cone:
    """Pseudocodewords up to scale. Each is given with its bits sent adding up to 1."""

    def __init__(self, code: Code) -> None:
        choice = choose("ALP", code, {})
        self.code, self.sent = code, 1.0 - np.isin(np.arange(code.n), code.punctured)
        self._core, self._batch = (
            FrameCore(choice, code, "native", DECODERS["ALP"].build(code, {})),
            Batch(code.n, 1),
        )

    def beyond(self, direction: Floats, level: float) -> Floats | None:
        """A pseudocodeword x with direction . x > level, or None if there is none.

        With the LLRs level - direction, such an x costs less than the zero word.
        """
        batch, frame, n = self._batch, self._core.parts.frame, self.code.n
        llr = batch.llr[0, :n] = self.sent * (1 + _MARGIN) - direction / level
        self._core.run(batch, 1)
        if batch.limit_hit[0]:
            raise RunError(f"An LP of {self.code.name} was not solved within the engine's limits.")
        x = unpack(batch.words[0], n).astype(float)
        if not batch.is_codeword[0]:
            x = np.abs(unpack(frame.hard, n) - frame.program.x[:n])
            x[x < 1e-9] = 0
        if llr @ x > -_MARGIN / 2:
            return None
        if not self.sent @ x:
            raise InputError(
                f"The punctured positions of {self.code.name} hold a whole pseudocodeword, of "
                "weight 0. LP decoding fails on it at any SNR."
            )
        return x / (self.sent @ x)
