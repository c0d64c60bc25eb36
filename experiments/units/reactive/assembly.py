"""A scenario's reactive set-point, and the P/Q charts of its units."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from experiments.units.reactive.keys import Chart, Reactive
from experiments.units.table import built_in_kind
from experiments.units.timeline import Timeline
from experiments.units.turbines.keys import Farm
from mpc.settings import Settings
from mpc.setup import MEGA, Setup
from plant.arrays import Floats
from plant.errors import InputError
from plant.grid.voltage.chart import ChartTable
from plant.grid.voltage.collector import Collector
from plant.plant import Part
from plant.reactive import INVERTER_CHART, TURBINE_CHART, Capability, Group, ReactiveControl
from plant.source import Source
from plant.storage import Battery
from plant.turbine.mix import Mix
from plant.unit import NamedUnit

_RESERVE_TIME = 1.0
"""A battery's reserve is the power that it can hold for this long."""


def build_chart(section: Reactive | None, name: str) -> Capability:
    """``name`` is ``turbines`` or a built-in kind's. A kind with no ``chart`` of its own is behind an inverter."""
    usual = TURBINE_CHART if name == "turbines" else getattr(built_in_kind(name), "chart", INVERTER_CHART)
    keys = getattr(section, name, Chart())
    if keys.table:  # it takes the place of the default limits
        usual = Capability(3.0, 3.0)
    return Capability(
        keys.apparent_power or usual.apparent_power,
        usual.max_reactive if keys.max_reactive is None else keys.max_reactive,
        keys.response_time_s,
        ChartTable(**keys.table.model_dump()) if keys.table else None,
    )


def check_reactive(
    section: Reactive | None, farm: Farm, controllers: Mapping[str, Settings], duration: float
) -> list[str]:
    """Refuse what Q priority cannot work with. Returns the notes."""
    if section is None:
        return []
    if section.priority == "q":
        if (mode := farm.reduced.mode) != "setpoint":
            raise InputError(
                f"reactive.priority is q, but turbines in farm.reduced.mode {mode} do not follow a limit on their "
                "power. Choose the priority p or the mode setpoint."
            )
        for name, settings in controllers.items():
            if settings.networked:
                raise InputError(
                    f"reactive.priority is q, but {name} has mpc.agents or mpc.network, whose messages carry "
                    "no limit on a turbine's power. Choose the priority p, or leave those keys out."
                )
    late = [change.at_s for change in section.schedule if change.at_s >= duration]
    return [
        f"The change of reactive.schedule at {time:g} s comes after the end of the run." for time in late[:1]
    ]


def with_reactive(
    parts: list[Part],
    units: Sequence[NamedUnit],
    section: Reactive | None,
    setup: Setup,
    simulated: Mix,
    timeline: Timeline,
    collector: Collector | None = None,
) -> list[Part]:
    """The turbines take part, and each of ``units`` that has a chart among the keys."""
    if section is None and collector is None:
        return parts
    section = section or Reactive()
    groups = [_turbines(build_chart(section, "turbines"), simulated)]
    for unit in units:
        if isinstance(getattr(section, unit.name, None), Chart):
            chart, sheet = build_chart(section, unit.name), setup.units[unit.name]
            groups.append(
                _storage(chart, sheet) if isinstance(sheet, Battery) else _source(chart, unit, sheet)
            )
    reference = _reference(section, timeline.times())
    return [ReactiveControl(parts, groups, reference, section.priority == "q", collector)]


def _reference(section: Reactive, times: Floats) -> Floats:
    corners, level = [(times[0] - 1, section.power_mvar)], section.power_mvar
    for change in section.schedule:
        # A step is a ramp that ends just before its sample.
        start = max(change.at_s - 1e-6, corners[-1][0])
        corners += [(start, level), (start + max(change.ramp_s, 1e-7), change.power_mvar)]
        level = change.power_mvar
    moments, levels = np.transpose(corners)
    return np.interp(times, moments, levels) * MEGA


def _turbines(chart: Capability, mix: Mix) -> Group:
    def reach(values: Mapping[str, Any]) -> tuple[Floats, Floats]:
        available = mix.curve_power(values["wind_speed"])
        return 0 * available, available

    return Group(chart, mix.rated_power, "power", "power_setpoint", ("power_limit",), reach, "online")


def _storage(chart: Capability, battery: Battery) -> Group:
    def reach(values: Mapping[str, Any]) -> tuple[Floats, Floats]:
        low, high = np.transpose(
            [battery.limits(c, _RESERVE_TIME) for c in values["state_of_charge"].tolist()]
        )
        return low, high

    return Group(chart, battery.rated_power, "storage_power", "storage", ("storage_limit",), reach)


def _source(chart: Capability, unit: NamedUnit, source: Source) -> Group:
    power, available = unit.sensors["power"], unit.sensors["available"]

    def reach(values: Mapping[str, Any]) -> tuple[Floats, Floats]:
        return np.minimum(values[available], source.min_power), values[available]

    renewable = "mean_available" in unit.sensors
    ceilings = (available, unit.sensors["mean_available"]) if renewable else (available,)
    return Group(chart, source.rated_power, power, unit.name, ceilings, reach, free_by_default=renewable)
