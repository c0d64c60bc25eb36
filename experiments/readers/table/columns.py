"""Choose the columns that hold a quantity, and bring them to SI."""

import re
from collections.abc import Sequence

import numpy as np

from experiments.readers.table.cells import Kind
from experiments.readers.table.dates import days_meant
from experiments.readers.table.meaning import MEANINGS, SPREAD, STATISTIC, header_words, means_other, plainest
from experiments.readers.table.table import Table
from experiments.readers.table.units import QUANTITIES, canonical, is_unit, plain_words
from plant.arrays import Floats
from plant.errors import InputError

Columns = str | Sequence[str] | None

_COUNTER = re.compile(r"unnamed.*|index|idx|id|record|row|no|nr|n|sample|.*\b(flag|status|quality|id)")
_ALWAYS_MISSING = (-999.0, -999.9, -999.99, -6999.0, -7999.0, -9999.0, -9999.9, -99999.0, -999999.0)
_MISSING_IF_IMPOSSIBLE = (-99.0, -99.9, -99.99, 999.0, 999.9, 6999.0, 7999.0, 9999.0, 9999.9, 99999.0)
_LARGEST_ASSUMED_POWER = 5e9  # W: above this, a bare number is more likely in kW or W than in MW


def choose_columns(
    table: Table, quantity: str, column: Columns, count: int, taken: list[int]
) -> tuple[list[int], list[str]]:
    """One column or `count` of them, none of which is in `taken`, and notes on the choice."""
    what = quantity.replace("_", " ")
    if column is not None:
        names = [column] if isinstance(column, str | int) else column
        chosen = [index for name in names for index in _named(table, str(name), quantity)]
        if len(chosen) not in (1, count):
            raise _too_many(table, chosen, "`column` names {} columns", count)
        if set(chosen) & set(taken):
            raise InputError(f"{table.path}: `column` names the time. Choose from {table.listing()}.")
        return chosen, []
    free = table.columns(Kind.NUMBER, but=taken)
    if len(free) > 1 and all(days_meant(table.labels[index]) for index in free):
        first = table.labels[free[0]]
        return free[:1], [f"took {first!r}, the first of {len(free)} days; set `column` for another"]
    chosen = _candidates(table, quantity, free)
    if not marked_columns(table, quantity, taken):
        # An empty or garbled column of the right name gets its message before any stand-in is taken.
        pattern = QUANTITIES[quantity].words
        broken = table.columns(Kind.MISSING, Kind.TEXT)
        chosen = [i for i in broken if re.search(pattern, plain_words(table.names[i]))][:1] or chosen
    if not chosen:
        raise InputError(f"{table.path} has no column of {what}. Set `column` to one of {table.listing()}.")
    if len(chosen) not in (1, count) and quantity in MEANINGS:
        chosen = plainest(table, chosen, quantity)
    if len(chosen) not in (1, count):
        raise _too_many(table, chosen, f"{{}} columns may be the {what}", count)
    had_choice = len(table.labels) > len(taken) + 1
    return chosen, [f"took {table.listing(chosen)} as the {what}"] if had_choice else []


def _too_many(table: Table, columns: list[int], problem: str, count: int) -> InputError:
    text = f"{table.path}: {problem.format(len(columns))}: {table.listing(columns)}. Set `column` to one"
    text += "." if count == 1 else f", or a list of {count}."
    if table.owners:
        text += (
            f" The file has rows for {len(table.own_rows)} turbines, named in its column {table.id_label!r}."
        )
    return InputError(text)


def marked_columns(table: Table, quantity: str, taken: list[int]) -> list[int]:
    """The candidates for `quantity` whose name or unit points to it."""
    kind = QUANTITIES[quantity]
    return [
        index
        for index in _candidates(table, quantity, table.columns(Kind.NUMBER, but=taken))
        if kind.find(unit := table.stated_unit(index, quantity))
        or (not is_unit(unit) and re.search(kind.words, plain_words(table.names[index])))
    ]


def _named(table: Table, name: str, quantity: str) -> list[int]:
    """One column. Of a long table, a turbine's name gives its column, and a column's name every turbine's."""
    if table.owners:
        own = [i for i in table.columns(Kind.NUMBER) if table.owners[i].casefold() == name.strip().casefold()]
        own = _candidates(table, quantity, own)
        own = plainest(table, own, quantity) if quantity in MEANINGS else own
        return own or table.matches(name) or [table.index(name)]
    days = days_meant(name)
    if days and name not in table:
        # The labels of the other days show whether the day or the month comes first.
        meant = [days_meant(label) for label in table.labels]
        every = {day for options in meant for day in options}
        found = [index for index, options in enumerate(meant) if options & days]
        if len(found) == 1 and (len(meant[found[0]]) == 1 or {min(days) - 1, min(days) + 1} & every):
            return found
    return [table.index(name)]


def _candidates(table: Table, quantity: str, free: list[int]) -> list[int]:
    kind = QUANTITIES[quantity]
    words = {index: plain_words(table.meant(index)) for index in free}
    units = {index: table.stated_unit(index, quantity) for index in free}
    free = [index for index in free if not _COUNTER.fullmatch(words[index])]
    free = [index for index in free if not re.search(SPREAD, header_words(table, index))]
    if quantity in MEANINGS and len(free) > 1:
        free = [index for index in free if not means_other(table, index, quantity)]
    if table.has_header and len(free) > 1 and free[0] == 0 and table.labels[0] == "column 1":
        free = free[1:]  # the index that pandas writes
    possible = [index for index in free if not units[index] or kind.find(units[index])]
    named = [index for index in possible if re.search(kind.words, words[index])]
    # A column is not taken for want of a better one if its name says that it is something else.
    others = [other.words for name, other in QUANTITIES.items() if name != quantity]
    unclaimed = [i for i in possible if not any(re.search(other, words[i]) for other in others)]
    shared = {"-", "%", "deg", "rad", "kn"}
    by_unit = [i for i in possible if units[i] and (i in unclaimed or canonical(units[i]) not in shared)]
    if quantity in ("power", "wind_speed") and by_unit:
        named = sorted({*named, *by_unit})
    misfits = [index for index in free if re.search(kind.words, words[index])]
    found = named or by_unit or misfits or unclaimed or (free if quantity == "signal" else [])
    return [index for index in found if not re.search(STATISTIC, header_words(table, index))] or found


def known_values(table: Table, column: int) -> Floats:
    """The column as written, with NaN for the marks that always mean a missing value."""
    if column in table.totals:
        how, parts = table.totals[column]
        each = np.array([known_values(table, part) for part in parts])
        return how.reduce(np.where(np.isin(each, _MISSING_IF_IMPOSSIBLE), np.nan, each))
    values = table.numbers(column, allow_missing=True)
    values[np.isin(values, _ALWAYS_MISSING) | (np.abs(values) > 1e30)] = np.nan
    return values


def read_values(table: Table, column: int, quantity: str, unit: str | None) -> tuple[Floats, str, list[str]]:
    """The column in SI with NaN where it is missing, the unit it was read in, and notes."""
    kind, label = QUANTITIES[quantity], repr(table.labels[column])
    values = known_values(table, column)
    if np.isnan(values).all():
        raise InputError(f"{table.path}: column {label} holds no values. Set `column` to another.")
    what, choices = quantity.replace("_", " "), ", ".join(kind.factors)
    written = table.stated_unit(column, quantity)
    own, given = kind.find(written), kind.find(unit or "")
    if unit and not given:
        raise InputError(f"{table.path}: `unit` is {unit!r}, not a unit of {what}. Use one of {choices}.")
    if own and given and own != given:
        raise InputError(
            f"{table.path}: column {label} is in {own}, but `unit` is {unit!r}. Remove `unit`, or "
            "correct the header."
        )
    if written and not own and not given:
        raise InputError(
            f"{table.path}: column {label} is in {written!r}, not a unit of {what}. "
            f"Set `column` to another, or `unit` to one of {choices}."
        )
    used, notes = own or given, []
    if used is None:
        used = _assume_unit(values, quantity)
        if used is None:
            raise InputError(
                f"{table.path}: column {label} has no unit, and its values ({np.nanmin(values):g} to "
                f"{np.nanmax(values):g}) do not show one. Set `unit` to one of {choices}."
            )
        if used != "-":
            notes.append(f"{label} has no unit and is taken as {used}; set `unit` if it is not")
    converted = kind.to_si(values, used)
    converted[kind.is_impossible(converted) & np.isin(values, _MISSING_IF_IMPOSSIBLE)] = np.nan
    return converted, used, notes


def _assume_unit(values: Floats, quantity: str) -> str | None:
    kind = QUANTITIES[quantity]
    known = values[~np.isnan(values) & ~np.isin(values, _MISSING_IF_IMPOSSIBLE)]
    if not len(known):
        return None
    if quantity == "power" and np.abs(known).max() * 1e6 >= _LARGEST_ASSUMED_POWER:
        return None
    if quantity == "humidity" and known.max() <= 1.1:
        return "-"
    return next(
        (unit for unit in kind.assumed if kind.is_impossible(kind.to_si(known, unit)).mean() <= 0.5), None
    )
