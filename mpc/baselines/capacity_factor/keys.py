"""The keys of ``mpc.capacity_factor``."""

from typing import Annotated, Literal

from pydantic import Field

from mpc.section import NonNegative, Number, Section, Share


class CapacityFactorKeys(Section):
    """From ``deloading`` on, the defaults are Tables 1 and 2 of Attya and Vickers (2021), but for the deloading
    itself, which is 0.15 there. The paper gives no gains, so those before it are this project's."""

    tracking: bool = True
    gain: Annotated[Number, Field(ge=0, le=0.45)] = 0.0
    integral_time_s: Annotated[Number, Field(ge=0.2, le=1e6)] = 0.2
    filter_s: Annotated[Number, Field(ge=0, le=60)] = 0.0
    wind_filter_s: Annotated[Number, Field(ge=0, le=3600)] = 5.0
    charge_target: Share = 1.0
    recharge_time_s: Annotated[Number, Field(ge=1, le=1e6)] = 60.0
    gas_filter_s: Annotated[Number, Field(ge=0, le=3600)] = 30.0
    gas_charge: Share = 0.3
    support: Literal["own", "plant", "none"] = "own"
    deloading: Annotated[Number, Field(ge=0, le=0.9)] = 0.0
    release_from_hz: NonNegative = 0.05
    released_at_hz: Annotated[Number, Field(ge=1e-3, le=10)] = 0.25
    dead_band_hz: NonNegative = 0.02
    droop: Annotated[Number, Field(ge=1e-4, le=1)] = 0.04
    inertia_time_s: Annotated[Number, Field(ge=0, le=200)] = 10.0
    inertia_limit: Share = 0.1
    discharge_limit: Share = 0.8
    charge_limit: Share = 0.1
