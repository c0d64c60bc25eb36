"""The layers around a controller, as an ordered list."""

from collections.abc import Sequence
from typing import Protocol

from mpc.layers.by_type import build_estimation
from mpc.layers.duty import GridDuty
from mpc.layers.faults.cover import Cover
from mpc.layers.faults.screen import Screen
from mpc.layers.high_level import HighLevel
from mpc.layers.support import FrequencySupport
from mpc.reference.request import Request
from mpc.setup import Setup
from plant.signals import Command, Measurement


class Layer(Protocol):
    """Changes the measurement on its way to the controller, and the command on its way back."""

    def inward(self, measurement: Measurement) -> Measurement:
        """What the next layer, or the controller, is shown."""

    def outward(self, command: Command) -> Command:
        """The command for the measurement that `inward` last saw."""


def build_layers(setup: Setup, request: Request | None = None, own_support: bool = False) -> list[Layer]:
    """From the plant inward: the high level must see the estimated wind, and the response tops its reference."""
    layers: list[Layer] = []
    if setup.settings.wind == "estimated":
        layers.append(build_estimation(setup))
    if request and request.orders:
        layers.append(HighLevel(setup, request, request.orders))
    if request and request.grid_duty:
        layers.append(GridDuty(request.limit))
    if request and request.support and not own_support:
        layers.append(FrequencySupport(request.support, request.limit))
    return screened(setup, layers)


def screened(setup: Setup, layers: Sequence[Layer] = ()) -> list[Layer]:
    """``layers`` see no bad reading, and what a bad turbine gives comes off the reference that they make."""
    if not setup.settings.screen_faults:
        return list(layers)
    screen = Screen(setup)
    return [screen, *layers, Cover(screen)]


def inward(layers: Sequence[Layer], measurement: Measurement) -> Measurement:
    for layer in layers:
        measurement = layer.inward(measurement)
    return measurement


def outward(layers: Sequence[Layer], command: Command) -> Command:
    for layer in reversed(layers):
        command = layer.outward(command)
    return command
