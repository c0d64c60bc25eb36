"""The scenario's keys for the wind."""

import re
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from experiments.readers import MAX_TURBINES
from experiments.units.sections import FromFile, Text, check_order
from mpc.section import NonNegative, Number, Section, plain_key

MAX_GUSTS = 100
OPERATING_GUST_TIME = 10.5
Speed = Annotated[Number, Field(ge=0, le=70)]
Direction = Annotated[Number, Field(ge=-360, le=360)]
_WITHOUT_A_FILE = {"speed": 17.0, "turbulence_intensity": 0.135}


class Gust(Section):
    """An IEC extreme operating gust of size ``amplitude``, or a change of the mean wind ``to_speed``."""

    at_s: NonNegative
    amplitude: Speed | None = None
    to_speed: Speed | None = None
    duration_s: NonNegative | None = None

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        if (self.amplitude is None) == (self.to_speed is None):
            raise ValueError("give either amplitude, for a passing gust, or to_speed, for a lasting change")
        if self.amplitude is not None and self.length < 1:
            raise ValueError(f"duration_s is {self.length:g}, but a passing gust takes at least 1 s")
        return self

    @property
    def length(self) -> float:
        if self.duration_s is not None:
            return self.duration_s
        return 0.0 if self.amplitude is None else OPERATING_GUST_TIME


class Change(Section):
    """From ``at_s`` the mean wind goes to ``speed``, along a straight line that takes ``ramp_s``."""

    at_s: NonNegative
    speed: Speed
    ramp_s: NonNegative = 0.0


class Turn(Section):
    """From ``at_s`` the wind turns the short way to ``direction``, at an even rate for ``ramp_s``."""

    at_s: NonNegative
    direction: Direction
    ramp_s: NonNegative = 0.0


def _form(direction: Any) -> str:
    if isinstance(direction, list | tuple):
        return "a schedule"
    return (
        "a column" if isinstance(direction, str) and not re.fullmatch(r"[\s\d.+-]*", direction) else "degrees"
    )


Directions = Annotated[
    Annotated[Direction, Tag("degrees")]
    | Annotated[tuple[Turn, ...], Field(min_length=1, max_length=MAX_GUSTS), Tag("a schedule")]
    | Annotated[Text, Tag("a column")],
    Discriminator(_form),
]


class Wind(FromFile):
    """With a file, ``speed`` is None, and so is ``turbulence_intensity`` unless it is given."""

    speed: Speed | Annotated[tuple[Speed, ...], Field(min_length=1, max_length=MAX_TURBINES)] | None = None
    column: Text | Annotated[tuple[Text, ...], Field(min_length=1, max_length=MAX_TURBINES)] | None = None  # type: ignore[assignment]
    effective: bool = False
    turbulence_intensity: Annotated[Number, Field(ge=0, le=0.6)] | None = None
    shear: Annotated[Number, Field(ge=-0.5, le=1)] = 0.14
    fields: (
        Literal["turbsim"] | Annotated[tuple[Text, ...], Field(min_length=1, max_length=MAX_TURBINES)] | None
    ) = None
    coherent: bool = False
    direction: Directions = 270.0
    schedule: Annotated[tuple[Change, ...], Field(max_length=MAX_GUSTS)] = ()
    gusts: Annotated[tuple[Gust, ...], Field(max_length=MAX_GUSTS)] = ()

    @property
    def events(self) -> tuple[Gust, ...]:
        """The gusts, with the schedule's changes among them."""
        changes = [Gust(at_s=one.at_s, to_speed=one.speed, duration_s=one.ramp_s) for one in self.schedule]
        return (*changes, *self.gusts)

    @model_validator(mode="after")
    def _can_turn(self) -> Self:
        if isinstance(self.direction, float):
            return self
        if self.coherent:
            raise ValueError(
                "coherent needs a fixed direction. Give direction one number, or set coherent to false"
            )
        if isinstance(self.direction, tuple):
            check_order("the direction's change", self.direction)
            if self.direction[0].at_s or self.direction[0].ramp_s:
                raise ValueError(
                    "direction's first entry is where the wind starts. Give it at_s 0 and no ramp_s"
                )
        elif self.file is None:
            raise ValueError(
                f"direction {self.direction!r} names a column, but there is no file. Give degrees"
            )
        return self

    @model_validator(mode="before")
    @classmethod
    def _defaults_by_source(cls, data: Any) -> Any:
        data = {} if data is None else data
        if not isinstance(data, dict):
            return data
        data = {key: value for key, value in data.items() if value is not None or key not in cls.model_fields}
        given = set(map(plain_key, data))
        if "file" in given or isinstance(data.get("fields"), list | tuple):
            return data
        return data | {key: value for key, value in _WITHOUT_A_FILE.items() if key not in given}

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if isinstance(self.fields, tuple):
            if self.speed is not None or self.turbulence_intensity is not None:
                raise ValueError(
                    "the files in fields hold the wind. Leave out speed and turbulence_intensity"
                )
        elif (self.file is None) == (self.speed is None):
            raise ValueError("give either speed or file, and not both")
        if self.schedule and any(gust.to_speed is not None for gust in self.gusts):
            raise ValueError("give lasting changes of speed in schedule or in gusts, and not in both")
        changes = [gust for gust in self.events if gust.to_speed is not None]
        for first, second in pairwise(changes):
            if second.at_s <= first.at_s or second.at_s < first.at_s + first.length - 1e-9:
                raise ValueError(
                    f"the change of speed at {second.at_s:g} s must come after the one at {first.at_s:g} s has ended"
                )
        return self
