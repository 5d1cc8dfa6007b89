"""`lpdec.plot`: checking the arguments of the Python call, and handing them to `plotting`."""

from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lpdec.errors import InputError, suggest
from lpdec.report import plotting
from lpdec.report.backends import drawing
from lpdec.report.references.request import KEYS, ReferenceFile
from lpdec.textfiles.paths import user_path, user_paths

_Path = str | PathLike[str]


def plot(
    folders: _Path | Iterable[_Path],
    *,
    out: _Path | None = None,
    formats: str | Sequence[str] | None = None,
    ax: Axes | Sequence[Axes] | None = None,
    figure: str | None = None,
    references: _Path | Sequence[_Path | Mapping[str, Any]] | Mapping[str, Any] = (),
    weights: _Path | Sequence[_Path] = (),
    **settings: Any,
) -> list[Figure]:
    """Draw error rates and costs, as `lpdec plot` does.

    Parameters
    ----------
    folders : path, or several paths
        The runs in or below these folders are drawn.
    out : path, optional
        A folder to write the figures to. By default no file is written.
    formats : str or sequence of str, optional
        The formats of those files: "png", which is the default, "pdf", "svg" or "tex".
    ax : Axes, or a sequence of Axes, optional
        Your own axes for the error rate, and any further ones for costs. All runs and codes
        are drawn there, in your style.
    figure : str, optional
        Draw only the figure of this name in the specs.
    references : paths or mappings, optional
        Files of curves to compare with. Give paths, a mapping from labels to paths, or for
        each file a mapping such as {"file": "f.txt", "columns": ["esn0_db", "ber"]}.
    weights : path, or several paths, optional
        Files of weight distributions, for the union bound.
    **settings
        The settings of a figure in a spec, such as `rates=["fer", "ber"]`, `cost="pivots"` or
        `ylim=(1e-5, 1)`. `size` is in inches.

    Returns
    -------
    list of matplotlib.figure.Figure
        The figures. By default there is one for each code.

    Raises
    ------
    InputError
        If there are no finished frames, or if a setting or a file has a mistake.

    Examples
    --------
    >>> import lpdec, tempfile
    >>> spec = {"code": "BCH(15,7)", "decoders": ["C", "ML"], "snr_db": 2, "stop": {"errors": 20}}
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = lpdec.simulate(spec, out=folder, quiet=True)
    ...     (figure,) = lpdec.plot(folder, cost="pivots")
    >>> [axes.get_ylabel() for axes in figure.axes]
    ['Frame error rate', 'Pivots per frame']
    """
    kinds, panels = _formats(formats, out), _panels(ax, out, settings)
    if "format" in settings:
        raise InputError("plot has no keyword 'format'. Did you mean 'formats'?")
    files = _references(references)
    counts = _files(weights, "file of weights")
    where = user_paths(folders, "results folder")
    charts = plotting.charts(where, settings, files, counts, figure, len(panels))
    if not panels:
        folder = user_path(out or "")
        return [plotting.drawn(chart, folder / stem, kinds)[0] for stem, chart in charts.items()]
    if len(charts) > 1:
        problem = "These runs differ in their axis, such as Eb/N0 and a probability"
        raise InputError(f"{problem}, so they cannot share axes. Name the folders of one kind.")
    (chart,) = charts.values()
    if len(chart.panels) != len(panels):
        counted = f"{len(chart.panels)} panels, and ax has {len(panels)}"
        raise InputError(f"The figure has {counted}. Give axes for the error rate and each cost.")
    drawing.draw_on(chart, panels)
    return list(dict.fromkeys(axes.figure.figure for axes in panels))  # past any subfigure


def _references(given: Any) -> plotting.References:
    if isinstance(given, Mapping) and not ("file" in given and len(given.keys() & set(KEYS)) > 1):
        return [(str(label), x) for label, some in given.items() for x in _files(some, "reference")]
    files: list[Path | ReferenceFile] = []
    for one in given if isinstance(given, list | tuple) else [given]:
        is_keys = isinstance(one, Mapping)
        files += [ReferenceFile.from_keys(one)] if is_keys else _files(one, "reference")
    return files


def _files(given: Any, what: str) -> list[Path]:
    none = given is None or (isinstance(given, str | list | tuple | set) and not given)
    return [] if none else user_paths(given, what)


def _formats(formats: str | Sequence[str] | None, out: _Path | None) -> list[str]:
    kinds = [str(x).lower() for x in ([formats] if isinstance(formats, str) else formats or ())]
    for kind in (kind for kind in kinds if kind not in plotting.FORMATS):
        raise InputError(f"Unknown format {kind!r}. {suggest(kind, plotting.FORMATS)}")
    if out is None and kinds:
        raise InputError("formats are those of files. Name their folder with out=.")
    if out is not None:
        plotting.check_folder(user_path(out))
    return [] if out is None else kinds or ["png"]


def _panels(ax: Any, out: _Path | None, settings: Mapping[str, Any]) -> list[Axes]:
    panels = [] if ax is None else list(np.ravel(np.array(ax, object)))
    if ax is not None and not (panels and all(isinstance(axes, Axes) for axes in panels)):
        raise InputError("ax must be Matplotlib axes, or a list of them.")
    if panels and (out is not None or "size" in settings):
        raise InputError("With ax the figure is yours: set its size, and save it, yourself.")
    return panels
