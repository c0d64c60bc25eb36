"""The subcommands about the turbine's models."""

from pathlib import Path
from typing import Annotated

from typer import Option

import experiments
from experiments.studies.options import Force, NoReport, Out, result_folder, show
from plant.errors import InputError


def identify(
    data: Annotated[
        Path | None, Option(metavar="FILE", help="Fit to a log: a table, an OpenFAST output or a stored run.")
    ] = None,
    turbine: Annotated[
        str | None, Option(metavar="FILE", help="A turbine file. By default a stored run's own, or nrel5mw.")
    ] = None,
    column: Annotated[
        list[str] | None,
        Option(metavar="SIGNAL=NAME", help="A column of the log, such as pitch=B1. Repeatable."),
    ] = None,
    step_s: Annotated[float | None, Option(help="Seconds between the rows of a log without time.")] = None,
    gear_ratio: Annotated[float | None, Option(help="If the log does not show it.")] = None,
    rotor_weight_kn: Annotated[float | None, Option(help="Along the shaft, to take off RotThrust.")] = None,
    effective_wind: Annotated[
        bool, Option("--effective-wind", help="The log's wind is the average over the rotor.")
    ] = False,
    regions: Annotated[
        str, Option(help="default, thesis, or the counts for Ta, Tg, Ft and Kc, such as 5,4,4,4.")
    ] = "default",
    seed: Annotated[int, Option(metavar="N", help="For the samples and the check's wind.")] = 1,
    out: Out = None,
    force: Force = False,
    no_report: NoReport = False,
) -> None:
    """Identify the piecewise-affine turbine, and check it against the nonlinear one or a log."""
    columns = {}
    for choice in column or ():
        signal, _, name = choice.partition("=")
        if not name.strip():
            raise InputError(f"--column {choice}: write SIGNAL=NAME, such as pitch=B1.")
        columns[signal] = name
    with result_folder(out, "identify", force) as folder:
        result = experiments.identify(
            turbine=turbine,
            data=data,
            columns=columns,
            step_s=step_s,
            gear_ratio=gear_ratio,
            rotor_weight_kn=rotor_weight_kn,
            effective_wind=effective_wind,
            regions=regions,
            seed=seed,
            out=folder,
            force=force,
            report=not no_report,
        )
    show(result.tables(), result.notes, folder)
