"""The turbines' `Plant`, and the meter that joins it with the other parts."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol, Self

from plant.arrays import Floats
from plant.errors import PlantError
from plant.signals import RELEASED_NAMES, Command
from plant.turbine.fleet import Switch
from plant.turbine.parameters import Turbine
from plant.unit import NamedUnit
from plant.wind.field import WindField


@dataclass(frozen=True, eq=False)
class Site:
    """What a `Plant` is made from. Each run has its own.

    Attributes
    ----------
    turbine : Turbine
        The simulated one, with ``farm.mismatch`` and ``farm.blade_passing`` applied.
    wind : WindField
        The rotor-averaged wind, with wakes. Call ``settle(setpoints)`` once, then ``blow`` for each step.
    setpoints : ndarray, shape (turbines,)
        The power to start on, W.
    switches : sequence of Switch
        The trips and restarts.
    positions : ndarray, shape (turbines, 2), or None
        East and north, m.
    seed : int
    duration : float
        Of the run with its warm-up, s.
    fields : sequence of Path
        Each turbine's TurbSim file, if the scenario has ``wind.fields``. ``wind`` is then their average over the
        rotor, and their time begins with the warm-up.
    """

    turbine: Turbine
    wind: WindField
    setpoints: Floats
    switches: Sequence[Switch] = ()
    positions: Floats | None = None
    seed: int = 1
    duration: float = 0.0
    fields: Sequence[Path] = ()


@dataclass(frozen=True)
class Findings:
    """What a plant adds to its run at the end: metrics, and variables as (dimensions, values, attributes)."""

    metrics: Mapping[str, float] = field(default_factory=dict)
    variables: Mapping[str, Any] = field(default_factory=dict)


class Plant(Protocol):
    """A model of the farm's turbines, chosen by ``farm.model``. The run adds everything else to it.

    Its class is called once for each run, with ``farm.options``, and with ``site`` (a `Site`) and ``scenario`` if
    it has parameters of those names. The run enters it before the first reading and always leaves it, so start
    processes in ``__enter__``. A subclass inherits an ``__enter__`` and ``__exit__`` that do nothing. If it has
    ``notes``, a list of sentences, they are read at the run's end and shown with the results. If it has a
    method ``findings``, that is called just before, and gives `Findings`.

    Attributes
    ----------
    sensors : collection of str
        The turbine fields of `Measurement` that it reads, at least ``wind_speed`` and ``power``. The run supplies
        ``mean_wind_speed`` and ``power_setpoint`` if they are left out. A plant that reads ``online`` carries out
        ``site.switches`` itself. For any other, a trip is a set-point of zero.
    channels : mapping of str to str
        What it records, with SI units, at least ``wind_speed`` and ``power``. Metrics and report know the names
        in `plant.channels.CHANNELS`. Others are stored too.
    """

    sensors: Collection[str]
    channels: Mapping[str, str]

    def sense(self) -> Mapping[str, Any]:
        """Each of ``sensors`` now, shape (turbines,), in SI units. It must not move the plant on."""

    def advance(self, command: Command, duration: float) -> Mapping[str, Floats]:
        """Follow ``command.power_setpoint`` for ``duration`` seconds, a whole number of samples of 0.1 s.

        Returns
        -------
        mapping of str to ndarray, shape (samples, turbines)
            Each of ``channels`` at the start of each sample.
        """

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        return None


class Part(Protocol):
    """What follows the whole command: the turbines, a `NamedUnit`, or something that wraps several parts."""

    def sense(self) -> dict[str, Any]:
        """Its fields of the `Measurement`, and ``metered_power`` if its ``power`` has a sensor's errors."""

    def advance(self, command: Command, samples: int) -> dict[str, Floats]:
        """Move on by ``samples``, and give its variables at the start of each."""


def joined(parts: Iterable[Mapping[str, Any]]) -> dict[str, Any]:
    """The readings or series of several units as one. No name may come twice."""
    whole: dict[str, Any] = {}
    for part in parts:
        if not whole.keys().isdisjoint(part):
            twice = ", ".join(sorted(whole.keys() & part.keys()))
            raise PlantError(f"Two units both give {twice}. Join them into one unit, or rename one.")
        whole.update(part)
    return whole


class Meter:
    """Parts behind one meter, which adds ``plant_power``. ``units`` lists the named ones, if some are wrapped."""

    def __init__(self, parts: Sequence[Part], units: Sequence[NamedUnit] | None = None) -> None:
        self.parts = parts
        units = [part for part in parts if isinstance(part, NamedUnit)] if units is None else units
        self._delivered = ("power", *(unit.sensors["power"] for unit in units))
        self._without_fields = [unit for unit in units if unit.name not in RELEASED_NAMES]

    def sense(self) -> dict[str, Any]:
        """The fields of a `Measurement`, from ``plant_power`` on."""
        readings = joined(part.sense() for part in self.parts)
        metered = readings | {"power": readings.pop("metered_power", readings["power"])}
        readings["plant_power"] = float(sum(metered[name].sum() for name in self._delivered))
        for unit in self._without_fields:
            own = {sensor: readings.pop(name) for sensor, name in unit.sensors.items()}
            readings.setdefault("units", {})[unit.name] = own
        return readings

    def advance(self, command: Command, samples: int) -> dict[str, Floats]:
        series = joined(part.advance(command, samples) for part in self.parts)
        powers = [series[name].reshape(samples, -1).sum(axis=1) for name in self._delivered]
        series["plant_power"] = sum(powers[1:], powers[0])
        return series
