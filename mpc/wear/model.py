"""The farm in steady wind, as the controller believes it to be: what each set of set-points does to each turbine."""

import numpy as np

from identification.wear import DESIGN_POINT, INTENSITIES, LOADINGS, PARTS, WINDS, load_table
from mpc.setup import Setup
from plant.arrays import Floats, Integers, Records
from plant.compiled import compiled
from plant.wind.layouts import wind_frame
from plant.wind.wakes.pairs import PAIR, WIND_STEP, effect, find_pairs, thrust_at, thrust_tables

_ROTOR_SHARE = 0.6
"""The deviation of a rotor's wind over that at a point."""
_UNREST = 1.0
"""A wake deepens and fades with its rotor's thrust. This assumes a rise in the wind's deviation by the deficit."""
_LOG_INTENSITIES, _PART_COUNT = np.log(INTENSITIES), len(PARTS)


class FarmModel:
    """Gaussian wakes that add turbulence, and each type's table of loads. FLORIS has no part in it."""

    def __init__(self, setup: Setup, intensity: float) -> None:
        self._mix, self._positions, self._intensity = setup.mix, setup.site.positions, intensity
        self._reserve, self._thrusts = setup.settings.wear.reserve, thrust_tables(setup.mix)
        tables = np.array([load_table(turbine, setup.site.slopes) for turbine in setup.mix.types])
        design = np.array([table[DESIGN_POINT] for table in tables])
        self.design_loads = design[setup.mix.kind]
        """The DELs at which each part lasts its design life, shape (turbines, parts), N·m."""
        self._tables = np.log(tables / design[:, None, None, None])
        self._rated_wind = setup.mix.each("rated_wind")
        self.face(setup.site.direction)

    def face(self, direction: float) -> None:
        """Lay the wakes out for a wind from ``direction``, in degrees."""
        count, self.direction = self._mix.kind.size, direction
        self._pairs, self._order = np.zeros(0, PAIR), np.arange(count)
        if self._positions is not None:
            along, across = wind_frame(np.array(self._positions), direction)
            self._pairs = find_pairs(self._mix, along, across, self._intensity)
            self._order = np.argsort(along, kind="stable")
        self._first = np.searchsorted(self._pairs["target"], np.arange(count + 1))

    def predict(self, ambient: Floats, setpoints: Floats) -> tuple[Floats, Floats, Floats]:
        """The steady state for each row of ``setpoints``, in which a stopped turbine is negative.

        Parameters
        ----------
        ambient : shape (turbines,)
            Each turbine's mean wind if there were no wakes, m/s.
        setpoints : shape (cases, turbines)
            W.

        Returns
        -------
        wind, firm : shape (cases, turbines)
            The mean wind, and the power that it offers after the reserve for lulls, W.
        loads : shape (cases, turbines, parts)
            DELs over `design_loads`.
        """
        wakes = self._pairs, self._first, self._order, *self._thrusts
        facts = self._tables, self._rated_wind, self._intensity, self._reserve
        return _predict(*wakes, *facts, np.maximum(ambient, 1.0), setpoints)


@compiled(inline="always", error_model="numpy")
def _place(axis: Floats, value: float, beyond: float) -> tuple[int, float]:
    """The cell and how far into it, at most ``beyond`` cells off the axis."""
    index = min(max(int(np.searchsorted(axis, value)) - 1, 0), axis.size - 2)
    return index, min(max((value - axis[index]) / (axis[index + 1] - axis[index]), -beyond), 1 + beyond)


@compiled(inline="always", error_model="numpy")
def _power(curve: Floats, wind: float) -> float:
    place = min(max(wind / WIND_STEP, 0.0), curve.size - 1.001)
    index = int(place)
    return curve[index] + (place - index) * (curve[index + 1] - curve[index])


@compiled(error_model="numpy")
def _read_loads(table: Floats, wind: float, intensity: float, loading: float, loads: Floats) -> None:
    i, x = _place(WINDS, wind, 0.5)
    j, y = _place(_LOG_INTENSITIES, np.log(intensity), 1.0)
    k, z = _place(LOADINGS, loading, 0.0)
    for part in range(_PART_COUNT):
        total = 0.0
        for corner in range(8):
            di, dj, dk = corner >> 2, (corner >> 1) & 1, corner & 1
            weight = (x if di else 1 - x) * (y if dj else 1 - y) * (z if dk else 1 - z)
            total += weight * table[i + di, j + dj, k + dk, part]
        loads[part] = np.exp(total)


@compiled(error_model="numpy")
def _predict(
    pairs: Records,
    first: Integers,
    order: Integers,
    kind: Integers,
    thrusts: Floats,
    curves: Floats,
    tables: Floats,
    rated_wind: Floats,
    intensity: float,
    reserve: float,
    ambient: Floats,
    setpoints: Floats,
) -> tuple[Floats, Floats, Floats]:
    cases, count = setpoints.shape
    wind, firm, loads = (
        np.empty((cases, count)),
        np.zeros((cases, count)),
        np.zeros((cases, count, _PART_COUNT)),
    )
    thrust, local = np.empty(count), np.empty(count)
    for case in range(cases):
        for i in order:
            squares = added = 0.0
            for k in range(first[i], first[i + 1]):
                square, stirred = effect(
                    pairs[k], thrust[pairs[k].source], local[pairs[k].source], ambient[i]
                )
                squares, added = squares + square, max(added, stirred)
            speed, local[i] = ambient[i] * max(1 - np.sqrt(squares), 0.1), np.hypot(intensity, added)
            setpoint, curve, deviation = setpoints[case, i], curves[kind[i]], local[i] * ambient[i]
            deviation *= 1 + _UNREST * np.sqrt(squares)
            wind[case, i], thrust[i] = speed, thrust_at(thrusts[kind[i]], curve, speed, setpoint)
            if setpoint >= 0:
                firm[case, i] = _power(curve, speed - reserve * _ROTOR_SHARE * deviation)
                loading = setpoint / max(_power(curve, speed), 1.0)
                _read_loads(
                    tables[kind[i]], speed / rated_wind[i], deviation / speed, loading, loads[case, i]
                )
    return wind, firm, loads
