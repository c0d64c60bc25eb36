"""The subcommand that measures speed."""

from typing import Annotated

from typer import Option

import experiments
from experiments.studies.options import Assignments, Force, NoReport, Out, result_folder, show
from plant.errors import InputError


def bench(
    turbines: Annotated[str, Option(metavar="N,M", help="The farm sizes.")] = "10,80,1000,3500",
    steps: Annotated[int, Option(metavar="N", help="Control steps to replay.")] = 200,
    seed: Annotated[int, Option(metavar="N", help="For the wind.")] = 1,
    assignments: Assignments = None,
    out: Out = None,
    force: Force = False,
    no_report: NoReport = False,
) -> None:
    """Time distributed MPC against centralised solvers."""
    from experiments.scenario.loading import parse_overrides

    try:
        sizes = [int(size) for size in turbines.split(",")]
    except ValueError:
        raise InputError(f"--turbines is {turbines!r}. Give whole numbers, such as 10,80.") from None
    overrides = parse_overrides(assignments or ())
    with result_folder(out, "bench", force) as folder:
        result = experiments.bench(
            sizes,
            steps=steps,
            seed=seed,
            overrides=overrides,
            out=folder,
            force=force,
            report=not no_report,
            progress=True,
        )
    headline, *details = result.tables()
    show([*details, headline], result.notes, folder)
