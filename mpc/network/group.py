"""A group of turbines at its own end of the network. Every message is an array of floats, in bytes."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike
from pydantic import TypeAdapter

from identification.pwa import PwaMap
from identification.turbine import MAP_INPUTS, TurbineModel
from mpc.agents.proximal import ProximalAgent
from mpc.agents.turbine.formulation import Turbines
from mpc.coordination import local_agent
from mpc.problem import Review, SolveError
from mpc.setup import MEGA, Setup
from mpc.shares import steady_powers
from plant.arrays import Floats
from plant.signals import TURBINE_SENSORS, Measurement
from plant.turbine.mix import Mix

FAILED = b""
"""The answer of a group whose solve failed."""
_SENSORS = (*TURBINE_SENSORS, "online", "wind_trend")


def packed(*parts: ArrayLike) -> bytes:
    return b"".join(np.asarray(part, "<f8").tobytes() for part in parts)


def unpacked(message: bytes) -> Floats:
    return np.frombuffer(message, "<f8").astype(float)


def packed_sensors(measurement: Measurement, turbines: slice) -> bytes:
    return packed(measurement.time, *(getattr(measurement, name)[turbines] for name in _SENSORS))


class Group:
    """Each method takes a message and returns the answer. `traffic.bytes_per_step` counts them."""

    def __init__(self, setup: Setup, model: TurbineModel, turbines: slice) -> None:
        formulation = Turbines(setup, model, turbines)
        formulation.make_ahead()
        self._agent = local_agent(formulation, setup.settings)
        self._count, self._mix = (
            turbines.stop - turbines.start,
            Mix.alike(setup.turbine, turbines.stop - turbines.start),
        )
        self._loading: Floats = np.ones(setup.settings.coupled_steps)
        self._price = b""

    def sense(self, sensors: bytes) -> bytes:
        """Read the group's own sensors, and report the power available in its mean wind, W."""
        values = unpacked(sensors)
        rows: dict[str, Any] = dict(zip(_SENSORS, values[1:].reshape(-1, self._count), strict=False))
        online = rows.pop("online") > 0
        self._readings = Measurement(values.item(0), math.nan, math.nan, online=online, **rows)
        return packed(steady_powers(self._mix, self._readings.mean_wind_speed, online)[1])

    def offer(self, loading: bytes) -> bytes:
        """Its limits, curvature and present power. With no word of the loading, it keeps its observers going."""
        self._loading, self._price = unpacked(loading) if loading else self._loading, b""
        try:
            offer = self._agent.prepare(self._readings, self._loading)
        except SolveError:
            return FAILED
        power = self._readings.power.sum() / MEGA
        return packed(offer.lowest, offer.highest, offer.curvature, offer.steepest, power)

    def plan(self, price: bytes, curved: bool = False) -> bytes:
        try:
            power, curvature, unrest = self._agent.respond(unpacked(price), curved)
        except SolveError:
            return FAILED
        self._price, proximal = price, isinstance(self._agent, ProximalAgent)
        return packed(power, () if curvature is None else curvature, unrest if proximal else ())

    def plan_curved(self, price: bytes) -> bytes:
        return self.plan(price, curved=True)

    def settle(self, decision: bytes) -> bytes:
        """From the correction and the last price, which it may have missed, to its own turbines' set-points."""
        values = unpacked(decision)
        price = packed(values[1:])
        if price != self._price and self.plan(price) == FAILED:
            return FAILED
        return packed(self._agent.settle(values.item(0)))

    def review(self, price: bytes) -> bytes:
        """Its `Review` as JSON. It is for the record and not for control, so it does not travel over the links."""
        try:
            (review,) = self._agent.review(unpacked(price))
        except SolveError:
            return FAILED
        return json.dumps(asdict(review), default=lambda array: array.tolist()).encode()


def unpacked_review(message: bytes) -> Review:
    """The answer of `Group.review`."""
    costs, turbines, power, *tables = json.loads(message).values()
    active, excess = ({name: np.array(values) for name, values in table.items()} for table in tables)
    return Review(costs, np.array(turbines), np.array(power), active, excess)


def described(setup: Setup, model: TurbineModel) -> str:
    """All that a `Described` group needs, as JSON. Numbers survive it bit for bit."""
    content = {
        "setup": TypeAdapter(Setup).dump_python(setup, exclude={"other_units", "formulations"}),
        "maps": {name: asdict(getattr(model, name)) for name in MAP_INPUTS},
        "schedule": {"pitch_edges": model.pitch_edges, "gain_corrections": model.gain_corrections},
    }
    return json.dumps(content, default=lambda array: array.tolist())


class Described(Group):
    """A group built where none of the user's files are."""

    def __init__(self, description: str, start: int, stop: int) -> None:
        content = json.loads(description)
        setup = TypeAdapter(Setup).validate_python(content["setup"])
        parts: dict = {name: PwaMap(**arrays) for name, arrays in content["maps"].items()}
        parts |= {name: tuple(values) for name, values in content["schedule"].items()}
        super().__init__(setup, TurbineModel(setup.turbine, **parts), slice(start, stop))


class Host(Protocol):
    """Where the groups run."""

    def begin(self) -> list[int]:
        """Before each step: start the groups that are not running. Returns those that it started again."""

    def call(self, method: str, messages: Mapping[int, bytes]) -> dict[int, bytes]:
        """The answers of these groups to a method of `Group`. A group that is down gives none."""

    def close(self) -> None: ...


class InProcess:
    def __init__(self, setup: Setup, model: TurbineModel, groups: Sequence[slice]) -> None:
        self._groups = [Group(setup, model, turbines) for turbines in groups]

    def begin(self) -> list[int]:
        return []

    def call(self, method: str, messages: Mapping[int, bytes]) -> dict[int, bytes]:
        return {group: getattr(self._groups[group], method)(message) for group, message in messages.items()}

    def close(self) -> None:
        pass
