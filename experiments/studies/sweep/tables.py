"""A sweep's statistics as tables of text."""

import math
from collections.abc import Mapping
from itertools import product
from typing import TYPE_CHECKING, Any

from experiments.results.table import Table
from experiments.results.wording import describe, format_change, format_value

if TYPE_CHECKING:
    from experiments.studies.sweep.result import Sweep


def sweep_tables(result: "Sweep") -> list[Table]:
    cells = {
        (*(row[key] for key in result.keys), row["controller"], row["metric"]): _cell(row, result.baseline)
        for row in result.summary.to_dict("records")
    }
    missing, note = format_value(math.nan), _note(result)
    if not result.keys:
        rows = [
            [_heading(metric), *(cells.get((name, metric), missing) for name in result.controllers)]
            for metric, values in result.measured.items()
            if describe(metric).headline or (not describe(metric).compared and (values > 0).any())
        ]
        return [Table("", ["", *result.controllers], rows, note)]

    metrics = [metric for metric in result.metrics if describe(metric).headline and describe(metric).compared]
    header = [", ".join(result.keys), *map(_heading, metrics)]
    tables = []
    for name in result.controllers:
        rows = [
            [", ".join(map(_text, point)), *(cells.get((*point, name, m), missing) for m in metrics)]
            for point in product(*result.values.values())
        ]
        if len(rows) > 1 and all(row[1:] == rows[0][1:] for row in rows):
            rows = [["every point", *rows[0][1:]]]
        tables.append(Table(name, header, rows, note if name == result.controllers[-1] else ""))
    return tables


def _text(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)


def _heading(name: str) -> str:
    metric = describe(name)
    return f"{metric.label} [{metric.unit}]" if metric.unit else metric.label


def _cell(row: Mapping[Any, Any], baseline: str) -> str:
    mean = format_value(row["mean"])
    if row["controller"] == baseline or not math.isfinite(row["change"]):
        half = row["high"] - row["mean"]
        return f"{mean} ± {half:{'.0f' if half >= 9.95 else '#.2g'}}" if half > 1e-10 else mean
    half = row["change_high"] - row["change"]
    spread = f" ± {format_change(half)[1:]}" if math.isfinite(half) else ""
    return f"{mean} ({format_change(row['change'])}{spread})"


def _note(result: "Sweep") -> str:
    count = len(result.seeds)
    parts = [f"Means over {count} seeds; ± is the 95 % confidence interval."]
    if count == 1:
        parts = ["One seed gives no interval: use --seeds."]
    if len(result.controllers) > 1:
        parts.append(f"In brackets: the change against {result.baseline}, paired by seed.")
    return " ".join(parts)
