"""Stored results as CSV, for MATLAB and Excel."""

import csv
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any, Union

import numpy as np

from plant.files import whole_file

if TYPE_CHECKING:
    import pandas
    import xarray

_CELLS_AT_ONCE = 100_000
_FORMULA = re.compile(r"^\s*[=+\-@＝＋－＠]|^[\t\r\n]")
# Excel in many locales splits at a semicolon, whatever the quotes, so a formula can start after one too.
_FORMULA_AFTER_SEPARATOR = re.compile(r"(?<=[;\t\r\n])(?=[\s\"]*[=+\-@])")

Rows = tuple[list[str], Iterable[Sequence[Any]]]
"""A header and rows, which may be made as they are written."""
Sheet = Union[Rows, "pandas.DataFrame"]


def write_sheets(folder: Path, sheets: Mapping[str, Sheet]) -> list[Path]:
    """Write each sheet under its name. A frame's index is left out."""
    return [
        write_csv(
            folder / name,
            *(sheet if isinstance(sheet, tuple) else (list(sheet), sheet.itertuples(False, None))),
        )
        for name, sheet in sheets.items()
    ]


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


def series_sheet(series: "xarray.Dataset", dimension: str) -> Rows:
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

        series.close()

    return header, rows()


def unit_suffix(variable: "xarray.DataArray") -> str:
    unit = variable.attrs.get("units", "1")
    return "" if unit in ("1", "") else f" [{unit}]"


def _columns(variable: "xarray.DataArray", dimension: str) -> list[str]:
    suffix = unit_suffix(variable)
    axes = [variable[name].values for name in variable.dims if name != dimension]
    labels = [axis if axis.dtype.kind in "UO" else range(len(axis)) for axis in axes]
    return ["_".join(map(str, (variable.name, *index))) + suffix for index in product(*labels)]


def _values(variable: "xarray.DataArray", dimension: str) -> Any:
    """The variable's columns. Flags are spelled out."""
    values = np.moveaxis(variable.to_numpy(), variable.dims.index(dimension), -1)
    columns = values.reshape(-1, values.shape[-1])
    if "flag_meanings" not in variable.attrs:
        return columns
    codes = np.atleast_1d(variable.attrs["flag_values"]).tolist()
    meanings = dict(zip(codes, variable.attrs["flag_meanings"].split(), strict=True))
    return [[meanings.get(code, code) for code in column] for column in columns.tolist()]
