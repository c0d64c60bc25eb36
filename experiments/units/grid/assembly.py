"""A scenario's grid, and the frequency service that it asks for."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from experiments.units.grid import keys
from experiments.units.grid.island import IslandSide
from experiments.units.grid.metrics import frequency_metrics, frequency_notes
from experiments.units.series import load_series
from experiments.units.table import Units
from experiments.units.timeline import Timeline
from mpc.reference.droop import Droop
from mpc.reference.request import Request
from mpc.setup import MEGA, Setup
from plant.arrays import Floats
from plant.clock import samples_in
from plant.errors import InputError
from plant.grid.connection import Connection
from plant.grid.frequency import FrequencyMeter, Grid, Playback, PowerSystem, Swing, Tie
from plant.grid.secondary import Regulator, Secondary
from plant.plant import Part
from plant.storage.unit import FastStorage, StorageUnit
from plant.unit import NamedUnit


class GridSide:
    """Made once for a scenario. Each run gets a connection of its own."""

    def __init__(
        self, section: keys.Grid, setup: Setup, units: Units, request: Request, timeline: Timeline
    ) -> None:
        self._section, self._timeline, self._island, self._secondary = section, timeline, None, None
        self._support, self.notes = _support(section.support, setup, units.renewable_rating), list[str]()
        if self._support and setup.battery is None:
            self.notes.append("grid.support has no battery, so it acts at the control steps only.")
        if section.file is not None:
            series, remarks = load_series(section, "grid", "frequency", timeline)
            self._record, self.notes = series.at(timeline.times())[:, 0], self.notes + remarks
            self.nominal = 50.0 if np.median(self._record) < 55 else 60.0
            if section.system:
                self.notes.append("grid.file gives the frequency, so grid.system is not used.")
        elif island := section.island:
            changes = self._load_changes(island.load_events, "grid.island")[:, 0]
            self.nominal, self._island = (
                island.nominal_hz,
                IslandSide(island, setup, units, request, timeline, changes),
            )
            self.notes += self._island.notes
        else:
            system = section.system or keys.System()
            self.nominal, self._system = system.nominal_hz, _power_system(system)
            self._load = self._load_changes(system.load_events, "grid.system", len(self._system.shares))
            if (largest := np.abs(self._load).max() / MEGA) > system.rating_mva:
                raise InputError(
                    f"grid.system.load_events change the load by {largest:g} MW, on a system of "
                    f"{system.rating_mva:g} MVA. Lower change_mw, or raise rating_mva."
                )
        if section.secondary:
            stiffness = (
                self._island.stiffness if self._island else self._system.stiffness * self._system.shares[0]
            )
            self._secondary = _secondary(section.secondary, setup, stiffness)

    def added_to(self, request: Request) -> Request:
        """``request`` with the grid's services."""
        island = self._section.island
        duty = bool(self._secondary or (island and island.tells_load))
        return replace(request, support=self._support, grid_duty=duty)

    def connected(self, parts: Sequence[Part]) -> Part:
        """``parts`` are the turbines, and then the units."""
        section, secondary = self._section, self._secondary
        stores = {part: part.unit for part in parts if isinstance(part, NamedUnit) and part.name == "storage"}
        generators = [part for part in parts if part not in stores]
        storage = next(
            (FastStorage(u.battery, u.state) for u in stores.values() if isinstance(u, StorageUnit)), None
        )
        first = self._record.item(0) if section.file else self.nominal
        meter = FrequencyMeter(self.nominal, first, section.rate_filter_s)
        if self._island:
            regulator = Regulator(secondary, secondary.limit) if secondary else None
            return self._island.connected(generators, storage, meter, regulator)
        grid: Grid = (
            Playback(self._record)
            if section.file
            else Swing(self._system, self._load, self._timeline.warmup, secondary)
        )
        return Connection(generators, storage, grid, meter, self._support.response if self._support else None)

    def metrics(self, series: Mapping[str, Floats]) -> tuple[dict[str, float], list[str]]:
        """From a run's plant-wide series, with the notes on them."""
        metrics = frequency_metrics(series, self.nominal) | (
            self._island.metrics(series) if self._island else {}
        )
        island = self._section.island
        return metrics, frequency_notes(series, island.master) if island else []

    def _load_changes(self, events: Sequence[keys.LoadEvent], key: str, areas: int = 1) -> Floats:
        steps = np.zeros((self._timeline.total, areas))
        for index, event in enumerate(events):
            if (sample := self._timeline.warmup + samples_in(event.at_s)) < self._timeline.total:
                steps[sample, getattr(event, "area", 1) - 1] += event.change_mw * MEGA
            else:
                self.notes.append(
                    f"{key}.load_events.{index} at {event.at_s:g} s comes after the end of the run."
                )
        return steps.cumsum(axis=0)


def _secondary(section: keys.SecondaryKeys, setup: Setup, stiffness: float) -> Secondary:
    """By default the bias is the area's own ``stiffness``, and the limit the rating of the whole plant."""
    rating = float(setup.mix.rated_power.sum()) + sum(sheet.rated_power for sheet in setup.units.values())
    bias = stiffness if section.bias_mw_per_hz is None else section.bias_mw_per_hz * MEGA
    limit = rating if section.limit_mw is None else section.limit_mw * MEGA
    return Secondary(bias, section.gain, section.integral_time_s, section.filter_s, section.share, limit)


def _support(section: keys.Support | None, setup: Setup, renewable_rating: float) -> Droop | None:
    """By default its base is the rating of wind and sun, as in a capacity factor."""
    if section is None:
        return None
    rating = float(setup.mix.rated_power.sum()) + renewable_rating
    base = rating if section.base_mw is None else section.base_mw * MEGA
    limit = math.inf if section.limit_mw is None else section.limit_mw * MEGA
    return Droop(base, section.droop, section.dead_band_hz, section.inertia_s, limit)


def _power_system(section: keys.System) -> PowerSystem:
    areas = section.two_areas
    system = PowerSystem(
        nominal=section.nominal_hz,
        rating=section.rating_mva * MEGA,
        inertia=section.inertia_s,
        droop=section.droop,
        governor_time=section.governor_s,
        reheat_time=section.reheat_s,
        prompt_share=section.prompt_share,
        damping=section.damping,
        tie=Tie(areas.share, areas.mode_hz, areas.mode_damping) if areas else None,
    )
    transition = system.transition()
    if np.abs(np.linalg.eigvals(transition[:, : len(transition)])).max() >= 1:
        raise InputError(
            f"grid.system is unstable by itself, with droop {section.droop:g} and inertia_s "
            f"{section.inertia_s:g}. Raise one of them or prompt_share, or lower governor_s."
        )
    return system
