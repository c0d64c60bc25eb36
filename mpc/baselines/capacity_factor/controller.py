"""The rule-based hybrid plant controller of Attya and Vickers (2021).

Theirs: the battery holds the plant's output by a filtered PI loop and supports the frequency, and the wind farm
is deloaded. This project's: curtailment, recharging, the backup generators, and telling the loop what those will do.
"""

import math
from dataclasses import replace

import numpy as np

from mpc.baselines.capacity_factor.support import BatterySupport, adjustment_factor
from mpc.baselines.rules import rule_command
from mpc.layers.support import within_chart
from mpc.setup import Setup
from mpc.shares import dispatched_power, generators, renewable_power, renewables, share_out, steady_powers
from plant.arrays import Floats
from plant.signals import Command, Measurement
from plant.source import Source

_FOLLOWING = 0.97
"""A turbine that gives less than this share of its set-point is held back by its wind."""
_SHARING_ROUNDS = 3


class _LowPass:
    """It starts from its first input, and passes over one that is not a number."""

    def __init__(self, time_constant: float, step: float) -> None:
        self._share = -math.expm1(-step / time_constant) if time_constant else 1.0
        self._state: Floats | None = None

    def __call__(self, value: Floats | float) -> Floats:
        old = np.nan_to_num(value) if self._state is None else self._state
        self._state = state = np.where(np.isfinite(value), old + (value - old) * self._share, old)
        return state


class CapacityFactor:
    """The target capacity factor times the rating is the scenario's reference."""

    def __init__(self, setup: Setup) -> None:
        self._setup, self._keys = setup, setup.settings.capacity_factor
        keys, step = self._keys, setup.settings.sample_time_s
        self._step, self._mix, self._ramp_time = step, setup.mix, setup.ramp_time
        self._battery = setup.battery if setup.settings.use_storage else None
        self._offers, self._slow_offer = _LowPass(keys.wind_filter_s, step), _LowPass(keys.gas_filter_s, step)
        self._output = _LowPass(keys.filter_s, step)
        self._integral, self._integral_share = 0.0, -math.expm1(-step / keys.integral_time_s)
        self.own_frequency_support = keys.support != "plant"
        self._on_grid = False

    @property
    def notes(self) -> list[str]:
        if not self._keys.tracking:
            return ["capacity_factor.tracking is off, so it ignores the reference."]
        if self._on_grid and self._keys.support == "own":
            return [
                "It answers the frequency by its own rules, and its errors count where plant_reference differs."
            ]
        return []

    def step(self, measurement: Measurement) -> Command:
        keys, grid = self._keys, None if self._keys.support == "none" else measurement.grid
        self._on_grid, own = grid is not None, keys.support == "own"
        instant = steady_powers(self._mix, measurement.wind_speed, np.ones_like(measurement.online))[0]
        offers = self._offers(instant) * measurement.online
        factor = adjustment_factor(keys, -grid.deviation if grid else 0.0)
        # Equation 5 holds when released too. A deloaded rotor runs fast, and set free it would give a burst.
        ceiling = factor * offers if keys.deloading else self._mix.rated_power.copy()
        if measurement.power_limit.size:
            ceiling = np.minimum(ceiling, measurement.power_limit)
        if keys.tracking:
            # What the deloading releases comes on top of the reference, or the battery would take it back.
            released = own * (factor - 1 + keys.deloading) * offers.sum()
            asked = replace(measurement, reference=measurement.reference + released)
            command = self._tracking(asked, offers, instant, ceiling)
        else:
            command = Command(ceiling, ramp_time=self._ramp_time)
        if grid and own and self._battery:
            support = BatterySupport(keys, self._battery.rated_power)
            return replace(command, fast_loop=within_chart(support, measurement))
        return command

    def _tracking(
        self, measurement: Measurement, offers: Floats, instant: Floats, ceiling: Floats
    ) -> Command:
        units, sunlit = measurement.units, renewables(measurement)
        backups = generators(self._setup, measurement)
        generated = sum(units[name]["power"].item() for name in backups)
        loads = dispatched_power(measurement) - generated  # they are left to themselves
        reference, sun = measurement.reference - loads, renewable_power(measurement, "available")
        low, high = self._battery_range(measurement)
        power = np.fmax(measurement.power, 0.0)
        held = power < _FOLLOWING * measurement.power_setpoint
        reach = np.where(held, power, np.maximum(power, instant)) * measurement.online
        slow_offer = float(self._slow_offer((1 - self._keys.deloading) * offers.sum() + sun))
        most = float(np.minimum(ceiling, reach).sum()) + sun + high
        orders: dict[str, float] = {}
        for name, sheet in backups.items():
            rest = replace(measurement, reference=reference - sum(orders.values()))
            orders[name] = self._backup(name, sheet, rest, slow_offer, most)
        backup = sum(orders.values())

        # The battery stores what it should, then the wind is curtailed, and the sun last.
        room = max(reference + min(self._recharge(measurement, self._keys.charge_target), -low) - backup, 0.0)
        renewable = min(sun, room)
        setpoints = self._wind(room - renewable, offers, np.where(held, power, np.inf), ceiling)

        wind_change = np.minimum(setpoints, reach).sum() - np.minimum(measurement.power_setpoint, power).sum()
        others = renewable_power(measurement, "power") + generated
        error = float(
            measurement.reference
            - measurement.plant_power
            - np.nan_to_num(wind_change)
            - (renewable + backup - others)
        )
        shortfall = max(reference - backup - most, 0.0) + min(reference - backup - low, 0.0)
        command = rule_command(setpoints, shortfall, self._ramp_time)
        if renewable < sun:
            orders |= {name: renewable * (units[name]["available"].item() / sun) for name in sunlit}
        if "storage" in units:
            orders["storage"] = self._battery_power(error, low, high)
        return replace(command, units={name: np.array([power]) for name, power in orders.items()})

    def _battery_range(self, measurement: Measurement) -> tuple[float, float]:
        if self._battery is None:
            return 0.0, 0.0
        low, high = self._battery.limits(measurement.state_of_charge.item(), self._step)
        limit = min(measurement.storage_limit.tolist(), default=math.inf)
        return max(low, -limit), min(high, limit)

    def _battery_power(self, error: float, low: float, high: float) -> float:
        """Equation 2. Each step adds 1 − exp(−step/T) of the error, and the integral stays within the limits."""
        self._integral = min(max(self._integral + self._integral_share * error, low), high)
        return min(max(float(self._output(self._integral + self._keys.gain * error)), low), high)

    def _recharge(self, measurement: Measurement, target: float) -> float:
        """The power that brings the charge up to ``target`` in the recharge time."""
        if self._battery is None:
            return 0.0
        missing = max(min(target, self._battery.max_charge) - measurement.state_of_charge.item(), 0.0)
        return min(missing * self._battery.capacity / self._keys.recharge_time_s, self._battery.rated_power)

    def _backup(
        self, name: str, source: Source, measurement: Measurement, slow_offer: float, most_of_others: float
    ) -> float:
        """It covers the slow deficit and a low charge, and at once whatever the battery cannot."""
        readings, reserve = measurement.units[name], self._setup.settings.renewable_reserve
        now, available = readings["power"].item(), np.min(readings.get("available", math.inf)).item()
        wanted = measurement.reference + self._recharge(measurement, self._keys.gas_charge)
        share = source.within(wanted - (1 - reserve) * slow_offer, available)
        share = max(share, measurement.reference - most_of_others)
        share = min(max(share, now - source.ramp_down * self._step), now + source.ramp_up * self._step)
        return source.within(share, available)

    def _wind(self, total: float, offers: Floats, limits: Floats, ceiling: Floats) -> Floats:
        """Shares of ``total``, in which turbines with wind make up for those held at their ``limits``."""
        rated = self._mix.rated_power
        shares, short = share_out(total, offers, rated), np.zeros(offers.size, bool)
        for _ in range(_SHARING_ROUNDS):
            short |= shares > limits
            rest = share_out(total - limits[short].sum(), offers * ~short, rated)
            shares = np.where(short, shares, rest)
        return np.minimum(shares, ceiling)
