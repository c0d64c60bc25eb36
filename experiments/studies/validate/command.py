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
    force: Force = False,
) -> None:
    """Check the simulated plant against outside references and closed forms. Exit 1 if a check fails."""
    result = experiments.validate(data, out=out, force=force)
    show(result.tables(), folder=out)
    print(f"\n{result.verdict()}")
    if not result.passed:
        raise Exit(1)
