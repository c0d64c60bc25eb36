"""The result of a lifetime study: the runs' damage and energy, weighted by how often their wind blows."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import pandas
import xarray

from experiments.results.csv import Sheet, write_sheets
from experiments.results.netcdf import load_series, write_series
from experiments.results.records import load_record, reading
from experiments.results.result import Shown
from experiments.results.statistics import jackknife
from experiments.results.table import Table
from experiments.results.wording import describe, format_change, format_size, format_value, with_interval
from plant.arrays import Floats
from plant.files import write_text

RECORD, SERIES = "lifetime.json", "runs.nc"
_GWH_A_YEAR = 8766 / 1e9
"""Of one watt."""
_FIGURES = ("value", "low", "high", "ratio", "ratio_low", "ratio_high")
_LEADS = ("tower_del_mnm", "shaft_del_mnm")


@dataclass(frozen=True, repr=False, eq=False)
class Lifetime(Shown):
    """Controllers over a site's winds. The first controller is the baseline."""

    kind: ClassVar[str] = "lifetime"
    runs: xarray.Dataset
    """Each run's DELs and mean ``power``, over seed, wind, depth, controller and turbine.

    A run stands for ``weight`` (by wind) times ``share`` (by depth of curtailment) of the time.
    """
    slopes: dict[str, float]
    """Of the S-N curves, by the DEL's name."""
    scenario_yaml: str = ""
    simulated: dict[str, Any] = field(default_factory=dict)
    """What was simulated: scenario, plant, turbines, wind, reference, sensors and seeds."""
    notes: tuple[str, ...] = ()

    @property
    def controllers(self) -> list[str]:
        """Their names."""
        return self.runs.controller.values.tolist()

    @property
    def components(self) -> list[str]:
        """The names of the DELs that the plant gives."""
        return [name for name in self.slopes if name in self.runs]

    @property
    def failed(self) -> bool:
        """Whether any run failed. Every figure that needs it is then NaN."""
        return bool(self.runs.power.isnull().any())

    def damage(self, component: str) -> xarray.DataArray:
        """Each run's part of the damage rate, DELᵐ times its share of the time. Over wind and depth they sum to it."""
        return self.runs[component] ** self.slopes[component] * self.runs.weight * self.runs.share

    @cached_property
    def turbines(self) -> pandas.DataFrame:
        """A row for each controller, quantity and turbine, with 95 % intervals.

        ``value`` is a lifetime DEL in MN·m, or the annual energy in GWh. ``ratio`` is the life, or the energy, over
        that under the baseline.
        """
        rows = [
            (name, quantity, turbine, *figures)
            for quantity in (*self.components, "energy_gwh")
            for name, of_name in self._figures(quantity, lambda values: values)
            for turbine, figures in enumerate(of_name.T)
        ]
        return pandas.DataFrame(rows, columns=["controller", "quantity", "turbine", *_FIGURES])

    @cached_property
    def summary(self) -> pandas.DataFrame:
        """As `turbines`, but ``of`` the "worst" turbine under each controller, the "mean" damage, or the "farm"."""
        scopes: list[tuple[str, str, Any]] = [
            (name, scope, reduce)
            for name in self.components
            for scope, reduce in (("worst", np.max), ("mean", np.mean))
        ]
        rows = [
            (name, quantity, scope, *figures)
            for quantity, scope, reduce in [
                *scopes,
                ("energy_gwh", "farm", np.sum),
                ("tracking_rmse_mw", "farm", np.sum),
            ]
            for name, figures in self._figures(quantity, partial(reduce, axis=-1))
        ]
        return pandas.DataFrame(rows, columns=["controller", "quantity", "of", *_FIGURES])

    @property
    def answer(self) -> str:
        """For each controller: the life of the worst tower, and the energy that it costs."""
        baseline, *others = self.controllers
        figures = self.summary.set_index(["controller", "quantity", "of"])[list(_FIGURES[3:])].T.to_dict(
            "list"
        )
        lead, sentences = next((name for name in _LEADS if name in self.components), None), []
        for name in others:
            energy = _more_or_less(figures[name, "energy_gwh", "farm"], "more energy", "less energy")
            life = lead and _more_or_less(figures[name, lead, "worst"], "longer", "shorter")
            if not energy:
                sentences.append(
                    f"Runs failed, so {name} cannot be compared with {baseline}. The notes say why."
                )
            elif lead and life:
                sentences.append(
                    f"Under {name}, the worst {part_name(lead)} lives {life} than under {baseline}, for {energy}."
                )
                if not figures[name, lead, "worst"][1] > 1 and not figures[name, lead, "worst"][2] < 1:
                    sentences.append("These seeds do not tell the two lives apart.")
            else:
                sentences.append(f"The farm gives {energy} under {name} than under {baseline}.")
        return " ".join(sentences)

    def tables(self) -> list[Table]:
        """The farm's lives and energy against the baseline's, then the values behind them."""
        baseline, *others = self.controllers
        changes, values = [], []
        for (quantity, scope), rows in self.summary.groupby(["quantity", "of"], sort=False):
            whose, figures = f"{scope} {part_name(str(quantity))}", rows.to_dict("records")
            change, value = {
                "energy_gwh": ("annual energy", "annual energy [GWh]"),
                "tracking_rmse_mw": ("tracking RMSE when curtailed", "tracking RMSE when curtailed [MW]"),
            }.get(str(quantity), (f"life of the {whose}", f"{whose}, lifetime DEL [MN·m]"))
            changes.append([change, *map(_change, figures[1:])])
            values.append([value, *(with_interval(row["value"], row["low"], row["high"]) for row in figures)])
        count = self.runs.sizes["seed"]
        note = (
            f"In brackets: 95 % intervals over {count} seeds." if count > 1 else "One seed gives no interval."
        )
        return [
            Table(
                f"Changes against {baseline}",
                ["", *others],
                changes,
                f"{note} Lives are relative, not certified.",
            ),
            Table(
                "Over the whole year", ["", *self.controllers], values, "The mean is of the turbines' damage."
            ),
        ]

    def turbine_tables(self) -> list[Table]:
        """For each quantity, a row for each turbine."""
        tables = []
        for quantity, rows in self.turbines.groupby("quantity", sort=False):
            lines = []
            for turbine, own in rows.groupby("turbine"):
                figures = own.to_dict("records")
                lines.append(
                    [
                        str(turbine),
                        *(format_value(row["value"]) for row in figures),
                        *map(_change, figures[1:]),
                    ]
                )
            energy = quantity == "energy_gwh"
            title = "Annual energy [GWh]" if energy else f"Lifetime {describe(str(quantity)).label} [MN·m]"
            changes = (f"{name}, {'change' if energy else 'life'}" for name in self.controllers[1:])
            tables.append(Table(title, ["turbine", *self.controllers, *changes], lines))
        return tables

    def cases(self) -> dict[str, pandas.DataFrame]:
        """For `diff`: the values of `summary`, in one row that stands for all seeds."""
        seeds = [str(self.runs.seed.values.tolist())]
        return {
            f"{name}, {scope}": pandas.DataFrame([rows.value.to_numpy()], seeds, rows.quantity.to_numpy())
            for (name, scope), rows in self.summary.groupby(["controller", "of"], sort=False)
        }

    def sheets(self) -> dict[str, Sheet]:
        """`summary`, `turbines`, and a row for each run and turbine."""
        runs = self.runs.drop_vars("position", errors="ignore")
        table = runs.to_dataframe(["seed", "wind", "depth", "controller", "turbine"]).reset_index()
        return {"lifetime.csv": self.summary, "turbines.csv": self.turbines, "runs.csv": table}

    def write(self, stage: Path) -> dict[str, Any]:
        """See `Result.write`."""
        write_text(stage / "scenario.yaml", self.scenario_yaml)
        write_series(self.runs, stage / SERIES)
        write_sheets(stage, {"lifetime.csv": self.summary, "turbines.csv": self.turbines})
        return {
            "answer": self.answer,
            "simulated": self.simulated,
            "summary": self.summary.to_dict("records"),
            "slopes": self.slopes,
            "notes": self.notes,
            "scenario": self.scenario_yaml,
        }

    def _figures(self, quantity: str, reduce: Callable[[Floats], Floats]) -> Iterator[tuple[str, Floats]]:
        """For each controller the six `_FIGURES`. Seeds are pooled before the turbines are reduced."""
        runs, root, sign = self.runs, 1.0, 1
        time = runs.weight * runs.share
        if quantity == "energy_gwh":
            parts = runs.power * time * _GWH_A_YEAR
        elif quantity == "tracking_rmse_mw":
            time, root = time.where(runs.depth > 0, drop=True), 2.0
            parts = (runs[quantity] ** 2 * time / time.sum()).expand_dims("turbine")
        else:
            parts, root, sign = self.damage(quantity), self.slopes[quantity], -1
        totals = (
            parts.sum(["wind", "depth"], skipna=False).transpose("seed", "controller", "turbine").to_numpy()
        )
        values = jackknife(lambda mean: reduce(mean) ** (1 / root), totals)
        power = 1 / root if sign > 0 else -1.0  # life is the inverse of damage
        ratios = jackknife(lambda mean: (reduce(mean) / reduce(mean)[0]) ** power, totals)
        return zip(self.controllers, np.moveaxis(np.concatenate([values, ratios]), 1, 0), strict=True)

    def _shown(self) -> tuple[list[Table], list[str]]:
        return self.tables(), [self.answer, *self.notes]


def load(folder: Path) -> Lifetime:
    record = load_record(folder / RECORD, Lifetime.kind, SERIES)
    with reading(folder / RECORD):
        slopes = {name: float(slope) for name, slope in record["slopes"].items()}
        return Lifetime(
            load_series(folder / SERIES),
            slopes,
            record["scenario"],
            record["simulated"],
            tuple(record["notes"]),
        )


def part_name(component: str) -> str:
    return component.removesuffix("_del_mnm").replace("_side", " (side-side)")


def _change(row: dict[Any, Any]) -> str:
    mean, low, high = (100 * (row[key] - 1) for key in _FIGURES[3:])
    return with_interval(mean, low, high, percent=True)


def _more_or_less(ratios: list[float], more: str, less: str) -> str:
    """Such as "4.0% longer (+1.0% to +7.1%)", or nothing for NaN."""
    mean, low, high = (100 * (ratio - 1) for ratio in ratios)
    interval = f" ({format_change(low)} to {format_change(high)})" * math.isfinite(high - low)
    return f"{format_size(mean)} {more if round(mean, 1) >= 0 else less}{interval}" * math.isfinite(mean)
