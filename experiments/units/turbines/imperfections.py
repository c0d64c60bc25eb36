"""The simulated turbines and sensors, where they differ from what the controller assumes."""

import math
from dataclasses import replace
from typing import Annotated

from pydantic import AfterValidator, Field, model_validator

from mpc.section import Number, Section
from mpc.settings import whole_samples
from plant.clock import samples_in
from plant.mixed import Farm
from plant.plant import Part
from plant.sensors import ImperfectSensors, SensorErrors
from plant.turbine import Turbine

Relative = Annotated[Number, Field(ge=-0.5, le=0.5)]


class SensorSizes(Section):
    """``speed`` and ``torque`` are shares of their rated values."""

    speed: Relative = 0.0
    torque: Relative = 0.0
    pitch_deg: Annotated[Number, Field(ge=-10, le=10)] = 0.0
    wind_m_per_s: Annotated[Number, Field(ge=-10, le=10)] = 0.0
    tower_m: Relative = 0.0
    tower_m_per_s: Relative = 0.0


class Sensors(Section):
    noise: SensorSizes = Field(default_factory=SensorSizes)
    bias: SensorSizes = Field(default_factory=SensorSizes)
    delay_s: Annotated[Number, Field(ge=0, le=60), AfterValidator(whole_samples)] = 0.0

    @model_validator(mode="after")
    def _noise_is_a_deviation(self) -> "Sensors":
        for name, size in self.noise:
            if size < 0:
                raise ValueError(f"noise.{name} is {size}, but a standard deviation is not negative")
        return self


class Mismatch(Section):
    """How far the simulated turbine is from the data sheet that controllers get: 0.1 is 10 % more."""

    inertia: Relative = 0.0
    power_coefficient: Relative = 0.0
    air_density: Relative = 0.0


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


def with_sensor_errors(fleet: Farm, sensors: Sensors, seed: int) -> Part:
    if sensors == Sensors():
        return fleet
    noise, bias = _in_si(sensors.noise, fleet.mix.types[0]), _in_si(sensors.bias, fleet.mix.types[0])
    if sensors.bias.wind_m_per_s:
        bias["mean_wind_speed"] = sensors.bias.wind_m_per_s
    return ImperfectSensors(fleet, SensorErrors(noise, bias, samples_in(sensors.delay_s)), seed)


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
