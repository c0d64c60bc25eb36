"""The subcommand that sites and sizes storage in a network."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

import experiments
from experiments.studies.options import Assignments, Force, Jobs, NoReport, Scheduler, resumable, show


def size_storage(
    study: Annotated[
        str | None, Argument(metavar="[STUDY]", help="A YAML file. By default, the thesis's 14-bus case.")
    ] = None,
    assignments: Assignments = None,
    network: Annotated[
        str | None, Option(metavar="FILE", help="A MATPOWER case (.m, .mat) or pandapower network (.json).")
    ] = None,
    wind: Annotated[
        list[str] | None, Option(metavar="FILE", help="A wind record to fit, one for each farm. Repeatable.")
    ] = None,
    periods: Annotated[int | None, Option(metavar="N", help="Dispatch periods. A year has 17520.")] = None,
    seed: Annotated[int | None, Option(metavar="N", help="The seed, in place of the study's.")] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="The result folder. By default one in results/ for this study."),
    ] = None,
    force: Force = False,
    no_report: NoReport = False,
) -> None:
    """Find where storage belongs in a network, and its power and energy. The same command resumes."""
    with resumable("periods"):
        from experiments.execution.journal import digest
        from experiments.results.rendering import printable
        from experiments.scenario.loading import parse_overrides
        from experiments.studies.sizing.run import resolve_study

        resolved = resolve_study(study, parse_overrides(assignments or ()), network, wind, periods, seed)
        name = Path(study or resolved.network.file).stem[:80]
        folder = out or Path("results") / f"{name}-sizing-{digest(resolved.as_data())[:8]}"
        result = experiments.size_storage(
            resolved,
            jobs=jobs,
            scheduler=scheduler,
            out=folder,
            force=force,
            report=not no_report,
            progress=True,
        )
    print(printable(result.answer), end="\n\n")
    show(result.tables(), result.notes, folder)
    if result.failed:
        raise Exit(1)
