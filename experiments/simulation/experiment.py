"""One scenario and seed, ready to run: every controller meets the same wind and reference."""

import copy
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TypeVar

import numpy as np

from experiments.backends import BACKENDS
from experiments.scenario import Scenario
from experiments.scenario.variants import Variant
from experiments.simulation.controllers import check_suits
from experiments.simulation.memory import check_memory
from experiments.units.grid.assembly import GridSide
from experiments.units.kind import Context, Start
from experiments.units.reactive.assembly import check_reactive, with_reactive
from experiments.units.reference.assembly import build_request
from experiments.units.table import Units
from experiments.units.timeline import Timeline
from experiments.units.turbines.imperfections import mismatched, with_sensor_errors
from experiments.units.turbines.reduced import build_reduced, check_reduced
from experiments.units.turbines.site import default_layout, field_maker, load_positions
from experiments.units.turbines.turbine import build_turbine
from experiments.units.turbines.turbsim import average_fields, find_fields
from experiments.units.wind.ambient import build_ambient
from mpc.layers.high_level import first_reference
from mpc.registry import FREE, build, lookup
from mpc.settings import Settings
from mpc.setup import Setup
from mpc.shares import share_out
from plant.arrays import Floats
from plant.clock import SAMPLE_RATE, samples_in
from plant.errors import InputError
from plant.farm import FarmUnit
from plant.plant import Meter, Site
from plant.turbine import available_power
from plant.turbine.fleet import Switch
from plant.turbine.ripple import with_blade_passing
from plant.wind.field import WindField

DEFAULT_TURBINES = 10
_SETTLING_ROUNDS = 3
_PLANT_METHODS = ("sense", "advance", "__enter__", "__exit__")
_Built = TypeVar("_Built")


class Experiment:
    """Reads the scenario's files and makes its wind. ``notes`` holds what the user must know about them."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.notes = scenario, list[str]()
        self._backend = lookup(scenario.farm.model, BACKENDS, "plant", _PLANT_METHODS)
        self.timeline = Timeline(samples_in(scenario.warmup_s), samples_in(scenario.duration_s))
        farm, timeline, seed, noted = scenario.farm, self.timeline, scenario.seed, self._noted
        self.turbine = noted(build_turbine(farm))
        self.reduced = build_reduced(farm.reduced, self.turbine) if farm.model == "reduced" else None
        controllers = {variant.name: variant.settings(scenario.mpc) for variant in scenario.controllers}
        if self.reduced:
            types = {variant.name: variant.type for variant in scenario.controllers}
            self.notes += check_reduced(farm, scenario.sensors, controllers, types)
        self.notes += check_reactive(scenario.reactive, farm, controllers, scenario.duration_s)
        positions = noted(load_positions(farm, self.turbine))
        self.count = turbine_count(scenario, None if positions is None else len(positions))
        positions = self.positions = noted(default_layout(farm, self.turbine, positions, self.count))
        check_memory(scenario, self.count, timeline)
        self._switches = self._events()
        wind = scenario.wind
        self.fields = (
            find_fields(wind, self.count, self.turbine, timeline, seed) if scenario.has_fields else ()
        )
        if self.fields:
            ambient = noted(
                average_fields(self.fields, self.turbine, timeline, wind.turbulence_intensity or 0.0)
            )
        else:
            ambient = noted(build_ambient(wind, self.count, self.turbine, positions, timeline, seed))
        self._new_field = noted(field_maker(farm, wind, self.turbine, positions, ambient))
        field = self._new_field()
        free = self._offer(field.settle(np.full(self.count, self.turbine.rated_power)))
        self.units = Units(scenario.unit_sections, scenario.units, Context(timeline, seed, scenario.weather))
        self.notes += self.units.notes
        offer = free.sum() + self.units.typical_offer
        self.request = noted(build_request(scenario.reference, timeline, offer, seed))
        self._shares, self._starts = self._steady_start(field, free)
        self.grid = None
        if scenario.grid:
            setup = self.setup_with(scenario.mpc)
            self.grid = GridSide(scenario.grid, setup, self.request, timeline, self.units.renewable_rating)
            self.notes += self.grid.notes
            self.request = replace(self.request, support=self.grid.support)

    def under(self, variant: Variant) -> "Experiment":
        """The same wind and reference on the variant's own farm, which starts as that controller needs it."""
        other = copy.copy(self)
        if variant.farm:
            farm, alone = variant.own_farm(self.scenario.farm), variant.model_copy(update={"farm": {}})
            other = Experiment(self.scenario.model_copy(update={"farm": farm, "controllers": (alone,)}))
            other.request = self.request
        if variant.type == FREE:
            other._shares = np.ones(self.count) * self.turbine.rated_power
        return other

    def setup(self, variant: Variant) -> Setup:
        """For a variant with ``farm`` keys, ask the experiment that `under` gives."""
        check_suits(variant, self.scenario.farm)
        return self.setup_with(variant.settings(self.scenario.mpc))

    def setup_with(self, settings: Settings) -> Setup:
        seed, plans = self.scenario.seed, self.scenario.output.plans
        setup = Setup(
            self.count, self.turbine, settings=settings, seed=seed, reduced=self.reduced, plans=plans
        )
        return self.units.added_to(setup)

    @contextmanager
    def open_farm(self) -> Iterator[FarmUnit]:
        """New turbines from the back end ``farm.model``, on proportional shares of the first reference."""
        scenario, farm = self.scenario, self.scenario.farm
        simulated = mismatched(self.turbine, farm.mismatch)
        if farm.blade_passing:
            simulated = with_blade_passing(simulated)
        duration = self.timeline.total / SAMPLE_RATE
        site = Site(
            simulated,
            self._new_field(),
            self._shares.copy(),
            self._switches,
            self.positions,
            scenario.seed,
            duration,
            self.fields,
        )
        name = os.path.basename(farm.model)
        with build(self._backend, farm.options, f"plant {name}", site=site, scenario=scenario) as plant:
            yield FarmUnit(plant, site, name)

    @contextmanager
    def plant(self) -> Iterator[Meter]:
        """A new plant with all its units, outside a run."""
        with self.open_farm() as farm:
            yield self.assemble(farm)

    def assemble(self, farm: FarmUnit) -> Meter:
        """The turbines with their sensors' errors, the other units, the grid and the meter."""
        scenario, units = self.scenario, self.units.simulate(self._starts)
        parts = [with_sensor_errors(farm, scenario.sensors, scenario.seed), *units]
        parts = [self.grid.connected(parts)] if self.grid else parts
        setup = self.setup_with(scenario.mpc)
        return Meter(
            with_reactive(parts, units, scenario.reactive, setup, farm.turbine, self.timeline), units
        )

    def _noted(self, built: tuple[_Built, list[str]]) -> _Built:
        self.notes += built[1]
        return built[0]

    def _offer(self, mean_wind: Floats) -> Floats:
        return available_power(self.turbine, mean_wind) * (mean_wind <= self.turbine.cut_out_wind)

    def _steady_start(self, field: WindField, offer: Floats) -> tuple[Floats, dict[str, Start]]:
        """The turbines' shares, and how the units start. Derating weakens the wakes, which changes the shares."""
        sun, reserve = self.units.first_offer, self.scenario.mpc.renewable_reserve
        shares = np.full(self.count, self.turbine.rated_power)
        for _ in range(_SETTLING_ROUNDS):
            available = offer
            if self.request.orders:  # the high level starts from the first instant's wind
                available = available_power(self.turbine, field.blow(0, 0, shares)[0]) * (offer > 0)
            wanted = first_reference(self.request, available.sum() + sun)
            starts, rest = self.units.starts(Start(wanted, offer.sum() + sun, reserve))
            shares = share_out(rest, offer, self.turbine.rated_power)
            before, offer = offer, self._offer(field.settle(shares))
            if np.allclose(offer, before, rtol=0.02):
                break
        return shares, starts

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


def turbine_count(scenario: Scenario, in_layout: int | None) -> int:
    count, speed = in_layout or scenario.farm.turbines, scenario.wind.speed
    if scenario.farm.turbines not in (None, count):
        raise InputError(
            f"farm.turbines is {scenario.farm.turbines}, but the layout has {count}. Leave farm.turbines out."
        )
    if not isinstance(speed, tuple):
        columns = scenario.wind.column or scenario.wind.fields
        return count or (len(columns) if isinstance(columns, tuple) else DEFAULT_TURBINES)
    if count not in (None, len(speed)):
        raise InputError(
            f"wind.speed lists {len(speed)} speeds for {count} turbines. "
            f"Give one for each, or one for all: --set wind.speed={np.mean(speed):.3g}"
        )
    return len(speed)
