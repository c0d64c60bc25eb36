"""Refuses a run that would not fit in memory, before any of it is allocated."""

import math
from contextlib import suppress
from pathlib import Path

import psutil

from experiments.scenario import Scenario
from experiments.units.timeline import Timeline
from mpc.registry import CENTRALISED, DISTRIBUTED, TYPES
from mpc.settings import Settings
from plant.errors import InputError

_STREAMED_FROM = 100_000_000
_USABLE = 0.7
"""Share of the machine's memory."""
_SOLVER_BYTES = {DISTRIBUTED: (1000, 100, 30), CENTRALISED: (3000, 1500, 55)}
"""For each turbine, as a polynomial in the horizon. That of ``cmpc`` is a tenth above OSQP's measured peak."""


def process_memory() -> float:
    """Bytes that this process may still allocate under ``ulimit -v`` and ``ulimit -d``."""
    room = [math.inf]
    with suppress(ImportError):  # Windows has no such limits
        import resource

        used = psutil.Process().memory_info()
        for limit, taken in (
            (resource.RLIMIT_AS, used.vms),
            (resource.RLIMIT_DATA, getattr(used, "data", used.rss)),
        ):
            most = resource.getrlimit(limit)[0]
            room += [] if most == resource.RLIM_INFINITY else [max(most - taken, 0)]
    return min(room)


def machine_memory() -> int:
    """Bytes, within a container's limit if there is one."""
    limits = [psutil.virtual_memory().total]
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            limits.append(int(Path("/sys/fs/cgroup", name).read_text()))
    return int(min(limits))


def needed_memory(scenario: Scenario, count: int, timeline: Timeline) -> float:
    """An estimate in bytes: the wind, the load reversals, each run's series, and the largest controller."""
    wind: float = timeline.total * (
        count * (8 + 8 * (getattr(scenario.wind, "file", None) is not None)) + 200
    )
    kept = min(32 * count * timeline.scored, _STREAMED_FROM) + 100 * timeline.scored
    series = kept * len(scenario.controllers) + 6 * count * timeline.scored
    if scenario.farm.model == "flexible":  # the wind across each rotor, and the reversals of four fine loads
        wind += count * ((5e6 if scenario.has_fields else 2e6) + 16 * timeline.scored)
    controller = max(
        _controller_bytes(each.type, each.settings(scenario.mpc), count) for each in scenario.controllers
    )
    return wind + series + _plan_bytes(scenario, count) + 5000 * count + controller


def _controller_bytes(kind: str, settings: Settings, count: int) -> float:
    """Its solver, and the matrices of the regions that the turbines enter."""
    maker, horizon = TYPES[kind].maker if kind in TYPES else DISTRIBUTED, settings.horizon
    if ".baselines." in maker:
        return 0.0
    fixed, linear, square = _SOLVER_BYTES.get(maker, (20_000, 0, 300))
    regions = min(20 * count, 3500) * (3000 + 75 * horizon**2)
    return count * (fixed + linear * horizon + square * horizon**2) + regions


def _plan_bytes(scenario: Scenario, count: int) -> float:
    """Every run keeps its plans, and the last one holds two more copies while it stacks them."""
    sizes = [
        scenario.duration_s / keys.sample_time_s * (count * (4 * keys.horizon + 5 + len(keys.limits)) + 1000)
        for keys in (variant.settings(scenario.mpc) for variant in scenario.controllers)
    ]
    return sum(sizes) + 2 * max(sizes) if scenario.output.plans else 0.0


def check_memory(scenario: Scenario, count: int, timeline: Timeline) -> None:
    needed, usable = (
        needed_memory(scenario, count, timeline),
        _USABLE * min(machine_memory(), process_memory()),
    )
    if needed > usable:
        raise InputError(
            f"{count:,} turbines for {scenario.duration_s:,g} s under {len(scenario.controllers)} controllers need "
            f"about {needed / 1e9:,.1f} GB of memory, and this process can have {usable / 1e9:.1f} GB. "
            "Lower duration_s, farm.turbines or mpc.horizon, or run fewer controllers. dmpc needs less than cmpc."
        )
