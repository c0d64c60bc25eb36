"""A forecast's steady dispatch, and the room that it leaves each unit."""

from dataclasses import dataclass

import numpy as np

from experiments.scenario import Scenario
from experiments.scenario.sections import Reference
from mpc.setup import MEGA
from plant.arrays import Floats

_RENEWABLE = ("wind", "solar")


@dataclass(frozen=True, eq=False)
class Offer:
    """A unit's rating, and the most and the least that it can give in each row, W."""

    rated: float
    available: Floats
    least: Floats | float = 0.0


def reserves(scenario: Scenario, offers: dict[str, Offer], notes: list[str]) -> dict[str, Floats]:
    """Columns for each unit, and their sums for the plant."""
    reference, powers = _dispatch(scenario, offers, notes)
    units = {
        name: {
            "available": offer.available,
            "power": powers[name],
            "reserve_up": offer.available - powers[name],
            "reserve_down": powers[name] - offer.least,
        }
        for name, offer in offers.items()
    }
    units["plant"] = {key: np.sum([unit[key] for unit in units.values()], axis=0) for key in units["wind"]}
    units["plant"] |= {"reference": reference}
    missed = np.abs(reference - units["plant"]["power"]) > 1.0
    if missed.any():
        notes.append(f"The reference is out of reach in {missed.sum():,} of {missed.size:,} rows.")
    return {f"{name}_{key}": values for name, unit in units.items() for key, values in unit.items()}


def _dispatch(
    scenario: Scenario, offers: dict[str, Offer], notes: list[str]
) -> tuple[Floats, dict[str, Floats]]:
    """As the MPC prefers: wind and sun equally loaded, gas for what would take their reserve, the battery idle."""
    free = np.sum([offers[name].available for name in _RENEWABLE if name in offers], axis=0)
    gas = offers.get("gas", Offer(0.0, np.zeros(free.size)))
    reference = _reference(scenario.reference, free + gas.least, notes)
    kept = 0.0 if scenario.reference.power_mw is None else scenario.mpc.renewable_reserve
    burnt = np.clip(reference - (1 - kept) * free, gas.least, gas.available)
    loading = np.divide(reference - burnt, free, out=np.zeros(free.size), where=free > 0).clip(0.0, 1.0)
    powers = {name: loading * offers[name].available for name in _RENEWABLE if name in offers}
    return reference, powers | {"gas": burnt, "storage": np.zeros(free.size)}


def _reference(section: Reference, free: Floats, notes: list[str]) -> Floats:
    """``free`` is what the plant gives when nothing is asked of it."""
    timed = ("file", "schedule", "regulation", "balance", "delta_until_s", "ramp_limit_mw_per_s")
    notes += [f"reference.{key} is not used: a forecast is static." for key in timed if getattr(section, key)]
    reference = free if section.power_mw is None else np.full(free.size, section.power_mw * MEGA)
    if section.delta_mw is not None or section.delta_share is not None:
        reserve = (section.delta_mw or 0.0) * MEGA + (section.delta_share or 0.0) * free
        reference = np.minimum(reference, np.maximum(free - reserve, 0.0))
    return reference if section.limit_mw is None else np.minimum(reference, section.limit_mw * MEGA)
