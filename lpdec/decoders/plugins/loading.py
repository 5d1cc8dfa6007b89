"""Finding a user's own decoder, named as `module:attribute`.

The attribute is called once, as `attribute(code, **options)`. It returns a function, or an object
with a `decode` method, that takes the n LLRs of a frame and returns n bits. It may instead return
one of lpdec's decoders, or an object with a `decode_batch` method. If it has an argument `channel`,
it is also given a `ChannelInfo`.
"""

import importlib
import inspect
import logging
import re
import sys
import threading
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import reduce
from importlib.machinery import PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from lpdec.codes import Code
from lpdec.errors import InputError, suggest

log = logging.getLogger(__name__)

#: How long a decoder may be silent before it is named.
PATIENCE_SECONDS = 60.0

#: The folder that each module found beside a spec came from.
_homes: dict[str, str] = {}


class UsersFunction(NamedTuple):
    """A user's factory or rule, with the name that messages give it."""

    name: str
    function: Callable[..., Any]


class WrongAnswer(Exception):
    """A user's function has returned what it must not. The text follows the word "returned"."""


def is_reference(name: str) -> bool:
    """Whether a decoder's name points to a user's code."""
    return ":" in name


@contextmanager
def watched(what: str) -> Iterator[None]:
    """Say so if a call of the user's code in this process takes very long."""
    message = "No result for %.0f s from %s. Still waiting."
    timer = threading.Timer(PATIENCE_SECONDS, log.warning, (message, PATIENCE_SECONDS, what))
    timer.daemon = True
    timer.start()
    try:
        yield
    finally:
        timer.cancel()


def load(name: str, folder: Path | None) -> Callable[..., Any]:
    """Import the attribute. The folder is searched before the installed packages."""
    if not re.fullmatch(r"[\w-]+(\.\w+)*:\w+(\.\w+)*", name):
        raise InputError(f"Write your own decoder as module:attribute. {name!r} is not that.")
    module_name, attribute = name.split(":")
    module_name = module_name.removesuffix(".py")
    if module_name.partition(".")[0] in sys.stdlib_module_names:
        raise InputError(f"{name} is not a decoder: {module_name} is one of Python's own modules.")
    try:
        with watched(f"the import of {name}"):
            module = _import(module_name, str((folder or Path()).resolve()))
    except (Exception, SystemExit) as error:
        where = f"It is looked for in {(folder or Path()).resolve()}, then in Python's path."
        missing = isinstance(error, ModuleNotFoundError) and module_name.startswith(str(error.name))
        raise InputError(f"Cannot import {name}: {describe(error)} {where * missing}") from None
    try:
        factory: Any = reduce(getattr, attribute.split("."), module)
    except AttributeError:
        hint = suggest(attribute, [x for x in vars(module) if not x.startswith("_")][:20])
        raise InputError(f"The module {module_name} has no {attribute!r}. {hint}") from None
    if not callable(factory):
        raise InputError(f"{name} must be a function, or a class.")
    return factory


def _import(name: str, folder: str) -> ModuleType:
    top = name.partition(".")[0]
    importlib.invalidate_caches()
    beside = PathFinder.find_spec(top, [folder])
    if beside is None or (beside.origin is None and top in sys.modules and top not in _homes):
        return importlib.import_module(name)
    if _homes.setdefault(top, folder) != folder:  # another spec's module had this name
        _homes[top] = folder
        for loaded in [x for x in sys.modules if x.partition(".")[0] == top]:
            del sys.modules[loaded]
    sys.path.insert(0, folder)
    # Python would take its cached bytecode for an edit of the same size within the same second.
    wrote_none, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        return importlib.import_module(name)
    finally:
        sys.dont_write_bytecode = wrote_none
        sys.path.remove(folder)
        if folder not in sys.path:
            sys.path.append(folder)  # for neighbours that it imports later


def asks_for_channel(factory: Callable[..., Any]) -> bool:
    """Whether it has an argument `channel` for which the user has given no value of their own."""
    try:
        argument = inspect.signature(factory).parameters["channel"]
    except (KeyError, TypeError, ValueError):
        return False
    by_name = argument.kind in (argument.POSITIONAL_OR_KEYWORD, argument.KEYWORD_ONLY)
    return by_name and (argument.default is argument.empty or argument.default is None)


def made_by(factory: Callable[..., Any], name: str, code: Code, options: Mapping[str, Any]) -> Any:
    """What a user's function or class makes of the code, if that can decode."""
    contract = (
        "It must take the code, and return a function, "
        "or an object with a decode or a decode_batch method."
    )
    try:
        made = factory(code, **options)
    except (Exception, SystemExit) as error:
        raise InputError(f"Setting {name} up raised {describe(error)} {contract}") from error
    if not callable(getattr(made, "decode_batch", None) or getattr(made, "decode", made)):
        raise InputError(f"{name} returned a {type(made).__name__}. {contract}")
    return made


def describe(error: BaseException) -> str:
    """An exception in one line, with the place in the user's code that raised it."""
    ours = (str(Path(__file__).parents[2]), "<frozen", str(Path(importlib.__file__).parent))
    frames = [
        x for x in traceback.extract_tb(error.__traceback__) if not x.filename.startswith(ours)
    ]
    own = [frame for frame in frames if frame.filename == frames[0].filename]
    place = f" ({own[-1].filename}, line {own[-1].lineno})" if own else ""
    return f"{type(error).__name__}: {error}{place}."
