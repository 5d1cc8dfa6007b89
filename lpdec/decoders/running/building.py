"""Setting a built-in decoder up, with the rules and the parts that its options name."""

from collections.abc import Callable
from typing import Any

from lpdec.codes import Code
from lpdec.decoders.catalog import DECODERS
from lpdec.decoders.choice import Choice
from lpdec.decoders.common.parts import LaneParts, Parts
from lpdec.decoders.running.core import Core, Part
from lpdec.decoders.running.cores import FrameCore, LaneCore


def built_in_core(
    choice: Choice, code: Code, solver: str, core_of: Callable[[Choice], Core]
) -> Core:
    """`core_of` sets up a part of a composition, which may be a user's decoder."""
    options: dict[str, Any] = {**choice.options}
    options |= {option: choice.load(name) for option, name in choice.rules.items()}
    for option, parts in choice.parts_by_option.items():
        options[option] = [Part(part, core_of(part)) for part in parts]
    built = DECODERS[choice.name].build(code, options)
    if isinstance(built, LaneParts):
        return LaneCore(choice, code, built)
    return FrameCore(choice, code, solver, built) if isinstance(built, Parts) else built
