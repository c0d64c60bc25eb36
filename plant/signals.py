"""What passes between the plant and its controller. SI units; power to the grid is positive."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import Protocol

import numpy as np

from plant.arrays import Flags, Floats

_NONE = np.zeros(0)


def _none() -> Floats:
    return _NONE


TURBINE_SENSORS = (
    "wind_speed",
    "mean_wind_speed",
    "rotor_speed",
    "generator_speed",
    "filtered_speed",
    "pitch",
    "generator_torque",
    "power",
    "power_setpoint",
    "tower_position",
    "tower_velocity",
)


@dataclass(frozen=True)
class GridReading:
    """The frequency at the plant's meter, in Hz."""

    nominal: float
    deviation: float = 0.0
    rate: float = 0.0
    """Hz/s, from past samples and through a low-pass filter."""


@dataclass(frozen=True)
class SensorSheet:
    """What the data sheet and the time stamps say of the turbines' readings. No one knows their bias.

    Attributes
    ----------
    noise
        Standard deviations in SI units, by field of the `Measurement`.
    delay
        How old the readings are, s. The set-points and the plant's meter are of the present.
    """

    noise: Mapping[str, float] = field(default_factory=dict)
    delay: float = 0.0


FastLoop = Callable[[GridReading, float, float], float]
"""The battery's set-point in one sample, from the frequency, its planned power and the other units' power."""


@dataclass(frozen=True)
class Measurement:
    """The sensors at one instant. Arrays have one entry for each unit of their kind, so some are empty.

    Generator speed and torque are referred to the rotor shaft.
    """

    time: float
    """Seconds from the end of the warm-up."""
    reference: float
    """The power that the plant should deliver now."""
    plant_power: float
    wind_speed: Floats
    """Averaged over the rotor."""
    mean_wind_speed: Floats
    """The wind speed through a low-pass filter of two minutes."""
    rotor_speed: Floats
    generator_speed: Floats
    filtered_speed: Floats
    """The generator speed as the turbine's own torque and pitch loops see it."""
    pitch: Floats
    generator_torque: Floats
    power: Floats
    power_setpoint: Floats
    tower_position: Floats
    tower_velocity: Floats
    online: Flags
    """False while a turbine is tripped, stopped by a storm, or starting."""
    storage_power: Floats = field(default_factory=_none)
    state_of_charge: Floats = field(default_factory=_none)
    reference_preview: Floats = field(default_factory=_none)
    """The reference at the next control steps, as far as it is scheduled. Regulation is held as it is now."""
    wind_trend: Floats = field(default_factory=_none)
    """The wind's rate of change, if an estimator has supplied it."""
    solar_power: Floats = field(default_factory=_none)
    solar_available: Floats = field(default_factory=_none)
    mean_solar_available: Floats = field(default_factory=_none)
    """Through the same low-pass filter as the mean wind."""
    gas_power: Floats = field(default_factory=_none)
    gas_available: Floats = field(default_factory=_none)
    power_limit: Floats = field(default_factory=_none)
    """With Q priority, the most that each turbine may give beside its reactive power."""
    storage_limit: Floats = field(default_factory=_none)
    """The same for the battery, either way. For sun and gas the limit is part of what is available."""
    sensor_sheet: SensorSheet | None = None
    """None if the turbines' readings are exact, or if nothing is known of their errors."""
    grid: GridReading | None = None
    fast_power: float = 0.0
    """What a fast loop adds to the battery's power. ``plant_power`` and ``storage_power`` leave it out."""

    def of(self, turbines: slice) -> "Measurement":
        """The same, with only these turbines."""
        names = (*TURBINE_SENSORS, "online", "wind_trend", "power_limit")
        return replace(self, **{name: getattr(self, name)[turbines] for name in names})


class Status(IntEnum):
    """How a control step went."""

    OK = 0
    CAPPED = 1
    """The coordinator stopped before it converged. The command was corrected to meet the reference."""
    UNREACHABLE = 2
    """The reference is beyond the plant's limits. The command is the nearest there is."""
    FAILED = 3
    """A solve failed. The command is proportional shares."""


@dataclass(frozen=True)
class Plan:
    """What a predictive controller planned in one control step.

    Attributes
    ----------
    price : ndarray, shape (coupled steps,)
        The price of power: what one more MW from the plant would add to the cost.
    power : ndarray, shape (turbines, horizon)
        Each turbine's planned set-point in this step and the ones after it, W.
    costs : mapping of str to float
        Each cost term over the horizon, weighted and summed over the units.
    active : mapping of str to ndarray of bool, shape (turbines,)
        For each limit, the turbines whose plan touches it.
    """

    price: Floats
    power: Floats
    costs: Mapping[str, float]
    active: Mapping[str, Flags]


@dataclass(frozen=True)
class Command:
    """Set-points for one control step, and how they were found."""

    power_setpoint: Floats
    """One for each turbine. A turbine gives the smaller of this and what its own control law allows."""
    storage_power: Floats = field(default_factory=_none)
    """Discharge is positive. Left out, the battery idles."""
    ramp_time: float = 0.0
    """The units move to their new set-points along a straight line that takes this long."""
    status: Status = Status.OK
    iterations: int = 0
    shortfall: float = 0.0
    """The reference less the nearest power within reach. Negative if the plant cannot come down enough."""
    solar_power: Floats = field(default_factory=_none)
    """Left out, the PV field gives all that it can."""
    gas_power: Floats = field(default_factory=_none)
    """Left out, the gas turbine goes to its minimum load."""
    fast_loop: FastLoop | None = None
    """On a grid, it sets the battery's power at every sample until the next command."""
    plan: Plan | None = None
    """What the controller planned. The built-in MPCs give it if `Setup.plans` is set."""
    diagnostics: Mapping[str, float | Floats] = field(default_factory=dict)
    """The controller's own numbers, stored over ``step``: scalars, or arrays of one shape throughout."""
    elapsed: float = 0.0
    """For how long it has been in force, s. The run sets it when it pauses a plant within a control step."""
    issuer: object = field(default=None, repr=False, compare=False)
    """Set by `windmpc.controller`, so that a stepped run learns of the controller's settings and notes."""


class Controller(Protocol):
    """Anything that shares the reference among the units, once every control step."""

    def step(self, measurement: Measurement) -> Command: ...
