"""The reduced turbine of a scenario, and the keys that cannot go with it."""

import math

from experiments.scenario import Scenario
from experiments.scenario.imperfections import Sensors
from experiments.units.turbines.keys import ReducedKeys
from mpc.setup import MEGA
from plant.errors import InputError
from plant.turbine import Turbine
from plant.turbine.reduced import Reduced


def reduced_of(scenario: Scenario, turbine: Turbine, notes: list[str]) -> Reduced | None:
    if scenario.farm.model != "reduced":
        return None
    _refuse_what_needs_a_rotor(scenario)
    notes.append("The reduced turbine has no loads: there are no load metrics, and their weights are unused.")
    return build_reduced(scenario.farm.reduced, turbine)


def build_reduced(keys: ReducedKeys, turbine: Turbine) -> Reduced:
    curtailment = {"setpoint": None, "available": 0.0, "delta": keys.max_delta * turbine.rated_power}
    return Reduced(keys.response_time_s, (keys.ramp_mw_per_s or math.inf) * MEGA, curtailment[keys.mode])


def _refuse_what_needs_a_rotor(scenario: Scenario) -> None:
    faults = {
        "farm.blade_passing needs a shaft and a tower. Leave it out": scenario.farm.blade_passing,
        "sensors describes the full turbine's sensors. Leave it out": scenario.sensors != Sensors(),
    }
    for variant in scenario.controllers:
        settings, name = variant.settings(scenario.mpc), variant.name
        faults |= {
            f"{name} estimates the wind from the rotor's speed. Set mpc.wind to measured": settings.wind
            != "measured",
            f"{name} has mpc.agents or mpc.network, for full turbines. Leave them out": settings.networked,
            f"{name} predicts the full turbine. Use cmpc, which solves this model's problem": variant.type
            == "nmpc",
        }
    for fault, found in faults.items():
        if found:
            raise InputError(f"farm.model is reduced, but {fault}, or set farm.model to full.")
