"""Steady operation: the power that the mean wind offers, and proportional shares of it."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from mpc.setup import Setup
from plant.arrays import Flags, Floats, Integers, Records
from plant.compiled import LEAN, compiled, helper
from plant.errors import InputError
from plant.lanes import WIDTH, Lanes, floor, pick, span, spread, summed, where
from plant.signals import Measurement
from plant.source import Source
from plant.turbine import Turbine, available_power, trim
from plant.turbine.laws import FULL_LOAD_PITCH, torque_law
from plant.turbine.mix import Mix
from plant.turbine.steady import CURVE_STEP

_WIND_STEP = 0.25
_LOADINGS = 41
_REACHED = 0.995
MEAN_BAND = 0.08
"""The slow mean wind keeps within this share of the measured mean, so that it follows a real change."""


@helper
def _cell(position: Lanes, size: int) -> tuple[Lanes, Lanes]:
    """Index and fraction in a table. A position off the table, or NaN, reads the nearest edge."""
    position = where(position > 0.0, min(position, size - 1.0), 0.0)
    index = min(floor(position), size - 2.0)
    return index, position - index


@helper
def steady_power(curves: Floats, wind: Lanes, kind: Lanes = 0.0) -> Lanes:
    """`power_curve` at a wind. ``kind`` is the row, if there are several curves."""
    index, along = _cell(wind * (1 / CURVE_STEP), curves.shape[-1])
    low, high = pick(curves, kind * curves.shape[-1] + index, 2)
    return low + (high - low) * along


@lru_cache(maxsize=16)
def speed_table(turbine: Turbine) -> Floats:
    """The steady rotor speed by wind and by loading, the share of the available power that is asked for."""
    wind = np.arange(0.0, turbine.rated_wind + 2.0, _WIND_STEP)[:, None]
    wind, setpoint = np.broadcast_arrays(wind, available_power(turbine, wind) * np.linspace(0, 1, _LOADINGS))
    speed = trim(turbine, wind.ravel(), setpoint.ravel() + 1.0).rotor_speed
    return np.maximum(speed, turbine.cut_in_speed).reshape(wind.shape)


@helper
def steady_speed(table: Floats, wind: Lanes, loading: Lanes) -> Lanes:
    """`speed_table` at a point."""
    i, x = _cell(wind * (1 / _WIND_STEP), table.shape[0])
    j, y = _cell(loading * (_LOADINGS - 1), _LOADINGS)
    calm, windy = pick(table, i * _LOADINGS + j, 2), pick(table, (i + 1) * _LOADINGS + j, 2)
    return (1 - x) * ((1 - y) * calm[0] + y * calm[1]) + x * ((1 - y) * windy[0] + y * windy[1])


@compiled(**LEAN)
def _steady_powers(curves: Floats, kind: Integers, wind: Floats, online: Flags, power: Floats) -> float:
    sums = spread(0.0)
    for start in range(0, wind.size, WIDTH):
        i = span(start, wind.size)
        power[i] = own = steady_power(curves, wind[i], kind[i]) * online[i]
        sums += own
    return summed(sums)


def steady_powers(mix: Mix, wind: Floats, online: Flags) -> tuple[Floats, float]:
    """The steady power of each running turbine, and the total."""
    power = np.empty(wind.size)
    return power, _steady_powers(mix.power_curves, _kinds(mix, wind), wind, online, power)


def _kinds(mix: Mix, readings: Floats) -> Integers:
    """The kernels check no bounds."""
    if readings.size != mix.kind.size:
        raise InputError(
            f"The controller is for {mix.kind.size} turbines, and the measurement has {readings.size}."
        )
    return mix.kind


def slow_mean(before: Floats, mean_wind: Floats, step: float, share_time: float) -> Floats:
    """The mean wind through the further filter of ``mpc.share_time_s``. It starts afresh where ``before`` is NaN."""
    slow = np.where(
        np.isfinite(before), before + (mean_wind - before) * (step / (share_time + step)), mean_wind
    )
    return mean_wind + np.clip(slow - mean_wind, -MEAN_BAND * slow, MEAN_BAND * slow)


@helper
def law_power(turbine: Any, speed: Lanes, pitch: Lanes) -> Lanes:
    """The most that a turbine's own torque law gives."""
    return turbine.efficiency * speed * torque_law(turbine, speed, pitch >= FULL_LOAD_PITCH)


@compiled(error_model="numpy")
def _law_powers(constants: Records, kind: Integers, speed: Floats, pitch: Floats, online: Flags) -> Floats:
    powers = np.zeros(speed.size)
    for i in range(speed.size):
        if online[i]:
            known = np.isfinite(speed[i])
            powers[i] = (
                law_power(constants[kind[i]], speed[i], pitch[i]) if known else constants[kind[i]].rated_power
            )
    return powers


def law_powers(mix: Mix, measurement: Measurement) -> Floats:
    """`law_power` of each running turbine."""
    return _law_powers(
        mix.constants,
        _kinds(mix, measurement.pitch),
        measurement.filtered_speed,
        measurement.pitch,
        measurement.online,
    )


def renewables(measurement: Measurement) -> list[str]:
    """The units that the weather drives."""
    return [name for name, readings in measurement.units.items() if "mean_available" in readings]


def renewable_power(measurement: Measurement, sensor: str) -> float:
    """The sum of one sensor over the units that the weather drives, W."""
    return sum(measurement.units[name][sensor].item() for name in renewables(measurement))


def dispatched_power(measurement: Measurement) -> float:
    """What the units give that are neither driven by the weather nor stores, W."""
    return sum(
        readings["power"].item()
        for readings in measurement.units.values()
        if "mean_available" not in readings and "charge" not in readings
    )


def generators(setup: Setup, measurement: Measurement) -> dict[str, Source]:
    """The data sheets of the units that give power on demand."""
    return {
        name: sheet
        for name, sheet in setup.units.items()
        if isinstance(sheet, Source) and sheet.min_power >= 0 and name not in renewables(measurement)
    }


def supports_frequency(measurement: Measurement) -> bool:
    """Whether the frequency is low, and the plant is asked for more because of it."""
    return measurement.response > 0 and measurement.grid is not None and measurement.grid.deviation < 0


def is_short(measurement: Measurement) -> bool:
    """Whether the plant supports the frequency and has yet to reach its reference."""
    return supports_frequency(measurement) and measurement.plant_power < _REACHED * measurement.reference


def for_turbines(measurement: Measurement) -> Measurement:
    """For a rule that commands the turbines alone: the reference and the meter less what the other units give.

    Stores do not count, since they idle under such a rule.
    """
    others = renewable_power(measurement, "power") + dispatched_power(measurement)
    if not others:
        return measurement
    return replace(
        measurement, reference=measurement.reference - others, plant_power=measurement.plant_power - others
    )


def share_out(total: float, keys: Floats, ceiling: Floats | float) -> Floats:
    """``total`` in proportion to ``keys``. What would pass the ceiling goes to the others."""
    shares, open_ = np.zeros(keys.size), keys > 0
    while open_.any():
        shares[open_] = keys[open_] * (max(total - shares[~open_].sum(), 0.0) / keys[open_].sum())
        over = shares > ceiling
        if not over.any():
            break
        shares = np.minimum(shares, ceiling)
        open_ &= ~over
    return shares


def proportional_shares(mix: Mix, measurement: Measurement, total: float) -> tuple[Floats, float]:
    """``total`` shared by the power that each turbine's mean wind offers, and what that offer falls short by.

    Shares above the offer stand, up to rated power, so that gusts can make up for lulls.
    """
    available, offer = steady_powers(mix, measurement.mean_wind_speed, measurement.online)
    keys = np.maximum(available, 1e-9 * mix.rated_power * measurement.online)
    return share_out(total, keys, mix.rated_power), max(total - offer, 0.0) + min(total, 0.0)
