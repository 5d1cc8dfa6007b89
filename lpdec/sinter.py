"""lpdec's syndrome decoder, for sinter to run:

sinter collect --decoders lpdec --custom_decoders_module_function lpdec.sinter:decoders ...
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from lpdec.arrays import Binary
from lpdec.decoders.syndromes.decoder import WORK_LIMIT, SyndromeDecoder, make_syndrome_decoder
from lpdec.decoders.syndromes.stim_models import import_extra

if TYPE_CHECKING:
    import sinter
else:
    sinter = import_extra("sinter")


@dataclass(frozen=True)
class _Compiled(sinter.CompiledDecoder):
    decoder: SyndromeDecoder

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: Binary) -> Binary:
        packed, count = bit_packed_detection_event_data, self.decoder.checks.shape[0]
        events = np.unpackbits(packed, axis=1, count=count, bitorder="little").view(bool)
        return np.packbits(self.decoder.decode(events).observables, axis=1, bitorder="little")


@dataclass(frozen=True)
class _Decoder(sinter.Decoder):
    work_limit: int

    def compile_decoder_for_dem(self, *, dem: Any) -> _Compiled:
        return _Compiled(make_syndrome_decoder(dem, work_limit=self.work_limit))


def decoders(work_limit: int = WORK_LIMIT) -> dict[str, Any]:
    """Return {"lpdec": decoder}, for the `custom_decoders` of sinter."""
    return {"lpdec": _Decoder(work_limit)}
