"""The scenario's keys for what is stored. They never change a metric."""

from typing import Annotated

from pydantic import Field, field_validator

from experiments.results.catalogue import UNITS
from mpc.section import Number, Section, plain_key
from plant.channels import CHANNELS, TURBINE_CHANNELS
from plant.clock import SAMPLE_RATE


class Output(Section):
    channels: tuple[str, ...] = TURBINE_CHANNELS
    """Of the turbines: by default all that the plant records. The plant-wide series are small, and always stored."""
    rate_hz: Annotated[Number, Field(ge=1e-4, le=SAMPLE_RATE)] = SAMPLE_RATE
    plans: bool = False
    """Whether to store what the MPC planned in each step."""

    @field_validator("channels")
    @classmethod
    def _are_known(cls, channels: tuple[str, ...]) -> tuple[str, ...]:
        for name in channels:
            if plain_key(name) not in UNITS:
                raise ValueError(f"{name!r} is no channel. Choose among {', '.join(CHANNELS)}")
        return tuple(map(plain_key, channels))

    @field_validator("rate_hz")
    @classmethod
    def _divides_the_samples(cls, rate: float) -> float:
        if abs(round(SAMPLE_RATE / rate) * rate / SAMPLE_RATE - 1) > 0.01:
            raise ValueError(f"it must be {SAMPLE_RATE} Hz over a whole number, such as 5, 2, 1 or 0.1")
        return rate

    def keeps(self, channel: str) -> bool:
        return channel in self.channels or self.channels == TURBINE_CHANNELS

    @property
    def stride(self) -> int:
        return round(SAMPLE_RATE / self.rate_hz)
