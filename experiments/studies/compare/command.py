"""The subcommands that run a scenario."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import experiments
from experiments.studies.options import (
    Assignments,
    Controllers,
    Force,
    Jobs,
    NoReport,
    Out,
    ScenarioName,
    Seed,
    result_folder,
    show,
)
from experiments.studies.sweep.command import sweep
from plant.errors import InputError


def compare(
    scenario: ScenarioName,
    controllers: Controllers = None,
    assignments: Assignments = None,
    seed: Seed = None,
    out: Out = None,
    force: Force = False,
    no_report: NoReport = False,
    seeds: Annotated[
        int | None, Option(metavar="N", help="Repeat on N seeds, for changes with confidence intervals.")
    ] = None,
    jobs: Jobs = None,
    scheduler: Annotated[
        str | None,
        Option(
            metavar="ADDRESS", help="A Dask scheduler, for D-MPC's agents or, with --seeds, for whole runs."
        ),
    ] = None,
) -> None:
    """Run several controllers in the same wind, and compare them."""
    if seeds is not None:
        sweep(scenario, None, seeds, controllers, assignments, seed, jobs, scheduler, out, force, no_report)
        return
    if jobs not in (None, 1):
        raise InputError("--jobs shares out the runs of several seeds. Add --seeds N.")
    from experiments.scenario.loading import parse_overrides

    overrides = parse_overrides(assignments or ())
    if scheduler is not None:
        overrides |= {"mpc.agents.scheduler": scheduler, "mpc.agents.workers": None}
    with result_folder(out, scenario, force) as folder:
        result = experiments.compare(
            scenario,
            controllers=controllers,
            overrides=overrides,
            seed=seed,
            out=folder,
            force=force,
            report=not no_report,
            progress=True,
        )
    show(result.tables()[:1], result.all_notes, folder)


def run(
    scenario: ScenarioName,
    controller: Annotated[str, Option(metavar="NAME", help="A variant of the scenario, or a type.")] = "dmpc",
    assignments: Assignments = None,
    seed: Seed = None,
    out: Out = None,
    force: Force = False,
    no_report: NoReport = False,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run D-MPC's agents on this Dask scheduler's workers.")
    ] = None,
) -> None:
    """Run one controller."""
    compare(scenario, controller, assignments, seed, out, force, no_report, scheduler=scheduler)


def scenarios() -> None:
    """List the built-in scenarios."""
    known = experiments.list_scenarios()
    for name, description in known.items():
        print(f"{name:{max(map(len, known))}}  {description}")


def init(
    name: Annotated[str, Argument(help="A built-in scenario.")],
    file: Annotated[Path | None, Argument(help="By default NAME.yaml.")] = None,
    force: Annotated[bool, Option("--force", help="Overwrite an existing file.")] = False,
) -> None:
    """Write a built-in scenario, with comments, to edit."""
    print(experiments.init(name, file, force=force))
