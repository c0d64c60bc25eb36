"""The scenario's keys for the turbines and their site."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from experiments.readers import MAX_TURBINES
from experiments.units.turbines.imperfections import Mismatch
from experiments.units.turbines.induction import InductionKeys
from experiments.units.turbines.torque import TRACKING_LAWS, TrackingKeys
from mpc.registry import Name, is_users
from mpc.section import Number, Positive, Section, Share, Whole
from plant.clock import SAMPLE_TIME
from plant.turbine import small

TurbineName = Annotated[str, Field(min_length=1)]
Points = Annotated[tuple[tuple[Number, Number], ...], Field(min_length=1, max_length=MAX_TURBINES)]


class ReducedKeys(Section):
    mode: Literal["setpoint", "available", "delta"] = "setpoint"
    max_delta: Share = 0.2
    response_time_s: Annotated[Number, Field(ge=0, le=600)] = 1.0
    ramp_mw_per_s: Positive | None = None


class FlexibleKeys(Section):
    substeps: Annotated[Whole, Field(ge=2, le=200)] | None = None
    """None is the least that the turbine's modes need."""


class OpenFastKeys(Section):
    deck: Annotated[str, Field(min_length=1)] | None = None
    step_s: Annotated[Number, Field(ge=1e-4, le=0.05)] = 0.025
    notch_hz: Annotated[Number, Field(ge=0, lt=10)] = 1.7
    keep: Annotated[str, Field(min_length=1)] | None = None

    @property
    def substeps(self) -> int:
        return round(SAMPLE_TIME / self.step_s)

    @model_validator(mode="after")
    def _steps_fill_a_sample(self) -> Self:
        if abs(self.substeps * self.step_s - SAMPLE_TIME) > 1e-9:
            raise ValueError(f"step_s is {self.step_s:g}, but it must divide 0.1 s, as 0.025 and 0.0125 do")
        return self


class FormingKeys(Section):
    dc_link_s: Annotated[Number, Field(ge=0.005, le=10)] = 0.05
    dc_loop_rad_per_s: Annotated[Number, Field(ge=1, le=500)] = 20.0
    chopper: bool = True
    chopper_on: Annotated[Number, Field(gt=1, le=2)] = 1.06
    chopper_off: Annotated[Number, Field(ge=1, le=2)] = 1.02
    damper: Annotated[Number, Field(ge=0, le=0.3)] = 0.04

    @model_validator(mode="after")
    def _has_a_band(self) -> Self:
        if self.chopper_off > self.chopper_on:
            raise ValueError("chopper_off must be at most chopper_on")
        return self


def _has_changes(keys: Section) -> bool:
    fields = type(keys).model_fields
    return any(value != fields[name].get_default(call_default_factory=True) for name, value in keys)


class Farm(Section):
    turbines: Annotated[Whole, Field(ge=1, le=MAX_TURBINES)] | None = None
    turbine: (
        TurbineName | Annotated[tuple[TurbineName, ...], Field(min_length=1, max_length=MAX_TURBINES)]
    ) = "nrel5mw"
    pitch_law: Literal["nrel", "thesis"] = "nrel"
    derating: Literal["overspeed", "pitch"] = "overspeed"
    torque_law: Literal["baseline", "optimal", "pi", "l1"] = "baseline"
    tracking: TrackingKeys = Field(default_factory=TrackingKeys)
    model: Name = "full"
    options: dict[str, Any] = Field(default_factory=dict)
    """Keyword arguments for a user's plant."""
    reduced: ReducedKeys = Field(default_factory=ReducedKeys)
    flexible: FlexibleKeys = Field(default_factory=FlexibleKeys)
    openfast: OpenFastKeys = Field(default_factory=OpenFastKeys)
    forming: FormingKeys = Field(default_factory=FormingKeys)
    induction: InductionKeys = Field(default_factory=InductionKeys)
    layout: Annotated[str, Field(min_length=1)] | Points | None = None
    wakes: Literal["none", "floris"] = "none"
    wake_intensity: Annotated[Number, Field(ge=0, le=0.6)] | None = None
    mismatch: Mismatch = Field(default_factory=Mismatch)
    blade_passing: bool = False
    storm_shutdown: bool = True
    substeps: Annotated[Whole, Field(ge=2, le=200)] = 5

    @property
    def turbine_names(self) -> list[str]:
        """Each name or file in ``turbine``, once."""
        return [self.turbine] if isinstance(self.turbine, str) else list(dict.fromkeys(self.turbine))

    @model_validator(mode="after")
    def _a_models_keys_are_used(self) -> Self:
        """A section of ``farm`` is named as the model that it belongs to."""
        for name, keys in self:
            if (
                isinstance(keys, Section)
                and name not in (self.model, "mismatch", "tracking")
                and _has_changes(keys)
            ):
                raise ValueError(f"{name} has keys, but the model is {self.model}. Set farm.model to {name}")
        if self.blade_passing and self.model == "flexible":
            raise ValueError("blade_passing imitates what the model flexible computes. Leave it out")
        if self.options and not is_users(self.model):
            raise ValueError(f"options are for a model of your own, and the model is {self.model}")
        return self

    @model_validator(mode="after")
    def _openfast_has_a_deck_alone(self) -> Self:
        if self.model != "openfast":
            return self
        if self.openfast.deck is None:
            raise ValueError("the model openfast needs a deck. Set farm.openfast.deck to its .fst file")
        for key, given, reason in (
            ("wakes", self.wakes != "none", "each turbine runs in a field of its own"),
            ("mismatch", self.mismatch != Mismatch(), "the deck describes the simulated turbine"),
            ("blade_passing", self.blade_passing, "OpenFAST has the real thing"),
        ):
            if given:
                raise ValueError(f"{key} cannot be used with the model openfast, as {reason}. Leave it out")
        return self

    @model_validator(mode="after")
    def _the_model_has_the_law(self) -> Self:
        if self.derating == "pitch" and not (self.model in ("full", "flexible") or is_users(self.model)):
            raise ValueError(f"the model {self.model} has no derating by pitch. Choose full or flexible")
        if self.torque_law in TRACKING_LAWS and self.model in ("reduced", "openfast"):
            raise ValueError(
                f"the model {self.model} has no torque_law {self.torque_law}. Choose full or flexible"
            )
        return self

    @model_validator(mode="before")
    @classmethod
    def _finer_for_a_file(cls, data: Any) -> Any:
        """Enough for the stiff shaft of a direct drive."""
        if isinstance(data, dict) and data.get("turbine", "nrel5mw") != "nrel5mw":
            names = data["turbine"] if isinstance(data["turbine"], list | tuple) else [data["turbine"]]
            finer = 200 if small.NAME in names else 25
            return data if "substeps" in data else {**data, "substeps": finer}
        return data
