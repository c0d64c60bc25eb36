"""Wind with wakes: FLORIS sets their size, and a pairwise model carries every change between its solves."""

import copy
from dataclasses import dataclass

import numpy as np

from plant.arrays import Floats, Integers, Records
from plant.clock import samples_in
from plant.errors import InputError
from plant.turbine.mix import Mix
from plant.wind.field import Ambient, Local
from plant.wind.layouts import wind_frame
from plant.wind.wakes.floris import Floris
from plant.wind.wakes.pairs import CELL, find_pairs, pair_effects, steady_wakes, thrust_tables, thrusts_at
from plant.wind.wakes.travel import CLOCK, FAINT, ROTOR, travel
from plant.wind.wakes.turning import SIGHT, aim, find_sights, headings

MAX_TURBINES = 1000
TOLERANCE = 0.003
"""FLORIS is solved again when the pairs are expected to miss a turbine's wind by this share."""
_MOST_TRUST = 0.15
"""The largest change in a deficit over which the pairs are trusted, however right they have proved."""
_REVIEW = samples_in(30.0)
_STARTING_SOLVES = 8
_NONE = np.zeros(0)
_STRAIGHT = np.zeros(0, SIGHT), np.zeros((0, 2)), np.zeros((0, 2))
_LEAST_TURN = 0.05
"""Degrees. After a smaller turn, FLORIS is not solved again."""
_DETOUR = 1.5
"""A bent wake is followed for this many times the longest straight distance."""


def check_count(count: int) -> None:
    if count > MAX_TURBINES:
        raise InputError(
            f"Wakes are limited to {MAX_TURBINES:,} turbines, and the farm has {count:,}. "
            "Use fewer turbines, or set farm.wakes to none."
        )


@dataclass(frozen=True)
class Solve:
    """The pairs' deficits where FLORIS was solved, and what brings the pairs to its answer."""

    deficit: Floats
    scale: Floats
    """A factor on the deficit, so that a wake still vanishes with its turbine's thrust."""
    offset: Floats
    """Added to the turbulence intensity."""


class Wakes:
    """What all runs on one site share: the pairs, FLORIS, and its solves for the start."""

    def __init__(
        self, mix: Mix, positions: Floats, direction: float, ambient: Ambient, intensity: float
    ) -> None:
        """``intensity`` is the ambient turbulence intensity, which sets how fast wakes recover."""
        check_count(len(positions))
        self.mix, self.ambient, self.intensity = mix, ambient, float(intensity)
        self.positions = positions
        self._face(direction)
        self.tables = thrust_tables(mix)
        self.solves = 0
        # In still air the vortices, which the pairs leave out, do most of the mixing.
        self.trust = float(np.clip(self.intensity / 2, TOLERANCE, 10 * TOLERANCE))
        self._floris = Floris(mix, positions, direction, self.intensity)
        self._starts: dict[bytes, tuple[Floats, Solve]] = {}

    def _face(self, direction: float) -> None:
        along, across = wind_frame(self.positions, direction)
        self.direction, self.pairs = direction, find_pairs(self.mix, along, across, self.intensity)
        self.first = np.searchsorted(self.pairs["target"], np.arange(along.size + 1))
        self.longest_lag = np.zeros(along.size, int)
        np.maximum.at(self.longest_lag, self.pairs["target"], self.pairs["lag"])
        self._order = np.argsort(along, kind="stable")

    def turned(self, direction: float) -> "Wakes":
        """The same site in a steady wind from another direction."""
        other = copy.copy(self)
        other._face(direction)
        other._starts = {}
        return other

    def steady(
        self, thrust: Floats, speed: float, offset: Floats, exact: Floats = _NONE
    ) -> tuple[Floats, Floats, Floats]:
        return steady_wakes(self.pairs, self.first, self._order, thrust, self.intensity, offset, speed, exact)

    def solve(self, thrust: Floats, speed: float) -> Solve:
        self.solves += 1
        true_deficit, intensity = self._floris.solve(thrust, speed, self.direction)
        offset = np.zeros(thrust.size)
        deficit = self.steady(thrust, speed, offset, intensity)[0]
        return Solve(deficit, np.clip((true_deficit + 1e-4) / (deficit + 1e-4), 0.5, 2.0), offset)

    def start(self, setpoints: Floats) -> tuple[Floats, Solve]:
        """Each Ct in the first mean wind, and the first solve that holds there."""
        speed, key = float(self.ambient.mean.mean()), setpoints.tobytes()
        if key not in self._starts:
            zeros = np.zeros(setpoints.size)
            known = [solve for _, solve in self._starts.values()]
            for solve in known or [Solve(zeros + np.inf, zeros + 1, zeros)]:
                thrust, change = self._balance(setpoints, speed, solve)
                if change < self.trust:
                    break
            for _ in range(_STARTING_SOLVES):  # if these do not do, the run's reviews go on from there
                if change < self.trust:
                    break
                solve = self.solve(thrust, speed)
                thrust, change = self._balance(setpoints, speed, solve)
            self._starts[key] = thrust, solve
        return self._starts[key]

    def _balance(self, setpoints: Floats, speed: float, solve: Solve) -> tuple[Floats, float]:
        """Each Ct, and how far the deficits are from the solve's.

        Ct depends on the wind, and the wind on the Ct upwind, so each round settles at least one more turbine.
        """
        wind = np.array(self.ambient.mean, float)
        for _ in range(setpoints.size + 1):
            running = np.where(wind <= self.mix.each("cut_out_wind"), setpoints, -1.0)
            thrust = thrusts_at(*self.tables, wind, running)
            deficit = self.steady(thrust, speed, solve.offset)[0]
            before, wind = wind, self.ambient.mean * np.maximum(1 - solve.scale * deficit, 0)
            if np.abs(wind - before).max() < 1e-6:
                break
        return thrust, float(np.abs(deficit - solve.deficit).max())


class WakeField:
    """The `WindField` of one run. `settle` comes first, and each `blow` starts where the last one ended."""

    def __init__(self, wakes: Wakes) -> None:
        self._wakes = wakes

    def settle(self, setpoints: Floats) -> Floats:
        wakes, mean = self._wakes, self._wakes.ambient.mean
        thrust, self._solve = wakes.start(np.asarray(setpoints, float))
        deficit, intensity, effects = wakes.steady(thrust, float(mean.mean()), self._solve.offset)
        self._clock, self._rotors = np.zeros(1, CLOCK), np.zeros(thrust.size, ROTOR)
        self._clock["cell_length"] = CELL * 2 * wakes.mix.each("radius").min()
        self._clock["intensity"] = wakes.intensity
        rotors = self._rotors
        rotors["thrust"] = rotors["slow_thrust"] = thrust
        rotors["scale"] = rotors["new_scale"] = self._solve.scale
        rotors["offset"] = rotors["new_offset"] = self._solve.offset
        rotors["ratio"] = rotors["next_ratio"] = np.maximum(1 - rotors["scale"] * deficit, 0)
        rotors["gain"] = rotors["next_gain"] = intensity / wakes.intensity if wakes.intensity else 1.0
        pairs, first, effects, rows = self._lay_out(thrust, intensity, effects)
        shed = np.empty((rows, thrust.size, 2), np.float32)
        shed[..., 0], shed[..., 1] = thrust, intensity
        self._state = (self._clock, rotors, pairs, first, effects, shed, *wakes.tables)
        self._next_review, self._trust = _REVIEW, wakes.trust
        return rotors["ratio"] * mean

    def _lay_out(
        self, thrust: Floats, intensity: Floats, effects: Floats
    ) -> tuple[Records, Integers, Floats, int]:
        """The run's pairs, each turbine's first, their effects, and for how many cells the wakes are remembered."""
        return self._wakes.pairs, self._wakes.first, effects, self._wakes.longest_lag.max() + 1

    def _turn(self, part: slice) -> tuple[Records, Floats, Floats]:
        """The last three arguments of `travel`."""
        return _STRAIGHT

    def blow(self, start: int, samples: int, setpoints: Floats) -> Floats:
        ambient, part = self._wakes.ambient, slice(start, start + samples + 1)
        given = np.array(ambient.given[part], float, order="C")
        if start >= self._next_review:
            self._next_review = start + _REVIEW
            self._review(start, float(given[0].mean()))
        turbulence = np.array(ambient.turbulence[part], float, order="C")
        return travel(*self._state, given, turbulence, np.array(setpoints, float), *self._turn(part))

    def local(self, sample: int) -> Local:
        rotors, along = self._rotors, self._clock["fraction"][0]
        ratio, gain = (
            rotors[name] * (1 - along) + rotors[f"next_{name}"] * along for name in ("ratio", "gain")
        )
        return Local(self._wakes.ambient.local(sample).speed, ratio, gain)

    def _review(self, sample: int, speed: float) -> None:
        """Solve FLORIS again if the wakes have moved far from the last solve, and that has reached everyone."""
        wakes, rotors, cells = self._wakes, self._rotors, self._clock["cells"][0]
        if cells < rotors["due"].max():
            return
        thrust = rotors["slow_thrust"].copy()
        old = self._solve
        deficit = wakes.steady(thrust, speed, old.offset)[0]
        change = np.abs(deficit - old.deficit).max()
        if change < self._trust:
            return
        self._correct(wakes.solve(thrust, speed))
        miss = np.abs(self._solve.scale * self._solve.deficit - old.scale * deficit).max()
        self._trust = float(np.clip(change * TOLERANCE / max(miss, 1e-9), TOLERANCE, _MOST_TRUST))

    def _correct(self, solve: Solve) -> None:
        self._solve, rotors = solve, self._rotors
        rotors["new_scale"], rotors["new_offset"] = solve.scale, solve.offset
        # Not even a correction may outrun the wind.
        rotors["due"] = self._clock["cells"][0] + self._wakes.longest_lag


class TurningField(WakeField):
    """A `WakeField` in a wind from ``direction``: unwrapped degrees at each sample, at first those of ``wakes``."""

    def __init__(self, wakes: Wakes, direction: Floats) -> None:
        super().__init__(wakes)
        self._direction = direction

    def _lay_out(
        self, thrust: Floats, intensity: Floats, effects: Floats
    ) -> tuple[Records, Integers, Floats, int]:
        wakes = self._wakes
        pairs, self._sights = find_sights(wakes.mix, wakes.positions, self._direction, wakes.intensity)
        rows = int(_DETOUR * np.hypot(self._sights["east"], self._sights["north"]).max(initial=0)) + 3
        self._trail = -(-np.arange(rows) % rows)[:, None] * headings(self._direction[:1])
        aim(pairs, self._sights, self._trail, 0, wakes.intensity)
        self._rotors["reach"] = self._rotors["new_reach"] = self._solve.deficit + FAINT
        first = np.searchsorted(pairs["target"], np.arange(thrust.size + 1))
        return pairs, first, pair_effects(pairs, thrust, intensity, float(wakes.ambient.mean.mean())), rows

    def _turn(self, part: slice) -> tuple[Records, Floats, Floats]:
        return self._sights, self._trail, headings(self._direction[part])

    def _review(self, sample: int, speed: float) -> None:
        direction = float(self._direction[sample])
        if self._clock["cells"][0] < self._rotors["due"].max():
            return
        if abs(direction - self._wakes.direction) < _LEAST_TURN:
            super()._review(sample, speed)
            return
        self._wakes = self._wakes.turned(direction)
        self._correct(self._wakes.solve(self._rotors["slow_thrust"].copy(), speed))
        self._trust = self._wakes.trust / 3  # the thrusts are still on their way to the new wakes

    def _correct(self, solve: Solve) -> None:
        super()._correct(solve)
        self._rotors["new_reach"] = solve.deficit + FAINT
