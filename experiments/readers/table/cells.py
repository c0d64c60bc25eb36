"""What one cell holds, and a column of cells as numbers."""

import re
from collections.abc import Iterable
from enum import Enum

import numpy as np

from experiments.readers.table.units import canonical, is_unit
from plant.arrays import Floats

_MARKS = (
    "nan -nan na n/a n.a. #n/a #na #nv <na> nat null \\n none nil missing - -- --- ? . inf -inf +inf "
    "— err error #value! #div/0! #num! #ref!"
)
_MISSING = frozenset(["", *_MARKS.split()])
_NUMBER = re.compile(
    r"([-+]?(?:\d{1,3}(?:(?:[ ']\d{3})+(?:[.,]\d*)?|(?:,\d{3})+\.\d*|(?:\.\d{3})+,\d*|(?:,\d{3}){2,}"
    r"|(?:\.\d{3}){2,})|\d+(?:[.,]\d*)?|[.,]\d+)(?:[ed][-+]?\d+)?) ?([^\d\s.,:/-]\S{0,11})?",
    re.IGNORECASE | re.ASCII,
)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_STAMP = re.compile(
    r"(?:[a-z]{3,9}\.?,? )?(?:\d+[:：]\d\d|\d{1,4}([-/.]) ?\d\d?\1 ?\d{1,4}|\d{8}[t _]\d\d|\d{4}年"
    r"|\d{1,4} \d\d? \d{1,4} \d\d?:\d\d"
    rf"|\d{{1,4}}(?:st|nd|rd|th|\.)?[- /]?{_MONTH}[- /,]*\d|{_MONTH}[- /]+\d\d?(?:st|nd|rd|th)?[- /,]+\d)"
    r"[\d\s:./,+\-tzapmucg月日]*(?:[a-z]{1,4})?",
    re.IGNORECASE,
)
_INTERVAL = re.compile(
    r"(.*?\d:\d\d[^(]*?)(?: \(\w+\))?(?: (?:[-–]|to) \w| ?/ ?\d{4}-| ?- ?\d+[./]\d+[./])", re.IGNORECASE
)
_TYPOGRAPHY = str.maketrans(
    {"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'", "\u200b": None}
)


class Kind(Enum):
    MISSING = "missing"
    NUMBER = "number"
    STAMP = "date or time"
    TEXT = "text"


class CellError(ValueError):
    """A fault in one cell of a column. The table adds the file, row and column."""

    def __init__(self, index: int, problem: str) -> None:
        super().__init__(problem)
        self.index = index


def tidy(cell: str) -> str:
    """Undo typographic signs, padding and the quotes that a spreadsheet leaves."""
    if not cell.isascii():
        cell = cell.translate(_TYPOGRAPHY)
    return cell.strip().removeprefix('="').strip("\"'").strip()


def cell_kind(cell: str) -> Kind:
    cell = tidy(cell)
    if cell.lower() in _MISSING:
        return Kind.MISSING
    cell = interval_start(cell) or cell
    if len(cell) > 60:
        return Kind.TEXT
    if split_number(cell):
        return Kind.NUMBER
    return Kind.STAMP if _STAMP.fullmatch(cell) else Kind.TEXT


def interval_start(cell: str) -> str | None:
    """The first half of a cell such as "15.03.2021 00:00 - 15.03.2021 00:15", or of ISO 8601's start/end."""
    match = _INTERVAL.match(cell) if len(cell) < 100 else None
    return match[1] if match else None


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark that most of these cells prove, if any does: 1,234 proves nothing."""
    votes = [_proven_mark(parts[0]) for cell in cells if (parts := split_number(tidy(cell)))]
    points, commas = votes.count("."), votes.count(",")
    return None if points == commas == 0 else "." if points >= commas else ","


def to_numbers(cells: list[str], file_mark: str | None, unit: str) -> Floats:
    """A column's numbers, NaN where missing. Cells may repeat the column's `unit`."""
    values = _plain_numbers(cells, file_mark)
    if values is None:
        values = _spelled_numbers(cells, file_mark, unit)
    values[np.isinf(values)] = np.nan
    return values


def _plain_numbers(cells: list[str], file_mark: str | None) -> Floats | None:
    """The fast way, for a column that Python can read as it is."""
    joined = "".join(cells)
    if "_" in joined or (file_mark == "," and "." in joined):  # Python reads 1_0 as ten
        return None
    if file_mark == ",":
        cells = [cell.replace(",", ".") for cell in cells]
    try:
        return np.array([cell or "nan" for cell in cells], dtype=float)
    except ValueError:
        return None


def _spelled_numbers(cells: list[str], file_mark: str | None, unit: str) -> Floats:
    digits: dict[str, str] = {}
    for cell in dict.fromkeys(cells):
        text = tidy(cell)
        if text.lower() in _MISSING:
            continue
        parts = split_number(text)
        if parts is None:
            raise CellError(cells.index(cell), "is not a number. Correct it")
        if parts[1] and canonical(parts[1]) != canonical(unit):
            raise CellError(cells.index(cell), "has another unit than its column. Use one unit")
        digits[cell] = parts[0]
    proven = {_proven_mark(text) for text in digits.values()} - {None}
    column_mark = next(iter(proven)) if len(proven) == 1 else None if proven else file_mark
    numbers = {}
    for cell, text in digits.items():
        mark = _proven_mark(text) or column_mark
        if mark is None and ("," in text or (proven and "." in text)):
            raise CellError(
                cells.index(cell),
                "is ambiguous: the mark may be a decimal mark or a thousands separator. "
                "Save the file with decimal points and no thousands separators",
            )
        text = text.replace(".", "").replace(",", ".") if mark == "," else text.replace(",", "")
        numbers[cell] = float(text.replace(" ", "").replace("'", "").lower().replace("d", "e"))
    return np.array([numbers.get(cell, np.nan) for cell in cells])


def split_number(text: str) -> tuple[str, str] | None:
    """The digits and the unit of a cell such as "1,5 MW", if it is a number."""
    match = _NUMBER.fullmatch(text) if len(text) <= 60 else None
    if match is None or (match[2] and not is_unit(match[2])):
        return None
    return match[1], match[2] or ""


def _proven_mark(digits: str) -> str | None:
    last = max(digits.rfind("."), digits.rfind(","))
    if last < 0 or _GROUPED.fullmatch(digits):
        return None
    mark = digits[last]
    return mark if digits.count(mark) == 1 else {".": ",", ",": "."}[mark]
