"""Any table that people save: named columns, their units and their numbers."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from itertools import zip_longest
from pathlib import Path

import numpy as np

from experiments.readers.table.cells import (
    CellError,
    Kind,
    cell_kind,
    decimal_mark,
    split_number,
    tidy,
    to_numbers,
)
from experiments.readers.table.formats import plain_rows, title_facts
from experiments.readers.table.header import find_header
from experiments.readers.table.rows import COMMENTS, Facts, Rows, is_comment, sample
from experiments.readers.table.units import QUANTITIES, split_label, unit_in_name
from plant.arrays import Floats, Integers
from plant.errors import InputError


@dataclass(frozen=True, eq=False)
class Table:
    """A column is asked for by name, in any letter case, or by its index from 0."""

    path: Path
    labels: tuple[str, ...]  # as written; "column 1", "column 2"... where the file gives none
    names: tuple[str, ...]  # the labels without their bracketed units
    units: tuple[str, ...]  # as written; empty where the file gives none
    kinds: tuple[Kind, ...]
    rows: Integers  # the number of each row of data, as an editor shows it
    has_header: bool
    notes: tuple[str, ...]
    cells: list[list[str]]
    decimal: str | None
    facts: Facts
    short_labels: tuple[str, ...]  # without the turbine, or without the upper of two rows of names
    owners: tuple[str, ...] = ()  # each column's turbine, if the file has a row for each turbine and time
    id_label: str = ""  # of the column that names those turbines
    own_rows: dict[str, Integers] = field(default_factory=dict)  # `rows` for each of them
    totals: dict[int, tuple[np.ufunc, list[int]]] = field(
        default_factory=dict
    )  # added columns, and their parts

    def __len__(self) -> int:
        return len(self.cells)

    def __contains__(self, name: str) -> bool:
        return bool(self.matches(name))

    @property
    def is_srw_year(self) -> bool:
        """An .srw file has no time column, and its 8760 rows are the hours of a year."""
        return self.path.suffix.lower() == ".srw" and len(self) == 8760

    def matches(self, name: str) -> list[int]:
        """The columns that fit `name` best: as written, then ignoring case, unit and punctuation."""
        bare = [
            own.removesuffix(unit) if unit else own for own, unit in zip(self.names, self.units, strict=True)
        ]
        short = [split_label(label)[0] for label in self.short_labels]
        for spell in (str, str.casefold, _letters):
            for options in (self.labels, self.names, bare, self.short_labels, short):
                found = [index for index, own in enumerate(options) if spell(own) == spell(name.strip())]
                if found:
                    return found
        return []

    def index(self, column: str | int) -> int:
        if isinstance(column, int):
            return column
        found = self.matches(column)
        if len(found) == 1:
            return found[0]
        if found:
            places = " and ".join(f"'column {index + 1}'" for index in found[:10])
            if len({self.labels[index] for index in found}) == len(found):
                places = self.listing(found)
            raise InputError(f"{self.path} has several columns {column!r}. Set `column` to one of {places}.")
        place = re.fullmatch(r"(?:column )?(\d{1,9})", column.strip().lower())
        if place and 1 <= int(place[1]) <= len(self.names) and not self.owners:
            return int(place[1]) - 1
        raise InputError(f"{self.path} has no column {column!r}. Its columns are {self.listing()}.")

    def listing(self, columns: list[int] | None = None) -> str:
        """Labels for a message."""
        labels = self.labels if columns is None else [self.labels[index] for index in columns]
        more = f" and {len(labels) - 40} more" if len(labels) > 40 else ""
        return ", ".join(repr(label[:60]) for label in labels[:40]) + more

    def columns(self, *kinds: Kind, but: Collection[int] = ()) -> list[int]:
        """The columns that hold one of these kinds of cell."""
        return [index for index, kind in enumerate(self.kinds) if kind in kinds and index not in but]

    def meant(self, column: int) -> str:
        """The column's name without its turbine."""
        return self.names[column].removeprefix(f"{self.owners[column]} " if self.owners else "")

    def stated_unit(self, column: int, quantity: str) -> str:
        """The column's unit, unless it is only a name's ending, like the N (north) of speed_N."""
        unit, label, kind = self.units[column], self.labels[column], QUANTITIES[quantity]
        unknown = re.search(r"\((?!avg|max|min|std|net|raw|hub)([a-z]{2,3})\)$", label, re.IGNORECASE)
        if unknown and not unit and quantity != "signal":
            return unknown[1]
        if unit == "-" and unit not in kind.factors:
            return ""
        weak = len(unit) == 1 or unit.lower() in ("min", "ms", "us", "ns")
        return (
            ""
            if weak and label.endswith(unit) and not split_label(label)[1] and not kind.find(unit)
            else unit
        )

    def text(self, index: int) -> list[str]:
        return [row[index].strip() for row in self.cells]

    def numbers(self, column: str | int, *, allow_missing: bool = False) -> Floats:
        """The column as written, with no unit applied. Empty cells are refused, or NaN if allowed."""
        index = self.index(column)
        try:
            values = to_numbers(self.text(index), self.decimal, self.units[index])
        except CellError as error:
            raise self.fault(error.index, index, str(error)) from None
        if not allow_missing and np.isnan(values).any():
            raise self.fault(int(np.isnan(values).argmax()), index, "is not a number. Fill it in")
        return values

    def fault(self, row: int, column: int, problem: str) -> InputError:
        """An error that names the file, row, column and value."""
        cell = self.cells[row][column].strip()[:60]
        rows = self.own_rows.get(self.owners[column], self.rows) if self.owners else self.rows
        return InputError(
            f"{self.path}, row {rows[row]}, column {self.labels[column]!r}: {cell!r} {problem}."
        )


def read_table(path: str | Path) -> Table:
    """Read a CSV, TSV, white-space or xlsx table, finding its encoding, separator, header and units."""
    path = Path(path)
    rows = plain_rows(path)
    header = find_header(rows, path)
    body = _body(rows, header.first, header.kinds)
    cells, notes = body.cells, list(body.notes)
    width = max(len(header.kinds), len(header.labels))
    _square(body, width, len(header.kinds), path)
    written, stated = (texts + [""] * width for texts in (header.labels, header.units))
    labels = [written[index] or f"column {index + 1}" for index in range(width)]
    names, units, kinds = [], [], []
    some = cells[:5] + sample(cells, 30)
    for index, label in enumerate(labels):
        name, unit = split_label(label)
        kind = header.kinds[index] if index < len(header.kinds) else Kind.MISSING
        if kind == Kind.MISSING:  # the sample may have missed a sparse column
            filled = (cell_kind(cell) for cell in dict.fromkeys(row[index] for row in cells))
            kind = next((seen for seen in filled if seen != Kind.MISSING), kind)
        in_cells = _unit_in_cells([row[index] for row in some]) if kind == Kind.NUMBER else ""
        names.append(name)
        in_row = stated[index] if stated[index] != "-" else ""  # a dash may only fill the cell
        units.append(in_cells or in_row or unit or unit_in_name(name) or stated[index])
        kinds.append(kind)
    decimal = decimal_mark(cell for row in some for cell in row)
    if decimal is None and rows.separator in (",", ""):
        decimal = "." if not any("," in cell for row in some for cell in row) else None
    if decimal is None and rows.separator == ";":
        dotted = [cell for row in some for cell in row if "." in cell and cell_kind(cell) == Kind.NUMBER]
        if dotted:
            notes.append(f"the point in {dotted[0]!r} is taken as a decimal mark, not as thousands")
    return Table(
        path,
        tuple(labels),
        tuple(names),
        tuple(units),
        tuple(kinds),
        np.array(body.numbers, dtype=np.int64),
        bool(header.labels),
        tuple(f"{path.name}: {note}" for note in notes),
        cells,
        decimal,
        rows.facts or title_facts(rows.cells[: header.first]),
        tuple(own or label for own, label in zip_longest(header.short_labels or [], labels)),
    )


def _letters(name: str) -> str:
    return " ".join(re.findall(r"[^\W\d_]|\d+", name.casefold())) or name


def _unit_in_cells(cells: list[str]) -> str:
    """The unit that most of these cells write after their number, if any."""
    units = [parts[1] for cell in cells if (parts := split_number(tidy(cell)))]
    return max(units, key=units.count, default="")


def _body(rows: Rows, first: int, kinds: list[Kind]) -> Rows:
    """The data without comments, repeats of the header and closing lines."""
    above = rows.cells[:first]
    openings = {cells[0] for cells in above}
    signs = {comment[0] for comment in COMMENTS}
    keep = [
        index
        for index, cells in enumerate(rows.cells[first:], first)
        if (index == first or not (cells[0] in openings and cells in above))
        and not (cells[0].lstrip()[:1] in signs and is_comment(cells[0]))
    ]
    notes = list(rows.notes)
    closing = []
    while len(keep) > 1 and _is_footer(rows.cells[keep[-1]], kinds):
        closing.append(keep.pop())
    if closing:
        text, more = " ".join(rows.cells[closing[-1]]).strip()[:40], ", and those below" * (len(closing) > 1)
        notes.append(f"left out the closing row {rows.numbers[closing[-1]]}, {text!r}{more}")
    return Rows([rows.cells[i] for i in keep], [rows.numbers[i] for i in keep], rows.separator, notes)


def _is_footer(cells: list[str], kinds: list[Kind]) -> bool:
    if re.fullmatch(r"(grand )?total|sum|mean|average|min(imum)?|max(imum)?", cells[0].lower().strip(" :")):
        return True
    found = [cell_kind(cell) for cell in cells]
    wordy = found[0] == Kind.TEXT and not cells[0].strip()[:1].isdigit()
    if kinds[0] == Kind.TEXT:  # a lone word may be the name of a row that lacks its numbers
        return len(cells) == 1 and wordy and not re.fullmatch(r"\s*[\w-]+\s*", cells[0])
    return wordy and (len(cells) != len(kinds) or Kind.NUMBER not in found)


def _square(rows: Rows, width: int, usual: int, path: Path) -> None:
    """Pad short rows, and refuse those whose cells may have slipped into the wrong column."""
    for row, number in zip(rows.cells, rows.numbers, strict=True):
        if len(row) == width:
            continue
        extra = any(cell_kind(cell) == Kind.NUMBER for cell in row[width:]) and not is_comment(row[width])
        slipped = rows.separator == " " and 1 < len(row) < usual and number != rows.numbers[-1]
        if (extra and rows.separator) or slipped:
            raise InputError(
                f"{path}, row {number} has {len(row)} cells, and the table has {width} columns. "
                "Look for a stray separator or a missing value."
            )
        row.extend([""] * (width - len(row)))
