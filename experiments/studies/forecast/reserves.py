"""A forecast's steady dispatch, and the room that it leaves each unit."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from experiments.scenario import Scenario
from experiments.units.kind import Offer
from experiments.units.reactive.assembly import build_chart
from experiments.units.reactive.keys import Reactive
from experiments.units.reference.keys import Reference
from mpc.setup import MEGA
from plant.arrays import Floats
from plant.reactive import Capability


def reserves(scenario: Scenario, offers: dict[str, Offer]) -> dict[str, Floats]:
    """Columns for each unit, and their sums for the plant."""
    section = scenario.reactive or Reactive()
    charts = {name: build_chart(section, "turbines" if name == "wind" else name) for name in offers}
    wanted = section.power_mvar * MEGA

    def room(powers: Mapping[str, Floats], absorbing: bool = wanted < 0, lowering: bool = False) -> Floats:
        sides = {name: replace(chart, absorbing=absorbing) for name, chart in charts.items()}
        limit = Capability.reactive_reach if lowering else Capability.reactive_limit
        limits = [limit(sides[n], powers[n], o.rated) * o.connected for n, o in offers.items()]
        return np.array(np.broadcast_arrays(*limits, offers["wind"].available)[:-1])

    if section.priority == "q":
        full = {name: np.maximum(offer.available, -offer.least) for name, offer in offers.items()}
        free, most = room(full), room(full, lowering=True)
        sides = room(full, False, lowering=True), room(full, True, lowering=True)
        shares = _shared(wanted, free, most)
        offers = {
            name: _capped(offer, replace(charts[name], absorbing=wanted < 0).active_limit(share, offer.rated))
            for (name, offer), share in zip(offers.items(), shares, strict=True)
        }
    reference, powers = _dispatch(scenario, offers)
    if section.priority == "p":
        most, sides = room(powers), (room(powers, False), room(powers, True))
        shares = _shared(wanted, most, most)
    units = {
        name: {
            "available": offer.available,
            "power": powers[name],
            "reserve_up": offer.available - powers[name],
            "reserve_down": powers[name] - offer.least,
            "reactive_power": share,
            "reactive_reserve_up": supply - share,
            "reactive_reserve_down": absorb + share,
        }
        for (name, offer), share, supply, absorb in zip(offers.items(), shares, *sides, strict=True)
    }
    units["plant"] = {key: np.sum([unit[key] for unit in units.values()], axis=0) for key in units["wind"]}
    units["plant"] |= {"reference": reference, "reactive_reference": np.full(reference.size, wanted)}
    return {f"{name}_{key}": values for name, unit in units.items() for key, values in unit.items()}


def unused_keys(scenario: Scenario) -> list[str]:
    """A note on each key that needs time to pass."""
    timed = ("file", "schedule", "regulation", "balance", "delta_until_s", "ramp_limit_mw_per_s")
    keys = [f"reference.{key}" for key in timed if getattr(scenario.reference, key)]
    keys += ["reactive.schedule"] if scenario.reactive and scenario.reactive.schedule else []
    keys += [f"{name}.{key}" for name, section in scenario for key in getattr(section, "timed_keys", ())]
    keys += ["voltage"] if scenario.voltage else []
    return [f"{key} is not used: a forecast is static." for key in keys]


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


def _dispatch(scenario: Scenario, offers: dict[str, Offer]) -> tuple[Floats, dict[str, Floats]]:
    """As the MPC prefers: renewables equally loaded, backups for what would take their reserve, stores idle."""
    renewable, backup = (
        {n: o for n, o in offers.items() if o.role == role} for role in ("renewable", "backup")
    )
    free = np.sum([offer.available for offer in renewable.values()], axis=0)
    reference = _reference(scenario.reference, free + sum(offer.least for offer in backup.values()))
    asked = scenario.reference.power_mw is not None or scenario.reference.loading is not None
    kept = scenario.mpc.renewable_reserve if asked else 0.0
    powers, rest = {name: np.zeros(free.size) for name in offers}, reference
    for name, offer in backup.items():
        powers[name] = np.clip(rest - (1 - kept) * free, offer.least, offer.available)
        rest = rest - powers[name]
    loading = np.divide(rest, free, out=np.zeros(free.size), where=free > 0).clip(0.0, 1.0)
    return reference, powers | {name: loading * offer.available for name, offer in renewable.items()}


def _reference(section: Reference, free: Floats) -> Floats:
    """``free`` is what the plant gives when nothing is asked of it."""
    share = 1.0 if section.loading is None else section.loading
    reference = share * free if section.power_mw is None else np.full(free.size, section.power_mw * MEGA)
    if section.delta_mw is not None or section.delta_share is not None:
        reserve = (section.delta_mw or 0.0) * MEGA + (section.delta_share or 0.0) * free
        reference = np.minimum(reference, np.maximum(free - reserve, 0.0))
    return reference if section.limit_mw is None else np.minimum(reference, section.limit_mw * MEGA)
