"""The scenario's keys for the grid."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from experiments.units.sections import FromFile, Megawatts
from mpc.section import NonNegative, Number, Section, Share

Nominal = Annotated[Number, Field(ge=40, le=70)]
Seconds = Annotated[Number, Field(ge=0.01, le=600)]
FilterTime = Annotated[Number, Field(ge=0, le=60)]


class LoadEvent(Section):
    """A step of load. The loss of a generator is a rise of load."""

    at_s: NonNegative
    change_mw: Annotated[Number, Field(ge=-2e6, le=2e6)]


class System(Section):
    nominal_hz: Nominal = 60.0
    rating_mva: Annotated[Number, Field(ge=0.1, le=1e7)] = 1440.0
    inertia_s: Annotated[Number, Field(ge=0.1, le=100)] = 6.2
    droop: Annotated[Number, Field(ge=0.005, le=1)] = 0.05
    governor_s: Seconds = 0.5
    reheat_s: Seconds = 7.0
    prompt_share: Share = 0.3
    damping: Annotated[Number, Field(ge=0, le=100)] = 1.0
    load_events: tuple[LoadEvent, ...] = ()


class Island(Section):
    nominal_hz: Nominal = 60.0
    load_mw: Megawatts | None = None
    droop_percent_per_mw: Annotated[Number, Field(ge=0, le=100)] = 0.72
    filter_s: FilterTime = 0.1
    load_events: tuple[LoadEvent, ...] = ()


class Support(Section):
    droop: Annotated[Number, Field(ge=1e-4, le=1)] = 0.04
    dead_band_hz: Annotated[Number, Field(ge=0, le=5)] = 0.02
    inertia_s: Annotated[Number, Field(ge=0, le=100)] = 0.0
    base_mw: Megawatts | None = None
    limit_mw: Megawatts | None = None


class Grid(FromFile):
    """A file stands in for the system. With no file and no island, the system has its defaults."""

    system: System | None = None
    island: Island | None = None
    support: Support | None = None
    rate_filter_s: FilterTime = 0.2

    @model_validator(mode="after")
    def _an_island_is_alone(self) -> Self:
        for name in ("file", "system", "support") if self.island else ():
            if getattr(self, name) is not None:
                raise ValueError(f"on an island the battery sets the frequency. Leave out {name} or island")
        return self
