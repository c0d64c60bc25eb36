"""A forecast as a folder, and its summary."""

from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.results.records import damaged, read_record, write_record
from experiments.results.table import Table
from experiments.results.wording import format_value
from experiments.scenario import Scenario
from experiments.studies.export import write_csv
from mpc.setup import MEGA
from plant.files import write_text

FORMAT_VERSION = 1
UNIT_LABELS = {"wind": "wind", "solar": "PV", "gas": "gas", "storage": "battery", "plant": "plant"}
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


def mean_of(table: pd.DataFrame, column: str) -> float:
    """Over time, in MW or Mvar."""
    return float(np.average(table[column], weights=table["duration"])) / MEGA


def summary_of(table: pd.DataFrame) -> Table:
    units, hours = units_in(table), table["duration"].sum() / 3600
    rows = [
        [label, *(format_value(mean_of(table, f"{name}_{key}")) for name in units)]
        for key, label in _MEANS.items()
    ]
    rows.append(["energy [MWh]", *(format_value(mean_of(table, f"{name}_power") * hours) for name in units)])
    note = f"Means over {len(table):,} rows, {hours:,.5g} h. The energy is that dispatched."
    return Table("", ["", *units.values()], rows, note)


def sheet_of(table: pd.DataFrame) -> tuple[list[str], list[list[object]]]:
    """The header, with units, and the rows."""
    dated = isinstance(table.index, pd.DatetimeIndex)
    units = [_CONDITIONS.get(name, "var" if "reactive" in name else "W") for name in table]
    header = ["time" if dated else "time [s]", *(f"{n} [{u}]" for n, u in zip(table, units, strict=True))]
    times = table.index.astype(str) if dated else table.index
    return header, [[time, *row] for time, row in zip(times, table.to_numpy().tolist(), strict=True)]


def save_forecast(table: pd.DataFrame, scenario: Scenario, weather: Path, folder: Path, report: bool) -> None:
    """The record goes last, so that a folder that has one is whole."""
    for stale in ("forecast.json", "report.html"):
        (folder / stale).unlink(missing_ok=True)
    write_csv(folder / "forecast.csv", *sheet_of(table))
    write_text(folder / "scenario.yaml", scenario.as_yaml())
    record = {
        "format_version": FORMAT_VERSION,
        "kind": "forecast",
        "version": version("windmpc"),
        "weather": str(weather.absolute()),
        "rows": len(table),
        "notes": table.attrs["notes"],
    }
    write_record(folder / "forecast.json", record)
    if report:
        from experiments.studies.forecast.figures import write_report

        write_report(folder)


def load_forecast(folder: str | Path) -> pd.DataFrame:
    """The table that `forecast` saved in a folder."""
    record, path = read_record(Path(folder) / "forecast.json", FORMAT_VERSION), Path(folder) / "forecast.csv"
    try:
        table = pd.read_csv(path, index_col=0, float_precision="round_trip").astype(float)
        if table.index.name == "time":
            table.index = pd.to_datetime(table.index, format="ISO8601")
        table = table.rename(columns=lambda label: label.partition(" [")[0]).rename_axis("time")
        if len(table) != record["rows"] or table.isna().any(axis=None):
            raise ValueError(f"it should have {record['rows']} full rows")
        table.attrs["notes"] = [str(note) for note in record["notes"]]
        summary_of(table)
    except (OSError, KeyError, TypeError, ValueError) as error:
        raise damaged(path, str(error)) from error
    return table
