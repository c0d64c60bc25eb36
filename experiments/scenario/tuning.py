"""The scenario's ``tune`` keys: what is searched, for what, and within which limits."""

from collections.abc import Collection, Iterator, Mapping
from difflib import get_close_matches
from fnmatch import fnmatchcase
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, ValidationError, field_validator, model_validator

from experiments.results.catalogue import METRICS
from experiments.units.sections import Text
from mpc.section import NonNegative, Number, Section, plain_key

MAX_KEYS = 50

_UNUSABLE = {
    "step_time_ms": "it is wall-clock time, so the search would not repeat. Bound mpc.horizon instead",
    "cmpc_difference_kw": "a tuning runs no C-MPC beside the D-MPC. Choose another metric",
}


def _metric(text: str) -> str:
    name = plain_key(text)
    if name in _UNUSABLE:
        raise ValueError(f"{name} cannot steer a tuning: {_UNUSABLE[name]}")
    return name


def _listed(value: Any) -> Any:
    return [part.strip() for part in value.split(",")] if isinstance(value, str) else value


MetricName = Annotated[str, AfterValidator(_metric)]


class Range(Section):
    """The values that one key may take: from ``low`` to ``high``, or one of ``choices``."""

    low: Number | None = None
    high: Number | None = None
    log: bool = False
    choices: Annotated[tuple[Any, ...], Field(min_length=1, max_length=1000)] | None = None

    @property
    def extremes(self) -> tuple[Any, ...]:
        """Every choice, or both ends."""
        return self.choices or (self.low, self.high)

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        if self.choices is not None:
            if self.low is not None or self.high is not None or self.log:
                raise ValueError("give either choices, or low and high")
        elif self.low is None or self.high is None:
            raise ValueError("give low and high, or choices")
        elif self.low >= self.high:
            raise ValueError(f"low {self.low:g} must be below high {self.high:g}")
        elif self.log and self.low <= 0:
            raise ValueError(f"low is {self.low:g}, but a log range must start above 0")
        return self


class Limit(Section):
    """Bounds on a metric's mean over the seeds: in its own unit, or as a ratio to the baseline's mean."""

    max: Number | None = None
    min: Number | None = None
    max_ratio: NonNegative | None = None
    min_ratio: NonNegative | None = None

    @property
    def is_relative(self) -> bool:
        return self.max_ratio is not None or self.min_ratio is not None

    @model_validator(mode="after")
    def _can_be_met(self) -> Self:
        if not self.model_dump(exclude_none=True):
            raise ValueError("give max, min, max_ratio or min_ratio")
        for low, high in ((self.min, self.max), (self.min_ratio, self.max_ratio)):
            if low is not None and high is not None and low > high:
                raise ValueError(f"the lower limit {low:g} must not be above the upper limit {high:g}")
        return self


def _usual_space() -> dict[str, Range]:
    return {
        "mpc.weights.shaft": Range(low=1, high=1000, log=True),
        "mpc.weights.thrust": Range(low=0.1, high=1000, log=True),
        "mpc.weights.tower": Range(low=1e-4, high=1, log=True),
        "mpc.horizon": Range(low=2, high=20),
    }


class Tune(Section):
    controller: Text = "dmpc"
    space: dict[str, Range] = Field(default_factory=_usual_space, min_length=1, max_length=MAX_KEYS)
    objectives: Annotated[tuple[MetricName, ...], BeforeValidator(_listed), Field(min_length=1)] = (
        "shaft_del_mnm",
        "tower_del_mnm",
        "tracking_rmse_mw",
    )
    limits: dict[MetricName, Limit] = Field(default_factory=lambda: {"tracking_rmse_mw": Limit(max_ratio=1)})

    @field_validator("space", mode="before")
    @classmethod
    def _with_dotted_keys(cls, space: Any) -> Any:
        """``--set`` nests a dotted key, so both spellings can meet here. The later one changes the earlier."""
        if not isinstance(space, Mapping):
            return space
        flat: dict[str, dict[str, Any]] = {}
        for key, given in _ranges(space):
            earlier = flat.pop(key, {}) if given is None else flat.get(key, {})
            if given is not None:
                same_kind = (earlier.get("choices") is None) == (given.get("choices") is None)
                flat[key] = {**earlier, **given} if same_kind else dict(given)
        for key, given in flat.items():  # here, because the message for a nested fault would lose the key
            _check_range(key, given)
        return flat

    @field_validator("objectives")
    @classmethod
    def _once_each(cls, objectives: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(objectives))

    @field_validator("limits", mode="before")
    @classmethod
    def _are_named(cls, limits: Any) -> Any:
        if not isinstance(limits, Mapping):
            return {} if limits is None else limits
        kept = {_metric(str(name)): limit for name, limit in limits.items() if limit is not None}
        for name, limit in kept.items():
            _check(Limit, name, limit, "{max: 0.05} or {max_ratio: 1}")
        return kept

    def check_metrics(self, own: Collection[str]) -> None:
        """Refuse a name that is neither built in nor among ``own``, which may hold a ``*``."""
        usable = [metric for metric in (*own, *METRICS) if metric not in _UNUSABLE]
        for name in (*self.objectives, *self.limits):
            if not any(fnmatchcase(name, metric) for metric in usable):
                remedy = "".join(f"Did you mean {near}? " for near in get_close_matches(name, usable, 1))
                raise ValueError(
                    f"tune: there is no metric {name[:60]!r}. {remedy}The metrics are {', '.join(usable)}"
                )

    def as_data(self) -> dict[str, Any]:
        """Every key, with each range and limit in its shortest form."""
        data = self.model_dump(mode="json")
        for name, entries in (("space", self.space), ("limits", self.limits)):
            data[name] = {
                key: entry.model_dump(mode="json", exclude_defaults=True) for key, entry in entries.items()
            }
        return data


def _ranges(space: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Mapping[str, Any] | None]]:
    for name, value in space.items():
        key = f"{prefix}{name}"
        if isinstance(value, Range):
            yield key, value.model_dump()
        elif isinstance(value, list | tuple):
            yield key, {"choices": value}
        elif (
            isinstance(value, Mapping) and value and not set(map(plain_key, value)) & set(Range.model_fields)
        ):
            yield from _ranges(value, f"{key}.")
        elif value is None or isinstance(value, Mapping):
            yield key, value
        else:
            raise ValueError(f"{key} is {value!r}. Give a range, such as {{low: 1, high: 100}}, or a list")


def _check_range(key: str, given: Mapping[str, Any]) -> None:
    section = key.partition(".")[0]
    if section == "controllers":
        raise ValueError(f"{key} cannot be tuned. Write mpc.KEY or options.KEY: both go to tune.controller")
    if section in ("seed", "tune", "format_version"):
        raise ValueError(f"{key} cannot be tuned. Remove it")
    _check(Range, key, given, "{low: 1, high: 100, log: true} or {choices: [5, 10]}")


def _check(model: type[Section], key: str, given: Any, example: str) -> None:
    try:
        model.model_validate(given)
    except ValidationError as error:
        fault = error.errors()[0]
        reason = fault["msg"].removeprefix("Value error, ")
        if fault["loc"]:
            reason = f"{fault['loc'][0]} is {fault['input']!r:.60}: {reason.lower()}"
        raise ValueError(f"{key}: {reason}. Write, for example, {example}") from None
