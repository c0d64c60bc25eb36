"""The closed-loop measurements that every contender is given."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from experiments.scenario import load_scenario
from experiments.simulation.experiment import Experiment
from experiments.simulation.loop import close_loop
from mpc.distributed import distributed_mpc
from mpc.settings import Settings
from mpc.setup import Setup
from plant.signals import Command, Measurement


class Regime(NamedTuple):
    wind: float
    """The mean, m/s."""
    power: float
    """The reference for each turbine, MW."""
    mpc: Mapping[str, str] = {}
    storage: float = 0.0
    """A half-hour battery's rating for each turbine, MW."""
    largest: int = 100_000
    """Turbines. Larger farms skip the regime."""


REGIMES = {
    "few bounds": Regime(17.0, 4.0),
    "many bounds": Regime(11.5, 4.3),
    "horizon and storage": Regime(17.0, 4.0, {"coupling": "horizon"}, 0.1, 1000),
    "estimated wind": Regime(17.0, 4.0, {"wind": "estimated"}, 0.0, 1000),
}
"""Near rated wind, lulls put turbines on their limits. Few bounds suit the peers best."""
TUNED = {"local_solver": "batch", "coordinator": "newton"}
_WARMUP = 30


@dataclass(frozen=True)
class Case:
    regime: str
    setup: Setup
    measurements: list[Measurement]

    def with_settings(self, **keys: Any) -> Setup:
        keys = self.setup.settings.model_dump() | keys
        return replace(self.setup, settings=Settings.model_validate(keys))


class _Listening:
    """A new controller takes over after the warm-up, so that a replay gives the commands that the plant followed."""

    def __init__(self, setup: Setup) -> None:
        self._setup, self._controller, self.heard = setup, distributed_mpc(setup), list[Measurement]()

    def step(self, measurement: Measurement) -> Command:
        if measurement.time >= 0:
            if not self.heard:
                self._controller = distributed_mpc(self._setup)
            self.heard.append(measurement)
        return self._controller.step(measurement)


def record_case(turbines: int, regime: str, steps: int, seed: int, overrides: dict[str, Any]) -> Case:
    wind, power, mpc, storage, _ = REGIMES[regime]
    keys: dict[str, Any] = {
        "duration_s": steps,
        "warmup_s": _WARMUP,
        "farm": {"turbines": turbines},
        "wind": {"speed": wind},
        "reference": {"power_mw": power * turbines},
        "mpc": TUNED | dict(mpc),
        "output": {"channels": []},
    }
    if storage:
        keys["storage"] = {"power_mw": storage * turbines, "energy_mwh": storage * turbines / 2}
    experiment = Experiment(load_scenario(keys, overrides, seed=seed, controllers=["dmpc"]))
    setup = experiment.setup(experiment.scenario.controllers[0])
    listening = _Listening(setup)
    # Without the run's own estimator, so that the sensors are recorded and each contender pays for estimating.
    close_loop(experiment, "dmpc", listening, setup.settings.model_copy(update={"wind": "measured"}))
    return Case(regime, setup, listening.heard)
