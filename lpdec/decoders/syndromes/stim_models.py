"""From Stim's detector error model to a `Model`. Stim is imported only to read a file.

The parts of a mechanism that `^` separates happen together, so they are one column. Mechanisms with
the same detectors and observables are one column too, which is set if an odd number of them happen.
"""

from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from lpdec.codes.limits import MAX_FILE_BYTES
from lpdec.codes.sparse import Sparse
from lpdec.decoders.syndromes.model import Model, check_size
from lpdec.errors import InputError
from lpdec.textfiles.text import read_text

#: A probability, with the detectors and the observables that it flips.
_Mechanism = tuple[float, tuple[int, ...], tuple[int, ...]]


def import_extra(name: str) -> Any:
    """Return Stim or sinter, or raise an `ImportError` that says how to install them."""
    try:
        return import_module(name)
    except ModuleNotFoundError as error:
        cure = "In a clone of lpdec, run: pip install '.[stim]'"
        raise ImportError(f"This needs {name}, which lpdec[stim] installs. {cure}") from error


def read_model(path: Path) -> Model:
    """Read a .dem file."""
    stim, text = import_extra("stim"), read_text(path, MAX_FILE_BYTES)
    try:
        dem = stim.DetectorErrorModel(text)
    except (ValueError, IndexError) as error:
        reason = " ".join(str(error).split()).rstrip(".")
        cure = " For a circuit, give its detector_error_model()." * (path.suffix == ".stim")
        raise InputError(f"{path}, line {_damaged_line(stim, text)}: {reason}.{cure}") from None
    if not len(dem):
        raise InputError(f"{path} is empty: it has no mechanism and no detector.")
    try:
        return model_of(dem)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _damaged_line(stim: Any, text: str) -> int:
    """Stim names no line. So it gets each line alone, with the loops that are open around it."""
    opened = list[int]()
    for number, line in enumerate(text.split("\n"), 1):
        statement = line.partition("#")[0].strip()
        if statement.startswith("}") and opened:
            opened.pop()
            line = statement[1:]
        if statement.endswith("{"):
            opened.append(number)
            line += "\n}"
        try:
            stim.DetectorErrorModel(line)
        except (ValueError, IndexError):
            return number
    return opened[-1] if opened else number


def model_of(dem: Any) -> Model:
    """Unroll the loops of a `stim.DetectorErrorModel`, and join its repeated mechanisms."""
    check_size(dem.num_detectors, dem.num_errors, dem.num_observables)
    joined: dict[tuple[tuple[int, ...], ...], float] = {}
    for p, *flipped in _unrolled(dem)[0]:
        other = joined.get(key := tuple(flipped), 0.0)
        joined[key] = p * (1 - other) + other * (1 - p)
    checks, observables = (
        Sparse.from_lists([key[part] for key in joined], rows).transposed()
        for part, rows in enumerate((dem.num_detectors, dem.num_observables))
    )
    return Model(checks, np.array(list(joined.values())), observables)


def _unrolled(dem: Any) -> tuple[list[_Mechanism], int]:
    """Return the mechanisms, and by how much the detectors are shifted at the end."""
    mechanisms, shift, ones = list[_Mechanism](), 0, 0
    for instruction in dem:
        if instruction.type == "shift_detectors":
            shift += sum(instruction.targets_copy())
        elif instruction.type == "error":
            mechanisms.append(_mechanism(instruction, shift))
            ones += _ones(mechanisms[-1:])
        elif instruction.type == "repeat":
            (body, step), times = _unrolled(instruction.body_copy()), instruction.repeat_count
            ones += times * _ones(body)
            check_size(mechanisms=len(mechanisms) + times * len(body), ones=ones)
            for turn in range(times if body else 0):
                mechanisms += _shifted(body, shift + turn * step)
            shift += times * step
    check_size(ones=ones)
    return mechanisms, shift


def _mechanism(instruction: Any, shift: int) -> _Mechanism:
    """A target that is named twice is not flipped."""
    detectors, observables = set[int](), set[int]()
    for target in instruction.targets_copy():
        if target.is_relative_detector_id():
            detectors ^= {shift + target.val}
        elif target.is_logical_observable_id():
            observables ^= {target.val}
    return instruction.args_copy()[0], tuple(sorted(detectors)), tuple(sorted(observables))


def _ones(mechanisms: list[_Mechanism]) -> int:
    return sum(len(detectors) + len(observables) for _, detectors, observables in mechanisms)


def _shifted(mechanisms: list[_Mechanism], shift: int) -> Iterator[_Mechanism]:
    for p, detectors, observables in mechanisms:
        yield p, tuple([shift + detector for detector in detectors]), observables
