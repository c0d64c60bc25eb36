"""The result of an envelope: each cell's paired changes, their mean over the cells, and the worst cases."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import pandas

from experiments.results.catalogue import METRICS
from experiments.results.changes import percent_change
from experiments.results.csv import Sheet, write_sheets
from experiments.results.records import load_record, reading
from experiments.results.result import Shown
from experiments.results.statistics import paired_change
from experiments.results.table import Table
from experiments.results.wording import describe, format_value, listed, metric_label, with_interval
from experiments.studies.envelope.design import Cell
from experiments.studies.sweep.result import Sweep, sweep_from_record
from plant.files import write_text

TRACKING, LOADS = "tracking_rmse_mw", ("shaft_del_mnm", "tower_del_mnm", "blade_del_mnm")
VERDICTS = ("wins", "ties", "loses")


@dataclass(frozen=True, repr=False, eq=False)
class Envelope(Shown):
    """Controllers in every cell, on the same seeds. The first controller is the baseline."""

    kind: ClassVar[str] = "envelope"
    cells: list[Cell]
    sweep: Sweep
    """The runs, over the key ``cell``, which counts `cells` from 0."""

    @property
    def simulated(self) -> dict[str, Any]:
        """What was simulated: scenario, plant, turbines, wind, reference, sensors and seeds."""
        return self.sweep.simulated

    @property
    def scenario_yaml(self) -> str:
        """Without the cells' keys."""
        return self.sweep.scenario_yaml

    @property
    def notes(self) -> tuple[str, ...]:
        """What the user must know about the inputs and the runs."""
        return self.sweep.notes

    @property
    def metrics(self) -> list[str]:
        """Those that are judged: tracking, the DELs of shaft, tower and blade, and the user's own."""
        return [name for name in self.sweep.metrics if name in (TRACKING, *LOADS) or name not in METRICS]

    @property
    def runs(self) -> pandas.DataFrame:
        """A row for each cell, seed and controller, with every metric."""
        return self._with_cells(self.sweep.runs)

    @cached_property
    def summary(self) -> pandas.DataFrame:
        """A row for each cell, controller and metric, as `Sweep.summary`, with a ``verdict`` on the judged ones.

        It is "wins" or "loses" if the change's 95 % interval excludes zero, and else "ties".
        """
        table = self._with_cells(self.sweep.summary)
        verdict = np.select([table.change_high < 0, table.change_low > 0], ["wins", "loses"], "ties")
        judged = table.metric.isin(self.metrics) & (table.controller != self.sweep.baseline)
        return table.assign(verdict=np.where(judged & table.change.notna(), verdict, ""))

    @cached_property
    def overall(self) -> pandas.DataFrame:
        """A row for each controller and judged metric.

        ``change`` is the mean over seeds of the geometric mean over the cells that have every seed, in percent.
        ``wins``, ``ties`` and ``loses`` count cells, and ``worst_cell`` has the largest change, ``worst_change``.
        """
        rows = []
        for (name, metric), cells in self.summary.query("verdict != ''").groupby(
            ["controller", "metric"], sort=False
        ):
            values = self.sweep.samples(str(metric))
            own = values[..., self.sweep.controllers.index(str(name))]
            ratios = 1 + percent_change(own, values[..., 0], describe(str(metric)).negligible) / 100
            whole = ratios[(ratios > 0).all(axis=1)]
            change = paired_change(np.exp(np.log(whole).mean(axis=0)) if len(whole) else np.nan, 1.0)
            counts = [int((cells.verdict == verdict).sum()) for verdict in VERDICTS]
            worst = cells.iloc[int(cells.change.argmax())][["cell", "change", "change_low", "change_high"]]
            rows.append((name, metric, len(whole), *change[:3], *counts, *worst))
        columns = ["controller", "metric", "cells", "change", "change_low", "change_high", *VERDICTS]
        return pandas.DataFrame(
            rows, columns=[*columns, "worst_cell", "worst_change", "worst_low", "worst_high"]
        )

    @property
    def answer(self) -> str:
        """For each controller: its mean changes, how often it loses, and its worst cases."""
        sentences = []
        for name, rows in self.overall.groupby("controller", sort=False):
            means = listed(
                [f"{describe(row['metric']).label} {_mean(row)}" for row in rows.to_dict("records")]
            )
            sentences.append(f"Over all cells, {name} against {self.sweep.baseline} has {means}.")
            lost = self.summary[(self.summary.controller == name) & (self.summary.verdict == "loses")]
            if len(self.sweep.seeds) > 1:
                count = f"{lost.cell.nunique()} of {len(self.cells)} cells"
                sentences.append(f"In {count} it is distinguishably worse on one of these.")
            for kind, metrics in (("loads", LOADS), ("tracking", [TRACKING])):
                for row in rows[rows.metric.isin(metrics)].nlargest(1, "worst_change").to_dict("records"):
                    where = (
                        f"{describe(row['metric']).label} {_worst(row)} at {self.cells[row['worst_cell']]}"
                    )
                    sentences.append(f"Its worst case for {kind} is {where}.")
        if failed := [row.cell for row in self.sweep.runs.itertuples() if row.error]:
            first = self.cells[int(str(failed[0]))]
            sentences.append(f"{len(failed)} of {len(self.sweep.runs)} runs failed, the first at {first}.")
        return " ".join(sentences) or "No metric can be compared with the baseline's."

    def tables(self) -> list[Table]:
        """For each controller, a row for each judged metric."""
        header = ["", "all cells", *VERDICTS, "worst cell", "at"]
        note = "In brackets: 95 % intervals, paired by seed. A cell is a tie if its interval holds zero."
        if len(self.sweep.seeds) == 1:
            note = "One seed gives no interval, so every cell is a tie. Give --seeds 2 or more."
        tables = []
        for name, rows in self.overall.groupby("controller", sort=False):
            lines = [
                [
                    *(f"{describe(row['metric']).label} change", _mean(row)),
                    *(str(row[verdict]) for verdict in VERDICTS),
                    *(_worst(row), str(self.cells[row["worst_cell"]])),
                ]
                for row in rows.to_dict("records")
            ]
            tables.append(Table(f"{name} against {self.sweep.baseline}", header, lines, note))
        return tables

    def cell_tables(self) -> list[Table]:
        """For each controller, a row for each cell: the means, and for all but the baseline their changes."""
        texts = {
            (row["controller"], row["cell"], row["metric"]): format_value(row["mean"])
            + f"\n{_mean(row)}" * bool(row["verdict"])
            for row in self.summary.to_dict("records")
        }
        return [
            Table(
                name,
                ["cell", *map(metric_label, self.metrics)],
                [
                    [str(cell), *(texts.get((name, number, metric), "–") for metric in self.metrics)]
                    for number, cell in enumerate(self.cells)
                ],
            )
            for name in self.sweep.controllers
        ]

    def cases(self) -> dict[str, pandas.DataFrame]:
        """For `diff`: the metrics by seed, for each controller and cell."""
        return self.sweep.cases(list(map(str, self.cells)))

    def sheets(self) -> dict[str, Sheet]:
        """`runs`, `summary` and `overall`."""
        return {"runs.csv": self.runs, "cells.csv": self.summary, "overall.csv": self.overall}

    def write(self, stage: Path) -> dict[str, Any]:
        """See `Result.write`."""
        write_text(stage / "scenario.yaml", self.scenario_yaml)
        write_sheets(stage, self.sheets())
        head = {"answer": self.answer, "overall": self.overall.to_dict("records")}
        return head | {"cells": [cell._asdict() for cell in self.cells]} | self.sweep.as_record()

    def _with_cells(self, table: pandas.DataFrame) -> pandas.DataFrame:
        return pandas.DataFrame(self.cells).rename_axis("cell").reset_index().merge(table, on="cell")

    def _shown(self) -> tuple[list[Table], list[str]]:
        return self.tables(), [self.answer, *self.notes]


def load(folder: Path) -> Envelope:
    path = folder / "envelope.json"
    record = load_record(path, Envelope.kind)
    with reading(path):
        result = Envelope([Cell(**cell) for cell in record["cells"]], sweep_from_record(record))
        if result.sweep.values != {"cell": list(range(len(result.cells)))}:
            raise ValueError("its cells are not those of its runs")
    return result


def _mean(row: dict[Any, Any]) -> str:
    return with_interval(row["change"], row["change_low"], row["change_high"], percent=True)


def _worst(row: dict[Any, Any]) -> str:
    return with_interval(row["worst_change"], row["worst_low"], row["worst_high"], percent=True)
