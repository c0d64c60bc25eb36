"""One scenario and seed, ready to run: every controller meets the same wind and reference."""

import math

import numpy as np

from experiments.assembly.reference import request_of
from experiments.assembly.timeline import Timeline
from experiments.scenario import Scenario, sections
from experiments.scenario.variants import Variant
from mpc.setup import MEGA, Setup
from mpc.shares import share_out
from plant.clock import SAMPLE_TIME, samples_in
from plant.errors import InputError
from plant.farm import Plant, Unit
from plant.storage import Battery
from plant.storage.unit import StorageUnit
from plant.turbine import NREL_5MW, available_power
from plant.turbine.fleet import Fleet, Switch
from plant.wind.field import FreeWind
from plant.wind.turbulence import rotor_turbulence

DEFAULT_TURBINES = 10


class Experiment:
    """Reads the scenario's files and makes its wind. ``notes`` holds what the user must know about them."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.notes = scenario, list[str]()
        self.timeline = Timeline(samples_in(scenario.warmup_s), samples_in(scenario.duration_s))
        self.turbine, self.count = NREL_5MW, _count(scenario)
        self.battery = _battery(scenario.storage)
        self._switches = self._events()
        mean = np.array(np.broadcast_to(scenario.wind.speed, self.count), float)
        sigma = scenario.wind.turbulence_intensity * mean
        samples = self.timeline.total + 1
        series = rotor_turbulence(mean, sigma, self.turbine.radius, samples, SAMPLE_TIME, scenario.seed)
        self._wind = FreeWind(mean, np.maximum(series + mean.astype(np.float32), 0.0))
        self._available = available_power(self.turbine, mean) * (mean <= self.turbine.cut_out_wind)
        self.request = request_of(scenario.reference, self.timeline, self._available.sum(), self.notes)

    def setup(self, variant: Variant) -> Setup:
        return Setup(self.count, self.turbine, self.battery, variant.settings(self.scenario.mpc))

    def plant(self) -> Plant:
        """A new plant, trimmed on proportional shares of the first reference."""
        shares = share_out(self.request.during(0, 1)[0], self._available, self.turbine.rated_power)
        units: list[Unit] = [
            Fleet(self.turbine, self._wind, shares, self._switches, self.scenario.farm.substeps)
        ]
        if self.battery and self.scenario.storage:
            units.append(StorageUnit(self.battery, self.scenario.storage.initial_charge))
        return Plant(units)

    def _events(self) -> list[Switch]:
        switches = []
        for index, event in enumerate(self.scenario.events):
            if event.turbine >= self.count:
                raise InputError(
                    f"events.{index}.turbine is {event.turbine}, but the turbines count from 0 to {self.count - 1}."
                )
            if event.at_s >= self.scenario.duration_s:
                self.notes.append(f"events.{index} at {event.at_s:g} s comes after the end of the run.")
            sample = self.timeline.warmup + samples_in(event.at_s)
            switches.append(Switch(sample, event.turbine, event.action == "trip"))
        return switches


def _count(scenario: Scenario) -> int:
    count, speed = scenario.farm.turbines, scenario.wind.speed
    if not isinstance(speed, tuple):
        return count or DEFAULT_TURBINES
    if count not in (None, len(speed)):
        raise InputError(
            f"wind.speed lists {len(speed)} speeds for {count} turbines. "
            f"Give one for each, or one for all: --set wind.speed={np.mean(speed):.3g}"
        )
    return len(speed)


def _battery(section: sections.Storage | None) -> Battery | None:
    """A battery of no power or no energy is none, so that a sweep can start from zero."""
    if section is None or section.power_mw == 0 or section.energy_mwh == 0:
        return None
    return Battery(
        rated_power=section.power_mw * MEGA,
        rated_energy=section.energy_mwh * MEGA * 3600,
        round_trip_efficiency=section.round_trip_efficiency,
        min_charge=section.min_charge,
        max_charge=section.max_charge,
        ramp_rate=(section.ramp_mw_per_s or math.inf) * MEGA,
        response_time=section.response_time_s,
    )
