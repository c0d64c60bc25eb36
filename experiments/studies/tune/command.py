"""The subcommand that searches for settings."""

from pathlib import Path
from typing import Annotated

from typer import Exit, Option

import experiments
from experiments.studies.options import (
    Assignments,
    Controllers,
    Force,
    Jobs,
    NoReport,
    ScenarioName,
    Scheduler,
    Seed,
    resumable,
    show,
)


def tune(
    scenario: ScenarioName,
    trials: Annotated[int, Option(metavar="N", help="Settings to try, the scenario's own included.")] = 40,
    seeds: Annotated[int, Option(metavar="N", help="Seeds to tune on. As many more score the picks.")] = 3,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    controllers: Controllers = None,
    assignments: Assignments = None,
    seed: Seed = None,
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="The result folder. By default one in results/ for this study."),
    ] = None,
    force: Force = False,
    no_report: NoReport = False,
) -> None:
    """Search weights and horizon, and score the picks on other seeds. The same command resumes."""
    from experiments.execution.journal import digest
    from experiments.scenario.loading import load_scenario, parse_overrides
    from experiments.simulation.controllers import split_chosen

    overrides = parse_overrides(assignments or ())
    resolved = load_scenario(scenario, overrides, seed=seed, controllers=split_chosen(controllers)[0])
    # Named after all that decides the trials, so that the same command, or one with more trials, finds it.
    folder = out or Path("results") / f"{Path(scenario).stem}-tune-{digest([resolved.as_yaml(), seeds])[:8]}"
    with resumable("runs"):
        result = experiments.tune(
            scenario,
            controllers=controllers,
            overrides=overrides,
            seed=seed,
            trials=trials,
            seeds=seeds,
            jobs=jobs,
            scheduler=scheduler,
            out=folder,
            force=force,
            report=not no_report,
            progress=True,
        )
    show(result.tables(), result.notes, folder, result.answer)
    if result.best is None:
        raise Exit(1)
