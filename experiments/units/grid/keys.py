"""The scenario's keys for the grid."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from experiments.units.sections import FromFile, Megawatts
from mpc.section import NonNegative, Number, Section, Share, Whole
from plant.clock import samples_in

Nominal = Annotated[Number, Field(ge=40, le=70)]
Seconds = Annotated[Number, Field(ge=0.01, le=600)]
FilterTime = Annotated[Number, Field(ge=0, le=60)]


class LoadEvent(Section):
    """A step of load. The loss of a generator is a rise of load."""

    at_s: NonNegative
    change_mw: Annotated[Number, Field(ge=-2e6, le=2e6)]


class AreaEvent(LoadEvent):
    area: Annotated[Whole, Field(ge=1, le=2)] = 1


class TwoAreas(Section):
    share: Annotated[Number, Field(ge=0.02, le=0.98)] = 0.5
    mode_hz: Annotated[Number, Field(ge=0.05, le=2)] = 0.6
    mode_damping: Share = 0.1


class System(Section):
    nominal_hz: Nominal = 60.0
    rating_mva: Annotated[Number, Field(ge=0.1, le=1e7)] = 1440.0
    inertia_s: Annotated[Number, Field(ge=0.1, le=100)] = 6.2
    droop: Annotated[Number, Field(ge=0.005, le=1)] = 0.05
    governor_s: Seconds = 0.5
    reheat_s: Seconds = 7.0
    prompt_share: Share = 0.3
    damping: Annotated[Number, Field(ge=0, le=100)] = 1.0
    two_areas: TwoAreas | None = None
    load_events: tuple[AreaEvent, ...] = ()

    @model_validator(mode="after")
    def _has_its_areas(self) -> Self:
        if self.two_areas is None and any(event.area == 2 for event in self.load_events):
            raise ValueError("a load event is in area 2, but there is one area. Add `two_areas: {}`")
        return self


class Island(Section):
    master: Literal["battery", "diesel", "turbine"] = "battery"
    opens_at_s: NonNegative | None = None
    tell_load: bool | None = None
    nominal_hz: Nominal = 60.0
    load_mw: Megawatts | None = None
    droop_percent_per_mw: Annotated[Number, Field(ge=0, le=100)] = 0.72
    filter_s: FilterTime = 0.1
    load_events: tuple[LoadEvent, ...] = ()

    @property
    def tells_load(self) -> bool:
        """By default always, but for a battery's island that was never on the grid."""
        return (
            (self.master != "battery" or self.opens_at_s is not None)
            if self.tell_load is None
            else self.tell_load
        )

    def opening(self, warmup: int) -> int:
        """The sample at which the breaker opens, after a warm-up of this many."""
        return 0 if self.opens_at_s is None else warmup + samples_in(self.opens_at_s)


class SecondaryKeys(Section):
    gain: Annotated[Number, Field(ge=0, le=10)] = 0.0
    integral_time_s: Annotated[Number, Field(ge=0.5, le=1e6)] = 60.0
    filter_s: FilterTime = 0.0
    bias_mw_per_hz: Annotated[Number, Field(gt=0, le=1e7)] | None = None
    share: Share = 1.0
    limit_mw: Megawatts | None = None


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
    secondary: SecondaryKeys | None = None
    rate_filter_s: FilterTime = 0.2

    @model_validator(mode="after")
    def _an_island_is_alone(self) -> Self:
        island = self.island
        for name in ("file", "system", "support") if island else ():
            if island and getattr(self, name) is not None and (name, island.master) != ("support", "diesel"):
                raise ValueError(
                    f"on an island the {island.master} sets the frequency. Leave out {name} or island"
                )
        if self.secondary and self.file:
            raise ValueError("secondary cannot move a frequency from a file. Leave out one of them")
        stiff = island and (
            island.master == "turbine" or (island.master == "battery" and not island.droop_percent_per_mw)
        )
        if self.secondary and stiff:
            raise ValueError("this island's frequency is always nominal. Leave out secondary")
        if self.secondary and island and self.secondary.share != 1:
            raise ValueError("on an island the plant takes the whole order. Leave out secondary.share")
        return self
