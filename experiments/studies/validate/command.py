"""The subcommand that checks the simulated plant."""

from pathlib import Path
from typing import Annotated

from typer import Exit, Option

import experiments
from experiments.studies.options import Force, show


def validate(
    data: Annotated[
        Path | None,
        Option(metavar="DIR", help="The public reference files. By default public-data, if there."),
    ] = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="Save validation.json here.")] = None,
    loads: Annotated[
        Path | None, Option(metavar="FILE", help="A table of OpenFAST's loads, in place of windmpc's own.")
    ] = None,
    openfast: Annotated[
        Path | None,
        Option(
            metavar="DECK",
            help="Run OpenFAST on this NREL 5 MW deck to renew that table, and write it to --loads.",
        ),
    ] = None,
    force: Force = False,
) -> None:
    """Check the simulated plant against outside references and closed forms. Exit 1 if a check fails."""
    result = experiments.validate(data, out=out, force=force, loads=loads, openfast=openfast)
    show(result.tables(), folder=out)
    print(f"\n{result.verdict()}")
    if not result.passed:
        raise Exit(1)
