"""Which turbines do not follow their set-points. Powers are shares of each turbine's rating.

A turbine is suspect when its power is neither what it was asked for nor all that it can give, and it is not on its
way there. The plant's meter, which has none of the turbines' sensor errors, must confirm it.
"""

import math
from typing import Any

from mpc.layers.faults.readings import (
    FILTERED,
    GENERATOR,
    PITCH,
    POWER,
    SETPOINT,
    WIND,
    WIND_SCALE,
    learn,
    observe,
)
from mpc.shares import law_power, steady_power
from plant.arrays import Flags, Floats, Integers, Records, record_type
from plant.compiled import helper

OBEYS, DISOBEYS, WRONG_POWER, WRONG_SETPOINT = range(4)
CONDUCT = record_type("ran order earlier sure power rise bend miss gap fled strikes since evidence verdict")
"""One turbine: whether it ran, its last two set-points, what it can surely give, and its power with two differences.
``miss`` is how far that is off, and ``gap`` the same if it is past the tolerance. ``fled`` says that its own move
opened the gap. ``strikes`` counts suspect steps in a row, ``since`` their time, ``evidence`` the meter's support."""

_OF_FARM, _LEAST, _MOST = 0.004, 0.004, 0.02
"""Beyond noise, a turbine may be off by this share of the farm's power, but within these shares of its rating."""
_SPILLING, _FEATHERED = math.radians(7.0), math.radians(60.0)
_SHORTEST = 0.25
"""Seconds that a generator needs to follow."""
_PATIENCE = 65.0
"""Longer than any sensor's delay. By then the meter decides on its average."""


@helper
def _limits(turbine: Any, model: Any, curve: Floats, now: Floats, wind_noise: float) -> tuple[float, float]:
    """The power that it can surely give, and the power that it likely can.

    A pitched rotor spills wind, whatever the wind sensor says. Otherwise the power curve counts too, with a
    margin for other torque laws and for an error in the data sheet.
    """
    speed, wind, pitch = now[FILTERED] * turbine.rated_speed, now[WIND] * WIND_SCALE, now[PITCH]
    law = law_power(turbine, speed, pitch)
    sure, likely = steady_power(curve, model.wind_share * wind - wind_noise), steady_power(curve, wind)
    if pitch < _FEATHERED:
        likely = law if pitch > _SPILLING else min(law, likely)
        sure = law if pitch > _SPILLING else min(law, sure)
    return sure / turbine.rated_power, likely / turbine.rated_power


@helper
def _trusted(own: Any) -> bool:
    return own.verdict == OBEYS or own.verdict == WRONG_SETPOINT


@helper
def _weigh(
    own: Any,
    model: Any,
    now: Floats,
    limits: tuple[float, float],
    tolerance: float,
    jitter: float,
    elapsed: float,
) -> None:
    """Updates one turbine's gap and strikes, and clears its verdict once it is seen to follow."""
    power, (sure, likely) = now[POWER] * _lag(now), limits
    low = min(own.order, own.earlier, own.sure, sure)
    high = max(own.order, own.earlier, likely - model.curtailment)
    gap = power - min(max(power, low), high)
    closing = (own.power - power) * ((gap > 0.0) - (gap < 0.0))
    own.fled = abs(gap) > tolerance and (own.fled or (not own.gap and closing < -tolerance))
    on_its_way = not own.fled and closing - jitter > elapsed * min(model.pace * abs(gap), model.ramp)
    if abs(gap) > tolerance and not on_its_way:
        own.strikes, own.since = own.strikes + 1, own.since + elapsed
    else:
        own.strikes = own.since = own.evidence = 0.0
    if _trusted(own):
        misread = abs(min(now[SETPOINT], 1.0) - own.order) > max(tolerance, 2 * abs(power - own.order))
        own.verdict = WRONG_SETPOINT if misread else OBEYS
    elif min(own.order, likely) - tolerance / 2 < power < high + tolerance / 2:
        own.verdict = OBEYS
    own.bend, own.rise = power - own.power - own.rise, power - own.power
    own.gap, own.power, own.sure = gap * (abs(gap) > tolerance), power, sure
    own.miss = gap


@helper
def _lag(now: Floats) -> float:
    """The torque is set from the filtered speed, so the power is off its set-point by the speeds' ratio."""
    return now[FILTERED] / now[GENERATOR] if now[GENERATOR] > 0.1 else 1.0


@helper
def check_obedience(
    types: tuple[Records, Records, Floats, Integers],
    conduct: Records,
    errors: Records,
    readings: Floats,
    judged: Flags,
    limit: Floats,
    metered: float,
    wind_noise: float,
    elapsed: float,
) -> int:
    """Updates the verdicts in ``conduct``, and returns how many are bad.

    Parameters
    ----------
    types
        Each type's constants, response and power curve, and each turbine's type.
    errors
        Records of `KIND`: for a turbine's miss, the meter's as a share of the largest rating, and the jitter.
    readings
        Shape (turbines, sensors), as shares of their scales, with a stand-in for each bad one.
    judged
        The turbines that run, and whose readings are sound.
    limit
        `Measurement.power_limit`, which may be empty.
    metered
        What the meter says that the turbines give, W.
    """
    constants, models, curves, kind = types
    largest, jitter = 0.0, min(errors[2].noise, 2 * errors[0].noise)
    for turbine in constants:
        largest = max(largest, turbine.rated_power)
    tolerance = (
        min(max(_OF_FARM * (metered if metered > 0 else 0.0) / largest, _LEAST), _MOST) + errors[0].reach
    )
    count = suspects = unheard = 0
    missing, blamed = metered / largest, 0.0
    for i in range(judged.size):
        own, now, turbine, model = conduct[i], readings[i], constants[kind[i]], models[kind[i]]
        size, count = turbine.rated_power / largest, count + judged[i]
        if not (judged[i] and math.isfinite(own.order + own.earlier)):
            own.strikes = own.since = own.evidence = own.sure = 0.0
            own.verdict, own.power = OBEYS, now[POWER]
            missing -= now[POWER] * size
            continue
        sure, likely = _limits(turbine, model, curves[kind[i]], now, wind_noise)
        if limit.size:
            sure, likely = (
                min(sure, limit[i] / turbine.rated_power),
                min(likely, limit[i] / turbine.rated_power),
            )
        _weigh(own, model, now, (sure, likely), tolerance, jitter, elapsed)
        due = min(max(own.power, min(own.order, sure)), max(own.order, likely - model.curtailment))
        missing -= (own.power if own.verdict == DISOBEYS else due) / _lag(now) * size
        unheard += abs(min(now[SETPOINT], 1.0) - own.order) > tolerance
        if _trusted(own):
            observe(errors[0], own.miss)
            observe(errors[2], own.bend)
            suspects += own.strikes > 0
            blamed += (own.power - due) * size * (own.strikes > 0)
    # If most turbines miss, the cause is common to them: a slow plant, or commands that are not applied.
    common = max(suspects, unheard) > count / 2
    confirmed = abs(missing) > errors[1].reach and 0.5 < missing / blamed < 2.0
    if math.isfinite(missing) and not confirmed:
        observe(errors[1], missing)
    learn(errors, elapsed)
    bad = 0
    for own in conduct:
        if common:
            own.strikes = own.since = own.evidence = 0.0
            own.verdict = OBEYS if own.verdict == WRONG_SETPOINT else own.verdict
        elif own.strikes and _trusted(own):
            own.evidence += (missing / blamed - 0.5) if math.isfinite(missing / blamed) else 0.0
            if confirmed and own.strikes >= 2 and own.since > _SHORTEST:
                own.verdict = DISOBEYS
            elif own.since > _PATIENCE:
                own.verdict = DISOBEYS if own.evidence >= 0 else WRONG_POWER
        bad += own.verdict != OBEYS
    return bad
