"""``windmpc serve``."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Option

import experiments
from experiments.studies.options import Assignments, Force, ScenarioName, show


def serve(
    scenario: ScenarioName,
    controller: Annotated[str, Option(metavar="NAME", help="A variant of the scenario, or a type.")] = "dmpc",
    assignments: Assignments = None,
    address: Annotated[str, Option(metavar="URL", help="Where to listen.")] = "tcp://127.0.0.1:5555",
    wait: Annotated[
        float, Option(metavar="SECONDS", help="How long a control step waits for turbines that are behind.")
    ] = 0.0,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="A CSV file of set-points and estimates.")
    ] = None,
    force: Force = False,
) -> None:
    """Control turbines under ROSCO, in OpenFAST or FAST.Farm, over ZeroMQ."""
    from experiments.scenario.loading import parse_overrides

    served = experiments.serve(
        scenario,
        controller,
        overrides=parse_overrides(assignments or ()),
        address=address,
        wait=wait,
        out=out,
        force=force,
        listening=lambda bound: print(
            f"Listening on {bound}. Start the turbines.", file=sys.stderr, flush=True
        ),
    )
    print(f"Served {served.log.zmq_id.nunique()} turbines for {max(served.log.time, default=0):g} s.", end="")
    if served.tracking_rmse_mw is not None:
        print(f" Tracking RMSE after the warm-up: {served.tracking_rmse_mw:.3g} MW.", end="")
    show([], served.notes)
