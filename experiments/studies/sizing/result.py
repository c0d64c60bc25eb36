"""The result of a sizing study, and its folder."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import pandas
import xarray

from experiments.readers.network.model import listed
from experiments.results.csv import write_sheets
from experiments.results.netcdf import load_series, write_series
from experiments.results.records import load_record, reading
from experiments.results.result import Shown
from experiments.results.table import Table
from experiments.studies.sizing import outcomes
from experiments.studies.sizing.outcomes import FAILED, INFEASIBLE, NO_DISPATCH, SOLVED
from experiments.studies.sizing.study import Study
from plant.files import write_text

_GROUPS = ("siting", "sizing", "wind")
RECORD, SERIES = "sizing.json", "periods.nc"


@dataclass(frozen=True, repr=False, eq=False)
class Sizing(Shown):
    """``siting`` holds Problem I and ``sizing`` Problem II, over periods and buses. ``wind`` is over farms."""

    kind: ClassVar[str] = "sizing"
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
        return _answer(self)

    @property
    def notes(self) -> tuple[str, ...]:
        return (*_warnings(self), *self.input_notes)

    def tables(self) -> list[Table]:
        """The ratings, the ranking, and any periods that were not solved."""
        return _tables(self)

    def sheets(self) -> dict[str, pandas.DataFrame]:
        return {
            f"{name}.csv": getattr(self, name).reset_index() for name in ("ratings", "ranking", "periods")
        }

    def write(self, stage: Path) -> dict[str, Any]:
        """See `Result.write`."""
        write_text(stage / "study.yaml", self.study.as_yaml())
        write_sheets(stage, sheets := self.sheets())
        for group in _GROUPS:
            write_series(getattr(self, group), stage / SERIES, group, append=group != _GROUPS[0])
        return {
            "answer": self.answer,
            **{name: sheets[f"{name}.csv"].to_dict("records") for name in ("ratings", "ranking")},
            "statuses": {
                stage: dict(zip(*np.unique(data.status.values, return_counts=True), strict=True))
                for stage, data in (("siting", self.siting), ("sizing", self.sizing))
            },
            "notes": self.notes,
            "input_notes": self.input_notes,
            "study": self.study.as_data(),
            "wind_model": self.wind_model,
            "wind_check": self.wind_check,
        }

    def _shown(self) -> tuple[list[Table], list[str]]:
        return self.tables(), [self.answer, *self.notes]


def load_sizing(folder: str | Path) -> Sizing:
    """Read the folder that `size_storage` wrote."""
    path = Path(folder) / RECORD
    record = load_record(path, Sizing.kind, SERIES)
    siting, sizing, wind = (load_series(path.with_name(SERIES), group) for group in _GROUPS)
    with reading(path):
        study, notes = Study.model_validate(record["study"]), tuple(map(str, record["input_notes"]))
        return Sizing(study, siting, sizing, wind, record["wind_model"], record["wind_check"], notes)


load = load_sizing
_FEWEST_BEYOND = 10


def _count(data: xarray.Dataset, *statuses: str) -> int:
    return int(np.isin(data.status.values, statuses).sum())


def _number(value: float, decimals: int = 3) -> str:
    return "–" if np.isnan(value) else f"{value:,.{decimals}f}"


def _buses(numbers: list[int]) -> str:
    return f"{'bus' if len(numbers) == 1 else 'buses'} {listed(numbers)}"


def _answer(result: Sizing) -> str:
    rated, total = result.ratings, result.study.periods
    percent = f"{100 * result.study.probability:g} %"
    if not _count(result.siting, SOLVED):
        return f"No rating: none of the {total:,} periods could be solved. The last table names the limits."
    if rated.empty:
        return "No storage is needed: at these costs the generators take every fluctuation of the wind."
    counted = total - _count(result.sizing, NO_DISPATCH)
    place = _buses(list(rated.index))
    if result.failed:
        return (
            f"No rating: storage at {place}, within its limits, serves {_count(result.sizing, SOLVED):,} of "
            f"{counted:,} periods, fewer than {percent}. Raise its limits, or choose other buses."
        )
    scope = (
        f"{total:,} periods"
        if counted == total
        else f"the {counted:,} of {total:,} periods that have a dispatch"
    )
    found = (
        f"Storage at {place}: {rated.power_mw.sum():,.2f} MW and {rated.energy_mwh.sum():,.3f} MWh in all."
    )
    caps = _caps(result)
    enough = f"{'Under these limits, each' if caps else 'Each'} rating suffices in {percent} of {scope}."
    return " ".join([found, *caps, enough])


def _caps(result: Sizing) -> list[str]:
    """A sentence for each input limit that some period's optimum sits on."""
    keys, data, rated = result.study.storage, result.sizing, result.ratings
    sentences, solved, near = [], _count(data, SOLVED), outcomes.LEAST_POWER_MW
    if keys.power_mw is not None and (
        count := (data.power_mw.values > keys.power_mw - near).any(axis=1).sum()
    ):
        capped = list(rated.index[rated.power_mw > keys.power_mw - near])
        sentences.append(
            f"The limit storage.power_mw, {keys.power_mw:g} MW a bus, binds in {count:,} of {solved:,} solved periods"
            + (f": the power at {_buses(capped)} is that limit, and more would be used." if capped else ".")
        )
    most = keys.total_energy_mwh
    if most is not None and (count := (data.energy_mwh.values.sum(axis=1) > most * (1 - 1e-3)).sum()):
        sentences.append(
            f"The limit storage.total_energy_mwh, {most:g} MWh, binds in {count:,} of {solved:,} solved periods."
        )
    return sentences


def _tables(result: Sizing) -> list[Table]:
    found = [_ratings(result), _ranking(result), _unsolved(result)]
    return [table for table in found if table.rows] or found[:1]


def _ratings(result: Sizing) -> Table:
    rated, probability = result.ratings, result.study.probability
    rows = [[f"bus {bus}", _number(power), _number(energy)] for bus, power, energy in rated.itertuples()]
    note = ""
    if rows and not result.failed:
        rows.append(["all", *map(_number, rated.sum())])
        together = 100 * outcomes.coverage(result.sizing, probability)
        note = f"In {together:.1f} % of all periods, the optimum stays within every rating at once."
    return Table(
        f"Ratings at {100 * probability:g} % (Problem II)", ["", "power [MW]", "energy [MWh]"], rows, note
    )


def _ranking(result: Sizing) -> Table:
    ranking = result.ranking
    used = ranking.dropna()
    rows = [
        [f"bus {bus}", f"{share:.1f}", _number(exchange)] for bus, _, share, exchange in used.itertuples()
    ]
    unused = (
        f"Below {100 * outcomes.LEAST_SHARE:g} %, and not ranked: {len(ranking) - len(used)} of the buses."
    )
    full = Counter(name for names in result.siting.full_branches.values for name in str(names).split())
    congested = listed(f"{name} in {count:,} of the periods" for name, count in full.most_common())
    note = f"{unused} " + (f"At its limit: branch {congested}." if full else "No branch reaches its limit.")
    header = ["", "share [%]", "exchange [MWh a period]"]
    return Table("Power exchanged with storage at every bus (Problem I)", header, rows, note)


def _unsolved(result: Sizing) -> Table:
    rows = []
    stages = (
        ("I", result.siting, (NO_DISPATCH, INFEASIBLE, FAILED)),
        ("II", result.sizing, (INFEASIBLE, FAILED)),
    )
    for problem, data, statuses in stages:
        frame = data[["status", "limit", "excess_mw"]].to_dataframe()
        for (status, limit), part in frame[frame.status.isin(statuses)].groupby(["status", "limit"]):
            label = status if status == NO_DISPATCH else f"Problem {problem} {status}"
            rows.append([label, limit, f"{len(part):,}", _number(part.excess_mw.max())])
    return Table("Periods that were not solved", ["", "limit", "periods", "largest excess [MW]"], rows)


def _warnings(result: Sizing) -> list[str]:
    study, rated, notes = result.study, result.ratings, []
    if count := _count(result.siting, NO_DISPATCH):
        notes.append(
            f"{count:,} of {study.periods:,} periods have no dispatch: their mean wind breaks a limit. Storage that "
            "ends a period as it began cannot mend that, so they are in neither the ranking nor the ratings."
        )
    if count := _count(result.siting, INFEASIBLE, FAILED):
        notes.append(f"Problem I was not solved in {count:,} of the periods, which the ranking leaves out.")
    if (count := _count(result.sizing, INFEASIBLE, FAILED)) and not rated.empty:
        notes.append(
            f"Problem II was not solved in {count:,} of the periods. In the ratings, each counts as needing more "
            "than any solved one."
        )
    beyond = (1 - study.probability) * (study.periods - _count(result.sizing, NO_DISPATCH))
    if beyond < _FEWEST_BEYOND - 1e-9 and not rated.empty and not result.failed:
        notes.append(
            f"Fewer than {_FEWEST_BEYOND} periods lie beyond the ratings, so they are rough. Raise --periods."
        )
    if study.costs.regulation == study.costs.storage:
        notes.append(
            "costs.storage equals costs.regulation, so losses alone decide how much storage is used."
        )
    return notes + (_about_choice(result) if study.storage.buses is None else [])


def _about_choice(result: Sizing) -> list[str]:
    used, count = list(result.ranking.dropna().index), result.study.storage.count
    if 0 < len(used) < count:
        return [f"storage.count is {count}, but Problem I uses only {_buses(used)}."]
    if len(used) > count and not outcomes.separated(result.siting, used[count - 1], used[count]):
        return [
            f"These periods do not tell bus {used[count - 1]}, which is chosen, from bus {used[count]}, which is "
            "not. Raise --periods, or choose with storage.buses."
        ]
    return []
