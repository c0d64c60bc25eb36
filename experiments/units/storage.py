"""The battery of a scenario."""

import math

from experiments.scenario.sections import Storage
from mpc.setup import MEGA
from plant.storage import Battery
from plant.storage.flow import FlowBattery

_KINDS = {"lithium": Battery, "vanadium": FlowBattery}


def battery_of(section: Storage | None) -> Battery | None:
    """A battery of no power or no energy is none, so that a sweep can start from zero."""
    if section is None or section.power_mw == 0 or section.energy_mwh == 0:
        return None
    return _KINDS[section.kind](
        rated_power=section.power_mw * MEGA,
        rated_energy=section.energy_mwh * MEGA * 3600,
        round_trip_efficiency=section.round_trip_efficiency,
        min_charge=section.min_charge,
        max_charge=section.max_charge,
        ramp_rate=(section.ramp_mw_per_s or math.inf) * MEGA,
        response_time=section.response_time_s,
        health=section.health,
        cycle_life=section.cycle_life,
    )
