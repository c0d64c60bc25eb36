"""The turbine against FAST's runs of the NREL 5 MW, and the blade-passing ripple that they show."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy import signal

from experiments.readers.openfast.output import read_openfast
from experiments.readers.wind.read import read_wind
from plant.arrays import Floats
from plant.clock import SAMPLE_RATE, SAMPLE_TIME
from plant.errors import InputError
from plant.signals import Command
from plant.turbine import NREL_5MW, Turbine
from plant.turbine.fleet import Fleet
from plant.wind.averaging import rotor_average
from plant.wind.field import FreeWind

_CHANNELS = {
    "power": ("GenPwr", 1e3),
    "rotor_speed": ("RotSpeed", np.pi / 30),
    "pitch": ("BldPitch1", np.pi / 180),
    "shaft_torque": ("RotTorq", 1e3),
    "thrust": ("RotThrust", 1e3),
    "tower_moment": ("TwrBsMyt", 1e3),
}
_SETTLING = 10 * SAMPLE_RATE
"""Samples left out at the start, where the land-based run has its initial transient."""
_BAND = (2.5, 3.5)
"""About 3P, in multiples of the mean rotor speed."""
_TRIAL = 0.05
_ROUNDS = 5

Channels = dict[str, Floats]


@dataclass(frozen=True)
class Replay:
    """A FAST run and the model in its hub wind, both at 10 Hz and in SI units."""

    wind: Floats
    fast: Channels
    model: Channels


def run_free(turbine: Turbine, wind: Floats) -> Channels:
    """One turbine at full power."""
    setpoint = np.array([turbine.rated_power])
    fleet = Fleet(turbine, FreeWind(wind[:1], wind[:, None]), setpoint)
    return {name: values[:, 0] for name, values in fleet.advance(Command(setpoint), len(wind) - 1).items()}


def replay(path: Path) -> Replay:
    channels = read_openfast(path)
    time = channels["Time"][0] - channels["Time"][0][0]
    needed = {channel for channel, _ in _CHANNELS.values()} - {"RotThrust"}
    if time[-1] < 3 * _SETTLING * SAMPLE_TIME or not channels.keys() >= needed:
        raise InputError(f"{path} is not the public FAST run of that name. Fetch it again.")
    times = np.arange(round(time[-1] * SAMPLE_RATE) + 1) * SAMPLE_TIME
    wind = rotor_average(read_wind(path, NREL_5MW, times[-1]).at(times), NREL_5MW.radius, SAMPLE_TIME)
    fast: Channels = {
        name: factor * np.interp(times[_SETTLING:-1], time, channels[channel][0])
        for name, (channel, factor) in _CHANNELS.items()
        if channel in channels
    }
    return Replay(wind, fast, _settled(NREL_5MW, wind))


def _settled(turbine: Turbine, wind: Floats) -> Channels:
    return {name: values[_SETTLING:] for name, values in run_free(turbine, wind).items()}


def passing_variance(channels: Channels, load: str) -> float:
    """The load's variance between 2.5 and 3.5 times the mean rotor speed."""
    frequency, density = signal.periodogram(channels[load], SAMPLE_RATE, "hann", detrend="linear")
    order = frequency * 2 * np.pi / channels["rotor_speed"].mean()
    return float(density[(_BAND[0] <= order) & (order <= _BAND[1])].sum() * frequency[1])


def fitted_ripple(run: Replay, thrust_load: str) -> Floats:
    """The torque and thrust ripples that give the shaft torque and ``thrust_load`` FAST's variance about 3P.

    Each variance grows nearly with its ripple's square. The torque's ripple also reaches the thrust, through
    the pitch loop, so both are rescaled together for a few rounds.
    """

    def variances(channels: Channels) -> Floats:
        return np.array([passing_variance(channels, load) for load in ("shaft_torque", thrust_load)])

    without, ripple = variances(run.model), np.full(2, _TRIAL)
    wanted = np.maximum(variances(run.fast) - without, 0)
    for _ in range(_ROUNDS):
        turbine = replace(NREL_5MW, torque_ripple=ripple[0], thrust_ripple=ripple[1])
        ripple *= np.sqrt(wanted / np.maximum(variances(_settled(turbine, run.wind)) - without, 1.0))
    return ripple
