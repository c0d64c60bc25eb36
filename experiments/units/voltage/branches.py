"""A scenario's network as branches: the grid's impedance, the transformers and the collector's cables."""

import math
from collections import Counter

from experiments.units.voltage.keys import BUSBAR, Bus, TransformerKeys, Voltage
from mpc.setup import MEGA
from plant.errors import InputError
from plant.grid.voltage.network import Line, Transformer

_SHORT_CIRCUIT_RATIO = 10.0
_TRANSFORMER_MARGIN = 1.1


def grid_impedance(section: Voltage, rated_power: float) -> complex:
    """``rated_power`` is the plant's, W."""
    keys = section.grid
    strength = keys.short_circuit_mva * MEGA if keys.short_circuit_mva else _SHORT_CIRCUIT_RATIO * rated_power
    return complex(1, keys.x_over_r) / (math.hypot(1, keys.x_over_r) * strength)


def build_transformer(keys: TransformerKeys, rated_power: float, sized: bool = True) -> Transformer:
    """For what has ``rated_power``, W. If not ``sized``, the keys' rating is another unit's and is not used."""
    rating = keys.rating_mva * MEGA if keys.rating_mva and sized else _TRANSFORMER_MARGIN * rated_power
    return Transformer(complex(keys.resistance_pu, keys.reactance_pu) / rating, keys.magnetising_pu * rating)


def build_line(section: Voltage, bus: Bus, frequency: float) -> Line:
    """The cable that ends at ``bus``."""
    cable, square = bus.cable or section.cable, (section.collector_kv * 1e3) ** 2
    return Line(
        complex(cable.resistance_ohm_per_km, cable.reactance_ohm_per_km) * bus.length_km / square,
        2 * math.pi * frequency * cable.capacitance_uf_per_km * 1e-6 * bus.length_km * square,
    )


def list_buses(section: Voltage, turbines: int) -> tuple[Bus, ...]:
    """The scenario's, or else strings of turbines in their order. Each turbine is at exactly one."""
    if not section.buses:
        return tuple(
            Bus(
                name=str(index),
                parent=str(index - 1) if index % section.string_turbines else BUSBAR,
                length_km=section.spacing_km,
                turbines=(index,),
            )
            for index in range(turbines)
        )
    placed = Counter(index for bus in section.buses for index in bus.turbines)
    for index in sorted({*placed, *range(turbines)}):
        if index >= turbines or placed[index] != 1:
            raise InputError(
                f"voltage.buses name turbine {index} {placed[index]} times. "
                f"Name each of the turbines 0 to {turbines - 1} once."
            )
    return section.buses


def equivalent_line(section: Voltage, turbines: int, frequency: float) -> Line:
    """One cable with the collector's losses when all turbines give the same current: Σ z·n²/N², and Σ b."""
    beyond, impedance, charging = Counter[str](), 0j, 0.0
    for bus in reversed(list_buses(section, turbines)):
        line = build_line(section, bus, frequency)
        beyond[bus.name] += len(bus.turbines)
        beyond[bus.parent] += beyond[bus.name]
        impedance += line.impedance * (beyond[bus.name] / turbines) ** 2
        charging += line.charging
    return Line(impedance, charging)
