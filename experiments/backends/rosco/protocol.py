"""ROSCO 2.10's farm protocol: a request of 17 numbers, and a reply of eight. Both are text with commas."""

import math
from dataclasses import dataclass

from plant.turbine import Turbine

_FIELDS = 17
_LAST_CALL = -1


@dataclass(frozen=True)
class Reading:
    """What windmpc uses of a request, in SI units."""

    turbine: int
    """Counted from 0, where ZMQ_ID counts from 1."""
    last: bool
    """The turbine's simulation ends."""
    time: float
    power: float
    rotor_speed: float
    hub_wind: float
    root_moment: float
    """Out of the rotor's plane, summed over the blades."""
    tower_acceleration: float


def find_sender(request: bytes, count: int) -> int | None:
    """The turbine that a request names, even if the rest of it is bad."""
    try:
        number = float(request.split(b",")[0])
    except ValueError:
        return None
    return int(number) - 1 if number.is_integer() and 1 <= number <= count else None


def parse_request(request: bytes, count: int, turbine: Turbine) -> Reading:
    """ValueError says what is wrong with it."""
    try:
        numbers = [float(field) for field in request.partition(b"\0")[0].split(b",")]
    except ValueError:
        numbers = []
    if len(numbers) != _FIELDS or not all(map(math.isfinite, numbers)):
        raise ValueError(f"it is not {_FIELDS} finite numbers with commas between them")
    _, status, time, _, power, _, speed, _, _, _, wind, *moments, acceleration, _, _ = numbers
    if (sender := find_sender(request, count)) is None:
        raise ValueError(f"its ZMQ_ID is not between 1 and {count}")
    for name, value, most in (
        ("power", power, 2 * turbine.rated_power),
        ("rotor speed", speed, 2 * turbine.rated_speed),
        ("wind", wind, 100.0),
        ("root moment", sum(moments), 50 * turbine.rated_torque),
        ("tower acceleration", acceleration, 100.0),
    ):
        if abs(value) > most:
            raise ValueError(f"its {name} is beyond what farm.turbine, {turbine.name}, can have")
    return Reading(sender, status == _LAST_CALL, time, power, speed, wind, sum(moments), acceleration)


def format_reply(share: float) -> bytes:
    """No offsets, and R_Torque, which caps the power at this share of rated. ROSCO adds no NUL of its own."""
    return f"0,0,0,0,0,1,{min(share, 1.0):.7f},1\0".encode()
