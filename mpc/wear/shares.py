"""The slow layer that tells the MPC each turbine's share."""

import math
from dataclasses import replace

import numpy as np

from identification.wear import PARTS
from mpc.setup import Setup
from mpc.shares import for_turbines, share_out, slow_mean, steady_powers
from mpc.wear.damage import Damage
from mpc.wear.keys import MAX_TURBINES
from mpc.wear.model import FarmModel
from mpc.wear.search import trade
from plant.arrays import Flags, Floats
from plant.errors import InputError
from plant.signals import Command, Measurement
from plant.turbine.fleet import MEAN_WIND_TIME

_NORMS = {"worst": 8.0, "mean": 2.0}
"""The cost is this norm of the turbines' weighted DELs. A true maximum would not care for the second worst."""
_PENALTY = 100.0
_WORTH_A_MOVE = 0.005
"""A change of shares is a load cycle too, so it must promise this share of the cost."""
_LEAST_LIFE = 0.01
_LEAST_TURN = 1.0
_USUAL_INTENSITY = 0.1


class WearShares:
    """A layer that sets `Measurement.share_keys`, and reports the damage in `Command.diagnostics`."""

    def __init__(self, setup: Setup) -> None:
        _check(setup)
        self._keys = keys = setup.settings.wear
        self._mix, self._step, self._share_time = (
            setup.mix,
            setup.settings.sample_time_s,
            setup.settings.share_time_s,
        )
        intensity = keys.intensity or setup.site.intensity
        self.notes = (
            []
            if intensity
            else [
                f"The wear layer assumes a turbulence intensity of {_USUAL_INTENSITY:g}. Set mpc.wear.intensity."
            ]
        )
        self._model = FarmModel(setup, intensity or _USUAL_INTENSITY)
        self._damage = Damage(setup, self._model.design_loads)
        weights = np.array([getattr(keys.weights, part) for part in PARTS])
        self._weights = weights / weights.sum()
        unknown = np.full(setup.turbines, math.nan)
        self._ambient, self._ratio, self._aim, self._shares = unknown, unknown, unknown, unknown
        self._online, self._total, self._wait = np.zeros(setup.turbines, bool), math.nan, 0.0

    def inward(self, measurement: Measurement) -> Measurement:
        online, total = measurement.online, for_turbines(measurement).reference
        known = online & np.isfinite(measurement.mean_wind_speed)
        if not (known.any() and total > 0):  # there is nothing to share
            return measurement
        total, glide = (
            min(total, float(self._mix.rated_power @ online)),
            -math.expm1(-self._step / self._keys.period_s),
        )
        self._total = total if math.isnan(self._total) else self._total + glide * (total - self._total)
        self._observe(measurement, known)
        self._wait -= self._step
        switched = (online != self._online).any()
        if switched or self._wait < self._step / 2:
            self._damage.count()
            self._aim, self._wait = self._plan(online, afresh=switched), self._keys.period_s
        self._shares = self._aim if switched else self._shares + glide * (self._aim - self._shares)
        self._online = online.copy()
        offer = steady_powers(self._mix, measurement.mean_wind_speed, online)[1]
        return replace(measurement, share_keys=np.maximum(self._shares * offer, 1.0))

    def outward(self, command: Command) -> Command:
        damage = {f"{part}_damage": done for part, done in zip(PARTS, self._damage.done.T, strict=True)}
        return replace(command, diagnostics={**command.diagnostics, "wear_share": self._shares, **damage})

    def _observe(self, measurement: Measurement, known: Flags) -> None:
        """Each turbine's wind without wakes: its mean wind over what the model's wakes leave, filtered alike."""
        if abs((measurement.wind_direction - self._model.direction + 180) % 360 - 180) > _LEAST_TURN:
            self._model.face(measurement.wind_direction)
        mean, first = measurement.mean_wind_speed, math.isnan(self._ratio[0])
        mean = np.where(known, mean, mean[known].mean() if first else self._ambient * self._ratio)
        setpoints = np.where(measurement.online, np.nan_to_num(measurement.power_setpoint), -1.0)[None]
        ambient = mean if first else self._ambient
        for _ in range(5 if first else 1):
            wind, _, loads = self._model.predict(ambient, setpoints)
            ratio = wind[0] / np.maximum(ambient, 1.0)
            ambient = mean / ratio
        self._ratio = ratio if first else self._ratio + (ratio - self._ratio) * (self._step / MEAN_WIND_TIME)
        self._ambient = slow_mean(self._ambient, mean / self._ratio, self._step, self._share_time)
        self._damage.add(measurement.tower_position, loads[0])

    def _plan(self, online: Flags, afresh: bool) -> Floats:
        """Shares that add up to one: the best from the last ones, from equal ones and from proportional ones."""
        rated, damage = self._mix.rated_power, self._damage
        # A part's remaining life is (1 − done)/DEL^m, so these factors make the DELs of all parts comparable.
        factors = (
            self._weights * damage.surprise * np.maximum(1 - damage.done, _LEAST_LIFE) ** (-1 / damage.slopes)
        )
        norm = _NORMS[self._keys.objective]

        def cost(setpoints: Floats) -> Floats:
            _, firm, loads = self._model.predict(self._ambient, np.where(online, setpoints, -1.0))
            wear = np.mean((loads * factors).sum(axis=2)[:, online] ** norm, axis=1) ** (1 / norm)
            outside = (setpoints - np.clip(setpoints, self._keys.least_loading * firm, firm)) / rated
            return wear * (1 + _PENALTY * np.mean(outside[:, online] ** 2, axis=1))

        waked = self._mix.curve_power(self._ambient * self._ratio) + 1.0
        starts = [share_out(self._total, keys * online, rated) for keys in (rated, waked)]
        if not afresh:
            starts.append(self._aim * self._total)
        best, least = min((trade(cost, start, online) for start in starts), key=lambda found: found[1])
        if not afresh and least > (1 - _WORTH_A_MOVE) * cost(starts[-1][None]).item():
            return self._aim
        return best / best.sum()


def _check(setup: Setup) -> None:
    faults = {
        "turbines with loads, and farm.model is reduced": setup.reduced is not None,
        "one controller for the farm, with no mpc.agents or mpc.network": setup.settings.networked,
        f"at most {MAX_TURBINES} turbines, and the farm has {setup.turbines}": setup.turbines > MAX_TURBINES,
    }
    for need, found in faults.items():
        if found:
            raise InputError(f"mpc.shares: wear needs {need}. Set mpc.shares to available.")
