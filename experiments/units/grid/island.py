"""A scenario's island: its load, and which units form its frequency."""

from collections.abc import Mapping, Sequence

import numpy as np

from experiments.units.grid import keys
from experiments.units.table import Units
from experiments.units.timeline import MWH, Timeline, energy_mwh
from mpc.reference.request import Request
from mpc.setup import MEGA, Setup
from plant.arrays import Floats
from plant.diesel import Diesel, DieselMaster, DieselUnit
from plant.errors import InputError
from plant.grid.forming import BatteryMaster, FormingDroop, TurbineMaster
from plant.grid.frequency import FrequencyMeter
from plant.grid.island import Island, Load, Master
from plant.grid.secondary import Regulator
from plant.plant import Part
from plant.signals import full_name
from plant.storage.unit import FastStorage
from plant.unit import NamedUnit


class IslandSide:
    """Made once for a scenario. ``changes`` is what the load's events add in each sample, W."""

    def __init__(
        self,
        section: keys.Island,
        setup: Setup,
        units: Units,
        request: Request,
        timeline: Timeline,
        changes: Floats,
    ) -> None:
        self._section, self._battery = section, setup.battery
        self._diesels: dict[str, Diesel] = {
            name: kind.diesel for name, kind in units.kinds.items() if hasattr(kind, "diesel")
        }
        if section.master == "battery" and setup.battery is None:
            raise InputError("grid.island needs a battery to form its frequency. Add the section storage.")
        if section.master == "diesel" and not self._diesels:
            raise InputError("grid.island.master is diesel, but there is none. Add `units: [diesel]`.")
        power = _base_load(section, request, timeline) + changes
        self._load = Load(power, section.opening(timeline.warmup), section.tells_load)
        self.notes = []
        if self._load.opening >= timeline.total:
            self.notes.append(
                f"grid.island.opens_at_s, {section.opens_at_s:g} s, comes after the end of the run."
            )

    @property
    def stiffness(self) -> float:
        """The power that the master's droop gives for a lasting fall of frequency, W/Hz."""
        section = self._section
        if section.master == "diesel":
            return sum(each.rated_power / each.droop for each in self._diesels.values()) / section.nominal_hz
        return 100 * MEGA / (section.droop_percent_per_mw * section.nominal_hz)

    def connected(
        self,
        parts: Sequence[Part],
        storage: FastStorage | None,
        meter: FrequencyMeter,
        regulator: Regulator | None,
    ) -> Island:
        """``parts`` are the turbines, and then every unit but the battery."""
        section = self._section
        master: Master
        if section.master == "turbine":
            master, parts = TurbineMaster(parts[0], section.nominal_hz), parts[1:]
        elif section.master == "diesel":
            sets = {
                p.name: p.unit for p in parts if isinstance(p, NamedUnit) and isinstance(p.unit, DieselUnit)
            }
            master = DieselMaster(sets, section.nominal_hz)
            parts = [part for part in parts if getattr(part, "name", None) not in sets]
        else:
            assert storage is not None
            droop = FormingDroop(
                section.nominal_hz, section.droop_percent_per_mw / 100 / MEGA, section.filter_s
            )
            master, storage = BatteryMaster(storage, droop, section.nominal_hz), None
        return Island(parts, storage, master, meter, self._load, regulator)

    def metrics(self, series: Mapping[str, Floats]) -> dict[str, float]:
        """A battery that ends emptier has saved fuel. That is counted back at the sets' marginal rate."""
        if not self._diesels:
            return {}
        sets = self._diesels.values()
        fuel = sum(energy_mwh(series[full_name(name, "fuel")]) for name in self._diesels)
        rate = np.average([each.marginal_fuel for each in sets], weights=[each.rated_power for each in sets])
        if self._battery:
            charge = series["state_of_charge"]
            fuel += rate * (charge[0] - charge[-1]) * self._battery.capacity / MWH
        return {"corrected_fuel_mwh": float(fuel)}


def _base_load(section: keys.Island, request: Request, timeline: Timeline) -> Floats:
    if section.load_mw is not None:
        return np.full(timeline.total, section.load_mw * MEGA)
    if request.orders is not None:
        raise InputError(
            "grid.island has no load_mw, and the reference cannot stand for it, since the high level makes it "
            "from the wind. Give grid.island.load_mw."
        )
    return request.during(0, timeline.total)
