"""The closed-loop measurements that every contender is given."""

from dataclasses import dataclass, replace
from typing import Any

from experiments.scenario import load_scenario
from experiments.simulation.experiment import Experiment
from experiments.simulation.loop import close_loop
from mpc.distributed import distributed_mpc
from mpc.settings import Settings
from mpc.setup import Setup
from plant.signals import Command, Measurement

REGIMES = {"few bounds": (17.0, 4.0), "many bounds": (11.5, 4.3)}
"""Mean wind in m/s, and reference for each turbine in MW. Near rated wind, lulls put turbines on their limits."""
TUNED = {"local_solver": "batch", "coordinator": "newton"}
_WARMUP = 30


@dataclass(frozen=True)
class Case:
    regime: str
    setup: Setup
    measurements: list[Measurement]

    def with_settings(self, **keys: Any) -> Setup:
        """The measurements are replayed whatever the commands, so they say nothing of faults."""
        keys = self.setup.settings.model_dump() | keys | {"screen_faults": False}
        return replace(self.setup, settings=Settings.model_validate(keys))


class _Listening:
    def __init__(self, setup: Setup) -> None:
        self._controller, self.heard = distributed_mpc(setup), list[Measurement]()

    def step(self, measurement: Measurement) -> Command:
        if measurement.time >= 0:
            self.heard.append(measurement)
        return self._controller.step(measurement)


def record_case(turbines: int, regime: str, steps: int, seed: int, overrides: dict[str, Any]) -> Case:
    wind, power = REGIMES[regime]
    keys = {
        "duration_s": steps,
        "warmup_s": _WARMUP,
        "farm": {"turbines": turbines},
        "wind": {"speed": wind},
        "reference": {"power_mw": power * turbines},
        "mpc": TUNED,
        "output": {"channels": []},
    }
    experiment = Experiment(load_scenario(keys, overrides, seed=seed, controllers=["dmpc"]))
    setup = experiment.setup(experiment.scenario.controllers[0])
    listening = _Listening(setup)
    close_loop(experiment, "dmpc", listening, setup.settings)
    return Case(regime, setup, listening.heard)
