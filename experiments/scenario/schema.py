"""The scenario: everything that decides an experiment's numbers."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, model_validator

from experiments.readers.yaml_text import dump_yaml
from experiments.scenario.fatigue import Fatigue
from experiments.scenario.forecast import ForecastKeys
from experiments.scenario.output import Output
from experiments.scenario.tuning import Tune
from experiments.scenario.variants import Variant
from experiments.scenario.versions import FORMAT_VERSION, readable, with_defaults_of_its_version
from experiments.units.gas import Gas
from experiments.units.grid.keys import Grid
from experiments.units.reactive.keys import Reactive
from experiments.units.reference.keys import Reference
from experiments.units.solar.keys import Solar
from experiments.units.storage import Storage
from experiments.units.table import KINDS, UnitEntry
from experiments.units.turbines.events import Event
from experiments.units.turbines.imperfections import Sensors
from experiments.units.turbines.keys import Farm
from experiments.units.voltage.keys import Voltage
from experiments.units.weather.keys import Weather
from experiments.units.wind.keys import Wind
from mpc.registry import NamedEntry
from mpc.section import Number, Section, Whole
from mpc.settings import Settings, whole_samples

MAX_DURATION = 31 * 86_400
MAX_CONTROLLERS = 64
MAX_UNITS = 100


def _usual_controllers() -> tuple[Variant, ...]:
    return tuple(map(Variant.model_validate, ("proportional", "constant-torque", "cmpc", "dmpc")))


class Scenario(Section):
    """Frozen and validated. `load_scenario` makes one from a name, a file, a mapping or another scenario."""

    format_version: Annotated[Whole, Field(ge=1), AfterValidator(readable)] = FORMAT_VERSION
    duration_s: Annotated[Number, Field(ge=2, le=MAX_DURATION), AfterValidator(whole_samples)] = 300.0
    warmup_s: Annotated[Number, Field(ge=0, le=86_400), AfterValidator(whole_samples)] = 30.0
    seed: Annotated[Whole, Field(ge=0, lt=2**63)] = 1
    farm: Farm = Field(default_factory=Farm)
    wind: Wind = Field(default_factory=Wind)
    reference: Reference = Field(default_factory=Reference)
    storage: Storage | None = None
    solar: Solar | None = None
    gas: Gas | None = None
    units: Annotated[tuple[UnitEntry, ...], Field(max_length=MAX_UNITS)] = ()
    reactive: Reactive | None = None
    voltage: Voltage | None = None
    weather: Weather | None = None
    forecast: ForecastKeys | None = None
    grid: Grid | None = None
    events: tuple[Event, ...] = ()
    sensors: Sensors = Field(default_factory=Sensors)
    fatigue: Fatigue = Field(default_factory=Fatigue)
    output: Output = Field(default_factory=Output)
    metrics: tuple[NamedEntry, ...] = ()
    mpc: Settings = Field(default_factory=Settings)
    controllers: tuple[Variant, ...] = Field(
        default_factory=_usual_controllers, min_length=1, max_length=MAX_CONTROLLERS
    )
    tune: Tune | None = None

    @model_validator(mode="before")
    @classmethod
    def _keeps_its_defaults(cls, data: Any) -> Any:
        return with_defaults_of_its_version(data)

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        for key in ("controllers", "metrics", "units"):
            names = [entry.name for entry in getattr(self, key)]
            for name in names:
                if names.count(name) > 1:
                    raise ValueError(f"two {key} are named {name!r}. Give each its own name")
        return self

    @model_validator(mode="after")
    def _tuned_metrics_exist(self) -> Self:
        if self.tune:
            of_units = [f"{unit.name}_*" for unit in getattr(self, "units", ())]
            self.tune.check_metrics([*(metric.name for metric in self.metrics), *of_units])
        return self

    @model_validator(mode="after")
    def _events_have_a_model(self) -> Self:
        for index, event in enumerate(self.events if self.farm.model != "induction" else ()):
            if event.action in ("fault", "torque"):
                raise ValueError(f"events.{index} is a {event.action}, which needs farm.model induction")
            if event.action == "dip" and self.voltage is None:
                raise ValueError(f"events.{index} is a dip, which needs the section voltage")
        return self

    @model_validator(mode="after")
    def _an_island_puts_power_first(self) -> Self:
        if self.grid and self.grid.island and self.reactive and self.reactive.priority == "q":
            raise ValueError("on grid.island the battery must follow the load. Set reactive.priority to p")
        if (
            self.grid
            and self.grid.island
            and self.grid.island.master == "turbine"
            and self.farm.model != "forming"
        ):
            raise ValueError(
                "grid.island.master is turbine, which needs a DC link. Set farm.model to forming"
            )
        if self.grid and self.grid.island and self.voltage:
            raise ValueError("voltage needs a grid behind the terminals. Leave out voltage or grid.island")
        return self

    @property
    def unit_sections(self) -> dict[str, Section]:
        """The keys of each kind of unit that has a section here."""
        return {name: keys for name in KINDS if (keys := getattr(self, name, None)) is not None}

    @property
    def has_fields(self) -> bool:
        """Whether the wind comes from TurbSim's files, one for each turbine."""
        return self.wind.fields is not None or self.farm.model == "openfast"

    @model_validator(mode="after")
    def _fields_are_the_whole_wind(self) -> Self:
        for key in ("file", "gusts", "schedule", "coherent") if self.has_fields else ():
            if getattr(self.wind, key):
                cause = "wind.fields" if self.wind.fields else "the model openfast"
                raise ValueError(
                    f"wind.{key} cannot be used with {cause}, as each turbine's wind is a TurbSim field. Leave it "
                    "out, or list .bts files that hold such a wind in wind.fields"
                )
        return self

    def as_data(self) -> dict[str, Any]:
        """Every key with its value, as plain data."""
        data = self.model_dump(mode="json")
        data["controllers"] = [variant.as_data() for variant in self.controllers]
        if self.tune:
            data["tune"] = self.tune.as_data()
        return data

    def as_yaml(self) -> str:
        return dump_yaml(self.as_data())
