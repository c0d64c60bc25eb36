"""Any `Plant` as the unit that the rest of a run expects: checked, and with what it leaves out supplied."""

import math
from collections import deque
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from plant.arrays import Floats
from plant.channels import CHANNELS
from plant.clock import SAMPLE_RATE, SAMPLE_TIME
from plant.errors import PlantError
from plant.plant import Findings, Plant, Site
from plant.signals import TURBINE_SENSORS, Command
from plant.turbine.fleet import MEAN_WIND_TIME
from plant.turbine.mix import Mix

SENSORS = (*TURBINE_SENSORS, "online")
_NEEDED = ("wind_speed", "power")
_SUPPLIED = ("mean_wind_speed", "power_setpoint", "online")
_SPEEDS = ("rotor_speed", "generator_speed", "filtered_speed")


class FarmUnit:
    """``plant`` has been entered. ``name`` is its name in messages."""

    def __init__(self, plant: Plant, site: Site, name: str) -> None:
        self.plant, self.turbine, self._name = plant, site.turbine, name
        self.mix = Mix.alike(site.turbine, site.setpoints.size)
        self._sensors, self._channels = _declared(plant, name)
        self.channels = self._channels | {"power_setpoint": "W"}
        self._absent = [sensor for sensor in SENSORS if sensor not in self._sensors]
        self._setpoints, self._online = site.setpoints, np.ones(site.setpoints.size, bool)
        switches = site.switches if "online" in self._absent else ()
        self._switches, self._sample = deque(sorted(switches, key=lambda switch: switch.sample)), 0
        self._mean_wind, self._tripped = self._read()["wind_speed"].copy(), False
        self._switch()

    @property
    def notes(self) -> list[str]:
        notes = list(getattr(self.plant, "notes", ()))
        if unread := [sensor for sensor in self._absent if sensor not in _SUPPLIED]:
            notes.append(
                f"The plant {self._name} does not sense {', '.join(unread)}. Controllers read a turbine at rated "
                "speed, with no pitch and a tower at rest."
            )
        if self._tripped:
            notes.append(f"The plant {self._name} does not model trips, so a trip was a set-point of zero.")
        return notes

    def findings(self) -> Findings:
        return getattr(self.plant, "findings", Findings)()

    def sense(self) -> dict[str, Any]:
        readings = self._read()
        if not self._absent:
            return readings
        turbine, zero = self.turbine, np.zeros(self._online.size)
        stand_ins = dict.fromkeys(_SPEEDS, zero + turbine.rated_speed) | {
            "generator_torque": readings["power"] / (turbine.efficiency * turbine.rated_speed),
            "mean_wind_speed": self._mean_wind,
            "power_setpoint": self._setpoints,
            "online": self._online,
        }
        return readings | {sensor: stand_ins.get(sensor, zero).copy() for sensor in self._absent}

    def advance(self, command: Command, samples: int) -> dict[str, Floats]:
        count = min(samples, self._switches[0].sample - self._sample) if self._switches else samples
        given = command
        if self._tripped:
            given = replace(command, power_setpoint=command.power_setpoint * self._online)
        series = self.plant.advance(given, count / SAMPLE_RATE)
        series = self._checked(series, self._channels, (count, self._online.size), "advance")
        if "power_setpoint" not in series:
            series["power_setpoint"] = np.tile(given.power_setpoint, (count, 1))
        if "mean_wind_speed" in self._absent:
            share = -math.expm1(-count * SAMPLE_TIME / MEAN_WIND_TIME)
            self._mean_wind += (series["wind_speed"].mean(axis=0) - self._mean_wind) * share
        self._setpoints, self._sample = np.array(given.power_setpoint), self._sample + count
        self._switch()
        if count == samples:
            return series
        rest = self.advance(replace(command, elapsed=command.elapsed + count / SAMPLE_RATE), samples - count)
        return {name: np.concatenate([values, rest[name]]) for name, values in series.items()}

    def _switch(self) -> None:
        while self._switches and self._switches[0].sample <= self._sample:
            switch = self._switches.popleft()
            self._online[switch.turbine], self._tripped = not switch.tripped, True

    def _read(self) -> dict[str, Any]:
        return self._checked(self.plant.sense(), self._sensors, self._online.shape, "sense")

    def _checked(
        self, given: Mapping[str, Any], names: Collection[str], shape: tuple[int, ...], method: str
    ) -> dict[str, Any]:
        """Copies, since a plant may go on to change its arrays in place."""
        if getattr(self.plant, "trusted", False):
            return dict(given)
        where = f"{self._sample / SAMPLE_RATE:g} s into the run, {method}() of the plant {self._name} gave"
        if not isinstance(given, Mapping) or given.keys() != set(names):
            found = ", ".join(given) if isinstance(given, Mapping) else type(given).__name__
            raise PlantError(f"{where} {found}. It declares {', '.join(names)}.")
        arrays = {name: np.array(given[name], bool if name == "online" else float) for name in names}
        for name, values in arrays.items():
            if values.shape != shape:
                raise PlantError(f"{where} {name} of shape {values.shape}. It must have the shape {shape}.")
            if not math.isfinite(values.sum()):
                raise PlantError(f"{where} a {name} that is not finite.")
        return arrays


def _declared(plant: Plant, name: str) -> tuple[tuple[str, ...], dict[str, str]]:
    sensors, channels = getattr(plant, "sensors", None) or (), getattr(plant, "channels", None)
    if not isinstance(channels, Mapping) or not set(_NEEDED) <= set(sensors) & set(channels):
        raise PlantError(
            f"The plant {name} must declare `sensors`, a list of names, and `channels`, a mapping from names to "
            f"units. Both must hold {' and '.join(_NEEDED)}."
        )
    if unknown := set(sensors) - set(SENSORS):
        raise PlantError(f"The plant {name} senses {min(unknown)}. Choose among {', '.join(SENSORS)}.")
    for channel, unit in channels.items():
        if CHANNELS.get(channel, unit) != unit:
            raise PlantError(f"The plant {name} records {channel} in {unit}. It must be {CHANNELS[channel]}.")
    return tuple(sensors), dict(channels)
