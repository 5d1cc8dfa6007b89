"""Results as a pandas table."""

import io
from collections.abc import Iterable, Mapping
from os import PathLike
from typing import TYPE_CHECKING, Any

from lpdec.results.collection import combine
from lpdec.results.runs import find_runs
from lpdec.results.summary import to_csv
from lpdec.textfiles.paths import user_paths
from lpdec.textfiles.text import from_cell

if TYPE_CHECKING:
    import pandas as pd


def load_results(folders: str | PathLike[str] | Iterable[str | PathLike[str]]) -> "pd.DataFrame":
    """Read the summary of some runs.

    It is up to date even while a run is going, and nothing is written.

    Parameters
    ----------
    folders : path, or several paths
        The runs in or below these folders are read. They are joined as `lpdec report` joins
        them: a frame counts once, and runs with different seeds add up.

    Returns
    -------
    pandas.DataFrame
        A row for each point, with the columns of summary.csv. Times are in microseconds.

    Raises
    ------
    InputError
        If a folder holds no results, or if its manifest is damaged.

    Examples
    --------
    >>> import lpdec, tempfile
    >>> spec = {"code": "BCH(15,7)", "decoders": ["C", "ML"], "snr_db": 2, "stop": {"errors": 20}}
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = lpdec.simulate(spec, out=folder, quiet=True)
    ...     lpdec.load_results(folder).frame_errors.tolist()
    [20, 20]
    """
    runs = find_runs(user_paths(folders, "results folder"))
    if len(runs) == 1:
        return as_frame(found.row() for found in runs[0].measurements)
    return as_frame(
        found.row() | {"code": results.name, "decoder": series.label}
        for results in combine(runs)
        for series in results.series
        for found in series.points
    )


def as_frame(rows: Iterable[Mapping[str, Any]]) -> "pd.DataFrame":
    """Rows of a summary, with the digits that its file has, and with names as they were given."""
    import pandas as pd

    table = pd.read_csv(io.StringIO(to_csv(rows)), dtype={"code": str, "decoder": str})
    return table.assign(code=table.code.map(from_cell), decoder=table.decoder.map(from_cell))
