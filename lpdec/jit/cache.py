"""A cache of compiled code that is safe on a cluster.

Numba's own cache misses an edit to a callee in another file, and its index can pair one job's
signature with another job's machine code. Here the folder is named after this package, the
compiler and the CPU. An entry is named after all that its function refers to, and is one
checksummed file that is published by rename.
"""

import hashlib
import logging
import os
import pickle
import re
import stat
import sys
import tempfile
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core import codegen, compiler, config, serialize
from numba.core.caching import NullCache

from lpdec.jit import calls
from lpdec.jit.identity import distinct_name
from lpdec.windows import long_path

_DIGEST_BYTES = 32

_FEATURES = (
    config.CPU_FEATURES if config.CPU_FEATURES is not None else codegen.get_host_cpu_features()
)
#: The single-precision numbers that are worked on at once. No answer depends on it.
WIDTH = {"8": 8, "16": 16}.get(
    os.environ.get("LPDEC_LANES", ""), 16 if "+avx512f" in _FEATURES else 8
)
#: Whether one x86 instruction permutes the lanes of such a register.
CAN_PERMUTE = {8: "+avx2", 16: "+avx512f"}[WIDTH] in _FEATURES.split(",")
#: Whether one x86 instruction multiplies and adds.
HAS_FMA = "+fma" in _FEATURES.split(",")
#: Whether compiled code checks every index. See `pointers`.
CHECKS_BOUNDS = os.environ.get("LPDEC_CHECK_BOUNDS", "") not in ("", "0")

log = logging.getLogger(__name__)


@cache
def _announce_once() -> None:
    log.warning("Compiling for this CPU. This takes some seconds, and is cached for later runs.")


@cache
def _source_digest() -> str:
    digest = hashlib.sha256(f"{sys.version} {numba.__version__} {llvmlite.__version__}".encode())
    for path in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()


def _roots() -> Iterator[Path]:
    """The folders to try in turn: the user's cache, then a private temporary one."""
    if chosen := os.environ.get("LPDEC_CACHE_DIR"):
        yield Path(chosen)
    else:
        with suppress(RuntimeError):  # no home folder
            yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "lpdec"
    if sys.platform == "win32":
        yield Path(tempfile.gettempdir()) / "lpdec-cache"  # each user has a temporary folder
        return
    with suppress(OSError):
        private = Path(tempfile.gettempdir()) / f"lpdec-cache-{os.getuid()}"
        private.mkdir(mode=0o700, exist_ok=True)
        status = private.lstat()
        # Entries are machine code: never take them from a folder that others can write.
        if status.st_uid == os.getuid() and stat.filemode(status.st_mode) == "drwx------":
            yield private


class KernelCache(NullCache):
    """The compiled forms of one function."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def _paths(self, signature: Any, target: Any) -> Iterator[Path]:
        build = _short_hash(f"{_source_digest()} {WIDTH} {CHECKS_BOUNDS} {target.magic_tuple()}")
        name = f"{self._function.__module__}.{distinct_name(self._function)}"
        entry = f"{re.sub('<locals>.|[<>]', '', name)[-100:]}-{_short_hash(name + str(signature))}"
        return (long_path(root / build / entry) for root in _roots())

    def load_overload(self, signature: Any, context: Any) -> Any:
        for path in self._paths(signature, context.codegen()):
            with suppress(OSError):
                content = path.read_bytes()
                payload = content[_DIGEST_BYTES:]
                if hashlib.sha256(payload).digest() == content[:_DIGEST_BYTES]:
                    callees, parts = pickle.loads(payload)
                    if not all(map(calls.is_known, callees)):  # one of them has been edited
                        break
                    for callee in callees:
                        calls.load(callee)
                    return compiler.CompileResult._rebuild(context, *parts)
        _announce_once()
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        payload = serialize.dumps((calls.callees_of(result.library), result._reduce()))
        for path in self._paths(signature, result.codegen):
            draft = path.with_name(f".{uuid.uuid4().hex}")
            try:
                path.parent.mkdir(parents=True, exist_ok=True)
                draft.write_bytes(hashlib.sha256(payload).digest() + payload)
                draft.replace(path)
                return
            except OSError:
                with suppress(OSError):
                    draft.unlink()


def _short_hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]
