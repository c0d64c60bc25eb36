"""The scenario's ``events``: trips, bad readings and turbines that disobey."""

import math
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from experiments.units.timeline import Timeline
from mpc.section import NonNegative, Number, Positive, Section, Whole
from mpc.setup import MEGA
from plant.clock import samples_in
from plant.errors import InputError
from plant.faults import Fault
from plant.signals import TURBINE_SENSORS
from plant.turbine.fleet import Switch

_KEYS = {
    "trip": ("for_s",),
    "restart": (),
    "missing": ("for_s", "reading"),
    "stuck": ("for_s", "reading", "value"),
    "disobey": ("for_s", "share", "power_mw"),
    "fault": ("for_s",),
    "dip": ("for_s", "voltage_pu"),
    "torque": ("torque_pu",),
}
PLANT_WIDE = ("fault", "dip", "torque")
"""The actions that meet all turbines. They need all of their keys, and name no turbine."""


def _is_a_reading(name: str) -> str:
    if name not in (*TURBINE_SENSORS, "all"):
        raise ValueError(f"there is no such reading. Choose among {', '.join(TURBINE_SENSORS)} and all")
    return name


class Event(Section):
    at_s: NonNegative
    turbine: Annotated[Whole, Field(ge=0)] | None = None
    action: Literal["trip", "restart", "missing", "stuck", "disobey", "fault", "dip", "torque"] = "trip"
    for_s: Positive | None = None
    reading: Annotated[str, AfterValidator(_is_a_reading)] | None = None
    value: Number | None = None
    share: Annotated[Number, Field(ge=0, le=10)] | None = None
    power_mw: Annotated[Number, Field(ge=0, le=1e3)] | None = None
    voltage_pu: Annotated[Number, Field(ge=0, le=2)] | None = None
    torque_pu: Annotated[Number, Field(ge=0, le=3)] | None = None

    @model_validator(mode="after")
    def _suits_its_action(self) -> Self:
        for key in ("for_s", "reading", "value", "share", "power_mw", "voltage_pu", "torque_pu"):
            if getattr(self, key) is not None and key not in _KEYS[self.action]:
                actions = " or ".join(action for action, keys in _KEYS.items() if key in keys)
                raise ValueError(f"{key} belongs to the action {actions}, and this one is {self.action}")
        if "reading" in _KEYS[self.action] and self.reading is None:
            raise ValueError(f"{self.action} needs a reading, such as wind_speed, or all")
        if self.share is not None and self.power_mw is not None:
            raise ValueError("give either share or power_mw")
        return self

    @model_validator(mode="after")
    def _has_its_place(self) -> Self:
        if self.action not in PLANT_WIDE:
            if self.turbine is None:
                raise ValueError(f"{self.action} needs the key turbine, which counts from 0")
        elif self.turbine is not None:
            raise ValueError(f"a {self.action} meets all turbines. Leave out turbine")
        elif missing := [key for key in _KEYS[self.action] if getattr(self, key) is None]:
            raise ValueError(f"a {self.action} needs {missing[0]}")
        elif self.for_s is not None and self.for_s < 1e-3:
            raise ValueError(f"for_s is {self.for_s:g}. A {self.action} lasts at least 0.001 s")
        return self


def build_events(
    events: tuple[Event, ...], turbines: int, timeline: Timeline
) -> tuple[list[Switch], list[Fault], list[str]]:
    """The trips and restarts, the faults, and notes."""
    switches, faults, notes = [], [], []
    for index, event in enumerate(events):
        if (event.turbine or 0) >= turbines:
            raise InputError(
                f"events.{index}.turbine is {event.turbine}, but the turbines count from 0 to {turbines - 1}."
            )
        if event.at_s >= timeline.duration:
            notes.append(f"events.{index} at {event.at_s:g} s comes after the end of the run.")
        if event.turbine is None:
            continue
        start = timeline.warmup + samples_in(event.at_s)
        end = start + max(samples_in(min(event.for_s or math.inf, 2 * timeline.duration)), 1)
        if event.action in ("trip", "restart"):
            switches.append(Switch(start, event.turbine, event.action == "trip"))
            switches += [Switch(end, event.turbine, False)] if event.for_s else []
        elif event.reading is None:
            power = None if event.power_mw is None else event.power_mw * MEGA
            faults.append(Fault(event.turbine, start, end, (), power, event.share))
        else:
            readings = TURBINE_SENSORS if event.reading == "all" else (event.reading,)
            value = math.nan if event.action == "missing" else event.value
            faults.append(Fault(event.turbine, start, end, readings, value))
    return switches, faults, notes
