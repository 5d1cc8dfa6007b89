"""The files of a user's decoder, packed for workers that may not see its folder."""

import ast
import hashlib
import os
import re
import sys
import tempfile
import threading
from contextlib import suppress
from functools import cache
from pathlib import Path, PureWindowsPath

from lpdec.errors import InputError

#: Each file's path within the folder, and its content.
Sources = tuple[tuple[str, bytes], ...]

MAX_BYTES = 2**23
_LEVELS_ABOVE = 3  # a run usually lies two folders below its spec, in results/NAME

# Files and folders that Python, file managers and editors leave in a package unasked.
_LITTER = re.compile(
    r"(?i)__pycache__|\.ipynb_checkpoints|\.DS_Store|Thumbs\.db|desktop\.ini|\.directory|\._.*"
    r"|.*(~|\.pyc|\.bak|\.orig|\.asv|\.sw[a-p])|#.*#|\.#.*|\.nfs[0-9a-f]+"
)

_lock = threading.Lock()
_in_use: dict[str, str] = {}  # for each top-level module, the run that it was imported for


def gather(name: str, folder: Path) -> Sources:
    """The module of `module:attribute`, and all that it imports from the same folder."""
    files: dict[str, bytes] = {}
    modules = [name.partition(":")[0].partition(".")[0]]
    for module in modules:
        for path in _files_of(module, folder):
            files[path.relative_to(folder).as_posix()] = content = path.read_bytes()
            if path.suffix == ".py":
                modules += sorted(_imports(content) - {"lpdec", *modules})
            if sum(map(len, files.values())) > MAX_BYTES:
                problem = f"{name} has more than {MAX_BYTES >> 20} MB of files to send to Dask"
                raise InputError(
                    f"{problem}. Install it on the workers, and move it away from the spec."
                )
    return tuple(sorted(files.items()))


def digest_of(name: str, folder: Path) -> str:
    """Changes when the decoder's source does. Empty if the source cannot be found."""
    return _digest(name, folder) or digest_of_loaded(name)


def digest_of_loaded(name: str) -> str:
    """The same for a module that has been imported, wherever it lies."""
    top = name.partition(":")[0].partition(".")[0]
    file = getattr(sys.modules.get(top), "__file__", None)
    return _digest(name, Path(file).parents[Path(file).stem == "__init__"]) if file else ""


def home_of(name: str, stored: str, results: Path) -> Path:
    """The folder that holds the module of a results folder's decoder. Nothing is imported.

    `stored` is where the module was when the run was made: relative to `results` or, before
    format 4, in full. If the run has moved since, the module may lie in it or in a folder above.
    """
    module, results = name.partition(":")[0].partition(".")[0], results.resolve()
    was = (results / stored).resolve()
    above = [results, *results.parents[:_LEVELS_ABOVE]]
    near = [*above, *(folder / PureWindowsPath(stored).name for folder in above)]
    may_have_moved = PureWindowsPath(stored).root and not results.is_relative_to(was)
    places = [*near, was] if may_have_moved else [was, *near]
    return next((x for x in (*places, Path.cwd()) if _holds(x, module)), was)


def _holds(folder: Path, module: str) -> bool:
    return any(map(os.path.isfile, (folder / f"{module}.py", folder / module / "__init__.py")))


def _digest(name: str, folder: Path) -> str:
    with suppress(InputError, OSError):
        sources = gather(name, folder)
        return hashlib.sha256(repr(sources).encode()).hexdigest()[:16] if sources else ""
    return ""


def _files_of(module: str, folder: Path) -> list[Path]:
    package = folder / module
    if (folder / f"{module}.py").is_file():
        return [folder / f"{module}.py"]
    pattern = "*" if (package / "__init__.py").is_file() else "*.py"
    files = (x for x in sorted(package.rglob(pattern)) if x.is_file())
    return [x for x in files if not any(map(_LITTER.fullmatch, x.relative_to(package).parts))]


def _imports(source: bytes) -> set[str]:
    names = set()
    with suppress(SyntaxError, ValueError):  # importing it will say so
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                names |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
                names.add(node.module)
    return {name.partition(".")[0] for name in names}


def unpacked(sources: Sources, folder: Path | None, run_id: str) -> Path | None:
    """A folder with these files: their own if this machine has it, as data may lie beside them."""
    if not sources:
        return folder
    with _lock:
        for top in {path.partition("/")[0].removesuffix(".py") for path, _ in sources}:
            if _in_use.get(top) != run_id:  # a worker outlives a run, and the user edits between
                for loaded in [x for x in sys.modules if x.partition(".")[0] == top]:
                    del sys.modules[loaded]
            _in_use[top] = run_id
        with suppress(OSError):
            if folder and all((folder / path).read_bytes() == content for path, content in sources):
                return folder
        return Path(_copy(sources).name)


@cache
def _copy(sources: Sources) -> tempfile.TemporaryDirectory[str]:
    home = tempfile.TemporaryDirectory(prefix="lpdec-plugin-")
    for path, content in sources:
        Path(home.name, path).parent.mkdir(parents=True, exist_ok=True)
        Path(home.name, path).write_bytes(content)
    return home
