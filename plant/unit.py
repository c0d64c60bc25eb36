"""The unit seam: anything behind the meter that is no turbine, and how a run drives it under its name."""

import math
from collections.abc import Mapping
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from plant.arrays import Floats
from plant.clock import SAMPLE_RATE
from plant.errors import PlantError, WindMpcError
from plant.signals import Command, full_name


class Unit(Protocol):
    """One simulated unit in one run. SI units; power to the grid is positive, so a load's is negative."""

    def sense(self) -> Mapping[str, float]:
        """Its sensors now, which controllers find in ``measurement.units[name]``. It must not move the unit on.

        It reads ``power``, and may read anything else. Three more names have a meaning. ``available`` is the most
        that it could give now. ``mean_available``, the same through a slow filter, marks a unit that the weather
        drives, whose power counts with the wind's. ``charge``, from 0 to 1, marks a store.
        """

    def advance(self, setpoint: float | None, samples: int, ramp_time: float) -> Mapping[str, ArrayLike]:
        """Move on by ``samples`` of 0.1 s.

        Parameters
        ----------
        setpoint
            W, or None if the command leaves the unit out. It may be beyond the unit's range.
        samples
            Usually those of one control step.
        ramp_time
            The time over which the turbines move to their new set-points, s.

        Returns
        -------
        mapping of str to array_like, shape (samples,)
            Each of its kind's ``channels`` at the start of each sample.
        """


class NamedUnit:
    """A `Unit` as a part of the plant. Its readings and series take their full names, such as ``name_power``.

    A user's unit comes with the ``channels`` that it declares, and all that it gives is checked.
    """

    def __init__(self, name: str, unit: Unit, channels: Mapping[str, str] | None = None) -> None:
        self.name, self.unit, self._channels, self._sample = name, unit, channels, 0
        readings = self._call("sense")
        needed = {"power", "available"} if "mean_available" in readings else {"power"}
        if missing := needed - readings.keys():
            raise self._error("sense", f"gave no {min(missing)}")
        self.sensors = {sensor: full_name(name, sensor) for sensor in readings}
        """The full name of each."""

    def sense(self) -> dict[str, Floats]:
        readings = self._checked("sense", self.sensors, ())
        return {full: np.array([readings[sensor]]) for sensor, full in self.sensors.items()}

    def advance(self, command: Command, samples: int) -> dict[str, Floats]:
        given = command.units.get(self.name)
        order = None if given is None else np.asarray(given, float).item(), samples, command.ramp_time
        series = self._checked("advance", self._channels or {}, (samples,), *order)
        self._sample += samples
        return {full_name(self.name, channel): values for channel, values in series.items()}

    def _call(self, method: str, *arguments: Any) -> Mapping[str, Any]:
        try:
            given = getattr(self.unit, method)(*arguments)
        except WindMpcError:
            raise
        except Exception as error:
            raise self._error(method, f"raised {type(error).__name__}: {error}") from error
        if not isinstance(given, Mapping):
            raise self._error(method, f"gave {type(given).__name__}. It must give a mapping from names")
        return given

    def _checked(
        self, method: str, names: Mapping[str, str], shape: tuple[int, ...], *arguments: Any
    ) -> Mapping[str, Any]:
        given = self._call(method, *arguments)
        if self._channels is None:
            return given
        if given.keys() != names.keys():
            raise self._error(method, f"gave {', '.join(given)}. It must give {', '.join(names)}")
        arrays = {}
        for name in names:
            try:
                arrays[name] = values = np.array(given[name], float)
            except (TypeError, ValueError):
                raise self._error(method, f"gave a {name} that is not made of numbers") from None
            if values.shape != shape:
                raise self._error(
                    method, f"gave {name} of shape {values.shape}. It must have the shape {shape}"
                )
            if not math.isfinite(values.sum()):
                raise self._error(method, f"gave a {name} that is not finite")
        return arrays

    def _error(self, method: str, fault: str) -> PlantError:
        time = self._sample / SAMPLE_RATE
        return PlantError(f"{time:g} s into the run, {method}() of the unit {self.name} {fault}.")
