"""The subcommand that runs a scenario over values and seeds."""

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


def sweep(
    scenario: ScenarioName,
    vary: Annotated[
        list[str] | None,
        Option(metavar="KEY=A,B,C", help="YAML values, or lin(FIRST,LAST,COUNT) or log(...). Repeatable."),
    ] = None,
    seeds: Seeds = 1,
    controllers: Controllers = None,
    assignments: Assignments = None,
    seed: Seed = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    out: ResumedOut = None,
    force: Replace = False,
    no_report: NoReport = False,
) -> None:
    """Vary scenario keys over several seeds. The same command resumes."""
    with resumable("runs"):
        from experiments.scenario.loading import parse_overrides
        from experiments.studies.sweep.grid import parse_vary

        varied = parse_vary(vary or ())
        folder = out or resumed_folder(scenario, sorted(varied) or ["seeds"], assignments, controllers)
        result = experiments.sweep(
            scenario,
            varied,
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
    show(result.tables(), result.notes, folder)
    if result.failed:
        raise Exit(1)
