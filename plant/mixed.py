"""A farm of several turbine types: one `Plant` for each type, all in one wind."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from plant.arrays import Floats, Integers
from plant.errors import PlantError
from plant.farm import FarmUnit
from plant.plant import Findings, Site
from plant.signals import Command
from plant.turbine.fleet import Switch
from plant.turbine.mix import Mix
from plant.wind.field import Local, WindField


class SharedWind:
    """The farm's wind, which `MixedFarm` moves on once for all types, since each one's wakes reach the others."""

    def __init__(self, field: WindField, setpoints: Floats) -> None:
        self.field, self.mean = field, field.settle(setpoints)
        self.move(0, 0, setpoints)

    def move(self, start: int, samples: int, setpoints: Floats) -> None:
        self.start, self.series = start, self.field.blow(start, samples, setpoints)


class _WindView:
    """The `WindField` of one type's turbines."""

    def __init__(self, shared: SharedWind, numbers: Integers) -> None:
        self._shared, self._numbers = shared, numbers

    def settle(self, setpoints: Floats) -> Floats:
        return self._shared.mean[self._numbers]

    def blow(self, start: int, samples: int, setpoints: Floats) -> Floats:
        first, series = start - self._shared.start, self._shared.series
        if first < 0 or first + samples >= len(series):
            raise PlantError("In a farm of several turbine types, a plant may ask only for this step's wind.")
        return np.ascontiguousarray(series[first : first + samples + 1, self._numbers])

    def local(self, sample: int) -> Local:
        return Local(*(values[self._numbers] for values in self._shared.field.local(sample)))


def split_site(site: Site, mix: Mix, wind: SharedWind) -> list[Site]:
    """One for each type, in which its turbines count from zero. The seeds differ, so no two draw the same numbers."""
    sites = []
    for index, (turbine, numbers) in enumerate(mix):
        own = {int(number): place for place, number in enumerate(numbers)}
        switches = [Switch(s.sample, own[s.turbine], s.tripped) for s in site.switches if s.turbine in own]
        sites.append(
            replace(
                site,
                turbine=turbine,
                wind=_WindView(wind, numbers),
                setpoints=site.setpoints[numbers],
                switches=switches,
                positions=None if site.positions is None else site.positions[numbers],
                seed=site.seed + (index << 63),
            )
        )
    return sites


class MixedFarm:
    """``farms``, one for each type of ``mix``, as one part whose arrays are in the farm's order."""

    def __init__(self, farms: Sequence[FarmUnit], mix: Mix, wind: SharedWind) -> None:
        self.mix, self.channels = mix, farms[0].channels
        self._farms, self._wind, self._sample = farms, wind, 0
        if any(farm.channels != self.channels for farm in farms):
            raise PlantError("The plant must record the same channels for every type of turbine.")
        if hasattr(farms[0].plant, "findings"):
            raise PlantError("A plant with findings() needs turbines of one type. Give farm.turbine one.")

    @property
    def notes(self) -> list[str]:
        return list(dict.fromkeys(note for farm in self._farms for note in farm.notes))

    def findings(self) -> Findings:
        return Findings()

    def sense(self) -> dict[str, Any]:
        return self._merged([farm.sense() for farm in self._farms])

    def advance(self, command: Command, samples: int) -> dict[str, Floats]:
        setpoints, online = command.power_setpoint, self.mix.merge([f.sense()["online"] for f in self._farms])
        self._wind.move(self._sample, samples, np.where(online, setpoints, -1.0))
        self._sample += samples
        return self._merged(
            [
                farm.advance(replace(command, power_setpoint=setpoints[numbers]), samples)
                for farm, (_, numbers) in zip(self._farms, self.mix, strict=True)
            ]
        )

    def _merged(self, parts: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
        return {name: self.mix.merge(_same_steps([part[name] for part in parts])) for name in parts[0]}


def _same_steps(series: list[np.ndarray]) -> list[np.ndarray]:
    """Types may take different numbers of steps in a sample. Repeating a load's values leaves its cycles alone."""
    if series[0].ndim < 3:
        return series
    most = max(part.shape[1] for part in series)
    return [part[:, np.arange(most) * part.shape[1] // most] for part in series]


Farm = FarmUnit | MixedFarm
"""All of a run's turbines."""
