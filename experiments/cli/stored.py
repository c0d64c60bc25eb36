"""The subcommands that work on a stored result."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import experiments
from experiments.studies.options import show

Folder = Annotated[Path, Argument(metavar="DIR", help="A result folder, as --out named it.")]


def report(folder: Folder) -> None:
    """Draw report.html and its figures again from a stored result."""
    print(experiments.redraw(folder))


def export(
    folder: Folder,
    format: Annotated[
        str, Option("--format", metavar="FORMAT", help="csv, or latex for DIR/tables.tex.")
    ] = "csv",
    force: Annotated[bool, Option("--force", help="Overwrite an earlier export.")] = False,
) -> None:
    """Write a stored result's tables and time series in DIR/csv, for MATLAB and Excel."""
    for path in experiments.export_result(folder, format, force):
        print(path)


def diff(
    first: Annotated[Path, Argument(metavar="DIR", help="A result folder.")],
    second: Annotated[Path, Argument(metavar="DIR", help="The one that is compared with it.")],
) -> None:
    """Show the settings in which two stored results differ, and how their metrics changed."""
    from experiments.studies import difference

    result = difference.diff(first, second)
    show(result.tables(), result.notes)
