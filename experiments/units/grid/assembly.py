"""A scenario's grid, and the frequency service that it asks for."""

import math
from collections.abc import Sequence

import numpy as np

from experiments.units.grid import keys
from experiments.units.series import load_series
from experiments.units.timeline import Timeline
from mpc.reference.droop import Droop
from mpc.reference.request import Request
from mpc.setup import MEGA, Setup
from plant.arrays import Floats
from plant.clock import samples_in
from plant.errors import InputError
from plant.grid.connection import Connection
from plant.grid.forming import FormingDroop, Island
from plant.grid.frequency import FrequencyMeter, Grid, Playback, PowerSystem, Swing
from plant.plant import Part
from plant.storage.unit import FastStorage, StorageUnit
from plant.unit import NamedUnit


class GridSide:
    """Made once for a scenario. Each run gets a connection of its own."""

    def __init__(
        self, section: keys.Grid, setup: Setup, request: Request, timeline: Timeline, renewable_rating: float
    ) -> None:
        self._section, self._timeline = section, timeline
        self.support, self.notes = _support(section.support, setup, renewable_rating), list[str]()
        if self.support and setup.battery is None:
            self.notes.append("grid.support has no battery, so it acts at the control steps only.")
        if section.file is not None:
            series, remarks = load_series(section, "grid", "frequency", timeline)
            self._record, self.notes = series.at(timeline.times())[:, 0], self.notes + remarks
            self.nominal = 50.0 if np.median(self._record) < 55 else 60.0
            if section.system:
                self.notes.append("grid.file gives the frequency, so grid.system is not used.")
        elif island := section.island:
            self.nominal = island.nominal_hz
            changes = self._load_changes(island.load_events, "grid.island")
            self._load: Floats = _island_load(island, setup, request, timeline) + changes
        else:
            system = section.system or keys.System()
            self.nominal, self._system = system.nominal_hz, _power_system(system)
            self._load = self._load_changes(system.load_events, "grid.system")
            if (largest := np.abs(self._load).max() / MEGA) > system.rating_mva:
                raise InputError(
                    f"grid.system.load_events change the load by {largest:g} MW, on a system of "
                    f"{system.rating_mva:g} MVA. Lower change_mw, or raise rating_mva."
                )

    def connected(self, units: Sequence[Part]) -> Part:
        section = self._section
        stores = {part: part.unit for part in units if isinstance(part, NamedUnit) and part.name == "storage"}
        generators = [part for part in units if part not in stores]
        storage = next(
            (FastStorage(u.battery, u.state) for u in stores.values() if isinstance(u, StorageUnit)), None
        )
        first = self._record.item(0) if section.file else self.nominal
        meter = FrequencyMeter(self.nominal, first, section.rate_filter_s)
        if (island := section.island) and storage:
            droop = FormingDroop(self.nominal, island.droop_percent_per_mw / 100 / MEGA, island.filter_s)
            return Island(generators, storage, droop, meter, self._load)
        grid: Grid = (
            Playback(self._record) if section.file else Swing(self._system, self._load, self._timeline.warmup)
        )
        return Connection(generators, storage, grid, meter, self.support.response if self.support else None)

    def _load_changes(self, events: Sequence[keys.LoadEvent], key: str) -> Floats:
        steps = np.zeros(self._timeline.total)
        for index, event in enumerate(events):
            if (sample := self._timeline.warmup + samples_in(event.at_s)) < self._timeline.total:
                steps[sample] += event.change_mw * MEGA
            else:
                self.notes.append(
                    f"{key}.load_events.{index} at {event.at_s:g} s comes after the end of the run."
                )
        return steps.cumsum()


def _support(section: keys.Support | None, setup: Setup, renewable_rating: float) -> Droop | None:
    """By default its base is the rating of wind and sun, as in a capacity factor."""
    if section is None:
        return None
    rating = float(setup.mix.rated_power.sum()) + renewable_rating
    base = rating if section.base_mw is None else section.base_mw * MEGA
    limit = math.inf if section.limit_mw is None else section.limit_mw * MEGA
    return Droop(base, section.droop, section.dead_band_hz, section.inertia_s, limit)


def _power_system(section: keys.System) -> PowerSystem:
    system = PowerSystem(
        nominal=section.nominal_hz,
        rating=section.rating_mva * MEGA,
        inertia=section.inertia_s,
        droop=section.droop,
        governor_time=section.governor_s,
        reheat_time=section.reheat_s,
        prompt_share=section.prompt_share,
        damping=section.damping,
    )
    if np.abs(np.linalg.eigvals(system.transition()[:, :3])).max() >= 1:
        raise InputError(
            f"grid.system is unstable by itself, with droop {section.droop:g} and inertia_s "
            f"{section.inertia_s:g}. Raise one of them or prompt_share, or lower governor_s."
        )
    return system


def _island_load(section: keys.Island, setup: Setup, request: Request, timeline: Timeline) -> Floats:
    if setup.battery is None:
        raise InputError("grid.island needs a battery to form its frequency. Add the section storage.")
    if section.load_mw is not None:
        return np.full(timeline.total, section.load_mw * MEGA)
    if request.orders is not None:
        raise InputError(
            "grid.island has no load_mw, and the reference cannot stand for it, since the high level makes it "
            "from the wind. Give grid.island.load_mw."
        )
    return request.during(0, timeline.total)
