"""The subcommand that maps where controllers win and lose."""

from typing import Annotated

from typer import Argument, Exit, Option

import experiments
from experiments.studies.options import (
    Assignments,
    Controllers,
    Jobs,
    NoReport,
    Replace,
    ResumedOut,
    Scheduler,
    Seed,
    Seeds,
    resumable,
    resumed_folder,
    show,
)


def envelope(
    scenario: Annotated[
        str | None, Argument(help="Gives the plant and the settings. By default ten flexible turbines.")
    ] = None,
    wind: Annotated[
        str | None, Option(metavar="A,B", help="Mean winds in m/s. By default 6,9,12,18,24.")
    ] = None,
    loading: Annotated[
        str | None, Option(metavar="A,B", help="Percent of the available power. By default 50,80,98.")
    ] = None,
    reference: Annotated[
        str | None, Option(metavar="A,B", help="By default constant,regulation,ramps.")
    ] = None,
    wakes: Annotated[str | None, Option(metavar="A,B", help="By default none,floris.")] = None,
    noise: Annotated[
        str | None, Option(metavar="A,B", help="Of the wind sensors, in m/s. By default 0,0.5.")
    ] = None,
    delay: Annotated[str | None, Option(metavar="A,B", help="Of all sensors, in s. By default 0,1.")] = None,
    cross: Annotated[
        bool,
        Option(
            "--cross", help="Combine reference, wakes, noise and delay. By default one changes at a time."
        ),
    ] = False,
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
    """Map where controllers win and lose, over wind, loading and conditions. The same command resumes."""
    from experiments.scenario.loading import parse_overrides

    folder = out or resumed_folder(scenario or "", ["envelope"], assignments, controllers)
    with resumable("runs"):
        result = experiments.envelope(
            scenario,
            wind=wind,
            loading=loading,
            reference=reference,
            wakes=wakes,
            noise=noise,
            delay=delay,
            cross=cross,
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
    if result.sweep.failed:
        raise Exit(1)
