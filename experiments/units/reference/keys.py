"""The scenario's keys for the reference."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from experiments.units.sections import FromFile, Megawatts, check_order
from mpc.section import NonNegative, Number, Positive, Section, Share


class Regulation(FromFile):
    """With no file, the signal is generated."""

    capacity_mw: Megawatts | None = None


class Change(Section):
    """From ``at_s`` the reference goes to ``power_mw`` or ``loading``, along a line that takes ``ramp_s``."""

    at_s: NonNegative
    power_mw: Megawatts | None = None
    ramp_s: NonNegative = 0.0
    loading: Share | None = None

    @model_validator(mode="after")
    def _has_one_level(self) -> Self:
        if (self.power_mw is None) == (self.loading is None):
            raise ValueError("give either power_mw or loading")
        return self


class BalanceOrder(Section):
    """From ``at_s`` the reference goes to ``reduce_mw`` below its level before the orders. Zero releases it."""

    at_s: NonNegative
    reduce_mw: Megawatts
    ramp_s: NonNegative = 0.0


class Reference(FromFile):
    power_mw: Megawatts | None = None
    loading: Share | None = None
    """In place of ``power_mw``: the share of the power that the mean wind offers."""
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
        if self.loading is not None and (self.power_mw is not None or self.file is not None):
            raise ValueError("give only one of power_mw, loading and file")
        check_order("the schedule's change", self.schedule)
        check_order("the balance order", self.balance)
        return self
