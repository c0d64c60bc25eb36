"""A vanadium flow battery (Mihet-Popa et al. 2012, section V): converter, cell stacks, pumps and tanks.

The paper gives the structure and the pumps' load. Its look-up tables are not printed, so the loss curves and the
power limits here are assumptions. Powers are shares of the rating, which makes the model scalable.
"""

from dataclasses import dataclass

import scipy

from plant.storage.battery import Battery

_PUMPS_IDLE, _PUMPS_FULL = 1.1 / 15, 1.6 / 15  # the paper's kW, of its 15 kW

_CONVERTER_IDLE, _CONVERTER_SQUARE = 0.01, 0.04
_STACK_LINEAR, _STACK_SQUARE, _STACK_AT_ENDS = 0.03, 0.08, 0.5
_TAPER_BELOW, _TAPER_ABOVE, _TAPER_END = 0.15, 0.8, 0.2


@dataclass(frozen=True)
class FlowBattery(Battery):
    """Its power is the net at the grid. The pumps run throughout: on the store, or on the grid once it is empty.

    The round-trip efficiency follows from the curves, so that field is not read.
    """

    def drain(self, power: float, charge: float) -> float:
        load = power / self.rated_power
        converter = load + _PUMPS_IDLE + (_PUMPS_FULL - _PUMPS_IDLE) * abs(load)
        stack = converter + _CONVERTER_IDLE + _CONVERTER_SQUARE * converter**2
        resistance = _STACK_SQUARE * (1 + _STACK_AT_ENDS * (2 * charge - 1) ** 2)
        return (stack + _STACK_LINEAR * abs(stack) + resistance * stack**2) * self.rated_power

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
