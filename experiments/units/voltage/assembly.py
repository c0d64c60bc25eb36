"""A scenario's network, with its units on it."""

from collections.abc import Mapping, Sequence

import numpy as np

from experiments.units.timeline import Timeline
from experiments.units.turbines.events import Event
from experiments.units.voltage.branches import build_line, build_transformer, grid_impedance, list_buses
from experiments.units.voltage.keys import BUSBAR, Bus, Control, Voltage
from mpc.setup import MEGA
from plant.arrays import Floats
from plant.errors import InputError
from plant.grid.voltage.collector import Collector, Mismatch, PowerFactor, VoltageDroop
from plant.grid.voltage.network import TERMINALS, Network
from plant.signals import full_name
from plant.source import Source
from plant.storage import Battery

_DROOP = 0.0217
"""Per unit of voltage for each per unit of reactive power: Petersen's 2.17 %/Mvar is for a unit of 1 MW."""
_STEADY_RANGE = (0.8, 1.2)


def build_collector(
    section: Voltage,
    ratings: Floats,
    sheets: Mapping[str, Source | Battery],
    events: Sequence[Event],
    timeline: Timeline,
    frequency: float,
) -> Collector:
    """``ratings`` has each turbine's rated power, W, and ``sheets`` the other units' data sheets."""
    units = {name: getattr(sheet, "size", sheet.rated_power) for name, sheet in sheets.items()}
    rated_power = ratings.sum() + sum(units.values())
    network, buses = Network(grid_impedance(section, rated_power)), list_buses(section, ratings.size)
    main = build_transformer(section.transformer, rated_power) if section.transformer else None
    at = {BUSBAR: network.extend(TERMINALS, main)}
    for bus in buses:
        at[bus.name] = network.extend(
            at[bus.parent], build_line(section, bus, section.nominal_hz or frequency)
        )

    def connect(bus: str, rating: float, is_turbine: bool) -> int:
        keys = section.unit_transformer
        return network.extend(
            at[bus], build_transformer(keys, rating, is_turbine) if keys and rating else None
        )

    home = {index: bus.name for bus in buses for index in bus.turbines}
    nodes = {"power": np.array([connect(home[index], rating, True) for index, rating in enumerate(ratings)])}
    for name, host in _hosts(buses, list(units)).items():
        nodes[full_name(name, "power")] = np.array([connect(host, units[name], False)])
    loads = np.zeros(network.size, complex)
    for bus in buses:
        loads[at[bus.name]] = complex(bus.load_mw, bus.load_mvar) * MEGA
    return Collector(
        network,
        nodes,
        [*at.values(), *np.concatenate([*nodes.values()]).tolist()],
        loads,
        _source(section.grid.voltage_pu, events, timeline.times()),
        timeline.times(),
        _mismatch(section.control, rated_power, network.grid.imag),
        section.control.response_time_s,
    )


def _hosts(buses: Sequence[Bus], units: list[str]) -> dict[str, str]:
    """Each unit's bus. One that no bus names is at the busbar."""
    hosts, left = dict.fromkeys(units, BUSBAR), set(units)
    for bus in buses:
        for name in bus.hosts:
            if name not in left:
                raise InputError(
                    f"voltage.buses: {bus.name!r} hosts {name!r}, which is no unit of the scenario or is at another "
                    f"bus. The units are: {', '.join(units) or 'none'}."
                )
            hosts[name] = bus.name
            left.remove(name)
    return hosts


def _source(level: float, events: Sequence[Event], times: Floats) -> Floats:
    source = np.full(times.size, level)
    for index, event in sorted(enumerate(events), key=lambda item: item[1].at_s):
        if event.voltage_pu is None:
            continue
        if not _STEADY_RANGE[0] <= event.voltage_pu <= _STEADY_RANGE[1]:
            raise InputError(
                f"events.{index}.voltage_pu is {event.voltage_pu:g}. These turbines have no ride-through control, so "
                f"it must be {_STEADY_RANGE[0]:g} to {_STEADY_RANGE[1]:g}. farm.model induction takes any dip."
            )
        during = (times > event.at_s - 1e-6) & (times < event.at_s + (event.for_s or np.inf) - 1e-6)
        if not during.any() and event.at_s < times[-1]:
            raise InputError(f"events.{index} falls between two samples of 0.1 s. Raise its for_s.")
        source[during] = event.voltage_pu
    return source


def _mismatch(keys: Control, rated_power: float, reactance: float) -> Mismatch | None:
    if keys.mode != "droop":
        return PowerFactor(keys.power_factor) if keys.mode == "power-factor" else None
    given = keys.droop_percent_per_mvar
    return VoltageDroop(
        keys.voltage_pu, _DROOP / rated_power if given is None else given / 100 / MEGA, reactance
    )
