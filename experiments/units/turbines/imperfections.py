"""The simulated turbines and sensors, where they differ from what the controller assumes."""

import math
from dataclasses import replace

from experiments.scenario.imperfections import Mismatch, Sensors, SensorSizes
from plant.clock import samples_in
from plant.farm import FarmUnit
from plant.plant import Unit
from plant.sensors import SensedFleet, SensorErrors
from plant.turbine import Turbine


def mismatched(turbine: Turbine, mismatch: Mismatch) -> Turbine:
    """Its own torque law and pitch gains stay as designed."""
    if mismatch == Mismatch():
        return turbine
    gain = 1 + mismatch.power_coefficient
    series = tuple(tuple(gain * term for term in row) for row in turbine.rotor.torque_series)
    return replace(
        turbine,
        rotor=replace(turbine.rotor, torque_series=series),
        rotor_inertia=turbine.rotor_inertia * (1 + mismatch.inertia),
        generator_inertia=turbine.generator_inertia * (1 + mismatch.inertia),
        air_density=turbine.air_density * (1 + mismatch.air_density),
    )


def with_sensor_errors(fleet: FarmUnit, sensors: Sensors, seed: int) -> Unit:
    if sensors == Sensors():
        return fleet
    noise, bias = _in_si(sensors.noise, fleet.turbine), _in_si(sensors.bias, fleet.turbine)
    if sensors.bias.wind_m_per_s:
        bias["mean_wind_speed"] = sensors.bias.wind_m_per_s
    return SensedFleet(fleet, SensorErrors(noise, bias, samples_in(sensors.delay_s)), seed)


def _in_si(sizes: SensorSizes, turbine: Turbine) -> dict[str, float]:
    speeds = dict.fromkeys(
        ("rotor_speed", "generator_speed", "filtered_speed"), sizes.speed * turbine.rated_speed
    )
    others = {
        "generator_torque": sizes.torque * turbine.rated_torque,
        "pitch": math.radians(sizes.pitch_deg),
        "wind_speed": sizes.wind_m_per_s,
        "tower_position": sizes.tower_m,
        "tower_velocity": sizes.tower_m_per_s,
    }
    return {name: size for name, size in (speeds | others).items() if size}
