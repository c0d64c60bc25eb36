"""Keeps a controller's exceptions and bad commands from the plant."""

import math
import traceback
from dataclasses import replace
from typing import Any

import numpy as np

from plant.arrays import Floats
from plant.errors import ControllerError, WindMpcError
from plant.signals import RELEASED_NAMES, Command, Controller, Measurement, Status, full_name


def guarded_step(name: str, controller: Controller, measurement: Measurement) -> Command:
    """The controller's command. An exception in a user's code is told with its place and time."""
    try:
        return controller.step(measurement)
    except WindMpcError:
        raise
    except Exception as error:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        fault = f"raised {type(error).__name__}: {error} ({frame.filename}, line {frame.lineno})"
        raise controller_error(name, measurement, fault) from error


def checked_command(name: str, command: Any, measurement: Measurement) -> Command:
    """The command with its set-points as arrays, if the plant can follow it."""
    try:
        return _checked(command, measurement)
    except ValueError as error:
        raise controller_error(name, measurement, str(error)) from None


def controller_error(name: str, measurement: Measurement, fault: str) -> ControllerError:
    warmup = " (in the warm-up)" if measurement.time < 0 else ""
    return ControllerError(f"At t = {measurement.time:g} s{warmup}, the controller {name} {fault}.")


def _checked(command: Any, measurement: Measurement) -> Command:
    if not isinstance(command, Command):
        raise ValueError(f"returned {type(command).__name__}. Return Command(power_setpoint=...)")
    setpoints = _numbers(command.power_setpoint, "power_setpoint", measurement.power.size)
    if setpoints[setpoints.argmin()] < 0:
        raise ValueError(
            f"gave turbine {setpoints.argmin()} the power_setpoint {setpoints.min():g} W. The least is 0"
        )
    converted: dict[str, Any] = {} if setpoints is command.power_setpoint else {"power_setpoint": setpoints}
    units = {}
    for name, values in command.units.items():
        if name not in measurement.units and name not in RELEASED_NAMES:
            known = (
                f"Its units are {', '.join(measurement.units)}"
                if measurement.units
                else "It has only turbines"
            )
            raise ValueError(f"gave a set-point to {name!r}, which is not in the plant. {known}")
        field = full_name(name, "power") if name in RELEASED_NAMES else f"set-point of {name}"
        units[name] = _numbers(values, field, int(name in measurement.units))
    if any(units[name] is not values for name, values in command.units.items()):
        converted["units"] = units
    try:
        usable = 0 <= command.ramp_time < math.inf and math.isfinite(command.shortfall + command.iterations)
        usable = usable and command.elapsed == 0
        Status(command.status)
    except (TypeError, ValueError):
        usable = False
    if not usable:
        raise ValueError("gave a bad ramp_time, status, iterations, shortfall or elapsed: see Command")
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
