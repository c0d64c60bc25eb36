"""The task that a worker carries out: one controller, one scenario, one seed."""

from typing import Any

from experiments.execution.inputs import forget_namesake, users_classes
from experiments.readers.mirror import local_path
from experiments.results.run import Run
from experiments.scenario import Scenario
from experiments.scenario.editing import map_files
from experiments.simulation.controllers import make_controller
from experiments.simulation.experiment import Experiment
from experiments.simulation.loop import close_loop


def measure(data: dict[str, Any], own: Any = None) -> dict[str, Any]:
    """The metrics and notes of a scenario's only controller. ``own`` is the user's class or object for it."""
    return _summary(_run(data, own, channels=[]))


def measure_turbines(data: dict[str, Any], own: Any = None) -> dict[str, Any]:
    """As `measure`, with each turbine's load metrics and mean power."""
    run = _run(data, own, channels=["power"])
    turbines = {"power": run.series["power"].to_numpy().mean(axis=0, dtype=float), **run.turbine_metrics}
    return _summary(run) | {"turbines": {name: values.tolist() for name, values in turbines.items()}}


def _run(data: dict[str, Any], own: Any, channels: list[str]) -> Run:
    scenario = Scenario.model_validate(map_files(data, local_path) | {"output": {"channels": channels}})
    (variant,) = scenario.controllers
    for name in users_classes(scenario):
        if own is None or name != variant.import_path:
            forget_namesake(name)
    experiment = Experiment(scenario).under(variant)
    setup = experiment.setup(variant)
    return close_loop(experiment, variant.name, make_controller(variant, setup, own), setup.settings)


def _summary(run: Run) -> dict[str, Any]:
    return {"metrics": {name: float(value) for name, value in run.metrics.items()}, "notes": list(run.notes)}
