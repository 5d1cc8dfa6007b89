"""Writes docs/api.md from the docstrings of the public names: `python -m studies.api`."""

import inspect
import re
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import lpdec
from studies.tables import ROOT

PAGE = ROOT / "docs" / "api.md"

_HEAD = """# What does each function take and return?

`help()` on any name below describes each of its parameters or attributes, and gives an example.
These names are public, with the parameters, attributes and methods listed here. Everything else is
internal, and may change in any release.
"""


def members(kind: type) -> dict[str, Any]:
    """Return the public methods and properties of a class."""
    return {
        name: member
        for name, member in vars(kind).items()
        if isinstance(member, property | cached_property) or inspect.isfunction(member)
        if not name.startswith("_") and not (member.__doc__ or "").startswith("Internal")
    }


def sections(documented: Any) -> dict[str, str]:
    """Return the parts of a docstring in NumPy's style, by their titles. The first has none."""
    parts = re.split(r"(?m)^(\w+)\n-{3,}\n", inspect.getdoc(documented) or "")
    return dict(zip(["", *parts[1::2]], map(str.strip, parts[::2]), strict=True))


def page() -> str:
    """Return the text of the page."""
    lines = [_HEAD]
    for name in sorted(lpdec.__all__, key=lambda x: x[0].isupper()):
        found = getattr(lpdec, name)
        lines.append(f"## {name}\n")
        lines += _class(found) if isinstance(found, type) else _function(f"lpdec.{name}", found)
    return "\n".join(lines)


def _function(name: str, function: Any) -> Iterator[str]:
    """A function's signature and summary. A class of lpdec with no entry is described here."""
    given = inspect.signature(function).parameters.values()
    bare = [x.replace(annotation=x.empty) for x in given if x.name != "self"]
    ((kind, meaning),) = _rows(function, "Returns").items()
    yield f"`{name}{inspect.Signature(bare)} -> {kind}`\n"
    yield f"{_summary(function)}\n"
    if kind.istitle() and kind.isalpha() and kind not in lpdec.__all__:
        yield f"The result is a `{kind}`. {meaning}\n"


def _class(kind: type) -> Iterator[str]:
    """A class's summary, the names of its attributes, and its methods."""
    own = members(kind)
    methods = {name: x for name, x in own.items() if inspect.isfunction(x)}
    attributes = [name for head in _rows(kind, "Attributes") for name in head.split(", ")]
    attributes += [name for name in own if name not in methods]
    yield f"{_summary(kind)}\n"
    if attributes:
        yield f"Its attributes are `{'`, `'.join(attributes[:-1])}` and `{attributes[-1]}`.\n"
    for name, method in methods.items():
        yield from _function(f"{kind.__name__.lower()}.{name}", method)


def _summary(documented: Any) -> str:
    return sections(documented)[""].partition("\n\n")[0]


def _rows(documented: Any, title: str) -> dict[str, str]:
    """The descriptions in one section of a docstring, by their names."""
    rows = re.findall(r"(?m)^(\S.*)\n((?: .*\n?)+)", sections(documented).get(title, ""))
    return {head.partition(" : ")[0]: " ".join(text.split()) for head, text in rows}


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
