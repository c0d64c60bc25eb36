"""The kinds of unit, and a scenario's units as one."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

from pydantic import ValidationError, model_validator

from experiments.readers.messages import explain_invalid
from experiments.results.catalogue import METRICS, UNITS
from experiments.units.kind import Context, Start, UnitKind
from mpc.registry import NamedEntry, build, check_name, lookup
from mpc.section import Section
from mpc.setup import Setup
from plant.arrays import Floats
from plant.errors import InputError
from plant.signals import RELEASED_NAMES, full_name
from plant.source import Source
from plant.unit import NamedUnit

KINDS = {
    "storage": "experiments.units.storage:StorageKind",
    "solar": "experiments.units.solar.kind:SolarKind",
    "gas": "experiments.units.gas:GasKind",
    "diesel": "experiments.units.diesel:DieselKind",
}
"""Those of the first release have a section of the scenario. Any other is listed in ``units``."""
TOTALS = ("fuel_mwh", "curtailed_mwh")
"""Metrics that are summed over the plant."""
_TAKEN = ("turbines", "wind", "plant", "power_setpoint", "fast", "metered", "planned")


class UnitEntry(NamedEntry):
    """An entry of ``units``."""

    @model_validator(mode="after")
    def _is_free(self) -> Self:
        if self.type in RELEASED_NAMES:
            raise ValueError(f"{self.type} has a section of its own. Put its keys under `{self.type}`")
        check_name(
            self.type, {name: KINDS[name] for name in KINDS if name not in RELEASED_NAMES}, "unit kind"
        )
        if self.name in (*_TAKEN, *RELEASED_NAMES):
            raise ValueError(f"the name {self.name} is taken. Give the unit another")
        return self


def built_in_kind(name: str) -> Any:
    """The class of a kind in `KINDS`."""
    return lookup(name, KINDS, "unit kind")


class Units:
    """All units but the turbines, by name. ``sections`` holds the scenario's section of each kind that has one."""

    def __init__(
        self, sections: Mapping[str, Section], entries: Sequence[UnitEntry], context: Context
    ) -> None:
        self.kinds: dict[str, UnitKind] = {}
        self._users = {entry.name for entry in entries if entry.type not in KINDS}
        self.hybrid = bool(entries or sections.keys() - {"storage"})
        """A unit of no size counts, so that all the runs of a sweep from zero have the same metrics."""
        for name, keys in sections.items():
            if not getattr(keys, "is_empty", False):
                self.kinds[name] = build(built_in_kind(name), {"keys": keys}, name, context=context)
        for entry in entries:
            self.kinds[entry.name] = _build_entry(entry, context)
        self.notes = [note for kind in self.kinds.values() for note in getattr(kind, "notes", ())]
        idle = {name: self._unit(name, Start(0.0, 0.0, 0.0)).unit.sense() for name in self.kinds}
        self._renewable = [name for name, readings in idle.items() if "mean_available" in readings]
        self._on_demand = [
            name for name, readings in idle.items() if not {"mean_available", "charge"} & {*readings}
        ]
        self.first_offer = sum(idle[name]["available"] for name in self._renewable)
        self.renewable_rating = sum(self.kinds[name].sheet.rated_power for name in self._renewable)
        self.typical_offer = sum(getattr(kind, "typical_power", 0.0) for kind in self.kinds.values())
        """With `first_offer`: what the weather offers the units that it drives, W."""

    def added_to(self, setup: Setup) -> Setup:
        """``setup`` with each unit's data sheet and QPs."""
        for name, kind in self.kinds.items():
            setup = setup.with_unit(name, kind.sheet, kind.formulation)
        return setup

    def starts(self, start: Start) -> tuple[dict[str, Start], float]:
        """How each unit starts, and the power left for the turbines. Those that the weather drives come last."""
        starts = {}
        waiting = {
            name: max(kind.sheet.rated_power, 0.0)
            for name, kind in self.kinds.items()
            if name in self._on_demand
        }
        for name in sorted(self.kinds, key=self._renewable.__contains__):
            rating = sum(waiting.values())
            start = starts[name] = replace(start, share=waiting.pop(name, 0.0) / rating if rating else 1.0)
            start = replace(start, reference=start.reference - self._unit(name, start).unit.sense()["power"])
        return starts, start.reference

    def simulate(self, starts: Mapping[str, Start]) -> list[NamedUnit]:
        """New units for one run."""
        return [self._unit(name, starts[name]) for name in self.kinds]

    def variables(self) -> dict[str, dict[str, str]]:
        """The attributes of each stored series, by its full name."""
        return {
            full_name(name, channel): {
                "units": unit,
                "owner": name,
                "long_name": f"{getattr(kind, 'label', name)} {channel}".replace("_", " "),
            }
            for name, kind in self.kinds.items()
            for channel, unit in kind.channels.items()
        }

    def derived(self, series: Mapping[str, Floats]) -> dict[str, Floats]:
        """The series that built-in kinds work out from the recorded ones."""
        kinds = [
            kind for name, kind in self.kinds.items() if name not in self._users and hasattr(kind, "derived")
        ]
        return {name: values for kind in kinds for name, values in kind.derived(series).items()}

    def with_metrics(self, metrics: Mapping[str, float], series: Mapping[str, Floats]) -> dict[str, float]:
        """The plant's ``metrics``, and those that its units make of their own series."""
        joined = dict(metrics)
        for name, kind in self.kinds.items():
            own = {channel: series[full_name(name, channel)].copy() for channel in kind.channels}
            try:
                values = {key: float(value) for key, value in kind.metrics(own).items()}
            except Exception as error:
                raise InputError(
                    f"The metrics of the unit {name} raised {type(error).__name__}: {error}."
                ) from error
            for key, value in values.items():
                full = key if key in TOTALS else f"{name}_{key}"
                if not math.isfinite(value):
                    raise InputError(f"The metric {full} is {value}. It must be a finite number.")
                if key not in TOTALS and (full in joined or (name in self._users and full in METRICS)):
                    raise InputError(f"There is a metric {full} already. Rename it, or the unit {name}.")
                joined[full] = joined.get(full, 0.0) + value
        return joined

    def _unit(self, name: str, start: Start) -> NamedUnit:
        kind = self.kinds[name]
        try:
            unit = kind.unit(start)
        except Exception as error:
            raise InputError(
                f"unit() of the kind of {name} raised {type(error).__name__}: {error}."
            ) from error
        return NamedUnit(name, unit, kind.channels if name in self._users else None)


def _build_entry(entry: UnitEntry, context: Context) -> UnitKind:
    maker, options = lookup(entry.type, KINDS, "unit kind", ("unit", "formulation", "metrics")), entry.options
    if model := getattr(maker, "Keys", None):
        try:
            options = {"keys": model.model_validate(options)}
        except ValidationError as error:
            raise explain_invalid(error, model, "scenario", f"units.{entry.name}.options.") from None
    what = f"unit kind {os.path.basename(entry.type)}"
    kind: UnitKind = build(maker, options, what, context=context)
    sheet, channels = getattr(kind, "sheet", None), getattr(kind, "channels", None)
    if not isinstance(sheet, Source) or not isinstance(channels, Mapping) or channels.get("power") != "W":
        raise InputError(
            f'The {what} must have `sheet`, a Source, and `channels`, a mapping that holds "power": "W".'
        )
    ordered = -math.inf < sheet.min_power <= sheet.rated_power < math.inf
    if not (ordered and sheet.size > 0 and sheet.ramp_up > 0 and sheet.ramp_down > 0):
        raise InputError(
            f"The unit {entry.name} has the sheet {sheet}. Its powers must be finite and not both zero, with "
            "min_power at most rated_power, and its ramps positive."
        )
    if taken := [name for channel in channels if (name := full_name(entry.name, channel)) in UNITS]:
        raise InputError(f"There is a variable {taken[0]} already. Give the unit {entry.name} another name.")
    return kind
