"""Linear programming decoders for binary linear codes, and a simulator for them.

>>> import lpdec
>>> code = lpdec.load_code("BCH[63,39,9]")
>>> out = lpdec.make_decoder("A", code, attempts=5).decode([-1.0] + [2.0] * 62)
>>> int(out.words.sum()), bool(out.ml_certified)
(0, True)
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from lpdec.errors import InputError, LpdecError, RunError
from lpdec.version import VERSION

if TYPE_CHECKING:
    from lpdec.analysis.distance.search import minimum_distance
    from lpdec.bounds.values import bound
    from lpdec.channels.catalog import ChannelInfo
    from lpdec.codes import Code, load_code
    from lpdec.decoders.running.decoded import Decoded
    from lpdec.decoders.running.decoder import Decoder, make_decoder
    from lpdec.decoders.syndromes.decoder import (
        DecodedSyndromes,
        SyndromeDecoder,
        make_syndrome_decoder,
    )
    from lpdec.report.figures import plot
    from lpdec.results.frame import load_results
    from lpdec.simulation.frames import Frames, load_frames
    from lpdec.simulation.retiming import time_results
    from lpdec.simulation.runner import simulate

__version__ = VERSION
__all__ = [
    "ChannelInfo",
    "Code",
    "Decoded",
    "DecodedSyndromes",
    "Decoder",
    "Frames",
    "InputError",
    "LpdecError",
    "RunError",
    "SyndromeDecoder",
    "bound",
    "load_code",
    "load_frames",
    "load_results",
    "make_decoder",
    "make_syndrome_decoder",
    "minimum_distance",
    "plot",
    "simulate",
    "time_results",
]

# Imported on first use, so that `lpdec --help` starts at once.
_HOMES = {
    "bound": "lpdec.bounds.values",
    "ChannelInfo": "lpdec.channels.catalog",
    **dict.fromkeys(("Code", "load_code"), "lpdec.codes"),
    "Decoded": "lpdec.decoders.running.decoded",
    **dict.fromkeys(("Decoder", "make_decoder"), "lpdec.decoders.running.decoder"),
    **dict.fromkeys(
        ("DecodedSyndromes", "SyndromeDecoder", "make_syndrome_decoder"),
        "lpdec.decoders.syndromes.decoder",
    ),
    "minimum_distance": "lpdec.analysis.distance.search",
    **dict.fromkeys(("Frames", "load_frames"), "lpdec.simulation.frames"),
    "load_results": "lpdec.results.frame",
    "plot": "lpdec.report.figures",
    "simulate": "lpdec.simulation.runner",
    "time_results": "lpdec.simulation.retiming",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'lpdec' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
