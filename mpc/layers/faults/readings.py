"""Which readings are missing, impossible or stuck. Inside, each is a share of its scale, such as its rated value.

Every threshold widens with the noise that the farm's healthy sensors show, so no noise level has to be stated.
"""

import math
from typing import Any

import numpy as np

from plant.arrays import Flags, Floats, Integers, Records, record_type
from plant.compiled import helper
from plant.signals import TURBINE_SENSORS
from plant.turbine import Turbine

WIND, MEAN_WIND, ROTOR, GENERATOR, FILTERED, PITCH, TORQUE, POWER, SETPOINT, TOWER, SWAY = range(11)
SOUND, MISSING, IMPOSSIBLE, STUCK, _UNLIKELY = range(5)
"""An unlikely reading is impossible, unless most turbines agree with it."""
WIND_SCALE = 10.0
SENSORS = len(TURBINE_SENSORS)

SHEET = record_type("scale per_scale low high jump rate")
"""A reading lies from ``low`` to ``high``, and moves by ``jump`` + ``rate``·time at most."""
TRACK = record_type("good age last change pace run turns frozen anchor fault")
"""One sensor. ``good`` is its latest sound value and ``age`` that value's, s. ``run`` counts the steps in a row in
which it last changed, by ``pace`` in a step, and ``frozen`` the steps since. ``turns`` counts its reversals."""
KIND = record_type("noise reach count total seen finest least most doubted frozen calm at_rest")
"""All sensors of one kind. ``noise`` is their mean change in a step, ``reach`` the most that noise explains, and
``finest`` the smallest change. ``least`` and ``most`` are their range so far. ``at_rest`` says that standing
still is no fault now. The rest are counts within a step."""

_NOISES = 6.0
"""Mean absolute deviations that noise does not reach: about five standard deviations."""
_MEMORY = 60.0
_STILL = 1e-5
"""A reading that changes by less in a step is settling."""
_AT_ODDS = 0.2
_CALM = 0.5
_FINE_PITCH = math.radians(7.0)
"""Up to here, the blades may rest on their least pitch."""


def new_sensors(turbine: Turbine) -> tuple[Records, Records]:
    """One turbine's sheets and tracks, each of shape (sensors,). The last column is the first stand-in."""
    spin = 3 * turbine.rated_torque / (turbine.inertia * turbine.rated_speed)
    speed, tower = (turbine.rated_speed, -0.3, 2.0, 0.15, spin, 1.0), turbine.hub_height / 90
    rows = {
        "wind_speed": (WIND_SCALE, -0.02, 7.5, 0.9, 0.1, turbine.rated_wind / WIND_SCALE),
        "mean_wind_speed": (WIND_SCALE, -0.02, 6.0, 0.2, 0.01, turbine.rated_wind / WIND_SCALE),
        **dict.fromkeys(("rotor_speed", "generator_speed", "filtered_speed"), speed),
        "pitch": (1.0, -0.35, 1.8, 0.05, 1.25 * turbine.max_pitch_rate, 0.0),
        "generator_torque": (turbine.rated_torque, -0.5, 2.0, np.inf, 0.0, 0.0),
        "power": (turbine.rated_power, -0.5, 2.0, np.inf, 0.0, 0.0),
        "power_setpoint": (turbine.rated_power, -0.1, 1e300, np.inf, 0.0, 0.0),
        "tower_position": (tower, -5.0, 5.0, 0.5, 1.0, 0.0),
        "tower_velocity": (tower, -5.0, 5.0, 1.0, 2.0, 0.0),
    }
    sheets, tracks = np.zeros(SENSORS, SHEET), np.zeros(SENSORS, TRACK)
    columns = np.array([rows[sensor] for sensor in TURBINE_SENSORS]).T
    for name, column in zip(("scale", "low", "high", "jump", "rate"), columns, strict=False):
        sheets[name] = column
    sheets["per_scale"] = 1 / sheets["scale"]
    tracks["good"], tracks["age"], tracks["last"] = columns[-1], 1e9, np.nan
    return sheets, tracks


def new_kinds(count: int, noise: float) -> Records:
    """``noise`` is assumed until some has been seen."""
    kinds = np.zeros(count, KIND)
    kinds["noise"], kinds["reach"] = noise, 5 * _NOISES * noise
    kinds["finest"], kinds["least"], kinds["most"] = np.inf, np.inf, -np.inf
    return kinds


@helper
def observe(kind: Any, deviation: float) -> None:
    """One outlier counts for little."""
    kind.total += min(abs(deviation), 3 * kind.noise + 0.002)
    kind.seen += 1


@helper
def learn(kinds: Records, elapsed: float) -> None:
    """Takes in what a step has observed. The reach is wider while little has been seen."""
    for kind in kinds:
        if kind.seen:
            kind.count += kind.seen
            share = max(elapsed / (_MEMORY + elapsed), kind.seen / (kind.count + 1))
            kind.noise += (kind.total / kind.seen - kind.noise) * share
            kind.reach = _NOISES * kind.noise * (1 + 4 / (kind.count + 1))
        kind.total = kind.seen = 0.0


@helper
def _follow(track: Any, kind: Any, change: float) -> None:
    if change == 0.0:
        track.frozen += 1
        kind.frozen += 1
        kind.calm += track.turns < 3
    elif math.isfinite(change):
        track.run = 1.0 if track.frozen else track.run + 1
        track.pace += (abs(track.change) - track.pace) * 0.3
        track.turns += change * track.change < 0
        track.change, track.frozen = change, 0.0
    else:
        track.run = track.frozen = 0.0


@helper
def _stuck(sensor: int, track: Any, kind: Any, now: Floats, imbalance: float) -> bool:
    """It moved in every step and then stopped dead, for longer than rounding explains, and not at a stop.

    ``imbalance`` is how far beyond noise power, torque and speed have drifted apart since it stopped.
    """
    if track.pace < max(_STILL, 4 * kind.finest):
        return False
    if track.frozen < max(3.0, -16 / math.log(min(kind.finest / kind.noise, 0.9))):
        return False
    if sensor in (TORQUE, POWER):
        return imbalance > 0 and not kind.at_rest
    gently = abs(track.change) < 8 * track.pace
    if sensor == PITCH:
        return now[PITCH] > _FINE_PITCH or now[FILTERED] > (1.06 if gently else 0.98)
    if sensor == WIND:
        return not kind.at_rest and now[WIND] + now[MEAN_WIND] > _CALM
    at_stop = sensor != MEAN_WIND and gently and not kind.least < now[sensor] < kind.most
    return sensor != SETPOINT and not at_stop


@helper
def _odd_one(now: Floats, kinds: Records, imbalance: float) -> int:
    """The three speeds must agree. If power and torque do not, the one nearer the set-point is believed."""
    a, b, c = now[ROTOR], now[GENERATOR], now[FILTERED]
    low, high = min(a, b, c), max(a, b, c)
    if high - low > _AT_ODDS + kinds[ROTOR].reach and math.isfinite(a + b + c):
        middle = max(min(a, b), min(max(a, b), c))
        odd = high if high - middle > middle - low else low
        return ROTOR if a == odd else GENERATOR if b == odd else FILTERED
    if abs(imbalance) > _AT_ODDS / 2 + kinds[SENSORS].reach:
        asked = min(now[SETPOINT], 1.0)
        return POWER if abs(now[POWER] - asked) > abs(now[POWER] - imbalance - asked) else TORQUE
    return -1


@helper
def _accept(track: Any, kind: Any, value: float) -> None:
    track.good, track.age, track.fault = value, 0.0, SOUND
    kind.least, kind.most = min(kind.least, value), max(kind.most, value)


@helper
def _judge(
    sheets: Records, tracks: Records, kinds: Records, now: Floats, steady: bool, elapsed: float
) -> int:
    """Sets one turbine's faults, and returns their number."""
    imbalance, found = now[POWER] - now[TORQUE] * now[GENERATOR], 0
    odd = _odd_one(now, kinds, imbalance)
    for sensor in range(SENSORS):
        sheet, track, kind, value = sheets[sensor], tracks[sensor], kinds[sensor], now[sensor]
        change, fault = value - track.last if steady else np.nan, SOUND
        _follow(track, kind, change)
        track.age, track.last = track.age + elapsed, value
        if not track.frozen:
            track.anchor = imbalance
        if not sheet.low - kind.reach <= value <= sheet.high + kind.reach:
            fault = IMPOSSIBLE if math.isfinite(value) else MISSING
        elif track.fault and change == 0.0:
            fault = int(track.fault)
        elif steady:
            jump, most = abs(value - track.good), sheet.jump + sheet.rate * track.age + kind.reach
            kind.doubted += sensor == odd or jump > most / 2
            if sensor == odd or jump > most:
                fault = _UNLIKELY
            elif track.frozen >= 3 and track.run >= 3:
                drift = abs(imbalance - track.anchor) - 0.002 - kinds[SENSORS].reach
                fault = STUCK if _stuck(sensor, track, kind, now, drift) else SOUND
        if fault:
            track.fault, found = fault, found + 1
            continue
        if steady and not track.fault:
            observe(kind, change)
            kind.finest = min(kind.finest, abs(change) if change else np.inf)
        _accept(track, kind, value)
    if steady and math.isfinite(imbalance) and (not found or odd >= TORQUE):
        observe(kinds[SENSORS], imbalance)
    return found


@helper
def check_readings(
    sheets: Records,
    kind: Integers,
    tracks: Records,
    kinds: Records,
    now: Floats,
    steady: Flags,
    elapsed: float,
) -> int:
    """Sets each track's ``fault``, and returns the number of faults.

    Parameters
    ----------
    sheets, kind
        Shape (types, sensors), and each turbine's type.
    tracks, now
        Shape (turbines, sensors). The readings are shares of their scales.
    kinds
        One for each sensor, and a last one for the imbalance: power less efficiency × torque × speed.
    steady
        The turbines that have run since the last step, ``elapsed`` seconds ago. For the others, only the range is
        checked.
    """
    half, found = 0.0, 0
    for i in range(steady.size):
        half += steady[i] / 2
        found += _judge(sheets[kind[i]], tracks[i], kinds, now[i], steady[i], elapsed)
    for i in range(steady.size if found else 0):
        for sensor in range(SENSORS):
            track = tracks[i, sensor]
            if track.fault == _UNLIKELY and kinds[sensor].doubted > half:
                _accept(track, kinds[sensor], now[i, sensor])
                found -= 1
            elif track.fault == _UNLIKELY:
                track.fault = IMPOSSIBLE
    # The wind itself may stand still: at most turbines, or where only wakes or ramps had moved it.
    kinds[WIND].at_rest = kinds[WIND].calm > 0 or kinds[WIND].frozen > max(half, 1)
    for sensor in (TORQUE, POWER):  # a converter that forms a grid holds them, whatever the speed
        kinds[sensor].at_rest = kinds[sensor].frozen > half
    for each in kinds:
        each.doubted = each.frozen = each.calm = 0.0
    learn(kinds, elapsed)
    return found
