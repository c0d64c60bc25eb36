"""The closed loop. It is the only one, and serves every controller and every plant."""

from collections.abc import Callable
from pathlib import Path

from experiments.results.run import Run
from experiments.simulation.experiment import Experiment
from experiments.simulation.guard import guarded_step
from experiments.simulation.stepping import Stepper
from mpc.settings import Settings
from plant.signals import Controller


def close_loop(
    experiment: Experiment,
    name: str,
    controller: Controller,
    settings: Settings,
    progress: Callable[[int], None] = lambda samples: None,
    series_file: Path | None = None,
) -> Run:
    """Run a controller to the experiment's end. ``progress`` is told the samples of each step."""
    with Stepper(experiment, settings, series_file) as run:
        run.attach(name, controller)
        while not run.done:
            measurement = run.measure()
            command = guarded_step(name, controller, measurement)
            series = run.apply(command)
            progress(len(series["plant_power"]))
        return run.result()
