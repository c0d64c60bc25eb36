"""The scenario's keys for what the controller gets wrong: its sensors and its data sheet."""

from typing import Annotated

from pydantic import AfterValidator, Field, model_validator

from mpc.section import Number, Section
from mpc.settings import whole_samples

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
