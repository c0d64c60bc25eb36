"""The subcommand that weighs fatigue and energy over a site's winds."""

from pathlib import Path
from typing import Annotated

from typer import Exit, Option

import experiments
from experiments.studies.options import (
    Assignments,
    Controllers,
    Jobs,
    NoReport,
    Replace,
    ResumedOut,
    ScenarioName,
    Scheduler,
    Seed,
    Seeds,
    resumable,
    resumed_folder,
    show,
)


def lifetime(
    scenario: ScenarioName = "waked",
    site: Annotated[
        Path | None, Option(metavar="FILE", help="A wind rose, a windIO resource or a measured series.")
    ] = None,
    weibull: Annotated[
        str | None, Option(metavar="A,K", help="In place of --site. By default IEC class II, 9.59,2.")
    ] = None,
    column: Annotated[str | None, Option(metavar="NAME", help="The site's column of wind speed.")] = None,
    direction_column: Annotated[str | None, Option(metavar="NAME", help="That of wind direction.")] = None,
    turbulence: Annotated[
        str | None,
        Option(metavar="I", help="An intensity, or an IEC class. By default the site's or the scenario's."),
    ] = None,
    curtailed: Annotated[str, Option(metavar="A,B", help="Percent of the time, for each depth.")] = "30",
    depth: Annotated[
        str, Option(metavar="A,B", help="Percent of the available power that is withheld.")
    ] = "20",
    bin_width: Annotated[float, Option(metavar="M/S", help="Of the bins of wind speed.")] = 2.0,
    winds: Annotated[int, Option(metavar="N", help="About how many winds each seed runs.")] = 24,
    seeds: Seeds = 3,
    controllers: Controllers = None,
    assignments: Assignments = None,
    seed: Seed = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    out: ResumedOut = None,
    force: Replace = False,
    no_report: NoReport = False,
) -> None:
    """Give each turbine's relative fatigue life, and the annual energy, at a site. The same command resumes."""
    from experiments.scenario.loading import parse_overrides

    at_site = (str(site or ""), weibull, column, direction_column, turbulence)
    curtailment = f"{curtailed}:{depth}" * ((curtailed, depth) != ("30", "20"))
    folder = out or resumed_folder(scenario, ["lifetime"], assignments, controllers, curtailment, *at_site)
    with resumable("runs"):
        result = experiments.lifetime(
            scenario,
            site=site,
            weibull=weibull,
            column=column,
            direction_column=direction_column,
            turbulence=turbulence,
            curtailed=curtailed,
            depth=depth,
            bin_width=bin_width,
            winds=winds,
            seeds=seeds,
            controllers=controllers,
            overrides=parse_overrides(assignments or ()),
            seed=seed,
            jobs=jobs,
            scheduler=scheduler,
            out=folder,
            force=force,
            report=not no_report,
            progress=True,
        )
    show(result.tables(), result.notes, folder, result.answer)
    if result.failed:
        raise Exit(1)
