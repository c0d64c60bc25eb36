"""What particular formats put above their data: lines to rewrite, and facts about the rows."""

import io
import re
from itertools import pairwise
from pathlib import Path

import pandas as pd

from experiments.readers.table.cells import Kind, cell_kind, split_number, tidy
from experiments.readers.table.rows import MAX_BYTES, Facts, Rows, read_rows
from experiments.readers.text import not_read, read_text
from plant.errors import InputError, import_extra

_EPW = {  # pvlib's name: the unit, and the mark for a missing value
    "temp_air": ("°C", 99.9),
    "relative_humidity": ("%", 999),
    "atmospheric_pressure": ("Pa", 999999),
    "ghi": ("W/m²", 9999),
    "dni": ("W/m²", 9999),
    "dhi": ("W/m²", 9999),
    "wind_direction": ("deg", 999),
    "wind_speed": ("m/s", 999),
}
_PVLIB_FAULTS = (ValueError, LookupError, TypeError, AttributeError, OverflowError)


def plain_rows(path: Path) -> Rows:
    """The file's rows, with its column names in one line and no line of numbers that is not data."""
    if path.suffix.lower() == ".json":
        return _pvgis_json(path)
    rows = read_rows(path)
    cells = rows.cells
    firsts = [tidy(row[0]).lower() for row in cells[:20]]
    if "location" in firsts and "data periods" in firsts:
        return _epw(rows, firsts.index("location"), firsts.index("data periods") + 1, path)
    drop = [0] if cells and re.match(r"sep=|toa5$", firsts[0]) else []
    if path.suffix.lower() == ".srw" and len(cells) > 5:
        cells[2] = [f"{name} {height}m" for name, height in zip(*cells[2:5:2], strict=False)]
        drop = [4, 1, 0]
    for index in drop:
        del cells[index], rows.numbers[index]
    for index in range(1, min(len(cells), 20)):
        if names := _with_numbers(cells[index - 1], cells[index]):
            cells[index - 1] = names
            del cells[index], rows.numbers[index]
            break
    return rows


def _with_numbers(names: list[str], below: list[str]) -> list[str] | None:
    """The names joined with the row below, if that gives heights or turbine numbers, as windpowerlib's does."""
    texts = [tidy(cell).lower() for cell in below]
    marks = [split_number(text) for text in texts]
    units = [mark[1] for mark in marks if mark]
    if len(units) < 2 or len(names) != len(below) or {Kind.NUMBER, Kind.STAMP} & {*map(cell_kind, names)}:
        return None
    is_marked = any(re.fullmatch(r"(height|level)s?(\W+m\W*)?", text) for text in texts) or (
        not texts[0] and all(units)
    )
    are_heights = is_marked and set(units) <= {"", "m"}
    if Kind.STAMP in map(cell_kind, below) or not (are_heights or texts[0] in ("turbine", "wtg", "id")):
        return None
    return [
        f"{name} {pd.to_numeric(mark[0].replace(',', '.'), errors='coerce'):g}{'m' * are_heights}"
        if mark
        else name
        for name, mark in zip(names, marks, strict=True)
    ]


def title_facts(lines: list[list[str]]) -> Facts:
    """From the lines above the data, the header among them."""
    rows = [[tidy(cell).lower().replace(",", ".") for cell in row if cell.strip()] for row in lines]
    text = "\n".join(" ".join(row) for row in rows)
    stated = dict(re.findall(r"(?m)^\W*(time ?zone|irradiance time offset)(?: \(h\))?[ :=]+(.+)$", text))
    for names, values in pairwise(lines):  # a row of keys over a row of values
        if len(names) > 3:
            stated |= {
                tidy(key).lower(): tidy(value).replace(",", ".")
                for key, value in zip(names, values, strict=False)
            }
    zone, lag, height = stated.get("time zone") or stated.get("timezone", ""), None, None
    if re.fullmatch(r"[-+]?\d{1,5}", seconds := stated.get("utc_offset_seconds", "")):  # Open-Meteo
        zone = str(int(seconds) / 3600)
    if "time reference: universal time" in text:  # CAMS
        zone = "UTC"
    if re.fullmatch(r"[-+]?\d(\.\d+)?", hours := stated.get("irradiance time offset", "")):  # PVGIS
        lag = 3600 * float(hours)
    if all(name in text for name in ("etrn", "dry-bulb", "wspd")):  # TMY3, whose rows end their hours
        zone, lag, height = next((row[3] for row in rows if len(row) == 7), zone), -1800.0, 10.0
    if stated.get("source", "").lower() == "nsrdb":
        height = 2.0
    return Facts(zone, lag, height, "Wh/m²" if re.search(r"\bwh(/m2| m-2)", text) else "")


def _epw(rows: Rows, location: int, first: int, path: Path) -> Rows:
    """pvlib is given the lines as EnergyPlus writes them, however the file was saved since."""
    read_epw = import_extra("pvlib.iotools", "hybrid").read_epw
    lines = [",".join(tidy(cell).replace(",", ".") for cell in row[:35]) for row in rows.cells]
    kept = [index for index in range(first, len(lines)) if lines[index][:1].isdigit()]
    text = "\n".join([lines[location], *["-"] * 6, "," * 34, *(lines[index] for index in kept)])
    try:
        data, site = read_epw(io.StringIO(text))
    except _PVLIB_FAULTS as error:
        raise InputError(f"{path} is a damaged EPW file ({str(error)[:80]}). Get it again.") from None
    columns = {f"{name} [{unit}]": data[name].mask(data[name] == mark) for name, (unit, mark) in _EPW.items()}
    # PVGIS writes UTC whatever zone it states, and counts its offset from the end of the hour.
    offset = re.search(r"irradiance time offset[^:]*:(-?\d[.,]\d+)", " ".join(lines[:first]), re.IGNORECASE)
    facts = (
        Facts("UTC", 3600 * (1 + float(offset[1])), 10.0) if offset else Facts(str(site["TZ"]), 1800.0, 10.0)
    )
    return _as_rows(pd.DataFrame(columns).tz_localize(None), [rows.numbers[index] for index in kept], facts)


def _pvgis_json(path: Path) -> Rows:
    text = read_text(path, MAX_BYTES)
    if not re.search(r'"(tmy_)?hourly"\s*:\s*\[', text):
        raise not_read(path, "a JSON file other than PVGIS's")
    tools = import_extra("pvlib.iotools", "hybrid")
    read = tools.read_pvgis_tmy if '"tmy_hourly"' in text else tools.read_pvgis_hourly
    try:
        data, meta = read(io.StringIO(text), pvgis_format="json", map_variables=False)
        lag = 3600 * float(meta["inputs"]["location"].get("irradiance_time_offset", 0))
    except _PVLIB_FAULTS as error:
        raise InputError(f"{path} is not as PVGIS writes it ({str(error)[:80]}). Get it again.") from None
    return _as_rows(data, list(range(1, len(data) + 1)), Facts(sun_lag=lag))


def _as_rows(data: pd.DataFrame, numbers: list[int], facts: Facts) -> Rows:
    cells = data.rename_axis("time").reset_index().astype(str).fillna("").to_numpy().tolist()
    return Rows([["time", *data.columns], *cells], [0, *numbers], ",", facts=facts)
