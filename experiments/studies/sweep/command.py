"""The subcommand that runs a scenario over values and seeds."""

import hashlib
import re
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

import experiments
from experiments.studies.options import (
    Assignments,
    Controllers,
    Jobs,
    NoReport,
    ScenarioName,
    Scheduler,
    Seed,
    resumable,
    show,
)

_LONGEST_NAME = 100


def sweep(
    scenario: ScenarioName,
    vary: Annotated[
        list[str] | None,
        Option(metavar="KEY=A,B,C", help="YAML values, or lin(FIRST,LAST,COUNT) or log(...). Repeatable."),
    ] = None,
    seeds: Annotated[int, Option(metavar="N", help="How many seeds, counted from the scenario's.")] = 1,
    controllers: Controllers = None,
    assignments: Assignments = None,
    seed: Seed = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="By default in results/, named after the scenario and keys.")
    ] = None,
    force: Annotated[bool, Option("--force", help="Replace a finished or a different study.")] = False,
    no_report: NoReport = False,
) -> None:
    """Vary scenario keys over several seeds. The same command resumes."""
    with resumable("runs"):
        from experiments.scenario.loading import parse_overrides
        from experiments.studies.sweep.grid import parse_vary

        varied = parse_vary(vary or ())
        folder = out or default_folder(
            scenario, list(varied), [*(assignments or ()), *filter(None, [controllers])]
        )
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


def default_folder(scenario: str, keys: list[str], changes: list[str]) -> Path:
    """Always the same for one command, so that it finds its runs again. Other ``changes`` get another folder."""
    name = re.sub(r"[^\w.-]+", "-", "-".join([Path(scenario).stem, *(sorted(keys) or ["seeds"])]))
    if changes or len(name) > _LONGEST_NAME:
        name = f"{name[:_LONGEST_NAME]}-{hashlib.sha256(repr([name, changes]).encode()).hexdigest()[:8]}"
    return Path("results") / name
