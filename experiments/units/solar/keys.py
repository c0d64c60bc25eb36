"""The scenario's keys for the PV plant."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from experiments.units.sections import IS_CURVE, Megawatts, Text
from mpc.section import NonNegative, Number, Positive, Section, Share
from mpc.settings import whole_samples

_Load = Annotated[Number, Field(ge=0, le=5)]


class Clouds(Section):
    cover: Share = 0.3
    depth: Share = 0.6
    duration_s: Annotated[Number, Field(ge=1, le=86_400)] = 60.0


class Module(Section):
    """A data sheet, in V and A. The coefficients are shares for each kelvin."""

    max_power_voltage: Positive
    max_power_current: Positive
    open_circuit_voltage: Positive
    short_circuit_current: Positive
    voltage_coefficient: Annotated[Number, Field(ge=-0.01, lt=0)] = -0.0033
    current_coefficient: Annotated[Number, Field(ge=-0.001, le=0.002)] = 0.0005

    @model_validator(mode="after")
    def _peaks_inside(self) -> Self:
        if self.max_power_voltage >= self.open_circuit_voltage:
            raise ValueError("max_power_voltage must be below open_circuit_voltage")
        if self.max_power_current >= self.short_circuit_current:
            raise ValueError("max_power_current must be below short_circuit_current")
        return self


class Solar(Section):
    power_mw: Megawatts = 1.0
    dc_ac_ratio: Annotated[Number, Field(ge=0.1, le=5)] = 1.0
    inverter_efficiency: Annotated[Number, Field(ge=0.5, le=1)] = 0.975
    inverter_curve: Literal["pvwatts"] | Annotated[tuple[tuple[_Load, Share], ...], *IS_CURVE] | None = None
    noct_c: Annotated[Number, Field(ge=30, le=80)] | None = None
    temperature_coefficient: Annotated[Number, Field(ge=-0.01, le=0)] = -0.0049
    losses: Share = 0.0
    response_time_s: Annotated[Number, Field(ge=0, le=600)] = 0.1
    ramp_mw_per_s: Positive | None = None
    irradiance: Annotated[Number, Field(ge=0, le=2000)] = 900.0
    air_temperature_c: Annotated[Number, Field(ge=-90, le=60)] = 15.0
    clouds: Clouds = Field(default_factory=Clouds)
    module: Module | None = None
    mppt: Literal["ideal", "perturb-and-observe"] = "ideal"
    mppt_step: Annotated[Number, Field(ge=1e-4, le=0.1)] = 0.005
    mppt_period_s: Annotated[Number, Field(ge=0.1, le=60), AfterValidator(whole_samples)] = 0.1
    file: Text | None = None
    start_s: NonNegative = 0.0
    latitude: Annotated[Number, Field(ge=-90, le=90)] | None = None
    longitude: Annotated[Number, Field(ge=-180, le=180)] | None = None
    mount: Literal["fixed", "tracking"] = "fixed"
    tilt_deg: Annotated[Number, Field(ge=0, le=90)] = 30.0
    azimuth_deg: Annotated[Number, Field(ge=0, le=360)] | None = None
    max_rotation_deg: Annotated[Number, Field(ge=0, le=90)] = 60.0
    ground_cover: Annotated[Number, Field(ge=0.01, le=1)] = 0.35
    albedo: Share = 0.2

    @property
    def is_empty(self) -> bool:
        return self.power_mw == 0

    @property
    def timed_keys(self) -> list[str]:
        """Those in use that need time to pass."""
        return [] if self.mppt == "ideal" else ["mppt"]

    def changed(self, *names: str) -> list[str]:
        """Those of these keys that differ from their defaults."""
        return [name for name in names if getattr(self, name) != getattr(Solar.model_construct(), name)]

    @model_validator(mode="after")
    def _its_keys_are_used(self) -> Self:
        if self.mppt == "ideal" and (idle := self.changed("mppt_step", "mppt_period_s")):
            raise ValueError(f"{idle[0]} is for a real tracker. Set mppt to perturb-and-observe")
        if isinstance(self.inverter_curve, tuple) and self.changed("inverter_efficiency"):
            raise ValueError("give either inverter_efficiency or the pairs of inverter_curve")
        return self

    @model_validator(mode="after")
    def _has_a_whole_site(self) -> Self:
        if (self.latitude is None) != (self.longitude is None):
            raise ValueError("give both latitude and longitude")
        mounting = self.changed(
            "mount", "tilt_deg", "azimuth_deg", "max_rotation_deg", "ground_cover", "albedo"
        )
        if mounting and self.latitude is None:
            raise ValueError(f"{mounting[0]} needs the sun's position. Add latitude and longitude")
        if self.start_s and self.file is None:
            raise ValueError("start_s is given without a file. Add the key file")
        return self
