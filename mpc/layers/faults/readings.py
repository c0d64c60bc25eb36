"""Which readings are missing, impossible or stuck. Inside, each is a share of its scale, such as its rated value.

Every threshold widens with the noise that the farm's healthy sensors show, so no noise level has to be stated.
"""

import math
from typing import Any

import numpy as np

from plant.arrays import Flags, Floats, Records, record_type
from plant.compiled import compiled
from plant.signals import TURBINE_SENSORS
from plant.turbine import Turbine

WIND, MEAN_WIND, ROTOR, GENERATOR, FILTERED, PITCH, TORQUE, POWER, SETPOINT, TOWER, SWAY = range(11)
SOUND, MISSING, IMPOSSIBLE, STUCK, _UNLIKELY = range(5)
"""An unlikely reading is impossible, unless most turbines agree with it."""
WIND_SCALE = 10.0

TRACK = record_type("scale low high jump rate good age last change pace run turns frozen anchor fault")
"""One sensor. ``good`` is its latest sound value and ``age`` that value's, s. ``run`` counts the steps in a row in
which it last changed, by ``pace`` in a step, and ``frozen`` the steps since. ``turns`` counts its reversals."""
KIND = record_type("noise count finest least most doubted frozen calm")
"""All sensors of one kind: the mean and the smallest change in a step, the range so far, and this step's counts."""

_NOISES = 6.0
"""Mean absolute deviations that noise does not reach: about five standard deviations."""
_FIRST_NOISE = 0.05
_MEMORY = 60.0
_STILL = 1e-5
"""A reading that changes by less in a step is settling."""
_AT_ODDS = 0.2
_FINE_PITCH = math.radians(7.0)
"""Up to here, the blades may rest on their least pitch."""


def new_tracks(turbine: Turbine) -> Records:
    """Shape (sensors,). A reading lies from ``low`` to ``high``, and moves by ``jump`` + ``rate``·time at most."""
    spin = 3 * turbine.rated_torque / (turbine.inertia * turbine.rated_speed)
    speed, tower = (turbine.rated_speed, -0.3, 2.0, 0.15, spin, 1.0), turbine.hub_height / 90
    rows = {
        "wind_speed": (WIND_SCALE, -0.02, 7.5, 0.9, 0.1, turbine.rated_wind / WIND_SCALE),
        "mean_wind_speed": (WIND_SCALE, -0.02, 6.0, 0.2, 0.01, turbine.rated_wind / WIND_SCALE),
        **dict.fromkeys(("rotor_speed", "generator_speed", "filtered_speed"), speed),
        "pitch": (1.0, -0.35, 1.8, 0.05, 1.25 * turbine.max_pitch_rate, 0.0),
        "generator_torque": (turbine.rated_torque, -0.5, 2.0, np.inf, 0.0, 0.0),
        "power": (turbine.rated_power, -0.5, 2.0, np.inf, 0.0, 0.0),
        "power_setpoint": (turbine.rated_power, -0.1, np.inf, np.inf, 0.0, 0.0),
        "tower_position": (tower, -5.0, 5.0, 0.5, 1.0, 0.0),
        "tower_velocity": (tower, -5.0, 5.0, 1.0, 2.0, 0.0),
    }
    tracks = np.zeros(len(rows), TRACK)
    for column, name in enumerate(("scale", "low", "high", "jump", "rate", "good")):
        tracks[name] = [rows[sensor][column] for sensor in TURBINE_SENSORS]
    tracks["age"], tracks["last"] = 1e9, np.nan
    return tracks


def new_kinds() -> Records:
    """One for each sensor, and a last one for the power less efficiency × torque × speed."""
    kinds = np.zeros(len(TURBINE_SENSORS) + 1, KIND)
    kinds["noise"], kinds["finest"], kinds["least"], kinds["most"] = _FIRST_NOISE, np.inf, np.inf, -np.inf
    return kinds


@compiled(error_model="numpy")
def learn(kind: Any, deviation: float, share: float) -> None:
    """A running mean of the deviations' size. One outlier moves it little."""
    kind.count += 1
    kind.noise += (min(abs(deviation), 3 * kind.noise + 0.002) - kind.noise) * max(share, 1 / (kind.count + 1))


@compiled(error_model="numpy")
def reach(kind: Any) -> float:
    """How far noise alone may take a reading. It is wider while few have been seen."""
    return _NOISES * kind.noise * (1 + 4 / (kind.count + 1))


@compiled(error_model="numpy")
def _follow(track: Any, kind: Any, value: float, running: bool) -> None:
    change = value - track.last
    if not (running and math.isfinite(change)):
        track.run = track.frozen = 0.0
    elif change == 0.0:
        track.frozen += 1
        kind.frozen += 1
        kind.calm += track.turns < 3
    else:
        track.run = 1.0 if track.frozen else track.run + 1
        track.pace += (abs(track.change) - track.pace) * 0.3
        track.turns += change * track.change < 0
        track.change, track.frozen = change, 0.0


@compiled(error_model="numpy")
def _stuck(sensor: int, track: Any, kind: Any, now: Floats, running: int, imbalance: float) -> bool:
    """It moved in every step and then stopped dead, for longer than rounding explains, and not at a stop.

    ``imbalance`` is how far beyond noise power, torque and speed have drifted apart since it stopped.
    """
    if track.run < 3 or track.pace < max(_STILL, 4 * kind.finest):
        return False
    if track.frozen < max(3.0, -16 / math.log(min(kind.finest / kind.noise, 0.9))):
        return False
    if sensor in (TORQUE, POWER):
        return imbalance > 0
    gently = abs(track.change) < 8 * track.pace
    if sensor == PITCH:
        return now[PITCH] > _FINE_PITCH or now[FILTERED] > (1.06 if gently else 0.98)
    if sensor == WIND:  # a calm, or a wind that only wakes or ramps had moved
        return kind.calm == 0 and kind.frozen <= max(running / 2, 1) and now[WIND] + now[MEAN_WIND] > 0.5
    at_stop = sensor != MEAN_WIND and gently and not kind.least < now[sensor] < kind.most
    return sensor != SETPOINT and not at_stop


@compiled(error_model="numpy")
def _at_odds(sensor: int, now: Floats, kinds: Records, imbalance: float) -> bool:
    """The three speeds must agree. If power and torque do not, the one nearer the set-point is believed."""
    if ROTOR <= sensor <= FILTERED:
        a, b, c = now[ROTOR], now[GENERATOR], now[FILTERED]
        middle = max(min(a, b), min(max(a, b), c))
        return math.isfinite(a + b + c) and abs(now[sensor] - middle) > _AT_ODDS + reach(kinds[sensor])
    if sensor in (TORQUE, POWER) and abs(imbalance) > _AT_ODDS / 2 + reach(kinds[-1]):
        asked = min(now[SETPOINT], 1.0)
        return (abs(now[POWER] - asked) > abs(now[POWER] - imbalance - asked)) == (sensor == POWER)
    return False


@compiled(error_model="numpy")
def _judge(tracks: Records, kinds: Records, now: Floats, running: int, elapsed: float) -> float:
    """Sets one turbine's faults. ``running`` is 0 unless it has run through the step. Returns its imbalance."""
    imbalance = now[POWER] - now[TORQUE] * now[GENERATOR]
    for sensor in range(tracks.size):
        track, kind, value = tracks[sensor], kinds[sensor], now[sensor]
        noise, fault = reach(kind), SOUND
        track.age += elapsed
        if not track.frozen:
            track.anchor = imbalance
        if not math.isfinite(value):
            fault = MISSING
        elif not track.low - noise <= value <= track.high + noise:
            fault = IMPOSSIBLE
        elif running and track.fault and value == track.last:
            fault = int(track.fault)
        elif running:
            jump = abs(value - track.good) / (track.jump + track.rate * track.age + noise)
            drift = abs(imbalance - track.anchor) - 0.002 - reach(kinds[-1])
            unlikely = jump > 1 or _at_odds(sensor, now, kinds, imbalance)
            kind.doubted += unlikely or jump > 0.5
            if unlikely:
                fault = _UNLIKELY
            elif track.frozen and _stuck(sensor, track, kind, now, running, drift):
                fault = STUCK
        track.fault = fault
        if fault:  # the three are only compared while each is sound on its own
            imbalance = np.nan if sensor in (GENERATOR, TORQUE) else imbalance
    return imbalance


@compiled(error_model="numpy")
def check_readings(tracks: Records, kinds: Records, readings: Floats, steady: Flags, elapsed: float) -> int:
    """Sets each track's ``fault``, and returns the number of faults.

    Parameters
    ----------
    tracks, readings
        Shape (turbines, sensors). The readings are shares of their scales.
    steady
        The turbines that have run since the last step, ``elapsed`` seconds ago. For the others, only the range is
        checked.
    """
    running, found = steady.sum(), 0
    share = elapsed / (_MEMORY * max(running, 1))
    for kind in kinds:
        kind.doubted = kind.frozen = kind.calm = 0.0
    for i in range(steady.size):
        for sensor in range(tracks.shape[1]):
            _follow(tracks[i, sensor], kinds[sensor], readings[i, sensor], steady[i])
    for i in range(steady.size):
        imbalance = _judge(tracks[i], kinds, readings[i], running * steady[i], elapsed)
        if steady[i] and math.isfinite(imbalance) and not tracks[i, POWER].fault:
            learn(kinds[-1], imbalance, share)
    for i in range(steady.size):
        for sensor in range(tracks.shape[1]):
            track, kind, value = tracks[i, sensor], kinds[sensor], readings[i, sensor]
            if track.fault == _UNLIKELY:
                track.fault = IMPOSSIBLE if kind.doubted <= running / 2 else SOUND
            if not track.fault:
                if steady[i] and track.last == track.good:
                    learn(kind, value - track.last, share)
                    kind.finest = min(kind.finest, abs(value - track.last) or np.inf)
                track.good, track.age = value, 0.0
                kind.least, kind.most = min(kind.least, value), max(kind.most, value)
            track.last = value
            found += track.fault > 0
    return found
