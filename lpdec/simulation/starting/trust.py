"""The users' decoders that a results folder names. A folder is data, and runs no code unasked."""

import uuid
from collections.abc import Iterable
from dataclasses import replace

from lpdec.decoders.plugins import loading, objects
from lpdec.decoders.plugins.bundle import digest_of, gather
from lpdec.errors import InputError
from lpdec.experiment import Curve
from lpdec.results.manifest import Manifest


def names_module(curve: Curve) -> bool:
    """Whether running the curve imports a user's module."""
    return curve.choice.definition is None and not curve.choice.name.startswith(objects.PREFIX)


def is_unavailable(curve: Curve) -> bool:
    """Whether its decoder was a Python object, which a folder does not keep."""
    return curve.choice.name.startswith(objects.PREFIX) and not curve.choice.packed


def require_trust(manifests: Iterable[Manifest], trust: bool) -> None:
    """Refuse to go on, without `trust`, if a manifest names a module."""
    for manifest in manifests if not trust else ():
        if names := dict.fromkeys(x.choice.name for x in manifest.curves if names_module(x)):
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
    loading.load(choice.name, folder)
    choice = replace(choice, digest=digest_of(choice.name, folder))
    if portable:
        choice = replace(choice, sources=gather(choice.name, folder), run_id=uuid.uuid4().hex)
    return replace(curve, choice=choice)
