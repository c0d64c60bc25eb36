"""The subcommand that turns weather into available power."""

from pathlib import Path
from typing import Annotated

from typer import Option

import experiments
from experiments.studies.options import Assignments, Force, NoReport, Out, ScenarioName, result_folder, show


def forecast(
    scenario: ScenarioName,
    weather: Annotated[
        Path, Option(metavar="FILE", help="A table of wind, irradiance, temperature and so on.")
    ],
    assignments: Assignments = None,
    out: Out = None,
    force: Force = False,
    no_report: NoReport = False,
) -> None:
    """Find each unit's available power and reserves from a weather table."""
    from experiments.scenario.loading import parse_overrides
    from experiments.studies.forecast.result import summary_table

    overrides = parse_overrides(assignments or ())
    with result_folder(out, "forecast", force) as folder:
        table = experiments.forecast(
            scenario, weather, overrides=overrides, out=folder, force=force, report=not no_report
        )
    show([summary_table(table)], table.attrs["notes"], folder)
