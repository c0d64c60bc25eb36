"""The scenario's ``mpc.agents`` and ``mpc.network`` keys."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from mpc.section import NonNegative, Number, Section, Share, Whole

MAX_GROUPS = 1000

Index = Annotated[Whole, Field(ge=0)]


class Agents(Section):
    """How the turbines are grouped, and where the groups run."""

    groups: Annotated[Whole, Field(ge=1, le=MAX_GROUPS)] | None = None
    scheduler: Annotated[str, Field(min_length=1, max_length=500)] | None = None
    workers: Annotated[Whole, Field(ge=1, le=64)] | None = None
    timeout_s: Annotated[Number, Field(ge=0.1, le=3600)] = 30.0

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        if self.scheduler and self.workers:
            raise ValueError("give scheduler for a cluster, or workers for local processes, but not both")
        return self


class Silence(Section):
    """A time in which one group neither hears nor is heard."""

    turbine: Index | None = None
    group: Index | None = None
    from_s: NonNegative = 0.0
    to_s: NonNegative | None = None

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if (self.turbine is None) == (self.group is None):
            raise ValueError("give either turbine or group")
        if self.to_s is not None and self.to_s <= self.from_s:
            raise ValueError(f"to_s is {self.to_s:g}, and must come after from_s, {self.from_s:g}")
        return self


class Network(Section):
    loss: Share = 0.0
    delay_s: Annotated[Number, Field(ge=0, le=60)] = 0.005
    jitter_s: Annotated[Number, Field(ge=0, le=60)] = 0.0
    deadline_s: Annotated[Number, Field(gt=0, le=60)] | None = None
    attempts: Annotated[Whole, Field(ge=1, le=20)] = 3
    silent: Annotated[tuple[Silence, ...], Field(max_length=1000)] = ()
