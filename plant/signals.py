"""What passes between the plant and its controller. SI units; power to the grid is positive."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import Any, Protocol

import numpy as np

from plant.arrays import Flags, Floats, Integers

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

RATED_BY = dict.fromkeys(("rotor_speed", "generator_speed", "filtered_speed"), "rated_speed")
RATED_BY["generator_torque"] = "rated_torque"
"""The attribute of `Turbine` that a sensor's errors are a share of."""
RELEASED_NAMES = {
    "storage": {"power": "storage_power", "charge": "state_of_charge", "limit": "storage_limit"},
    "solar": {
        "power": "solar_power",
        "available": "solar_available",
        "mean_available": "mean_solar_available",
    },
    "gas": {"power": "gas_power", "available": "gas_available"},
}
"""The units of the first release also have fields of `Measurement` and `Command`: these, by their sensors."""
_RELEASED_CHANNELS = {("gas", "fuel"): "fuel_power"}


def full_name(unit: str, quantity: str) -> str:
    """The name of a unit's sensor or channel among all those of the plant."""
    released = RELEASED_NAMES.get(unit, {}).get(quantity) or _RELEASED_CHANNELS.get((unit, quantity))
    return released or f"{unit}_{quantity}"


class _Joined(dict):
    """``units`` that are in step with the released fields. After ``dataclasses.replace``, those are the newer."""


def _join(record: Any, values: dict[str, Any], key: str, name: str, fresh: bool) -> None:
    """Make ``values[key]`` and the record's field ``name`` the same."""
    value = getattr(record, name)
    if key in values and (fresh or value is _NONE):
        object.__setattr__(record, name, values[key])
    elif isinstance(value, np.ndarray) and not value.size:
        values.pop(key, None)
    else:
        values[key] = value


@dataclass(frozen=True)
class GridReading:
    """The frequency at the plant's meter, in Hz."""

    nominal: float
    deviation: float = 0.0
    rate: float = 0.0
    """Hz/s, from past samples and through a low-pass filter."""
    islanded: bool = False
    load: float | None = None
    """An island's load, W, if controllers are told of it. It is then the reference."""
    secondary: float = 0.0
    """What secondary control asks of the plant, W. It is part of the reference."""


@dataclass(frozen=True)
class SensorSheet:
    """What the data sheet and the time stamps say of the turbines' readings. No one knows their bias.

    Attributes
    ----------
    noise
        Standard deviations in SI units, by field of the `Measurement`. They are those of the farm's first type of
        turbine. Another type's speeds and torque scale with its rated values, as `RATED_BY` lists.
    delay
        How old the readings are, s. The set-points and the plant's meter are of the present.
    """

    noise: Mapping[str, float] = field(default_factory=dict)
    delay: float = 0.0


@dataclass(frozen=True)
class MeterLimits:
    """What the operator's orders allow at the plant's meter.

    Attributes
    ----------
    most
        W, in this step.
    ramp
        W/s, up and down, for the part of the reference that is ``schedule``.
    schedule : ndarray, shape (1 + previewed steps,)
        The reference now and ahead, without regulation and frequency response, W.
    """

    most: float
    ramp: float
    schedule: Floats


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
    """The same for the battery, either way. For other units the limit is part of what is available."""
    grid: GridReading | None = None
    fast_power: float = 0.0
    """What a fast loop adds to the battery's power. ``plant_power`` and ``storage_power`` leave it out."""
    sensor_sheet: SensorSheet | None = None
    """None if the turbines' readings are exact, or if nothing is known of their errors."""
    units: Mapping[str, Mapping[str, Floats]] = field(default_factory=dict)
    """Every unit but the turbines, by name: its sensors, each of shape (1,). See `Unit.sense`."""
    limits: MeterLimits | None = None
    """Given by the high level."""
    response: float = 0.0
    """The frequency response that ``reference`` holds."""
    aside: int = 0
    """How many faulty turbines are shown as offline. ``reference`` and ``plant_power`` leave out their power."""
    wind_direction: float = math.nan
    """Degrees from north that the wind comes from, as the nacelles show it. NaN if it is not known."""
    share_keys: Floats = field(default_factory=_none)
    """What the MPC's shares are proportional to, W, if not the power that each mean wind offers."""
    origin: object = field(default=None, repr=False, compare=False)
    """Set in a `Simulation`'s first measurement, so that `windmpc.controller` learns which plant it is for."""

    def __post_init__(self) -> None:
        units, fresh = _Joined(self.units), not isinstance(self.units, _Joined)
        for unit, names in RELEASED_NAMES.items():
            if unit in units or getattr(self, names["power"]) is not _NONE:
                readings = units[unit] = dict(units.get(unit, ()))
                for sensor, name in names.items():
                    _join(self, readings, sensor, name, fresh)
                if not readings:
                    del units[unit]
        object.__setattr__(self, "units", units)

    def with_readings(self, **turbines: Floats) -> "Measurement":
        """The same, with other arrays for some of the turbines' fields. It is much quicker than ``replace``."""
        other = object.__new__(type(self))
        vars(other).update(vars(self), **turbines)
        return other

    def of(self, turbines: slice | Integers) -> "Measurement":
        """The same, with only these turbines."""
        names = (*TURBINE_SENSORS, "online", "wind_trend", "power_limit", "share_keys")
        return replace(
            self, **{name: getattr(self, name)[turbines] for name in names if getattr(self, name).size}
        )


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
    """Left out, it goes to its minimum load."""
    fast_loop: FastLoop | None = None
    """On a grid, it sets the battery's power at every sample until the next command."""
    plan: Plan | None = None
    """What the controller planned. The built-in MPCs give it if `Setup.plans` is set."""
    diagnostics: Mapping[str, float | Floats] = field(default_factory=dict)
    """The controller's own numbers, stored over ``step``: scalars, or arrays of one shape throughout."""
    residuals: Sequence[float] = ()
    """A coordinator's largest imbalance in each round, MW. The run stores those of its longest step."""
    notes: tuple[str, ...] = ()
    """What the user must know of the steps so far. A run keeps those of its last command."""
    elapsed: float = 0.0
    """For how long it has been in force, s. The run sets it when it pauses a plant within a control step."""
    issuer: object = field(default=None, repr=False, compare=False)
    """Set by `windmpc.controller`, so that a stepped run learns of the controller's settings and notes."""
    units: Mapping[str, Floats] = field(default_factory=dict)
    """The set-point of any unit but the turbines, by name: a number, or shape (1,). One left out decides for itself."""

    def __post_init__(self) -> None:
        units, fresh = _Joined(self.units), not isinstance(self.units, _Joined)
        for unit, names in RELEASED_NAMES.items():
            if unit in units or getattr(self, names["power"]) is not _NONE:
                _join(self, units, unit, names["power"], fresh)
        object.__setattr__(self, "units", units)


class Controller(Protocol):
    """Anything that shares the reference among the units, once every control step."""

    def step(self, measurement: Measurement) -> Command: ...
