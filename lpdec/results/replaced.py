"""Setting curves aside, so that they can be computed anew. Nothing of them is lost."""

import shutil
from collections.abc import Container
from dataclasses import replace
from itertools import count
from pathlib import Path

from lpdec.results.files import publishing, writing
from lpdec.results.manifest import MANIFEST, to_json
from lpdec.results.runs import REPLACED, Run
from lpdec.results.runtimes import RUNTIMES, write_runtimes
from lpdec.results.summary import measurement, write_summary


def set_aside(run: Run, paths: Container[Path]) -> Path:
    """Move the curves with these paths to a new results folder below replaced/, and return it.

    That folder is whole before anything leaves the run's own. The run's manifest still names the
    curves afterwards, with no frames.
    """
    manifest = run.manifest
    folders = (manifest.folder / REPLACED / str(number) for number in count(1))
    folder = next(x for x in folders if not x.exists())
    points = tuple(point for point in manifest.points if point.curve.path in paths)
    with publishing(folder / MANIFEST, durable=True) as file:
        file.write(to_json(replace(manifest, folder=folder, points=points)))
    write_summary(folder, [x for x in run.measurements if x.point.curve.path in paths])
    if (manifest.folder / RUNTIMES).exists():
        with writing(folder):
            shutil.copyfile(manifest.folder / RUNTIMES, folder / RUNTIMES)
        staying = tuple(point for point in manifest.points if point.curve.path not in paths)
        write_runtimes(replace(manifest, points=staying), {})
    for point in points:
        manifest.store(point).move_to(folder)
    emptied = [
        measurement(manifest.task(x.point), {}) if x.point.curve.path in paths else x
        for x in run.measurements
    ]
    write_summary(manifest.folder, emptied)
    return folder
