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

The names on this page are public: they are `lpdec.__all__`, with the attributes and methods listed
here. Every other module and name is internal, and may change in any release.

`python -m studies.api` makes this page from the docstrings. `help()` also shows an example for each
name, and the mistakes for which a function raises [`InputError`](#inputerror).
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
        lines += _entry(f"## {name}", f"lpdec.{name}", found)
        own = members(found) if isinstance(found, type) else {}
        values = {key: x for key, x in own.items() if not inspect.isfunction(x)}
        if values:
            lines += _items({key: sections(x)[""] for key, x in values.items()})
        for key in (key for key in own if key not in values):
            lines += _entry(f"### {name}.{key}", f"{name.lower()}.{key}", own[key])
    return "\n".join(lines)


def _entry(heading: str, name: str, documented: Any) -> Iterator[str]:
    yield f"{heading}\n"
    if inspect.isfunction(documented):
        given = inspect.signature(documented).parameters.values()
        bare = [x.replace(annotation=x.empty) for x in given if x.name != "self"]
        yield f"`{name}{inspect.Signature(bare)}`\n"
    for title, text in sections(documented).items():
        rows = dict(re.findall(r"(?m)^(\S.*)\n((?: .*\n?)+)", text))
        if not title:
            yield f"{text}\n"
        elif title in ("Returns", "Raises"):
            for kind, meaning in rows.items():
                if kind != "InputError":
                    yield f"{title} `{kind}`: {' '.join(meaning.split())}\n"
        elif title != "Examples":
            yield from _items(rows)


def _items(rows: dict[str, str]) -> Iterator[str]:
    """A list of names with their types, less the defaults that the signature shows."""
    for head, text in rows.items():
        name, _, kind = re.sub(r", (optional|default \S+)$", "", head).partition(" : ")
        yield f"- `{name}`" + f" ({kind})" * bool(kind) + f": {' '.join(text.split())}"
    yield ""


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
