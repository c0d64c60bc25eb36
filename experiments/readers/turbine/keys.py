"""The keys of a turbine file. Their ranges are wide, and meant to catch a wrong unit."""

import math
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field

from mpc.section import Number, Section, Whole

FORMAT_VERSION = 1
STRUCTURE_KEYS = {
    "flap_frequency": ("flap_frequency_hz", 1.0),
    "edge_frequency": ("edge_frequency_hz", 1.0),
    "overhang": ("overhang_m", 1.0),
    "blade_damping": ("blade_damping", 1.0),
    "shaft_tilt": ("shaft_tilt_deg", math.pi / 180),
    "precone": ("precone_deg", math.pi / 180),
}
"""The key of each field of `Structure`, and the size of the key's unit in SI."""


def _readable(version: int) -> int:
    if version > FORMAT_VERSION:
        raise ValueError(f"this windmpc reads turbine files up to version {FORMAT_VERSION}. Upgrade it")
    return version


def _within(low: float, high: float) -> Any:
    def check(value: float) -> float:
        if not low <= value <= high:
            raise ValueError(f"it must be from {low:g} to {high:g}. Check its unit")
        return value

    return AfterValidator(check)


class TurbineFile(Section):
    """Generator inertia is about the generator's own shaft. All else is on the rotor's."""

    format_version: Annotated[Whole, Field(ge=1), AfterValidator(_readable)] = FORMAT_VERSION
    name: Annotated[str, Field(min_length=1, max_length=80, coerce_numbers_to_str=True)] | None = None
    rotor_table: Annotated[str, Field(min_length=1)]
    floris_rotor: Literal["nrel_5MW", "iea_10MW", "iea_15MW"] | None = None
    """Stands in for a ``rotor_table`` that is not there."""
    rated_power_mw: Annotated[Number, _within(0.1, 50)]
    rotor_diameter_m: Annotated[Number, _within(15, 500)]
    rated_speed_rpm: Annotated[Number, _within(2, 100)]
    min_speed_rpm: Annotated[Number, _within(0, 100)] | None = None
    min_pitch_deg: Annotated[Number, _within(-5, 10)] = 0.0
    low_wind_pitch: bool = False
    """Whether the least pitch rises to the best one where the minimum speed makes the rotor run too fast."""
    hub_height_m: Annotated[Number, _within(10, 400)] | None = None
    air_density_kg_m3: Annotated[Number, _within(0.7, 1.6)] | None = None
    cut_in_wind_m_s: Annotated[Number, _within(1, 7)] | None = None
    cut_out_wind_m_s: Annotated[Number, _within(15, 40)] | None = None
    efficiency: Annotated[Number, _within(0.7, 1)] | None = None
    gear_ratio: Annotated[Number, _within(1, 300)] | None = None
    rotor_inertia_kg_m2: Annotated[Number, Field(gt=0, le=1e12)] | None = None
    generator_inertia_kg_m2: Annotated[Number, Field(gt=0, le=1e12)] | None = None
    shaft_stiffness_nm_per_rad: Annotated[Number, Field(gt=0, le=1e15)] | None = None
    shaft_damping_nm_s_per_rad: Annotated[Number, Field(gt=0, le=1e15)] | None = None
    max_torque_rate_nm_per_s: Annotated[Number, Field(gt=0, le=1e12)] | None = None
    generator_lag_s: Annotated[Number, _within(0.001, 1)] | None = None
    speed_filter_hz: Annotated[Number, _within(0.05, 5)] | None = None
    pitch_loop_rad_per_s: Annotated[Number, _within(0.05, 2)] | None = None
    pitch_loop_damping: Annotated[Number, _within(0.3, 3)] | None = None
    max_pitch_rate_deg_per_s: Annotated[Number, _within(0.5, 30)] | None = None
    pitch_actuator_hz: Annotated[Number, _within(0.1, 3)] | None = None
    pitch_actuator_damping: Annotated[Number, _within(0.3, 2)] | None = None
    tower_frequency_hz: Annotated[Number, _within(0.08, 1.5)] | None = None
    tower_damping: Annotated[Number, _within(0.001, 0.2)] | None = None
    tower_modal_mass_kg: Annotated[Number, Field(gt=0, le=1e9)] | None = None
    flap_frequency_hz: Annotated[Number, _within(0.15, 8)] | None = None
    edge_frequency_hz: Annotated[Number, _within(0.2, 12)] | None = None
    blade_damping: Annotated[Number, _within(0.001, 0.1)] | None = None
    overhang_m: Annotated[Number, _within(0.5, 30)] | None = None
    shaft_tilt_deg: Annotated[Number, _within(0, 12)] | None = None
    precone_deg: Annotated[Number, _within(0, 10)] | None = None
