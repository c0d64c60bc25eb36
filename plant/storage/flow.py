"""A vanadium flow battery (Mihet-Popa et al. 2012, section V): converter, cell stacks, pumps and tanks.

The paper gives the structure and the pumps' load. Its look-up tables are not printed, so the loss curves and the
power limits here are assumptions. Powers are shares of the rating, which makes the model scalable.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy

from plant.arrays import Floats
from plant.storage.battery import Battery, BatteryState

_PUMPS_IDLE, _PUMPS_FULL = 1.1 / 15, 1.6 / 15  # the paper's kW, of its 15 kW
_OFF = 0.235 / 15

_NOTHING = 0.01
_CELL_VOLTAGE, _NERNST = 1.4, 0.05138  # V at half charge, and 2RT/F at 25 °C
_CONVERTER_IDLE, _CONVERTER_SQUARE = 0.01, 0.04
_STACK_LINEAR, _STACK_SQUARE, _STACK_AT_ENDS = 0.03, 0.08, 0.5
_TAPER_BELOW, _TAPER_ABOVE, _TAPER_END = 0.15, 0.8, 0.2


@dataclass(frozen=True)
class FlowBattery(Battery):
    """Its power is the net at the grid. While it is on, the pumps run: on the store, or on the grid once it is empty.

    It switches off once it has been asked for nothing for ``off_after`` seconds, and on as soon as it is asked
    again. ``cells`` are in series. The round-trip efficiency follows from the curves, so that field is not read.
    """

    cells: int = 126
    off_after: float = math.inf

    def drain(self, power: float, charge: float) -> float:
        return self._flows(power, charge)[1] * self.rated_power

    def voltage(self, power: Floats, charge: Floats) -> Floats:
        """At the converter's DC side, V: Nernst's open-circuit voltage, less the stack's losses over its current."""
        charge = np.clip(charge, 0.005, 0.995)
        terminals, electrolyte = self._flows(power, charge)
        flowing = (electrolyte != 0) & (power != -_OFF * self.rated_power)
        share = np.divide(terminals, electrolyte, out=np.ones(charge.shape), where=flowing)
        return self.cells * (_CELL_VOLTAGE + _NERNST * np.log(charge / (1 - charge))) * share

    def step(self, state: BatteryState, setpoint: float, dt: float) -> BatteryState:
        """While it is off, the store keeps its charge, and the grid feeds the controls."""
        idle = state.idle + dt if abs(setpoint) < _NOTHING * self.rated_power else 0.0
        if idle <= self.off_after:
            return replace(super().step(state, setpoint, dt), idle=idle)
        controls = _OFF * self.rated_power
        return replace(state, power=-controls, demand=0.0, idle=idle, losses=state.losses + controls * dt)

    def _flows(self, power: Any, charge: Any) -> tuple[Any, Any]:
        """The power out of the stack's terminals, and out of the electrolyte. For numbers or arrays."""
        load = power / self.rated_power
        converter = load + _PUMPS_IDLE + (_PUMPS_FULL - _PUMPS_IDLE) * abs(load)
        stack = converter + _CONVERTER_IDLE + _CONVERTER_SQUARE * converter**2
        resistance = _STACK_SQUARE * (1 + _STACK_AT_ENDS * (2 * charge - 1) ** 2)
        return stack, stack + _STACK_LINEAR * abs(stack) + resistance * stack**2

    def power_range(self, charge: float) -> tuple[float, float]:
        """The voltage limits taper the charging of a full battery and the discharging of an empty one."""
        taking, giving = (
            _TAPER_END + (1 - _TAPER_END) * min(max(distance, 0.0), 1.0)
            for distance in ((1 - charge) / (1 - _TAPER_ABOVE), charge / _TAPER_BELOW)
        )
        return -taking * self.rated_power, giving * self.rated_power

    def energy_range(self, charge: float) -> tuple[float, float]:
        """At the efficiency of full power. `limits` is exact at any power."""
        (low, high), (room, store) = self.power_range(charge), self._stored_range(charge)
        return room * low / self.drain(low, charge), store * high / self.drain(high, charge)

    def limits(self, charge: float, duration: float) -> tuple[float, float]:
        (low, high), (room, store) = self.power_range(charge), self._stored_range(charge)

        def draining(rate: float) -> float:
            return scipy.optimize.brentq(
                lambda power: self.drain(power, charge) - rate, low, high, xtol=1e-14 * high
            )

        return (
            low if self.drain(low, charge) >= room / duration else draining(room / duration),
            high if self.drain(high, charge) <= store / duration else draining(store / duration),
        )

    def _stored_range(self, charge: float) -> tuple[float, float]:
        room, store = max(self.max_charge - charge, 0.0), max(charge - self.min_charge, 0.0)
        return -room * self.capacity, store * self.capacity
