"""The result of a sizing study, and its folder."""

from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas
import xarray

from experiments.results.records import damaged, read_record, write_record
from experiments.results.rendering import render, render_html
from experiments.results.table import Table
from experiments.studies.export import write_csv
from experiments.studies.sizing import outcomes, wording
from experiments.studies.sizing.study import Study
from plant.files import whole_file, write_text

FORMAT_VERSION = 1
RECORD, SERIES = "sizing.json", "periods.nc"


@dataclass(frozen=True, repr=False, eq=False)
class Sizing:
    """``siting`` holds Problem I and ``sizing`` Problem II, over periods and buses. ``wind`` is over farms."""

    study: Study
    siting: xarray.Dataset
    sizing: xarray.Dataset
    wind: xarray.Dataset
    wind_model: dict[str, Any]
    wind_check: dict[str, Any] | None
    input_notes: tuple[str, ...]

    @property
    def ranking(self) -> pandas.DataFrame:
        """For every bus: its rank, and its share of the power exchanged in Problem I."""
        return outcomes.ranking(self.siting)

    @property
    def ratings(self) -> pandas.DataFrame:
        """For each chosen bus: ``power_mw`` and ``energy_mwh`` at the study's probability."""
        return outcomes.ratings(self.sizing, self.study.probability)

    @property
    def periods(self) -> pandas.DataFrame:
        """For each period: the wind, both problems' status and limit, and what each chosen bus needs."""
        columns: dict[str, Any] = {"start_h": self.wind.start_h.values}
        for farm in range(self.wind.sizes["farm"]):
            columns |= {
                f"farm_{farm}_{name}": self.wind[name].values[:, farm] for name in ("mean_mw", "std_mw")
            }
        for stage, data in (("siting", self.siting), ("sizing", self.sizing)):
            names = ("status", "limit", "excess_mw", "full_branches")
            columns |= {f"{stage}_{name}": data[name].values for name in names}
        for bus in self.sizing.bus.values:
            columns |= {f"bus_{bus}_{name}": self.sizing[name].sel(bus=bus).values for name in self.ratings}
        return pandas.DataFrame(columns).rename_axis("period")

    @property
    def failed(self) -> bool:
        """Whether the study gives no rating because too few periods were solved."""
        return bool(self.ratings.isna().any(axis=None) or not (self.siting.status == outcomes.SOLVED).any())

    @property
    def answer(self) -> str:
        return wording.answer(self)

    @property
    def notes(self) -> tuple[str, ...]:
        return (*wording.warnings(self), *self.input_notes)

    def tables(self) -> list[Table]:
        """The ratings, the ranking, and any periods that were not solved."""
        return wording.tables(self)

    def sheets(self) -> dict[str, pandas.DataFrame]:
        return {
            f"{name}.csv": getattr(self, name).reset_index() for name in ("ratings", "ranking", "periods")
        }

    def __repr__(self) -> str:
        return "\n\n".join([self.answer, *map(render, self.tables()), *self.notes])

    def _repr_html_(self) -> str:
        *tables, last = self.tables()
        return "".join(map(render_html, tables)) + render_html(last, [self.answer, *self.notes])


def save(result: Sizing, folder: Path) -> None:
    """The record goes first and comes back last, so that it stands only beside its own files."""
    for name in (RECORD, "report.html"):
        (folder / name).unlink(missing_ok=True)
    write_text(folder / "study.yaml", result.study.as_yaml())
    sheets = result.sheets()
    for name, table in sheets.items():
        write_csv(folder / name, list(table), table.itertuples(index=False, name=None))
    with whole_file(folder / SERIES) as partial:
        for group in ("siting", "sizing", "wind"):
            getattr(result, group).to_netcdf(partial, mode="a", group=group, engine="h5netcdf")
    record = {
        "format_version": FORMAT_VERSION,
        "kind": "sizing",
        "package_version": version("windmpc"),
        "answer": result.answer,
        **{name: sheets[f"{name}.csv"].to_dict("records") for name in ("ratings", "ranking")},
        "statuses": {
            stage: dict(zip(*np.unique(data.status.values, return_counts=True), strict=True))
            for stage, data in (("siting", result.siting), ("sizing", result.sizing))
        },
        "notes": result.notes,
        "input_notes": result.input_notes,
        "study": result.study.as_data(),
        "wind_model": result.wind_model,
        "wind_check": result.wind_check,
    }
    write_record(folder / RECORD, record)


def load_sizing(folder: str | Path) -> Sizing:
    """Read the folder that `size_storage` wrote."""
    path, series = Path(folder) / RECORD, Path(folder) / SERIES
    record = read_record(path, FORMAT_VERSION)
    try:
        siting, sizing, wind = (
            xarray.load_dataset(series, group=group, engine="h5netcdf", decode_timedelta=False)
            for group in ("siting", "sizing", "wind")
        )
    except (OSError, KeyError, ValueError) as error:
        raise damaged(series, str(error)[:200]) from error
    try:
        study, notes = Study.model_validate(record["study"]), tuple(map(str, record["input_notes"]))
        return Sizing(study, siting, sizing, wind, record["wind_model"], record["wind_check"], notes)
    except (KeyError, TypeError, ValueError) as error:
        raise damaged(path, repr(error)[:200]) from error
