"""An identified model, and the evidence for it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import pandas as pd
import xarray as xr

from experiments.results.csv import Sheet, unit_suffix
from experiments.results.netcdf import load_series, write_series
from experiments.results.records import damaged, load_record
from experiments.results.result import Shown
from experiments.results.table import Table
from experiments.studies.identify.log.tables import log_tables
from experiments.studies.identify.tables import identification_tables
from identification.model_file import load_maps, save_model
from identification.pwa import PwaMap
from identification.turbine import MAP_INPUTS, TurbineModel

RECORD, SERIES = "identification.json", "validation.nc"


class Evidence(Shown):
    """All of an identification but its model, which cannot be read without its turbine."""

    kind: ClassVar[str] = "identification"

    def __init__(self, record: dict[str, Any], series: xr.Dataset, model_file: Path) -> None:
        self.record, self.series, self._model_file = record, series, model_file

    @property
    def maps(self) -> dict[str, PwaMap]:
        """The model's piecewise-affine maps, by name."""
        return load_maps(self._model_file)

    @property
    def table(self) -> pd.DataFrame:
        """``rmse_over_rms`` and ``rmse_over_std``: by model, case, wind seed and signal, or by a log's maps."""
        return pd.DataFrame(self.record["errors"])

    @property
    def notes(self) -> list[str]:
        """What was assumed, chosen or left out."""
        return list(self.record["notes"])

    def tables(self) -> list[Table]:
        """The errors and the models' sizes, as text."""
        return (log_tables if "data" in self.record else identification_tables)(self.record)

    def sheets(self) -> dict[str, Sheet]:
        """The errors, the check's time series, and any steady states."""
        sheets: dict[str, Sheet] = {"errors.csv": self.table}
        for name, dimension in (("validation.csv", "time"), ("steady-states.csv", "steady_wind")):
            if dimension in self.series.dims:
                part = self.series[
                    [key for key, variable in self.series.items() if dimension in variable.dims]
                ]
                table = part.to_dataframe(
                    sorted(part.dims, key=lambda other: other == dimension)
                ).reset_index()
                sheets[name] = table.rename(columns={key: f"{key}{unit_suffix(part[key])}" for key in table})
        return sheets


@dataclass(frozen=True, eq=False)
class Identification(Evidence):
    """An identified model and the evidence for it."""

    model: TurbineModel
    record: dict[str, Any]
    """What identification.json holds."""
    series: xr.Dataset
    """The check's time series in its first wind, and steady states."""

    @property
    def maps(self) -> dict[str, PwaMap]:
        """The model's piecewise-affine maps, by name."""
        return {name: getattr(self.model, name) for name in MAP_INPUTS}

    def write(self, stage: Path) -> dict[str, Any]:
        """See `Result.write`."""
        save_model(self.model, stage / "model.json")
        write_series(self.series, stage / SERIES)
        return self.record


def load(folder: Path) -> Evidence:
    record = load_record(folder / RECORD, Evidence.kind, SERIES)
    if not isinstance(record.get("errors"), list):
        raise damaged(folder / RECORD, "it has no errors")
    return Evidence(record, load_series(folder / SERIES), folder / "model.json")
