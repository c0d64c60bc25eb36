"""Tables brought to one row for each moment and one column for each series."""

import calendar
import re
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from experiments.readers.table.cells import Kind, tidy
from experiments.readers.table.dates import DAY, Times
from experiments.readers.table.rows import check_size
from experiments.readers.table.table import Table
from experiments.readers.table.units import QUANTITIES, label_height, plain_words
from plant.arrays import Floats

_YEAR = 365 * DAY
_MACHINE = r"(wind ?)?(turbine|turb|wtg|wec|wt|asset|device)"
_PLACE = r"(station|site|unit|mast|plant|farm|location|name|id)s?"
_ID = r" ?(id|name|no|nr|num|number|code)"
_U = re.compile(r"(?<![a-z])u(?![a-z])|^u(?=wi?nd|grd|comp)|(?<=wind)u(?![a-z])|eastward|zonal")
_V = {"u": "v", "eastward": "northward", "zonal": "meridional"}


def as_typical_year(times: Times) -> Times:
    """Months taken from different years become one year of 365 days. Any other times are left as they are."""
    jumps = np.abs(np.diff(times.seconds)) > 300 * DAY
    if times.start is None or not jumps.any() or np.abs(times.seconds).max() > 100 * _YEAR:
        return times
    moments = pd.DatetimeIndex(
        np.datetime64(times.start.replace(tzinfo=None), "s") + times.seconds.astype("m8[s]")
    )
    days = moments.dayofyear - 1 - (moments.is_leap_year & (moments.month > 2))
    since = np.asarray(days * DAY + (moments - moments.normalize()).total_seconds())
    steps = np.diff(since) % _YEAR
    if jumps.all() or not steps.all() or steps.sum() > _YEAR or steps[jumps].max() > np.median(steps):
        return times
    year = times.start.year + calendar.isleap(times.start.year)
    start = datetime(year, 1, 1, tzinfo=times.start.tzinfo) + timedelta(seconds=since[0])
    note = f"its months are of different years, so it is read as a typical year, dated {year}"
    return replace(times, seconds=np.r_[0.0, steps.cumsum()], start=start, notes=(*times.notes, note))


def as_wide(table: Table, seconds: Floats, time_columns: list[int]) -> tuple[Table, Floats]:
    """A long table, with a row for each turbine and time, gets each turbine's own columns. Others stay as they are.

    Returns the table and the time of each of its rows. The columns that tell the time keep their indices.
    """
    key = _id_column(table, seconds, time_columns)
    if key is None:
        return table, seconds
    long = pd.DataFrame({"time": seconds, "id": [tidy(cell) for cell in table.text(key)]})
    if (blank := long["id"] == "").any():
        raise table.fault(int(blank.argmax()), key, "names no turbine. Fill it in, or remove the row")
    long["repeat"] = long.groupby(["time", "id"]).cumcount()
    ids = sorted(
        long["id"].unique(), key=lambda name: re.sub(r"\d+", lambda run: run[0].zfill(20), name.lower())
    )
    check_size(
        table.path, 0, len(long[["time", "repeat"]].drop_duplicates()) * len(ids) * (len(table.labels) - 1)
    )
    wide = long.reset_index().pivot(index=["time", "repeat"], columns="id", values="index")[ids]
    places = wide.fillna(-1).to_numpy(int)
    own = [index for index in range(len(table.labels)) if index not in (key, *time_columns)]
    sources = [(0 if index in own else -1, index) for index in range(len(table.labels))]
    sources += [(turbine, index) for turbine in range(1, len(ids)) for index in own]
    places = np.c_[places, places.max(axis=1)]  # the last is any row of that time
    cells = [*table.cells, [""] * len(table.labels)]
    owners = tuple(ids[turbine] if turbine >= 0 else "" for turbine, _ in sources)

    def spread(texts: tuple, named: bool = False) -> tuple:
        picked = zip(owners, (texts[index] for _, index in sources), strict=True)
        return tuple(f"{owner} {text}" if named and owner else text for owner, text in picked)

    note = f"{table.path.name}: its rows are split by {table.labels[key]!r} into {', '.join(ids[:20])}"
    table = replace(
        table,
        labels=spread(table.labels, True),
        names=spread(table.names, True),
        short_labels=spread(table.labels),
        units=spread(table.units),
        kinds=spread((*table.kinds[:key], Kind.TEXT, *table.kinds[key + 1 :])),
        rows=table.rows[places[:, -1]],
        notes=(*table.notes, note + (f" and {len(ids) - 20} more" if len(ids) > 20 else "")),
        cells=[[cells[row[turbine]][index] for turbine, index in sources] for row in places.tolist()],
        owners=owners,
        id_label=table.labels[key],
        own_rows=dict(zip(ids, table.rows[np.where(places < 0, places[:, -1:], places)].T, strict=False)),
    )
    return table, wide.index.get_level_values("time").to_numpy()


def _id_column(table: Table, seconds: Floats, time_columns: list[int]) -> int | None:
    """One that names turbines, or else a column of names that tells the rows of each repeated time apart."""
    moments = len(np.unique(seconds))
    repeats, found = 1 < moments <= 0.75 * len(table), []
    for index in table.columns(Kind.TEXT, Kind.NUMBER, but=time_columns):
        words, is_text = plain_words(table.names[index]), table.kinds[index] == Kind.TEXT
        is_sure = re.fullmatch(f"{_MACHINE}({_ID}){'?' if is_text or repeats or moments == 1 else ''}", words)
        is_named = re.fullmatch(f"{_PLACE}({_ID})?", words)
        if not (is_sure or (repeats and (is_text or is_named))):
            continue
        ids = [tidy(cell) for cell in table.text(index)]
        count = len(set(ids) - {""})
        if is_sure and count > 1 and (is_text or count < len(table)):
            return index
        if 1 < count <= len(table) / 2 and len(set(zip(seconds, ids, strict=True))) > 0.95 * len(table):
            found.append((not is_named, count, index))
    return min(found)[2] if found else None


def with_totals(table: Table) -> Table:
    """Adds a column for each speed given as u and v, and for PVGIS's three parts of the light on a plane."""
    places = {label.lower(): index for index, label in enumerate(table.labels)}
    added: list[tuple[str, np.ufunc, list[int]]] = []
    for u in table.columns(Kind.NUMBER):
        name, unit = table.meant(u), table.stated_unit(u, "wind_speed")
        owner = table.names[u].removesuffix(name)
        other = _U.sub(lambda word: _V[word[0]], table.labels[u].removeprefix(owner).lower(), count=1)
        v = places.get(owner.lower() + other, u)
        if (
            v != u
            and table.units[v].lower() == table.units[u].lower()
            and (not unit or QUANTITIES["wind_speed"].find(unit))
        ):
            bare = re.fullmatch(r"u_?([1-9]\d|[12]\d\d)|([1-9]\d|[12]\d\d)u", name.lower())  # ERA5's u100
            height = float(bare[1] or bare[2]) if bare else label_height(name)
            added.append(
                (f"{owner}wind speed{f' at {height:g}m' if height else ''} from u and v", np.hypot, [u, v])
            )
    if {"gb(i)", "gd(i)", "gr(i)"} <= places.keys():
        added.append(("POA total", np.add, [places["gb(i)"], places["gd(i)"], places["gr(i)"]]))
    if not added:
        return table
    names, firsts = tuple(name for name, _, _ in added), [parts[0] for _, _, parts in added]
    return replace(
        table,
        labels=table.labels + names,
        names=table.names + names,
        short_labels=table.short_labels + names,
        units=table.units + tuple(table.units[index] for index in firsts),
        kinds=table.kinds + (Kind.NUMBER,) * len(added),
        owners=table.owners and table.owners + tuple(table.owners[index] for index in firsts),
        cells=[row + [row[index] for index in firsts] for row in table.cells],
        totals={len(table.labels) + index: (how, parts) for index, (_, how, parts) in enumerate(added)},
    )
