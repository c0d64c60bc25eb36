"""The scenario's keys for the reference, the battery and events, and the types that all sections share."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, StringConstraints, model_validator

from mpc.section import NonNegative, Number, Positive, Section, Share, Whole


def _as_text(value: Any) -> Any:
    return str(value) if isinstance(value, int | float) and not isinstance(value, bool) else value


Text = Annotated[str, StringConstraints(min_length=1, max_length=4096), BeforeValidator(_as_text)]
Megawatts = Annotated[Number, Field(ge=0, le=2e6)]


class FromFile(Section):
    """Keys that choose a series from a table."""

    file: Text | None = None
    column: Text | None = None
    unit: Text | None = None
    step_s: Positive | None = None
    start_s: NonNegative = 0.0
    max_gap_s: NonNegative | None = None

    @model_validator(mode="after")
    def _needs_a_file(self) -> Self:
        if self.file is None:
            for name in ("column", "unit", "step_s", "start_s", "max_gap_s"):
                if getattr(self, name):
                    raise ValueError(f"{name} is given without a file. Add the key file")
        return self


class Regulation(FromFile):
    """With no file, the signal is generated."""

    capacity_mw: Megawatts | None = None


class Change(Section):
    """From ``at_s`` the reference goes to ``power_mw``, along a straight line that takes ``ramp_s``."""

    at_s: NonNegative
    power_mw: Megawatts
    ramp_s: NonNegative = 0.0


class BalanceOrder(Section):
    """From ``at_s`` the reference goes to ``reduce_mw`` below its level before the orders. Zero releases it."""

    at_s: NonNegative
    reduce_mw: Megawatts
    ramp_s: NonNegative = 0.0


def check_order(what: str, changes: tuple[Any, ...]) -> None:
    """Each has ``at_s`` and ``ramp_s``."""
    for first, second in pairwise(changes):
        if second.at_s <= first.at_s or second.at_s < first.at_s + first.ramp_s - 1e-9:
            raise ValueError(
                f"{what} at {second.at_s:g} s must come after the one at {first.at_s:g} s has ended"
            )


class Reference(FromFile):
    power_mw: Megawatts | None = None
    schedule: tuple[Change, ...] = ()
    regulation: Regulation | None = None
    limit_mw: Megawatts | None = None
    balance: tuple[BalanceOrder, ...] = ()
    delta_mw: Megawatts | None = None
    delta_share: Share | None = None
    delta_until_s: NonNegative | None = None
    ramp_limit_mw_per_s: Positive | None = None
    available_filter_s: Annotated[Number, Field(ge=0, le=3600)] = 5.0

    @property
    def has_high_level(self) -> bool:
        keys = (self.limit_mw, self.delta_mw, self.delta_share, self.ramp_limit_mw_per_s)
        return bool(self.balance) or any(key is not None for key in keys)

    @model_validator(mode="after")
    def _has_one_reserve(self) -> Self:
        if self.delta_mw is not None and self.delta_share is not None:
            raise ValueError("give either delta_mw or delta_share")
        if self.delta_until_s is not None and self.delta_mw is None and self.delta_share is None:
            raise ValueError("delta_until_s is given without a reserve. Add delta_mw or delta_share")
        return self

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if self.file is not None and (self.power_mw is not None or self.schedule):
            raise ValueError("give either a file, or power_mw and a schedule")
        check_order("the schedule's change", self.schedule)
        check_order("the balance order", self.balance)
        return self


class Storage(Section):
    kind: Literal["lithium", "vanadium"] = "lithium"
    power_mw: Megawatts = 1.0
    energy_mwh: Annotated[Number, Field(ge=0, le=1e7)] = 1.221
    round_trip_efficiency: Annotated[Number, Field(ge=0.05, le=1)] = 0.89
    initial_charge: Share = 0.5
    min_charge: Share = 0.1
    max_charge: Share = 0.9
    ramp_mw_per_s: Positive | None = None
    response_time_s: Annotated[Number, Field(ge=0, le=600)] = 0.1
    health: Annotated[Number, Field(ge=0.01, le=1)] = 1.0
    cycle_life: Annotated[Number, Field(ge=1, le=1e7)] | None = None

    @model_validator(mode="after")
    def _efficiency_is_used(self) -> Self:
        usual = Storage.model_fields["round_trip_efficiency"].default
        if self.kind == "vanadium" and self.round_trip_efficiency != usual:
            raise ValueError(
                f"round_trip_efficiency is {self.round_trip_efficiency:g}, but a vanadium battery's follows "
                "from its loss curves. Leave the key out"
            )
        return self

    @model_validator(mode="after")
    def _has_a_range(self) -> Self:
        if self.min_charge >= self.max_charge:
            raise ValueError(f"min_charge {self.min_charge} must be below max_charge {self.max_charge}")
        return self


class Event(Section):
    at_s: NonNegative
    turbine: Annotated[Whole, Field(ge=0)]
    action: Literal["trip", "restart"] = "trip"
