"""Refuses a run that would not fit in memory, before any of it is allocated."""

from contextlib import suppress
from pathlib import Path

import psutil

from experiments.scenario import Scenario
from experiments.units.timeline import Timeline
from plant.errors import InputError

_STREAMED_FROM = 100_000_000
_USABLE = 0.7
"""Share of the machine's memory."""


def machine_memory() -> int:
    """Bytes, within a container's limit if there is one."""
    limits = [psutil.virtual_memory().total]
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            limits.append(int(Path("/sys/fs/cgroup", name).read_text()))
    return int(min(limits))


def needed_memory(scenario: Scenario, count: int, timeline: Timeline) -> float:
    """An estimate in bytes: the wind, the load reversals, each run's series, and the largest controller."""
    wind = timeline.total * (count * (8 + 8 * (getattr(scenario.wind, "file", None) is not None)) + 200)
    kept = min(32 * count * timeline.scored, _STREAMED_FROM) + 100 * timeline.scored
    series = kept * len(scenario.controllers) + 6 * count * timeline.scored
    horizon = max(variant.settings(scenario.mpc).horizon for variant in scenario.controllers)
    return wind + series + _plan_bytes(scenario, count) + count * (20_000 + 300 * horizon**2)


def _plan_bytes(scenario: Scenario, count: int) -> float:
    """Every run keeps its plans, and the last one holds two more copies while it stacks them."""
    sizes = [
        scenario.duration_s / keys.sample_time_s * (count * (4 * keys.horizon + 5 + len(keys.limits)) + 1000)
        for keys in (variant.settings(scenario.mpc) for variant in scenario.controllers)
    ]
    return sum(sizes) + 2 * max(sizes) if scenario.output.plans else 0.0


def check_memory(scenario: Scenario, count: int, timeline: Timeline) -> None:
    needed, usable = needed_memory(scenario, count, timeline), _USABLE * machine_memory()
    if needed > usable:
        raise InputError(
            f"{count:,} turbines for {scenario.duration_s:,g} s under {len(scenario.controllers)} controllers need "
            f"about {needed / 1e9:,.1f} GB of memory, and this machine can spare {usable / 1e9:.1f} GB. "
            "Lower duration_s, farm.turbines or mpc.horizon, or run fewer controllers."
        )
