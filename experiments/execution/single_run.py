"""The task that a worker carries out: one controller, one scenario, one seed."""

from typing import Any

from experiments.execution.inputs import forget_namesake, users_classes
from experiments.readers.mirror import local_path
from experiments.scenario import Scenario
from experiments.scenario.editing import map_files
from experiments.simulation.controllers import make_controller
from experiments.simulation.experiment import Experiment
from experiments.simulation.loop import close_loop


def measure(data: dict[str, Any], own: Any = None) -> dict[str, Any]:
    """The metrics and notes of a scenario's only controller. ``own`` is the user's class or object for it."""
    scenario = Scenario.model_validate(map_files(data, local_path) | {"output": {"channels": []}})
    (variant,) = scenario.controllers
    for name in users_classes(scenario):
        if own is None or name != variant.import_path:
            forget_namesake(name)
    experiment = Experiment(scenario).under(variant)
    setup = experiment.setup(variant)
    run = close_loop(experiment, variant.name, make_controller(variant, setup, own), setup.settings)
    return {"metrics": {name: float(value) for name, value in run.metrics.items()}, "notes": list(run.notes)}
