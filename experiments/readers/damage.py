"""The damage that each turbine has taken so far, from a table."""

import re
from pathlib import Path

import numpy as np

from experiments.readers.table import read_table
from experiments.readers.table.cells import Kind
from experiments.readers.table.units import canonical, plain_words
from plant.errors import InputError

_PARTS = ("shaft", "tower", "blade")


def read_damage(path: str | Path, count: int) -> tuple[dict[str, list[float]], list[str]]:
    """The used share of each part's life for ``count`` turbines, by part, and the notes.

    The columns are named for the parts, or ``damage`` for all three. With a column of numbers named ``turbine``,
    counted from 0, the rows may come in any order, and a turbine without a row is new.
    """
    table = read_table(path)
    words, notes = [plain_words(name) for name in table.names], list(table.notes)

    def named(pattern: str, but: list[int | None]) -> int | None:
        found = [k for k, name in enumerate(words) if re.search(pattern, name) and k not in but]
        if len(found) > 1:
            raise InputError(
                f"{table.path} has several columns for one thing: {table.listing(found)}. Keep one."
            )
        return found[0] if found else None

    columns = [named(rf"\b{part}s?\b", []) for part in _PARTS]
    whole = named(r"\bdamage\b", columns)
    columns = [whole if column is None else column for column in columns]
    if columns == [None] * len(_PARTS):
        raise InputError(
            f"{table.path} has no column named damage, shaft, tower or blade, only {table.listing()}."
        )
    numbers, numbering = np.arange(len(table)), named(r"\bturbine\b", columns)
    if numbering is not None and numbering in table.columns(Kind.NUMBER):
        given = table.numbers(numbering)
        for row, number in enumerate(given):
            if number not in range(count) or number in given[:row]:
                raise table.fault(
                    row, numbering, f"must be a turbine from 0 to {count - 1} that no other row has"
                )
        numbers = given.astype(int)
        if numbers.size < count:
            notes.append(
                f"{table.path.name}: turbines count from 0, and the {count - numbers.size} with no row are new."
            )
    elif len(table) != count:
        raise InputError(
            f"{table.path} has {len(table)} rows for {count} turbines. Give one for each, in order."
        )
    damage = np.zeros((len(_PARTS), count))
    for part, column in enumerate(columns):
        if column is not None:
            values = table.numbers(column) / (100 if canonical(table.units[column]) == "%" else 1)
            if (wrong := (values < 0) | (values > 1)).any():
                raise table.fault(
                    int(wrong.argmax()), column, "is not from 0 to 1. For percent, add [%] to the header"
                )
            damage[part, numbers] = values
    return dict(zip(_PARTS, damage.tolist(), strict=True)), notes
