"""How far apart colours look, also to readers with colour blindness."""

from functools import cache
from typing import Any

import numpy as np
from matplotlib.colors import to_hex, to_rgb

from lpdec.arrays import FloatRows

#: Okabe and Ito's and Tol's colours, without those that are too pale for a thin line.
PALETTE = (
    *("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#332288", "#882255"),
    *("#117733", "#999933", "#44AA99", "#AA4499", "#000000", "#CC6677", "#661100", "#777777"),
    *("#EE3377", "#004488", "#997700", "#33BBEE", "#CC3311", "#AAAAAA", "#666633", "#225555"),
)

# Normal sight, then protanopia and deuteranopia after Machado, Oliveira and Fernandes (2009).
_SIGHTS = np.array(
    [
        np.eye(3),
        [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
        [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    ]
)
# From linear sRGB to CIE XYZ. This and the numbers in `_lab` are those of the standards.
_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])


def distance(first: Any, second: Any) -> float:
    """Return the distance of two colours in CIELAB, for the kind of sight that sees them most
    alike.

    The distance from black to white is 100.

    >>> round(distance("black", "white")), distance("#CC3311", "#117733") < 20
    (100, True)
    """
    return float(np.linalg.norm(_lab(to_hex(first)) - _lab(to_hex(second)), axis=1).min())


@cache
def _lab(colour: str) -> FloatRows:
    """Return a colour's CIELAB coordinates, in a row for each kind of sight."""
    rgb = np.array(to_rgb(colour))
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    xyz = (_SIGHTS @ linear).clip(0, 1) @ _XYZ.T / _XYZ.sum(axis=1)
    x, y, z = np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 16 / 116).T
    return np.column_stack([116 * y - 16, 500 * (x - y), 200 * (y - z)])
