"""One scenario and seed, ready to run: every controller meets the same wind and reference."""

import copy
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import TypeVar

import numpy as np

from experiments.backends import BACKENDS
from experiments.readers.damage import read_damage
from experiments.scenario import Scenario
from experiments.scenario.variants import Variant
from experiments.simulation.controllers import check_suits
from experiments.simulation.memory import check_memory
from experiments.units.grid.assembly import GridSide
from experiments.units.kind import Context, Start
from experiments.units.reactive.assembly import check_reactive, with_reactive
from experiments.units.reference.assembly import build_request, check_levels
from experiments.units.table import Units
from experiments.units.timeline import Timeline
from experiments.units.turbines.events import build_events
from experiments.units.turbines.imperfections import mismatched, with_sensor_errors
from experiments.units.turbines.reduced import build_reduced, check_reduced
from experiments.units.turbines.site import default_layout, field_maker, load_positions
from experiments.units.turbines.turbine import build_mix, build_turbines, largest
from experiments.units.turbines.turbsim import average_fields, find_fields
from experiments.units.voltage.assembly import build_collector
from experiments.units.wind.ambient import farm_ambient
from experiments.units.wind.direction import build_direction
from mpc.layers.high_level import first_reference
from mpc.registry import FREE, build, lookup
from mpc.settings import Settings
from mpc.setup import Setup, SiteSheet
from mpc.shares import share_out
from mpc.wear.keys import PartDamage
from plant.arrays import Floats
from plant.clock import SAMPLE_RATE, samples_in
from plant.errors import InputError
from plant.farm import FarmUnit
from plant.grid.voltage.collector import Collector
from plant.mixed import Farm, MixedFarm, SharedWind, split_site
from plant.plant import Meter, Site
from plant.turbine.mix import Mix
from plant.turbine.ripple import with_blade_passing
from plant.wind.field import WindField

DEFAULT_TURBINES = 10
_SETTLING_ROUNDS = 3
_RIDE_THROUGH = 1.4
"""Of the cut-out wind: more than turbulence adds to a mean wind below it."""
_PLANT_METHODS = ("sense", "advance", "__enter__", "__exit__")
_SIMPLE_PLANTS = ("full", "forming")
_SIMPLE_PLANT_NOTE = (
    "This simple plant's shaft fatigue leaves out most of the real one. For loads, use farm.model flexible."
)
_Built = TypeVar("_Built")


class Experiment:
    """Reads the scenario's files and makes its wind. ``notes`` holds what the user must know about them."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.notes = scenario, list[str]()
        self._backend = lookup(scenario.farm.model, BACKENDS, "plant", _PLANT_METHODS)
        self.timeline = Timeline(samples_in(scenario.warmup_s), samples_in(scenario.duration_s))
        farm, timeline, seed, noted = scenario.farm, self.timeline, scenario.seed, self._noted
        types = noted(build_turbines(farm))
        positions = noted(load_positions(farm, largest(types)))
        self.count = turbine_count(scenario, None if positions is None else len(positions))
        positions = self.positions = noted(default_layout(farm, largest(types), positions, self.count))
        self.mix = build_mix(farm, types, self.count)
        self.turbine = self.mix.types[0]
        _check_mix(scenario, self.mix)
        true = [mismatched(turbine, farm.mismatch) for turbine in self.mix.types]
        if not farm.storm_shutdown:
            true = [replace(turbine, cut_out_wind=_RIDE_THROUGH * turbine.cut_out_wind) for turbine in true]
        self.simulated = Mix(
            tuple(map(with_blade_passing, true) if farm.blade_passing else true), self.mix.kind
        )
        """The turbines as the plant has them. Controllers are told of ``mix``."""
        self.reduced = build_reduced(farm.reduced, self.turbine) if farm.model == "reduced" else None
        controllers = {variant.name: variant.settings(scenario.mpc) for variant in scenario.controllers}
        if self.reduced:
            kinds = {variant.name: variant.type for variant in scenario.controllers}
            self.notes += check_reduced(farm, scenario.sensors, controllers, kinds)
        self.notes += check_reactive(scenario.reactive, farm, controllers, scenario.duration_s)
        check_memory(scenario, self.count, timeline)
        self._switches, self.faults, notes = build_events(scenario.events, self.count, self.timeline)
        self.notes += notes
        wind = scenario.wind
        self.fields = (
            find_fields(wind, self.count, self.turbine, timeline, seed) if scenario.has_fields else ()
        )
        if self.fields:
            ambient = noted(
                average_fields(self.fields, self.turbine, timeline, wind.turbulence_intensity or 0.0)
            )
        else:
            ambient = noted(farm_ambient(wind, self.mix, positions, timeline, seed))
        self.direction = noted(build_direction(wind, timeline))
        self._new_field = noted(field_maker(farm, wind, self.mix, positions, ambient, self.direction))
        field = self._new_field()
        free = self.mix.available_power(field.settle(self.mix.rated_power.copy()))
        self.units = Units(scenario.unit_sections, scenario.units, Context(timeline, seed, scenario.weather))
        self.notes += self.units.notes
        offer = free.sum() + self.units.typical_offer
        others = (getattr(kind.sheet, "rated_power", np.inf) for kind in self.units.kinds.values())
        rating = self.count * self.turbine.rated_power + sum(others)
        if scenario.format_version > 1:
            check_levels(scenario.reference, rating)
        self.request = noted(build_request(scenario.reference, timeline, offer, seed, rating))
        self._shares, self._starts = self._steady_start(field, free)
        self.grid = None
        if scenario.grid:
            setup = self.setup_with(scenario.mpc)
            self.grid = GridSide(scenario.grid, setup, self.units, self.request, timeline)
            self.notes += self.grid.notes
            self.request = self.grid.added_to(self.request)

    @property
    def result_notes(self) -> list[str]:
        """``notes``, and what the reader of its load metrics must know."""
        return [*self.notes, *[_SIMPLE_PLANT_NOTE] * (self.scenario.farm.model in _SIMPLE_PLANTS)]

    def under(self, variant: Variant) -> "Experiment":
        """The same wind and reference on the variant's own farm, which starts as that controller needs it."""
        other = copy.copy(self)
        if variant.farm:
            farm, alone = variant.own_farm(self.scenario.farm), variant.model_copy(update={"farm": {}})
            other = Experiment(self.scenario.model_copy(update={"farm": farm, "controllers": (alone,)}))
            other.request = self.request
        if variant.type == FREE:
            other._shares = self.mix.rated_power
        return other

    def setup(self, variant: Variant) -> Setup:
        """For a variant with ``farm`` keys, ask the experiment that `under` gives."""
        check_suits(variant, self.scenario.farm)
        return self.setup_with(variant.settings(self.scenario.mpc))

    def setup_with(self, settings: Settings) -> Setup:
        seed, plans = self.scenario.seed, self.scenario.output.plans
        if settings.wear.file is not None:
            damage, notes = read_damage(settings.wear.file, self.count)
            self.notes += [note for note in notes if note not in self.notes]
            wear = settings.wear.model_copy(
                update={"file": None, "damage": PartDamage.model_validate(damage)}
            )
            settings = settings.model_copy(update={"wear": wear})
        if self.scenario.farm.model == "induction":  # the screen expects variable-speed turbines
            settings = settings.model_copy(update={"screen_faults": False})
        setup = Setup(
            self.count,
            self.turbine,
            settings=settings,
            seed=seed,
            reduced=self.reduced,
            plans=plans,
            site=self._site_sheet(),
        )
        if self.mix.mixed:
            setup = replace(setup, turbine_types=tuple(self.mix.types[kind] for kind in self.mix.kind))
        return self.units.added_to(setup)

    @contextmanager
    def open_farm(self) -> Iterator[Farm]:
        """New turbines from the back end ``farm.model``, on proportional shares of the first reference."""
        scenario, farm, simulated = self.scenario, self.scenario.farm, self.simulated
        duration = self.timeline.total / SAMPLE_RATE
        site = Site(
            simulated.types[0],
            self._new_field(),
            self._shares.copy(),
            self._switches,
            self.positions,
            scenario.seed,
            duration,
            self.fields,
        )
        with ExitStack() as stack:

            def opened(site: Site) -> FarmUnit:
                name = os.path.basename(farm.model)
                plant = build(self._backend, farm.options, f"plant {name}", site=site, scenario=scenario)
                return FarmUnit(stack.enter_context(plant), site, name)

            if simulated.mixed:
                wind = SharedWind(site.wind, site.setpoints)
                yield MixedFarm([opened(own) for own in split_site(site, simulated, wind)], simulated, wind)
            else:
                yield opened(site)

    @contextmanager
    def plant(self) -> Iterator[Meter]:
        """A new plant with all its units, outside a run."""
        with self.open_farm() as farm:
            yield self.assemble(farm)

    def assemble(self, farm: Farm) -> Meter:
        """The turbines with their sensors' errors, the other units, the grid and the meter."""
        scenario, units = self.scenario, self.units.simulate(self._starts)
        parts = [with_sensor_errors(farm, scenario.sensors, scenario.seed), *units]
        parts = [self.grid.connected(parts)] if self.grid else parts
        setup = self.setup_with(scenario.mpc)
        collector = self._collector()
        return Meter(
            with_reactive(parts, units, scenario.reactive, setup, farm.mix, self.timeline, collector), units
        )

    def _collector(self) -> Collector | None:
        """The fixed-speed turbine solves its own network."""
        scenario = self.scenario
        if scenario.voltage is None or scenario.farm.model == "induction":
            return None
        ratings = np.ones(self.count) * self.mix.rated_power
        sheets = {name: kind.sheet for name, kind in self.units.kinds.items()}
        frequency = self.grid.nominal if self.grid else 50.0
        return build_collector(scenario.voltage, ratings, sheets, scenario.events, self.timeline, frequency)

    def _site_sheet(self) -> SiteSheet:
        scenario, slopes = self.scenario, self.scenario.fatigue.slopes
        shading = scenario.farm.wakes != "none" and self.positions is not None
        return SiteSheet(
            tuple(map(tuple, np.asarray(self.positions).tolist())) if shading else None,
            float(self.direction[0]),
            scenario.wind.turbulence_intensity if scenario.wind.file is None else None,
            (slopes.shaft, slopes.tower, slopes.blade),
        )

    def _noted(self, built: tuple[_Built, list[str]]) -> _Built:
        self.notes += built[1]
        return built[0]

    def _steady_start(self, field: WindField, offer: Floats) -> tuple[Floats, dict[str, Start]]:
        """The turbines' shares, and how the units start. Derating weakens the wakes, which changes the shares."""
        sun, reserve = self.units.first_offer, self.scenario.mpc.renewable_reserve
        shares = self.mix.rated_power.copy()
        for _ in range(_SETTLING_ROUNDS):
            available = offer
            if self.request.orders:  # the high level starts from the first instant's wind
                available = self.mix.curve_power(field.blow(0, 0, shares)[0]) * (offer > 0)
            wanted = first_reference(self.request, available.sum() + sun)
            starts, rest = self.units.starts(Start(wanted, offer.sum() + sun, reserve))
            shares = share_out(rest, offer, self.mix.rated_power)
            before, offer = offer, self.mix.available_power(field.settle(shares))
            if np.allclose(offer, before, rtol=0.02):
                break
        return shares, starts


def _check_mix(scenario: Scenario, mix: Mix) -> None:
    faults = {
        f"farm.model {scenario.farm.model}": scenario.farm.model in ("openfast", "induction", "forming"),
        "wind.fields": scenario.has_fields,
        f"farm.reduced.mode {scenario.farm.reduced.mode}": scenario.farm.reduced.mode != "setpoint",
    }
    for key, found in faults.items():
        if found and mix.mixed:
            raise InputError(
                f"{key} needs turbines of one type, and farm.turbine lists {len(mix.types)}. Give it one."
            )


def turbine_count(scenario: Scenario, in_layout: int | None) -> int:
    count, speed = in_layout or scenario.farm.turbines, scenario.wind.speed
    if scenario.farm.turbines not in (None, count):
        raise InputError(
            f"farm.turbines is {scenario.farm.turbines}, but the layout has {count}. Leave farm.turbines out."
        )
    if isinstance(listed := scenario.farm.turbine, tuple):
        if count not in (None, len(listed)):
            raise InputError(
                f"farm.turbine lists {len(listed)} entries for {count} turbines. Give one for each."
            )
        count = len(listed)
    if not isinstance(speed, tuple):
        columns = scenario.wind.column or scenario.wind.fields
        return count or (len(columns) if isinstance(columns, tuple) else DEFAULT_TURBINES)
    if count not in (None, len(speed)):
        raise InputError(
            f"wind.speed lists {len(speed)} speeds for {count} turbines. "
            f"Give one for each, or one for all: --set wind.speed={np.mean(speed):.3g}"
        )
    return len(speed)
