"""Steady operating points and the power curve."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from plant.arrays import Floats, Records
from plant.compiled import compiled
from plant.turbine.laws import aerodynamic_loads, steady_state, torque_demand
from plant.turbine.parameters import Turbine

CURVE_STEP = 0.05
"""Spacing of `power_curve`, m/s."""


@dataclass(frozen=True)
class OperatingPoint:
    """Equilibria in SI units, one for each wind."""

    rotor_speed: Floats
    pitch: Floats
    power: Floats
    torque: Floats
    thrust: Floats


def trim(turbine: Turbine, wind: ArrayLike, setpoint: ArrayLike = np.inf) -> OperatingPoint:
    """Where a running turbine settles in steady wind under a power set-point. Cut-out is not applied.

    Parameters
    ----------
    turbine
        The turbine, with its own torque and pitch control.
    wind : scalar or shape (points,)
        Rotor-effective wind, m/s.
    setpoint : scalar or shape (points,)
        Electrical power, W. By default the turbine is left free.

    Returns
    -------
    OperatingPoint
        ``rotor_speed`` (rad/s), ``pitch`` (rad), ``power`` (W), ``torque`` (N·m) and ``thrust`` (N), each of
        shape (points,).
    """
    winds, setpoints = np.broadcast_arrays(np.atleast_1d(wind), setpoint)
    points = _trim(turbine.constants, turbine.rotor.grid, np.array(winds, float), np.array(setpoints, float))
    return OperatingPoint(*points)


@compiled(error_model="numpy")
def _trim(constants: Records, grid: Floats, wind: Floats, setpoint: Floats) -> Floats:
    turbine = constants[0]
    points = np.empty((5, wind.size))
    for i in range(wind.size):
        speed, pitch = steady_state(turbine, grid, wind[i], setpoint[i])
        torque = torque_demand(turbine, speed, False, setpoint[i])
        thrust = aerodynamic_loads(turbine, grid, speed, pitch, wind[i])[1]
        for row, value in enumerate((speed, pitch, turbine.efficiency * torque * speed, torque, thrust)):
            points[row, i] = value
    return points


@lru_cache(maxsize=16)
def power_curve(turbine: Turbine) -> Floats:
    """Steady electrical power at winds 0, `CURVE_STEP`, 2·`CURVE_STEP`, ... up to cut-out."""
    return trim(turbine, np.arange(0.0, turbine.cut_out_wind, CURVE_STEP)).power


def available_power(turbine: Turbine, wind: ArrayLike) -> Floats:
    """What a running turbine gives in steady wind when it is left free. Cut-out is not applied.

    Parameters
    ----------
    turbine
        The turbine.
    wind
        Rotor-effective wind in m/s, of any shape.

    Returns
    -------
    numpy.ndarray
        Electrical power in W, in the shape of ``wind``.
    """
    curve = power_curve(turbine)
    return np.interp(np.asarray(wind, float), np.arange(curve.size) * CURVE_STEP, curve)
