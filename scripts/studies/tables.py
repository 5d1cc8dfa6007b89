"""The files of results/tables, which the manual links to."""

from pathlib import Path

from lpdec.report.tables.table import Table
from lpdec.results.environment import environment
from lpdec.results.files import publishing

ROOT = Path(__file__).parents[2]
FOLDER = ROOT / "results" / "tables"


def save(name: str, table: Table, command: str) -> None:
    """Write a table of measurements, with the command and the machine that they come from."""
    machine = ", ".join(f"{name} {value}" for name, value in environment().items())
    with publishing(FOLDER / f"{name}.md") as file:
        file.write(
            f"Written by `{command}` on: {machine}.\n\n{table.render('markdown')}\n".encode()
        )
