"""Where a logarithmic axis has its ticks, and what they read. Every backend uses these."""

import math

from matplotlib.ticker import MaxNLocator

from lpdec.report.charts.chart import Range

#: The place of each tick, and its label. A label may hold mathematics between dollar signs.
Ticks = dict[float, str]

# These keep the labels apart on a panel that is 1.6 to 2.7 inches high.
_MOST_PLAIN, _MOST_POWERS = 8, 10  # beyond so many ticks, some are left out
_WIDE = 300  # an axis whose ends have at least this ratio is marked only at powers of ten


def number_ticks(limits: Range) -> Ticks:
    """Return the ticks for a cost or a probability, labelled with plain numbers."""
    return {x: f"{x:,.10g}" for x in plain_ticks(limits)}


def rate_ticks(limits: Range) -> Ticks:
    """Return the ticks for an error rate: powers of ten, or finer steps if fewer than two fit.

    >>> rate_ticks((5e-4, 0.2))
    {0.001: '$10^{-3}$', 0.01: '$10^{-2}$', 0.1: '$10^{-1}$'}
    """
    low, high = map(math.log10, sorted(limits))
    powers = range(math.ceil(low - 1e-9), math.floor(high + 1e-9) + 1)
    places = [float(f"1e{x}") for x in powers[:: len(powers) // (_MOST_POWERS + 1) + 1]]
    return {x: _scientific(x) for x in (places if len(powers) > 1 else plain_ticks(limits))}


def plain_ticks(limits: Range) -> list[float]:
    """Return places at 1, 2 and 5 times the powers of ten, or evenly spaced ones on a short axis.

    >>> plain_ticks((0.7, 30))
    [1.0, 2.0, 5.0, 10.0, 20.0]
    >>> plain_ticks((0.11, 0.19))
    [0.12, 0.14, 0.16, 0.18]
    """
    low, high = sorted(limits)
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    steps = (1, 2, 5) if high / low < _WIDE else (1,)
    ticks = [float(f"{step}e{power}") for power in powers for step in steps]
    inside = [x for x in ticks if low <= x <= high]
    if len(inside) < 2:
        even = MaxNLocator(4, steps=(1, 2, 5)).tick_values(low, high)
        inside = [float(f"{x:.10g}") for x in even if low <= x <= high]
    return inside[:: len(inside) // (_MOST_PLAIN + 1) + 1]


def _scientific(value: float) -> str:
    digits, power = f"{value:.9e}".split("e")
    factor = rf"{float(digits):.10g}\cdot" * (float(digits) != 1)
    return f"${factor}10^{{{int(power)}}}$"
