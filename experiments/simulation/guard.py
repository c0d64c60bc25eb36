"""Times a controller's steps, and keeps bad commands from the plant."""

import math
import traceback
from dataclasses import replace
from time import perf_counter
from typing import Any

import numpy as np

from plant.arrays import Floats
from plant.errors import ControllerError, WindMpcError
from plant.signals import Command, Controller, Measurement, Status


class Guarded:
    def __init__(self, name: str, controller: Controller) -> None:
        self._name, self._controller = name, controller

    def step(self, measurement: Measurement) -> tuple[Command, float]:
        """The command, and the seconds that the controller took."""
        try:
            began = perf_counter()
            command = self._controller.step(measurement)
            elapsed = perf_counter() - began
        except WindMpcError:
            raise
        except Exception as error:
            frame = traceback.extract_tb(error.__traceback__)[-1]
            fault = f"raised {type(error).__name__}: {error} ({frame.filename}, line {frame.lineno})"
            raise self._error(measurement, fault) from error
        try:
            return _checked(command, measurement), elapsed
        except ValueError as error:
            raise self._error(measurement, str(error)) from None

    def _error(self, measurement: Measurement, fault: str) -> ControllerError:
        warmup = " (in the warm-up)" if measurement.time < 0 else ""
        return ControllerError(f"At t = {measurement.time:g} s{warmup}, the controller {self._name} {fault}.")


def _checked(command: Any, measurement: Measurement) -> Command:
    if not isinstance(command, Command):
        raise ValueError(f"returned {type(command).__name__}. Return Command(power_setpoint=...)")
    setpoints = _numbers(command.power_setpoint, "power_setpoint", measurement.power.size)
    if setpoints[setpoints.argmin()] < 0:
        raise ValueError(
            f"gave turbine {setpoints.argmin()} the power_setpoint {setpoints.min():g} W. The least is 0"
        )
    converted: dict[str, Any] = {} if setpoints is command.power_setpoint else {"power_setpoint": setpoints}
    for field in ("storage_power", "solar_power", "gas_power"):
        values = getattr(command, field)
        if not isinstance(values, np.ndarray) or values.size:
            numbers = _numbers(values, field, getattr(measurement, field).size)
            if numbers is not values:
                converted[field] = numbers
    try:
        usable = 0 <= command.ramp_time < math.inf and math.isfinite(command.shortfall + command.iterations)
        Status(command.status)
    except (TypeError, ValueError):
        usable = False
    if not usable:
        raise ValueError("gave a bad ramp_time, status, iterations or shortfall: see plant.signals.Command")
    return replace(command, **converted) if converted else command


def _numbers(values: Any, field: str, count: int) -> Floats:
    try:
        array = np.ascontiguousarray(values, float)
    except (TypeError, ValueError):
        raise ValueError(f"gave a {field} that is not an array of numbers") from None
    if array.shape != (count,):
        raise ValueError(f"gave a {field} of shape {np.shape(values)}. It must have the shape ({count},)")
    if not math.isfinite(array.sum()):
        worst = np.isfinite(array).argmin()
        raise ValueError(f"gave {field}[{worst}] = {array[worst]}. It must be finite, in W")
    return array
