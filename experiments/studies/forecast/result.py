"""A forecast as a folder, and its summary."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from experiments.results.csv import Sheet, write_sheets
from experiments.results.records import load_record, reading
from experiments.results.result import Shown
from experiments.results.table import Table
from experiments.results.wording import format_value
from experiments.units.table import built_in_kind
from mpc.setup import MEGA
from plant.files import write_text
from plant.signals import RELEASED_NAMES

_KINDS = sorted(RELEASED_NAMES, key=lambda name: name == "storage")
UNIT_LABELS = {"wind": "wind", **{name: built_in_kind(name).label for name in _KINDS}, "plant": "plant"}
_CONDITIONS = {
    "duration": "s",
    "hub_wind_speed": "m/s",
    "air_density": "kg/m3",
    "plane_irradiance": "W/m2",
    "cell_temperature": "K",
}
_MEANS = {
    "available": "available [MW]",
    "power": "dispatched [MW]",
    "reserve_up": "reserve up [MW]",
    "reserve_down": "reserve down [MW]",
    "reactive_power": "reactive [Mvar]",
    "reactive_reserve_up": "reactive reserve up [Mvar]",
    "reactive_reserve_down": "reactive reserve down [Mvar]",
}


def units_in(table: pd.DataFrame) -> dict[str, str]:
    return {name: label for name, label in UNIT_LABELS.items() if f"{name}_available" in table}


def time_mean(table: pd.DataFrame, column: str) -> float:
    """Over time, in MW or Mvar."""
    return float(np.average(table[column], weights=table["duration"])) / MEGA


def summary_table(table: pd.DataFrame) -> Table:
    units, hours = units_in(table), table["duration"].sum() / 3600
    rows = [
        [label, *(format_value(time_mean(table, f"{name}_{key}")) for name in units)]
        for key, label in _MEANS.items()
    ]
    rows.append(
        ["energy [MWh]", *(format_value(time_mean(table, f"{name}_power") * hours) for name in units)]
    )
    note = f"Means over {len(table):,} rows, {hours:,.5g} h. The energy is that dispatched."
    return Table("", ["", *units.values()], rows, note)


def forecast_sheet(table: pd.DataFrame) -> tuple[list[str], list[list[object]]]:
    """The header, with units, and the rows."""
    dated = isinstance(table.index, pd.DatetimeIndex)
    units = [_CONDITIONS.get(name, "var" if "reactive" in name else "W") for name in table]
    header = ["time" if dated else "time [s]", *(f"{n} [{u}]" for n, u in zip(table, units, strict=True))]
    times = table.index.astype(str) if dated else table.index
    return header, [[time, *row] for time, row in zip(times, table.to_numpy().tolist(), strict=True)]


@dataclass(frozen=True, eq=False)
class Forecast(Shown):
    """The table that `forecast` returns, with what it was made from."""

    kind: ClassVar[str] = "forecast"
    table: pd.DataFrame
    scenario_yaml: str = ""
    weather: str = ""

    def tables(self) -> list[Table]:
        return [summary_table(self.table)]

    def sheets(self) -> dict[str, Sheet]:
        return {"forecast.csv": forecast_sheet(self.table)}

    def write(self, stage: Path) -> dict[str, Any]:
        write_sheets(stage, self.sheets())
        write_text(stage / "scenario.yaml", self.scenario_yaml)
        return {"weather": self.weather, "rows": len(self.table), "notes": self.table.attrs["notes"]}


def load(folder: Path) -> Forecast:
    weather = load_record(folder / "forecast.json", Forecast.kind).get("weather", "")
    return Forecast(load_forecast(folder), weather=str(weather))


def load_forecast(folder: str | Path) -> pd.DataFrame:
    """The table that `forecast` saved in a folder."""
    path = Path(folder) / "forecast.csv"
    record = load_record(path.with_suffix(".json"), Forecast.kind, path.name)
    with reading(path):
        table = pd.read_csv(path, index_col=0, float_precision="round_trip").astype(float)
        if table.index.name == "time":
            table.index = pd.to_datetime(table.index, format="ISO8601")
        table = table.rename(columns=lambda label: label.partition(" [")[0]).rename_axis("time")
        if len(table) != record["rows"] or table.isna().any(axis=None):
            raise ValueError(f"it should have {record['rows']} full rows")
        table.attrs["notes"] = [str(note) for note in record["notes"]]
        summary_table(table)
    return table
