"""The battery of a scenario."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from experiments.units.kind import Offer, Start, UnitKind
from experiments.units.sections import Megawatts
from experiments.units.timeline import MWH, energy_mwh
from mpc.agents.storage import Storage as StorageProblems
from mpc.section import Number, Positive, Section, Share, Whole
from mpc.setup import MEGA, Setup
from plant.arrays import Floats
from plant.storage import Battery
from plant.storage.flow import FlowBattery
from plant.storage.unit import StorageUnit

if TYPE_CHECKING:
    from experiments.units.weather.site import Site

_KINDS = {"lithium": Battery, "vanadium": FlowBattery}
_END_OF_LIFE = 0.2
"""The share of its rated energy that a battery has lost after its cycle life."""


class Storage(Section):
    kind: Literal["lithium", "vanadium"] = "lithium"
    power_mw: Megawatts = 1.0
    energy_mwh: Annotated[Number, Field(ge=0, le=1e7)] = 1.221
    round_trip_efficiency: Annotated[Number, Field(ge=0.05, le=1)] = 0.89
    initial_charge: Share = 0.5
    min_charge: Share = 0.1
    max_charge: Share = 0.9
    ramp_mw_per_s: Positive | None = None
    response_time_s: Annotated[Number, Field(ge=0, le=600)] = 0.1
    health: Annotated[Number, Field(ge=0.01, le=1)] = 1.0
    cycle_life: Annotated[Number, Field(ge=1, le=1e7)] | None = None
    cells: Annotated[Whole, Field(ge=1, le=10_000)] | None = None
    off_after_s: Annotated[Number, Field(ge=0, le=1e7)] | None = None

    @model_validator(mode="after")
    def _flow_keys_are_used(self) -> Self:
        for key in ("cells", "off_after_s"):
            if self.kind != "vanadium" and getattr(self, key) is not None:
                raise ValueError(f"{key} is for a flow battery. Set kind to vanadium")
        return self

    @model_validator(mode="after")
    def _efficiency_is_used(self) -> Self:
        usual = Storage.model_fields["round_trip_efficiency"].default
        if self.kind == "vanadium" and self.round_trip_efficiency != usual:
            raise ValueError(
                f"round_trip_efficiency is {self.round_trip_efficiency:g}, but a vanadium battery's follows "
                "from its loss curves. Leave the key out"
            )
        return self

    @model_validator(mode="after")
    def _has_a_range(self) -> Self:
        if self.min_charge >= self.max_charge:
            raise ValueError(f"min_charge {self.min_charge} must be below max_charge {self.max_charge}")
        return self

    @property
    def is_empty(self) -> bool:
        return self.power_mw == 0 or self.energy_mwh == 0


def build_battery(section: Storage) -> Battery:
    own = {"cells": section.cells, "off_after": section.off_after_s}
    return _KINDS[section.kind](
        rated_power=section.power_mw * MEGA,
        rated_energy=section.energy_mwh * MEGA * 3600,
        round_trip_efficiency=section.round_trip_efficiency,
        min_charge=section.min_charge,
        max_charge=section.max_charge,
        ramp_rate=(section.ramp_mw_per_s or math.inf) * MEGA,
        response_time=section.response_time_s,
        health=section.health,
        cycle_life=section.cycle_life,
        **{name: value for name, value in own.items() if value is not None},  # type: ignore[arg-type]
    )


class StorageKind(UnitKind):
    label = "battery"
    channels = {"power": "W", "charge": "1"}  # noqa: RUF012

    def __init__(self, keys: Storage) -> None:
        self.sheet = self._battery = build_battery(keys)
        self._charge = keys.initial_charge
        if isinstance(self._battery, FlowBattery):
            self.channels = self.channels | {"dc_voltage": "V"}

    def derived(self, series: Mapping[str, Floats]) -> dict[str, Floats]:
        """A flow battery's voltage. It is added here, since on a grid another part steps the battery."""
        if not isinstance(self._battery, FlowBattery):
            return {}
        return {
            "storage_dc_voltage": self._battery.voltage(series["storage_power"], series["state_of_charge"])
        }

    def unit(self, start: Start) -> StorageUnit:
        return StorageUnit(self._battery, self._charge)

    def formulation(self, setup: Setup, name: str) -> StorageProblems:
        return StorageProblems(setup, name)

    def metrics(self, series: Mapping[str, Floats]) -> dict[str, float]:
        """The losses are what left the store and did not reach the grid. A sample's power led up to its charge."""
        power, charge, capacity = series["power"], series["charge"], self._battery.capacity / MWH
        throughput = energy_mwh(np.abs(power))
        losses, cycles = (
            (charge[0] - charge[-1]) * capacity - energy_mwh(power[1:]),
            throughput / (2 * capacity),
        )
        metrics = {"throughput_mwh": throughput, "losses_mwh": max(losses, 0.0), "cycles": cycles}
        if self._battery.cycle_life is not None:
            metrics["health_lost_percent"] = 100 * _END_OF_LIFE * cycles / self._battery.cycle_life
        return metrics

    @staticmethod
    def forecast(keys: Storage, site: "Site") -> Offer:
        """What it can hold for one row, from its initial charge."""
        battery = build_battery(keys)
        least, most = battery.limits(keys.initial_charge, site.table.step)
        return Offer("store", battery.rated_power, site.constant(most), least)
