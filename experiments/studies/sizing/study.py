"""The keys of a sizing study, and its file."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, ValidationError, field_validator, model_validator

from experiments.readers.messages import explain_invalid
from experiments.readers.network.read import BUILT_IN
from experiments.readers.text import read_text
from experiments.readers.yaml_text import MAX_BYTES, dump_yaml, parse_yaml
from experiments.scenario.editing import anchored, assign, plain
from mpc.section import NonNegative, Number, Positive, Section, Share, Whole, plain_key
from plant.errors import InputError

FORMAT_VERSION = 1
MAX_PERIODS, MAX_STEPS, MAX_FARMS = 200_000, 360, 20

Megawatts = Annotated[Number, Field(ge=1e-3, le=1e6)]
Price = Annotated[Number, Field(ge=1e-3, le=1e6)]


class Limit(Section):
    between: tuple[Whole, Whole]
    limit_mw: Megawatts


class Grid(Section):
    file: Annotated[str, Field(min_length=1)] = BUILT_IN
    load_scale: Annotated[Number, Field(ge=0, le=100)] = 1.0
    limits: tuple[Limit, ...] = ()


class Farm(Section):
    bus: Whole
    rated_mw: Megawatts = 30.0
    site: Annotated[Whole, Field(ge=0, lt=MAX_FARMS)] | None = None
    mean_speed: Annotated[Number, Field(ge=1, le=30)] = 8.0
    speed_spread: Annotated[Number, Field(ge=0.1, le=15)] = 3.5
    steady_mw: Annotated[Number, Field(ge=0, le=1e6)] = 0.0
    replaces_generators: bool = False


class Wind(Section):
    files: tuple[str, ...] = ()
    column: str | tuple[str, ...] | None = None
    unit: str | None = None
    step_s: Positive | None = None
    max_gap_s: NonNegative | None = None
    correlation: Share = 0.2153


class Generators(Section):
    band: Annotated[Number, Field(ge=0, le=0.5)] = 0.05
    ramp_per_min: Annotated[Number, Field(gt=0, le=100)] | None = 0.05


class Storage(Section):
    buses: Annotated[tuple[Whole, ...], Field(min_length=1)] | None = None
    count: Annotated[Whole, Field(ge=1)] = 3
    power_mw: Megawatts | None = 3.0
    ramp_mw_per_min: Megawatts | None = None
    total_energy_mwh: Megawatts | None = None


class Costs(Section):
    storage: Price = 10.0
    losses: NonNegative = 40.0
    regulation: Price = 20.0
    tie_break: Annotated[Number, Field(ge=1e-3, le=1)] = 0.02


class Study(Section):
    format_version: Whole = FORMAT_VERSION
    seed: Annotated[Whole, Field(ge=0, lt=2**63)] = 1
    periods: Annotated[Whole, Field(ge=1, le=MAX_PERIODS)] = 1000
    period_s: Annotated[Whole, Field(ge=60, le=86_400)] = 1800
    step_s: Annotated[Whole, Field(ge=10)] = 60
    probability: Annotated[Number, Field(gt=0, le=1)] = 0.95
    network: Grid = Grid()
    farms: tuple[Farm, ...] = Field(min_length=1, max_length=MAX_FARMS)
    wind: Wind = Wind()
    generators: Generators = Generators()
    storage: Storage = Storage()
    costs: Costs = Costs()

    @field_validator("format_version")
    @classmethod
    def _known(cls, version: int) -> int:
        if version != FORMAT_VERSION:
            raise ValueError(f"this windmpc reads version {FORMAT_VERSION}. Upgrade it")
        return version

    @model_validator(mode="after")
    def _whole_steps(self) -> Self:
        if self.period_s % self.step_s or not 2 <= self.steps <= MAX_STEPS:
            raise ValueError(
                f"period_s is {self.period_s} and step_s is {self.step_s}, but a period must be 2 to {MAX_STEPS} "
                "whole steps"
            )
        return self

    @property
    def steps(self) -> int:
        return self.period_s // self.step_s

    @property
    def sites(self) -> list[int]:
        """The wind site of each farm."""
        return [index if farm.site is None else farm.site for index, farm in enumerate(self.farms)]

    def as_data(self) -> dict[str, Any]:
        return self.model_dump(mode="json")

    def as_yaml(self) -> str:
        return dump_yaml(self.as_data())


Source = str | Path | Mapping[str, Any] | Study | None


def thesis_farms() -> list[dict[str, Any]]:
    """The thesis gives the buses. The sizes are assumptions."""
    return [
        {"bus": 6, "rated_mw": 30.0, "replaces_generators": True},
        {"bus": 8, "rated_mw": 20.0, "replaces_generators": True},
    ]


def load_study(source: Source = None, overrides: Mapping[str, Any] | None = None) -> Study:
    """Paths in a file start from the file's folder, and all others from the working folder."""
    data, name, folder = _read(source)
    data = _anchored(plain(data, name), folder)
    data.setdefault("farms", thesis_farms())
    for key, value in (overrides or {}).items():
        # The thesis's limit is there to be changed, as in network.limits.0.limit_mw.
        if plain_key(key).startswith("network.limits."):
            _add_thesis_limit(data)
        assign(data, key, plain(value, key))
    data = _anchored(data, Path.cwd())
    _add_thesis_limit(data)
    try:
        return Study.model_validate(data)
    except ValidationError as error:
        raise explain_invalid(error, Study, name) from None


def _add_thesis_limit(data: dict[str, Any]) -> None:
    """It belongs to the built-in network alone."""
    if data.get("network") is None:
        data["network"] = {}
    if isinstance(data["network"], dict) and data["network"].get("file", BUILT_IN) == BUILT_IN:
        data["network"].setdefault("limits", [{"between": [13, 14], "limit_mw": 10.0}])


def _anchored(data: dict[str, Any], folder: Path) -> dict[str, Any]:
    if isinstance(data.get("network"), str):
        data["network"] = {"file": data["network"]}
    network, wind = data.get("network"), data.get("wind")
    if isinstance(network, dict) and isinstance(file := network.get("file"), str):
        built_in = plain_key(file).replace("_", "") == BUILT_IN
        network["file"] = BUILT_IN if built_in else anchored(file, folder, "file")
    if isinstance(wind, dict) and isinstance(files := wind.get("files"), str | list):
        wind["files"] = [
            anchored(one, folder, "file") for one in ([files] if isinstance(files, str) else files)
        ]
    return data


def _read(source: Source) -> tuple[Mapping[str, Any], str, Path]:
    if source is None or isinstance(source, Study | Mapping):
        return source.as_data() if isinstance(source, Study) else source or {}, "study", Path.cwd()
    name = os.fspath(source)
    path = Path(os.path.expanduser(name))
    if path.suffix.lower() in (".m", ".mat"):
        raise InputError(f"{name} is a network, not a study. Give it as --network {name}.")
    data = parse_yaml(read_text(path, MAX_BYTES), name)
    if not isinstance(data, dict):
        raise InputError(f"{name} is not a study: it must hold keys with values, such as `periods: 1000`.")
    return data, name, path.absolute().parent
