"""Perturb and observe: the tracker steps the modules' voltage, and turns back whenever the power has fallen.

The modules are an ideal diode, I = G·(1 − exp((v − v_oc)/a)) with v_oc = 1 + a·ln G. Voltages are shares of the
open-circuit voltage in full sun, and the light G is a share of full sun.
"""

import math

import numpy as np

from plant.arrays import Floats
from plant.compiled import compiled

DIODE_VOLTAGE = 0.055
"""a, for crystalline silicon. It puts the peak at 85 % of the open-circuit voltage."""
_DARK = 1e-4


@compiled(inline="always")
def _power(voltage: float, light: float, diode: float) -> float:
    return voltage * (light - math.exp((voltage - 1) / diode))


@compiled(inline="always")
def _best_voltage(light: float, diode: float) -> float:
    voltage = open_circuit = max(1 + diode * math.log(light), diode)
    for _ in range(8):
        voltage = open_circuit - diode * math.log1p(voltage / diode)
    return voltage


@compiled
def tracked_share(light: Floats, step: float, period: int, diode: float) -> Floats:
    """The share of the maximum power that the tracker gets in each sample.

    It moves the voltage by ``step`` every ``period`` samples. At the start, and at dawn, it is on the peak.
    """
    shares, voltage, last, move = np.ones(light.size), math.nan, -math.inf, step
    for k in range(light.size):
        best = _best_voltage(max(light[k], _DARK), diode)
        most = _power(best, light[k], diode)
        if light[k] < _DARK or most <= 0:
            voltage, last = math.nan, -math.inf
            continue
        voltage = best if math.isnan(voltage) else voltage
        power = _power(voltage, light[k], diode)
        shares[k] = min(max(power / most, 0.0), 1.0)
        if k % period == period - 1:
            move = -step if power <= 0 < voltage else move if power >= last else -move
            voltage, last = max(voltage + move, step), power
    return shares
