"""Delta reserve, absolute limit, balance and ramp limit, in that order (Zhao 2014, 2.2 and 6.3.1)."""

import math
from dataclasses import replace

import numpy as np

from mpc.layers.rise import RiseGuard
from mpc.reference.request import Orders, Request
from mpc.setup import Setup
from mpc.shares import renewable_power, steady_powers
from plant.arrays import Floats
from plant.clock import SAMPLE_TIME, samples_in
from plant.compiled import compiled
from plant.signals import Command, Measurement, MeterLimits

_POWER, _HELD, _HOLD = range(3)
_UNSTARTED = (math.nan, 0.0, 0.0)


@compiled
def _follow(wanted: Floats, reduction: Floats, hold: Floats, largest_move: float, state: Floats) -> Floats:
    """The state after each sample: the power, the level that a balance order holds, and how firmly."""
    states = np.empty((wanted.size, 3))
    power, held, last_hold = state[_POWER], state[_HELD], state[_HOLD]
    if math.isnan(power):
        power = wanted[0]
    for k in range(wanted.size):
        if hold[k] > last_hold:
            held = power
        last_hold = hold[k]
        balanced = max(wanted[k] + (held - wanted[k]) * hold[k] - reduction[k], 0.0)
        power = min(max(min(wanted[k], balanced), power - largest_move), power + largest_move)
        states[k, _POWER], states[k, _HELD], states[k, _HOLD] = power, held, last_hold
    return states


def _planned(
    schedule: Floats, orders: Orders, available: float, start: int, samples: int, state: Floats
) -> Floats:
    """`_follow` from the sample ``start``, as far as the run goes, if the available power stays as it is."""
    part = slice(start, start + samples)
    wanted = np.where(np.isinf(schedule[part]), available, schedule[part])
    if delta := orders.delta:
        kept = np.arange(start, start + wanted.size) < delta.release
        wanted = np.minimum(wanted, available - kept * min(delta.power + delta.share * available, available))
    reduction: Floats = np.zeros(wanted.size)
    hold = reduction
    if orders.balance:
        reduction, hold = orders.balance.reduction[part], orders.balance.hold[part]
    return _follow(np.minimum(wanted, orders.limit), reduction, hold, orders.ramp_rate * SAMPLE_TIME, state)


def first_reference(request: Request, available: float) -> float:
    """What the plant is asked for at the first sample, with this power available."""
    if request.orders is None:
        return request.during(0, 1).item()
    power = _planned(request.schedule, request.orders, available, 0, 1, np.array(_UNSTARTED))[0, _POWER]
    regulation = 0.0 if request.regulation is None else request.regulation[0]
    return float(min(power + regulation, request.orders.limit))


class HighLevel:
    """A layer that gives the controller the reference that the orders and the wind make.

    It serves one run, from its start. Regulation comes on top: it may use the reserve and outrun the ramp limit,
    but not pass the absolute limit.
    """

    def __init__(self, setup: Setup, request: Request, orders: Orders) -> None:
        self._request, self._orders = request, orders
        self._mix, step = setup.mix, setup.settings.sample_time_s
        self._step, self._horizon = samples_in(step), setup.settings.horizon
        self._filter_share = -math.expm1(-step / orders.filter_time) if orders.filter_time else 1.0
        self._offers: Floats | None = None
        self._start, self._state = 0, np.array(_UNSTARTED)
        self._series: dict[str, Floats] = {}
        self._guard = RiseGuard(orders.ramp_rate * step)

    def inward(self, measurement: Measurement) -> Measurement:
        request, start, step, limit = self._request, self._start, self._step, self._orders.limit
        available = self._available(measurement)
        ahead = step * self._horizon + 1
        states = _planned(request.schedule, self._orders, available, start, ahead, self._state)
        schedule, preview = states[:step, _POWER].copy(), states[step::step, _POWER]
        self._start, self._state = start + step, states[schedule.size - 1]
        self._series = {"plant_reference": schedule, "available_power": np.full(schedule.size, available)}
        path, outrun = np.append(schedule[0], preview), 0.0
        if request.regulation is not None:
            outrun = max(request.regulation[start] - request.regulation[max(start - step, 0)], 0.0)
            regulation = request.regulation[start : start + step]
            self._series |= {
                "plant_reference": np.minimum(schedule + regulation, limit),
                "plant_schedule": schedule,
                "regulation": regulation,
            }
            preview = preview + regulation[0]
        reference = self._series["plant_reference"].item(0)
        measurement = replace(measurement, reference=reference, reference_preview=np.minimum(preview, limit))
        if grid := measurement.grid:
            outrun += max(request.support.response(grid) if request.support else 0.0, 0.0) + max(
                grid.secondary, 0.0
            )
        most = min(self._guard.ceiling(measurement, outrun), limit)
        return replace(measurement, limits=MeterLimits(most, self._orders.ramp_rate, path))

    def outward(self, command: Command) -> Command:
        return self._guard.held(command)

    def series(self, start: int, samples: int) -> dict[str, Floats]:
        """What a run records of the latest step, which began at ``start``."""
        return {name: values[:samples] for name, values in self._series.items()}

    def _available(self, measurement: Measurement) -> float:
        """The power is filtered, not the wind: near rated, the mean wind promises more than its gusts give."""
        offers = steady_powers(self._mix, measurement.wind_speed, np.ones_like(measurement.online))[0]
        offers = np.append(offers, renewable_power(measurement, "available"))
        if self._offers is not None:
            offers = self._offers + (offers - self._offers) * self._filter_share
        self._offers = offers
        turbines = measurement.online.size
        return float(offers[:turbines] @ measurement.online + offers[turbines:].sum())
