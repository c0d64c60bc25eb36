"""Requests as ROSCO writes them, and replies as it reads them."""

from plant.turbine import NREL_5MW


def request(number, time, *, power=4e6, speed=1.267, wind=17.0, thrust=3e5, acceleration=0.0, status=1):
    moments = [thrust * 2 / 9 * NREL_5MW.radius] * 3
    values = number, status, time, 0, power, 97 * speed, speed, 0, 0, 0, wind, *moments, acceleration, 0, 0
    return ",".join(f"{value:.6e}" for value in values).encode().ljust(357, b"\0")


def setpoint(reply):
    assert reply.endswith(b"\0")
    *others, torque, pitch = map(float, reply[:-1].split(b","))
    assert [*others, pitch] == [0, 0, 0, 0, 0, 1, 1]
    return torque * NREL_5MW.rated_power
