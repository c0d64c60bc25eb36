"""The seam for a kind of unit, and the records that pass through it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, Protocol

from experiments.units.timeline import Timeline
from experiments.units.weather.keys import Weather
from mpc.agents.power_only import PowerOnly
from mpc.problem import Formulation
from mpc.setup import Setup
from plant.arrays import Floats
from plant.source import Source
from plant.storage import Battery
from plant.unit import Unit


@dataclass(frozen=True)
class Context:
    """What a kind may know of the scenario.

    Attributes
    ----------
    timeline : Timeline
        Its ``times()`` are those of every sample and of the end, in s from the end of the warm-up.
    seed : int
    weather : Weather or None
        The scenario's section of that name.
    """

    timeline: Timeline
    seed: int
    weather: Weather | None = None


@dataclass(frozen=True)
class Start:
    """The plant's state as a run begins. The turbines start on what the units leave of the reference.

    Attributes
    ----------
    reference : float
        The first reference, less the power of the units that have started, W.
    offer : float
        What the wind and the units that the weather drives could give, W.
    reserve : float
        The share of that offer which controllers like to keep, ``mpc.renewable_reserve``.
    share : float
        A generator's share of the rating of those that have yet to start.
    """

    reference: float
    offer: float
    reserve: float
    share: float = 1.0


class UnitKind(Protocol):
    """An entry of a scenario's ``units``: its keys, its simulated unit, its QPs and its metrics.

    Its class is called once for a scenario and seed, with the entry's ``options``, and with ``context`` (a
    `Context`) if it has a parameter of that name. If the class has ``Keys``, a pydantic model, the options are
    checked against it and passed as one object, ``keys``. A subclass inherits `formulation` and `metrics`.

    It may also have ``notes``, sentences that are shown with the results; ``label``, its name in figures; and
    ``typical_power``, the mean W that the weather offers it, which counts towards the default reference.

    Attributes
    ----------
    sheet : Source
        Its range of power and its ramps. Controllers find it in ``setup.units[name]``.
    channels : mapping of str to str
        What it records, with SI units, at least ``power``. Each is stored as ``NAME_CHANNEL``.
    """

    sheet: Source | Battery
    channels: Mapping[str, str]

    def unit(self, start: Start) -> Unit:
        """A new simulated unit. It is called for each run, and a few times before to find the steady start."""

    def formulation(self, setup: Setup, name: str) -> Formulation:
        """New QPs for one predictive controller, whose ``field`` is ``name``. By default it prefers no power."""
        return PowerOnly(setup, name)

    def metrics(self, series: Mapping[str, Floats]) -> Mapping[str, float]:
        """Numbers from its ``channels``, each of shape (samples,) at 10 Hz over the scored time.

        Each is stored as ``NAME_METRIC``, but ``fuel_mwh`` and ``curtailed_mwh`` add to the plant's totals.
        """
        return {}


@dataclass(frozen=True, eq=False)
class Offer:
    """A unit in a forecast: its rating, and the most and the least that it can give in each row, W."""

    role: Literal["renewable", "backup", "store"]
    rated: float
    available: Floats
    least: Floats | float = 0.0
    connected: Floats | float = 1.0
    """The share of the rating. A turbine that a storm has stopped gives no reactive power."""
    conditions: Mapping[str, Floats] = field(default_factory=dict)
    """Further columns, of the weather at the unit."""
