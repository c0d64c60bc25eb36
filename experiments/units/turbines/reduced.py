"""The reduced turbine of a scenario, and the keys that cannot go with it."""

import math
from collections.abc import Mapping

from experiments.units.turbines.imperfections import Sensors
from experiments.units.turbines.keys import Farm, ReducedKeys
from mpc.settings import Settings
from mpc.setup import MEGA
from plant.errors import InputError
from plant.turbine import Turbine
from plant.turbine.reduced import Reduced


def build_reduced(keys: ReducedKeys, turbine: Turbine) -> Reduced:
    curtailment = {"setpoint": None, "available": 0.0, "delta": keys.max_delta * turbine.rated_power}
    return Reduced(keys.response_time_s, (keys.ramp_mw_per_s or math.inf) * MEGA, curtailment[keys.mode])


def check_reduced(
    farm: Farm, sensors: Sensors, controllers: Mapping[str, Settings], types: Mapping[str, str]
) -> list[str]:
    """Refuse what needs a rotor. Both mappings are by the controllers' names. Returns the notes."""
    faults = {
        "farm.blade_passing needs a shaft and a tower. Leave it out": farm.blade_passing,
        "sensors describes the full turbine's sensors. Leave it out": sensors != Sensors(),
    }
    for name, settings in controllers.items():
        faults |= {
            f"{name} estimates the wind from the rotor's speed. Set mpc.wind to measured": settings.wind
            != "measured",
            f"{name} makes up for a delay with the rotor's model. Leave out mpc.estimator.delay_s": (
                settings.estimator.delay_s is not None
            ),
            f"{name} has mpc.agents or mpc.network, for full turbines. Leave them out": settings.networked,
            f"{name} predicts the full turbine. Use cmpc, which solves this model's problem": types[name]
            == "nmpc",
        }
    for fault, found in faults.items():
        if found:
            raise InputError(f"farm.model is reduced, but {fault}, or set farm.model to full.")
    return ["The reduced turbine has no loads: there are no load metrics, and their weights are unused."]
