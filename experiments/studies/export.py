"""Stored results as CSV, for MATLAB and Excel."""

import csv
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from experiments.report import stored_kind
from experiments.results.changes import percent_change
from experiments.results.filenames import file_stems
from experiments.results.folder import claim
from experiments.results.records import damaged, read_record
from experiments.studies.compare.result import Comparison, load_comparison
from plant.errors import InputError
from plant.files import whole_file

if TYPE_CHECKING:
    import pandas
    import xarray

_CELLS_AT_ONCE = 100_000
_FORMULA = re.compile(r"^\s*[=+\-@＝＋－＠]|^[\t\r\n]")
# Excel in many locales splits at a semicolon, whatever the quotes, so a formula can start after one too.
_FORMULA_AFTER_SEPARATOR = re.compile(r"(?<=[;\t\r\n])(?=[\s\"]*[=+\-@])")

_Sheet = tuple[list[str], Iterable[Sequence[Any]]]


def export(folder: str | Path, format: str = "csv", force: bool = False) -> list[Path]:
    """Write the tables and time series of any stored result in ``folder/csv``, and return the files."""
    if format.lower() != "csv":
        raise InputError(f"The format {format!r} is not known. Use --format csv.")
    with ExitStack() as opened:
        sheets = _SHEETS[stored_kind(folder)](Path(folder), opened)
        target = claim(Path(folder) / "csv", force=True)
        present = [name for name in sheets if (target / name).exists()]
        if present and not force:
            raise InputError(f"{target / present[0]} exists already. Overwrite it with --force.")
        return [write_csv(target / name, header, rows) for name, (header, rows) in sheets.items()]


def _of_comparison(folder: Path, opened: ExitStack) -> dict[str, _Sheet]:
    comparison = load_comparison(folder)
    sheets = {"summary.csv": _summary(comparison), "turbines.csv": _turbines(comparison)}
    for name, stem in file_stems(comparison.runs).items():
        opened.callback(comparison[name].close)
        for dimension, suffix in (("time", "series"), ("step", "steps")):
            if dimension in comparison[name].dims:
                sheets[f"{stem}-{suffix}.csv"] = _series(comparison[name], dimension)
    return sheets


def _of_sweep(folder: Path, _opened: ExitStack) -> dict[str, _Sheet]:
    from experiments.studies.sweep.run import load_sweep

    sweep = load_sweep(folder)
    return {"sweep.csv": _frame(sweep.runs), "summary.csv": _frame(sweep.summary)}


def _of_bench(folder: Path, _opened: ExitStack) -> dict[str, _Sheet]:
    from experiments.studies.bench.result import load_bench

    return {"bench.csv": _frame(load_bench(folder).table)}


def _of_forecast(folder: Path, _opened: ExitStack) -> dict[str, _Sheet]:
    from experiments.studies.forecast.result import load_forecast, sheet_of

    return {"forecast.csv": sheet_of(load_forecast(folder))}


def _of_tuning(folder: Path, _opened: ExitStack) -> dict[str, _Sheet]:
    from experiments.studies.tune.result import load_tuning

    tuning = load_tuning(folder)
    return {"trials.csv": _frame(tuning.trials.reset_index()), "scores.csv": _frame(tuning.scores)}


def _of_sizing(folder: Path, _opened: ExitStack) -> dict[str, _Sheet]:
    from experiments.studies.sizing.result import load_sizing

    return {name: _frame(table) for name, table in load_sizing(folder).sheets().items()}


def _of_identification(folder: Path, _opened: ExitStack) -> dict[str, _Sheet]:
    import pandas
    import xarray

    from experiments.studies.identify.tables import FORMAT_VERSION

    record = read_record(folder / "identification.json", FORMAT_VERSION)
    try:
        sheets = {"errors.csv": _frame(pandas.DataFrame(record["errors"]))}
        series = xarray.load_dataset(folder / "validation.nc", engine="h5netcdf", decode_timedelta=False)
        for name, dimension in (("validation.csv", "time"), ("steady-states.csv", "steady_wind")):
            if dimension not in series.dims:  # a fit to a log has no steady states
                continue
            part = series[[key for key, variable in series.items() if dimension in variable.dims]]
            order = sorted(part.dims, key=lambda other: other == dimension)
            table = part.to_dataframe(order).reset_index()
            sheets[name] = [f"{key}{_unit(part[key])}" for key in table], _frame(table)[1]
    except (OSError, KeyError, ValueError) as error:
        raise damaged(folder, repr(error)) from error
    return sheets


_SHEETS = {
    "bench": _of_bench,
    "comparison": _of_comparison,
    "forecast": _of_forecast,
    "sizing": _of_sizing,
    "sweep": _of_sweep,
    "tuning": _of_tuning,
    "identification": _of_identification,
}


def _frame(table: "pandas.DataFrame") -> _Sheet:
    return list(table.columns), table.itertuples(index=False, name=None)


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> Path:
    """Write rows as they come, whole or not at all, replacing any file at ``path``.

    Text that a spreadsheet would run as a formula gets an apostrophe before it. Numbers keep every digit,
    and NaN and None are empty cells.
    """
    with whole_file(path) as partial, partial.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(_cell, header))
        writer.writerows(map(_cell, row) for row in rows)
    return path


def _cell(value: Any) -> Any:
    if isinstance(value, float | np.floating):
        return "" if math.isnan(value) else value
    if value is None or isinstance(value, int | np.integer):
        return value
    text = _FORMULA_AFTER_SEPARATOR.sub("'", str(value))
    return f"'{text}" if _FORMULA.match(text) else text


def _summary(comparison: Comparison) -> _Sheet:
    table = comparison.table.join(comparison.changes.add_suffix("_change_percent"))
    return ["controller", *table.columns], table.itertuples(name=None)


def _turbines(comparison: Comparison) -> _Sheet:
    baseline = comparison.runs[comparison.baseline].turbine_metrics
    rows: list[list[Any]] = []
    for name, run in comparison.runs.items():
        values = [run.turbine_metrics.get(key, np.nan * base) for key, base in baseline.items()]
        changes = map(percent_change, values, baseline.values())
        rows += [[name, turbine, *row] for turbine, row in enumerate(zip(*values, *changes, strict=True))]
    return ["controller", "turbine", *baseline, *(f"{key}_change_percent" for key in baseline)], rows


def _series(series: "xarray.Dataset", dimension: str) -> _Sheet:
    """One row for each sample, and one column for each variable and turbine."""
    names = [name for name, variable in series.variables.items() if dimension in variable.dims]
    ordered = sorted({dimension, *names}, key=lambda name: (name != dimension, series[name].ndim, str(name)))
    variables = [series[name] for name in ordered]
    header = [column for variable in variables for column in _columns(variable, dimension)]

    def rows() -> Iterator[Sequence[Any]]:
        length = max(1, _CELLS_AT_ONCE // len(header))
        for start in range(0, series.sizes[dimension], length):
            stretch = {dimension: slice(start, start + length)}
            blocks = [_values(variable.isel(stretch), dimension) for variable in variables]
            yield from zip(*(column for block in blocks for column in block), strict=True)

    return header, rows()


def _unit(variable: "xarray.DataArray") -> str:
    unit = variable.attrs.get("units", "1")
    return "" if unit == "1" else f" [{unit}]"


def _columns(variable: "xarray.DataArray", dimension: str) -> list[str]:
    suffix = _unit(variable)
    shape = [size for name, size in variable.sizes.items() if name != dimension]
    return ["_".join(map(str, (variable.name, *index))) + suffix for index in np.ndindex(*shape)]


def _values(variable: "xarray.DataArray", dimension: str) -> Any:
    """The variable's columns. Flags are spelled out."""
    values = np.moveaxis(variable.to_numpy(), variable.dims.index(dimension), -1)
    columns = values.reshape(-1, values.shape[-1])
    if "flag_meanings" not in variable.attrs:
        return columns
    codes = np.atleast_1d(variable.attrs["flag_values"]).tolist()
    meanings = dict(zip(codes, variable.attrs["flag_meanings"].split(), strict=True))
    return [[meanings.get(code, code) for code in column] for column in columns.tolist()]
