"""A forecast's steady dispatch, and the room that it leaves each unit."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from experiments.scenario import Scenario
from experiments.units.reactive.assembly import build_chart
from experiments.units.reactive.keys import Reactive
from experiments.units.reference.keys import Reference
from mpc.setup import MEGA
from plant.arrays import Flags, Floats

_RENEWABLE = ("wind", "solar")


@dataclass(frozen=True, eq=False)
class Offer:
    """A unit's rating, and the most and the least that it can give in each row, W."""

    rated: float
    available: Floats
    least: Floats | float = 0.0
    connected: Flags | bool = True
    """A turbine that a storm has stopped gives no reactive power."""


def reserves(scenario: Scenario, offers: dict[str, Offer], notes: list[str]) -> dict[str, Floats]:
    """Columns for each unit, and their sums for the plant."""
    section = scenario.reactive or Reactive()
    charts = {name: build_chart(section, "turbines" if name == "wind" else name) for name in offers}
    wanted = section.power_mvar * MEGA

    def room(powers: Mapping[str, Floats | float]) -> Floats:
        limits = [charts[n].reactive_limit(powers[n], o.rated) * o.connected for n, o in offers.items()]
        return np.array(np.broadcast_arrays(*limits, offers["wind"].available)[:-1])

    if section.priority == "q":
        most = room(dict.fromkeys(offers, 0.0))
        free = room({name: np.maximum(offer.available, -offer.least) for name, offer in offers.items()})
        shares = _shared(wanted, free, most)
        offers = {
            name: _capped(offer, charts[name].active_limit(share, offer.rated))
            for (name, offer), share in zip(offers.items(), shares, strict=True)
        }
    reference, powers = _dispatch(scenario, offers, notes)
    if section.priority == "p":
        most = room(powers)
        shares = _shared(wanted, most, most)
    if section.schedule:
        notes.append("reactive.schedule is not used: a forecast is static.")
    units = {
        name: {
            "available": offer.available,
            "power": powers[name],
            "reserve_up": offer.available - powers[name],
            "reserve_down": powers[name] - offer.least,
            "reactive_power": share,
            "reactive_reserve_up": limit - share,
            "reactive_reserve_down": limit + share,
        }
        for (name, offer), share, limit in zip(offers.items(), shares, most, strict=True)
    }
    units["plant"] = {key: np.sum([unit[key] for unit in units.values()], axis=0) for key in units["wind"]}
    units["plant"] |= {"reference": reference, "reactive_reference": np.full(reference.size, wanted)}
    return {f"{name}_{key}": values for name, unit in units.items() for key, values in unit.items()}


def _shared(total: float, free: Floats, most: Floats) -> Floats:
    """`plant.reactive.share_reactive` for all rows at once. The shape is (units, rows)."""
    shares, rest = np.zeros(free.shape), np.full(free.shape[1], abs(total))
    for room in (free, most - free):
        whole = room.sum(axis=0)
        used = np.minimum(rest, whole)
        shares, rest = shares + room * used / np.where(whole > 0, whole, 1.0), rest - used
    return np.copysign(shares, total)


def _capped(offer: Offer, limit: Floats) -> Offer:
    return replace(
        offer, available=np.minimum(offer.available, limit), least=np.clip(offer.least, -limit, limit)
    )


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
