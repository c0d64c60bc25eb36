"""The scenario's keys for the fixed-speed turbine. Per unit is on its rating."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from experiments.units.sections import Text
from mpc.section import NonNegative, Number, Positive, Section, Share
from plant.electrical.parameters import Governor, Machine, Protection

RECORD_STEP = 1e-3
Resistance = Annotated[Number, Field(ge=1e-4, le=0.2)]
Leakage = Annotated[Number, Field(ge=0.01, le=1)]
Gain = Annotated[Number, Field(ge=0, le=100)]
Level = Annotated[Number, Field(ge=0, le=3)]


class GovernorKeys(Section):
    proportional_gain: Gain = Governor.proportional_gain
    integral_gain_per_s: Gain = Governor.integral_gain
    min_power_pu: Level = Governor.min_power
    max_power_pu: Level = Governor.max_power
    ramp_pu_per_s: Annotated[Number, Field(gt=0, le=100)] = Governor.ramp
    dip_voltage_pu: Share = Governor.dip_voltage
    dip_power_pu: Level = Governor.dip_power


class ProtectionKeys(Section):
    enabled: bool = True
    under_voltage_pu: Share = Protection.under_voltage
    over_voltage_pu: Annotated[Number, Field(ge=1, le=3)] = Protection.over_voltage
    under_frequency_pu: Share = Protection.under_frequency
    over_frequency_pu: Annotated[Number, Field(ge=1, le=3)] = Protection.over_frequency
    delay_s: Annotated[Number, Field(ge=0, le=5)] = Protection.delay


class PlaybackKeys(Section):
    """A record of the turbine's terminals. A column that is not named is found by its heading."""

    file: Text
    voltage_column: Text | None = None
    angle_column: Text | None = None
    active_current_column: Text | None = None
    reactive_current_column: Text | None = None
    step_s: Positive | None = None
    start_s: NonNegative = 0.0
    max_gap_s: NonNegative | None = None
    fault_s: NonNegative | None = None
    clearing_s: NonNegative | None = None

    @model_validator(mode="after")
    def _has_a_window(self) -> Self:
        if (self.fault_s is None) != (self.clearing_s is None):
            raise ValueError("give both fault_s and clearing_s, or neither")
        if self.fault_s is not None and (self.clearing_s or 0.0) <= self.fault_s:
            raise ValueError(f"clearing_s must come after fault_s, which is {self.fault_s:g}")
        return self


class InductionKeys(Section):
    type: Literal["1a", "1b"] = "1a"
    simulation: Literal["rms", "emt"] = "rms"
    step_s: Annotated[Number, Field(ge=1e-5, le=RECORD_STEP)] | None = None
    rating_mva: Annotated[Number, Field(ge=1e-3, le=50)] = Machine.rating / 1e6
    rotor_speed_rpm: Annotated[Number, Field(ge=1, le=1000)] = Machine.rotor_speed * 30 / math.pi
    stator_resistance_pu: Resistance = Machine.stator_resistance
    stator_reactance_pu: Leakage = Machine.stator_reactance
    magnetising_reactance_pu: Annotated[Number, Field(ge=0.5, le=20)] = Machine.magnetising_reactance
    rotor_resistance_pu: Resistance = Machine.rotor_resistance
    rotor_reactance_pu: Leakage = Machine.rotor_reactance
    capacitors_pu: Annotated[Number, Field(ge=0, le=1.5)] = Machine.capacitors
    rotor_inertia_s: Annotated[Number, Field(ge=0.1, le=20)] = Machine.rotor_inertia
    generator_inertia_s: Annotated[Number, Field(ge=0.1, le=20)] = Machine.generator_inertia
    shaft_stiffness_pu: Annotated[Number, Field(ge=1, le=5000)] = Machine.shaft_stiffness
    shaft_damping_pu: Annotated[Number, Field(ge=0, le=20)] = Machine.shaft_damping
    fault_resistance_ohm: Annotated[Number, Field(ge=1e-5, le=1e6)] = 0.00011
    governor: GovernorKeys = Field(default_factory=GovernorKeys)
    protection: ProtectionKeys = Field(default_factory=ProtectionKeys)
    playback: PlaybackKeys | None = None

    @property
    def substeps(self) -> int:
        """In each millisecond of the record."""
        if self.step_s is None:
            return 10 if self.simulation == "emt" else 1
        return round(RECORD_STEP / self.step_s)

    @model_validator(mode="after")
    def _steps_fill_the_record(self) -> Self:
        if self.step_s and abs(self.substeps * self.step_s - RECORD_STEP) > 1e-12:
            raise ValueError(f"step_s is {self.step_s:g}, but it must divide 0.001 s, as 0.0001 does")
        if self.simulation == "emt" and self.substeps < 5:
            raise ValueError(f"step_s is {self.step_s:g}, but emt needs 0.0002 or less")
        return self
