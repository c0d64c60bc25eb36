"""The subcommands about the turbine's models."""

from typing import Annotated

from typer import Option

import experiments
from experiments.cli.common import Force, NoReport, Out, result_folder, show


def identify(
    regions: Annotated[
        str, Option(help="default, thesis, or the counts for Ta, Tg, Ft and Kc, such as 5,4,4,4.")
    ] = "default",
    seed: Annotated[int, Option(metavar="N", help="For the samples and the check's wind.")] = 1,
    out: Out = None,
    force: Force = False,
    no_report: NoReport = False,
) -> None:
    """Identify the piecewise-affine turbine, and check it against the nonlinear one."""
    folder = result_folder(out, "identify", force)
    result = experiments.identify(regions=regions, seed=seed, out=folder, force=force, report=not no_report)
    show(result.tables(), folder=folder)
