"""The outermost layer: it finds the bad turbines, and puts a stand-in in place of each bad reading."""

import math
from contextlib import suppress
from dataclasses import replace
from operator import attrgetter
from typing import Any

import numpy as np

from mpc.layers.faults import obedience, readings
from mpc.layers.faults.log import FaultLog
from mpc.layers.faults.readings import (
    GENERATOR,
    MEAN_WIND,
    POWER,
    ROTOR,
    SENSORS,
    SETPOINT,
    TORQUE,
    WIND,
    WIND_SCALE,
)
from mpc.setup import Setup
from plant.arrays import Flags, Floats, Records, build_record
from plant.compiled import compiled
from plant.errors import InputError
from plant.signals import TURBINE_SENSORS, Command, Measurement
from plant.turbine import Turbine
from plant.turbine.fleet import MEAN_WIND_TIME
from plant.turbine.reduced import Reduced

_PROBATION = 3
"""Sound steps before a turbine rejoins. The estimator needs them to find the wind again."""
_UNREAD, _EXACT = 3, 2e-4
"""Of the errors, the meter less the sum of the readings. Under this share of a rating, the readings are exact."""
_sensors = attrgetter(*TURBINE_SENSORS)
_CAUSES: dict[float, str] = {
    readings.MISSING: "had no reading of {}",
    readings.IMPOSSIBLE: "had an impossible reading of {}",
    readings.STUCK: "had a stuck reading of {}",
}
_VERDICTS: dict[float, tuple[str, str]] = {
    obedience.DISOBEYS: ("did not follow its set-point", ""),
    obedience.WRONG_POWER: ("had a wrong reading of {}", "power"),
    obedience.WRONG_SETPOINT: ("had a wrong reading of {}", "power_setpoint"),
}


def _response(turbine: Turbine, reduced: Reduced | None) -> Records:
    """A turbine that follows closes its gap at least by the share ``pace``, or by ``ramp``, in a second.

    It can surely give the power of ``wind_share`` of its wind. Under a tracking law, only a pitched rotor can.
    """
    model = reduced or Reduced()
    most = math.inf if model.max_curtailment is None else model.max_curtailment
    return build_record(
        pace=0.3 / max(model.response_time, 10.0),
        ramp=0.3 * model.ramp_rate / turbine.rated_power,
        curtailment=most / turbine.rated_power,
        wind_share=0.98 if reduced else 0.0 if turbine.tracker else 0.92,
    )


def _others(measurement: Measurement) -> float:
    """What the meter counts beside the turbines, W."""
    return sum(unit["power"].item() for unit in measurement.units.values()) if measurement.units else 0.0


@compiled(error_model="numpy", _nrt=False)
def _check(
    state: Any,
    types: Any,
    raw: Floats,
    online: Flags,
    limit: Floats,
    metered: float,
    elapsed: float,
    reads_wind: bool,
) -> int:
    """One step of both checks, on readings of shape (sensors, turbines). Returns how much is wrong."""
    (sheets, tracks, kinds, conduct, errors, values, judged), kind, read = state, types[3], 0.0
    for i in range(online.size):
        judged[i], conduct[i].ran, read = online[i] and conduct[i].ran > 0, online[i], read + raw[POWER, i]
        for sensor in range(SENSORS):
            values[i, sensor] = raw[sensor, i] * sheets[kind[i], sensor].per_scale
    found = readings.check_readings(sheets, kind, tracks, kinds, values, judged, elapsed)
    for i in range(online.size if found else 0):
        for sensor in range(SENSORS):
            if tracks[i, sensor].fault:
                values[i, sensor] = conduct[i].order if sensor == POWER and online[i] else 0.0
                judged[i] &= sensor <= MEAN_WIND and not reads_wind
    unread = (metered - read) / types[0][0].rated_power
    if not found and math.isfinite(unread):
        readings.observe(errors[_UNREAD], unread)
    # Where no rotor speed is sensed, the wind sensor alone says what a turbine can give.
    wind_noise = 3 * WIND_SCALE * kinds[WIND].noise * (kinds[ROTOR].finest == np.inf)
    return found + obedience.check_obedience(
        types, conduct, errors, values, judged, limit, metered, wind_noise, elapsed
    )


@compiled(error_model="numpy")
def _remember(conduct: Records, setpoints: Floats, rated_power: Floats) -> None:
    for i in range(conduct.size):
        own = conduct[i]
        own.earlier, own.order = own.order, min(setpoints[i] / rated_power[i], 1.0) if own.ran else np.nan


class Screen:
    """A layer that leaves a healthy measurement as it is. `Cover` acts on what it finds.

    Attributes
    ----------
    aside : ndarray of bool, shape (turbines,), or None
        The running turbines that the controller must do without, if there are any.
    disobeys : ndarray of bool, shape (turbines,)
    given : ndarray, shape (turbines,)
        While some are aside, what each turbine gives, W: by its own reading, or else by the meter.
    """

    def __init__(self, setup: Setup) -> None:
        self.mix = mix = setup.mix
        sheets, tracks = map(np.array, zip(*map(readings.new_sensors, mix.types), strict=True))
        self._scales, self._tracks = sheets["scale"][mix.kind], tracks[mix.kind]
        self._conduct, self._errors = np.zeros(setup.turbines, obedience.CONDUCT), readings.new_kinds(4, 0.02)
        self._errors["noise"][_UNREAD] = 0.0
        kinds = readings.new_kinds(SENSORS + 1, 0.05)
        scratch = np.empty(self._scales.shape), np.empty(setup.turbines, bool)
        self._state = sheets, self._tracks, kinds, self._conduct, self._errors, *scratch
        responses = np.concatenate([_response(turbine, setup.reduced) for turbine in mix.types])
        self._types = mix.constants, responses, mix.power_curves, mix.kind
        self._step, self._measured = setup.settings.sample_time_s, setup.settings.wind == "measured"
        self._time, self._wait, self._alert = math.nan, np.zeros(setup.turbines, int), False
        self._log = FaultLog()
        self.aside: Flags | None = None
        self.disobeys, self.given = np.zeros(setup.turbines, bool), np.zeros(setup.turbines)

    @property
    def orders(self) -> Floats:
        """The set-points in force, W. Before the first command they are not numbers."""
        return self._conduct["order"] * self.mix.rated_power

    @property
    def noise(self) -> Floats:
        """How far each turbine's power may read from its set-point by chance, W."""
        return 4 * self._errors[0]["noise"] * self.mix.rated_power

    def inward(self, measurement: Measurement) -> Measurement:
        raw, online = self._stacked(measurement)
        elapsed, self._time = float(measurement.time - self._time), measurement.time
        if not 0 < elapsed <= 2 * self._step:  # not the next step of a run, so the past says nothing
            self._conduct["ran"], self._conduct["order"], elapsed = False, np.nan, self._step
        metered, limit = float(measurement.plant_power - _others(measurement)), measurement.power_limit
        reads_wind = self._measured or measurement.wind_trend.size > 0
        if _check(self._state, self._types, raw, online, limit, metered, elapsed, reads_wind) or self._alert:
            return self._treated(measurement, online, metered, elapsed, reads_wind)
        return measurement

    def outward(self, command: Command) -> Command:
        _remember(self._conduct, command.power_setpoint, self.mix.rated_power)
        notes = self._log.notes
        return replace(command, notes=(*command.notes, *notes)) if notes else command

    def _stacked(self, measurement: Measurement) -> tuple[Floats, Flags]:
        """The kernels check no bounds."""
        with suppress(ValueError):
            raw, online = np.array(_sensors(measurement), float), np.asarray(measurement.online, bool)
            if raw.shape[1:] == online.shape == self._wait.shape:
                return raw, online
        name = next(
            (name for name in TURBINE_SENSORS if np.shape(getattr(measurement, name)) != self._wait.shape),
            "online",
        )
        raise InputError(
            f"The controller is for {self._wait.size} turbines, and the measurement has "
            f"{np.size(getattr(measurement, name))} in {name}. A missing reading is NaN."
        )

    def _stand_ins(self, online: Flags, elapsed: float) -> Floats:
        """Each sensor's last sound value, except where something better is known."""
        good, bad, orders = self._tracks["good"], self._tracks["fault"] > 0, self._conduct["order"]
        sound = ~bad[:, MEAN_WIND]
        others = good[sound, MEAN_WIND].mean() if sound.any() else good[:, MEAN_WIND]
        share = np.where(self._tracks["age"][:, MEAN_WIND] > 1e6, 1.0, elapsed / MEAN_WIND_TIME)
        moved = (np.where(bad[:, WIND], others, good[:, WIND]) - good[:, MEAN_WIND]) * share
        good[:, MEAN_WIND] += moved * bad[:, MEAN_WIND]
        values, order = good.copy(), np.where(np.isnan(orders), good[:, SETPOINT], orders) * online
        values[:, WIND] = np.where(bad[:, WIND], good[:, MEAN_WIND], good[:, WIND])
        values[:, SETPOINT] = np.where(bad[:, SETPOINT], order, good[:, SETPOINT])
        made = np.where(bad[:, TORQUE] | bad[:, GENERATOR], order, good[:, TORQUE] * good[:, GENERATOR])
        values[:, POWER] = np.where(bad[:, POWER], made, good[:, POWER])
        torque = values[:, POWER] / np.maximum(good[:, GENERATOR], 0.1)
        values[:, TORQUE] = np.where(bad[:, TORQUE], torque, good[:, TORQUE])
        return values * self._scales

    def _treated(
        self, measurement: Measurement, online: Flags, metered: float, elapsed: float, reads_wind: bool
    ) -> Measurement:
        values, faults = self._stand_ins(online, elapsed), self._tracks["fault"].copy()
        faults[:, : MEAN_WIND + 1] *= reads_wind
        self._set_aside(measurement.time, faults, online, values[:, POWER], metered)
        mended: dict[str, Any] = {
            name: np.where(faults[:, k], values[:, k], getattr(measurement, name))
            for k, name in enumerate(TURBINE_SENSORS)
            if faults[:, k].any()
        }
        if measurement.wind_trend.size:
            mended["wind_trend"] = np.where(faults[:, WIND], 0.0, measurement.wind_trend)
        if faults[:, POWER].any() and not self._is_possible(metered):  # this meter sums the readings
            mended["plant_power"] = float(self.given.sum()) + _others(measurement)
        return replace(measurement, **mended) if mended else measurement

    def _set_aside(self, time: float, faults: Floats, online: Flags, read: Floats, metered: float) -> None:
        """If no turbine with sound readings would be left, the stand-ins must do."""
        verdicts = self._conduct["verdict"]
        self._wait = np.where(faults.any(axis=1) | (verdicts > 0), _PROBATION, np.maximum(self._wait - 1, 0))
        unwell, self.disobeys = self._wait > 0, verdicts == obedience.DISOBEYS
        aside = online & (unwell if (online & ~unwell).any() else self.disobeys)
        # A power reading is doubted if many of its neighbours are bad, or if one is and it does not move.
        doubted = np.count_nonzero(faults, axis=1) > 2 * (self._tracks["frozen"][:, POWER] == 0)
        blind = aside & (doubted | (faults[:, POWER] > 0) | (verdicts == obedience.WRONG_POWER))
        given = self._by_meter(read, blind, metered) if blind.any() and self._is_possible(metered) else read
        self.given = np.clip(given, 0.0, 1.1 * self.mix.rated_power)
        self.aside, self._alert = aside if aside.any() else None, bool(unwell.any())
        causes = {int(i): _causes(faults[i], verdicts[i]) for i in np.flatnonzero(unwell)}
        self._log.add(time, causes, np.flatnonzero(aside).tolist())

    def _by_meter(self, read: Floats, blind: Flags, metered: float) -> Floats:
        """The ``blind`` turbines share what the meter has beyond the others' readings.

        If those are noisy or late, only a little of it is taken in each step, or it would act as an unstable loop.
        """
        moved = np.nan_to_num(self._conduct["order"] - self._conduct["earlier"]) * self.mix.rated_power
        before = self.orders if self.aside is None else np.where(self.aside, self.given + moved, self.orders)
        given = np.where(blind & np.isfinite(before), before, read)
        gain = 1.0 if self._errors["noise"][_UNREAD] < _EXACT else 0.2
        return given + blind * gain * (metered - given.sum()) / blind.sum()

    def _is_possible(self, metered: float) -> bool:
        return bool(abs(metered) < 2 * self.mix.rated_power.sum())


def _causes(faults: Floats, verdict: float) -> list[tuple[str, str]]:
    causes = [(_CAUSES[fault], name) for fault, name in zip(faults, TURBINE_SENSORS, strict=True) if fault]
    return [*causes, _VERDICTS[verdict]] if verdict else causes
