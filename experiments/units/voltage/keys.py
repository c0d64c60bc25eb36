"""The scenario's keys for the network and its voltage."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from experiments.readers import MAX_TURBINES
from experiments.units.sections import Text
from mpc.section import Number, Section, Whole

BUSBAR = "busbar"
Rating = Annotated[Number, Field(ge=1e-4, le=1e8)]
Length = Annotated[Number, Field(ge=1e-3, le=200)]
Level = Annotated[Number, Field(ge=0.8, le=1.2)]
Load = Annotated[Number, Field(ge=-2e6, le=2e6)]


class GridEquivalent(Section):
    voltage_pu: Level = 1.0
    short_circuit_mva: Rating | None = None
    x_over_r: Annotated[Number, Field(ge=0.05, le=1000)] = 10.0


class TransformerKeys(Section):
    """Per unit on its rating."""

    rating_mva: Rating | None = None
    resistance_pu: Annotated[Number, Field(ge=0, le=0.2)] = 0.005
    reactance_pu: Annotated[Number, Field(ge=1e-3, le=0.5)] = 0.1
    magnetising_pu: Annotated[Number, Field(ge=1e-5, le=0.2)] = 0.008


class UnitTransformerKeys(TransformerKeys):
    resistance_pu: Annotated[Number, Field(ge=0, le=0.2)] = 0.01
    reactance_pu: Annotated[Number, Field(ge=1e-3, le=0.5)] = 0.06


class Cable(Section):
    resistance_ohm_per_km: Annotated[Number, Field(ge=0, le=50)] = 0.1
    reactance_ohm_per_km: Annotated[Number, Field(ge=1e-3, le=10)] = 0.12
    capacitance_uf_per_km: Annotated[Number, Field(ge=0, le=20)] = 0.25


class Bus(Section):
    """The end of a cable, and what is connected there."""

    name: Text
    parent: Text = BUSBAR
    length_km: Length
    cable: Cable | None = None
    turbines: tuple[Annotated[Whole, Field(ge=0)], ...] = ()
    hosts: tuple[Text, ...] = ()
    """The other units, by name."""
    load_mw: Load = 0.0
    load_mvar: Load = 0.0


class Control(Section):
    mode: Literal["schedule", "power-factor", "droop"] = "schedule"
    power_factor: Annotated[Number, Field(ge=-1, le=1)] = 1.0
    voltage_pu: Level = 1.0
    droop_percent_per_mvar: Annotated[Number, Field(ge=0, le=1e6)] | None = None
    response_time_s: Annotated[Number, Field(ge=0.5, le=600)] = 2.0

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if abs(self.power_factor) < 0.1:
            raise ValueError(f"power_factor is {self.power_factor:g}. Its size must be at least 0.1")
        return self


class Voltage(Section):
    """A transformer that is null is left out."""

    collector_kv: Annotated[Number, Field(ge=0.1, le=400)] = 33.0
    nominal_hz: Annotated[Number, Field(ge=40, le=70)] | None = None
    grid: GridEquivalent = Field(default_factory=GridEquivalent)
    transformer: TransformerKeys | None = Field(default_factory=TransformerKeys)
    unit_transformer: UnitTransformerKeys | None = Field(default_factory=UnitTransformerKeys)
    cable: Cable = Field(default_factory=Cable)
    string_turbines: Annotated[Whole, Field(ge=1, le=MAX_TURBINES)] = 5
    spacing_km: Length = 1.0
    buses: tuple[Bus, ...] = Field(default=(), max_length=2 * MAX_TURBINES)
    control: Control = Field(default_factory=Control)

    @model_validator(mode="after")
    def _is_a_tree(self) -> Self:
        known = {BUSBAR}
        for bus in self.buses:
            if bus.name in known:
                raise ValueError(
                    f"two buses are named {bus.name!r}. The network is radial: give each one parent"
                )
            if bus.parent not in known:
                raise ValueError(
                    f"the parent of the bus {bus.name!r} is {bus.parent!r}. It must be {BUSBAR} or an earlier bus"
                )
            known.add(bus.name)
        return self
