"""Measurement in, command out. These names are all that a controller of your own needs."""

from mpc.settings import Settings
from mpc.setup import Setup
from plant.signals import Command, Controller, Measurement, Status

__all__ = ["Command", "Controller", "Measurement", "Settings", "Setup", "Status"]
