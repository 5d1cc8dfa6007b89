"""The users' decoders that a results folder names. A folder is data, and runs no code unasked."""

import uuid
from collections.abc import Iterable
from dataclasses import replace

from lpdec.decoders.plugins import loading
from lpdec.decoders.plugins.bundle import digest_of, gather
from lpdec.errors import InputError
from lpdec.experiment import Curve
from lpdec.results.manifest import Manifest


def names_module(curve: Curve) -> bool:
    """Whether running the curve imports a user's module."""
    return bool(curve.choice.modules)


def is_unavailable(curve: Curve) -> bool:
    """Whether it runs a Python object, which a folder does not keep."""
    return not {*curve.choice.references} <= {*curve.choice.modules, *curve.choice.given}


def require_trust(manifests: Iterable[Manifest], trust: bool) -> None:
    """Refuse to go on, without `trust`, if a manifest names a module."""
    for manifest in manifests if not trust else ():
        if names := dict.fromkeys(name for x in manifest.curves for name in x.choice.modules):
            raise InputError(
                f"{manifest.folder} names Python code to import and run: "
                f"{', '.join(map(repr, names))}. If you trust that code and the folder, "
                "give --trust (trust=True in Python)."
            )


def with_todays_source(curve: Curve, portable: bool = False) -> Curve:
    """The curve with the digest that its module has now. The module is imported to find it.

    A `portable` curve carries the module's files, for workers on other machines.
    """
    choice, folder = curve.choice, curve.choice.folder
    if not (names_module(curve) and folder):
        return curve
    for name in choice.modules:
        loading.load(name, folder)
    choice = choice.with_digests({name: digest_of(name, folder) for name in choice.modules})
    if portable:
        files = {file for name in choice.modules for file in gather(name, folder)}
        choice = replace(choice, sources=tuple(sorted(files)), run_id=uuid.uuid4().hex)
    return replace(curve, choice=choice)
