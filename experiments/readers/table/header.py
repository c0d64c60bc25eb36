"""Where a table's data begin, and what the lines above say about its columns."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path

from experiments.readers.table.cells import Kind, cell_kind, tidy
from experiments.readers.table.rows import Rows, is_comment, sample
from experiments.readers.table.units import is_unit, split_label
from plant.errors import InputError

_VALUES = (Kind.NUMBER, Kind.STAMP)
_MAX_TITLE_ROWS = 1000
_PROCESSING = {"smp", "avg", "std", "max", "min", "tot", "wvc", "tmx", "tmn"}  # Campbell's fourth line


@dataclass(frozen=True)
class Header:
    first: int  # index of the first row of data
    labels: list[str]  # empty if the file has no header
    units: list[str]
    kinds: list[Kind]
    short_labels: list[str] | None = None  # the lower of two rows of names


def find_header(rows: Rows, path: Path) -> Header:
    """Find the data by the kinds of cell that most rows hold, then read the header upwards from there."""
    kinds = _column_kinds(rows.cells)
    top = rows.cells[:_MAX_TITLE_ROWS]
    first = next((index for index in range(len(top)) if _begins_data(top, index, kinds)), None)
    if first is None:
        raise InputError(f"{path} holds no rows of numbers. Give a CSV, TSV or xlsx table.")
    # A first row with a slip in it is still data, and its slip gets a message.
    while first > 1 and _is_damaged_data(top[first - 1], top[first - 2], kinds):
        first -= 1
    units: list[str] = []
    needed = max((index for index, kind in enumerate(kinds) if kind in _VALUES), default=0) + 1
    above = [(is_comment(cells[0]), _labels(cells, rows.separator, kinds)) for cells in top[:first]]
    # A commented line is the header only if no plain line is.
    above.sort(key=lambda line: not line[0])
    for place, (commented, cells) in reversed(list(enumerate(above))):
        filled = [cell for cell in cells if cell]
        if not filled or all(re.fullmatch(r"[-=_+:*]{3,}", cell) for cell in filled):
            continue
        processing = sum(cell.lower() in _PROCESSING for cell in filled)
        if len(above) > 2 and not units and 2 * processing > len(filled):
            continue
        if not units and _is_units(filled):
            units = [cell.strip("[]() ") for cell in cells]
            continue
        fits = len(cells) == len(kinds) if commented or rows.separator == " " else 2 * len(cells) > needed
        if fits and (len(filled) > 1 or needed == 1 or (needed == 2 and not cells[0])):
            upper = above[place - 1][1] if place and above[place - 1][0] == commented else []
            return Header(first, _joined(upper, cells), units, kinds, cells)
        if rows.separator == " " and not commented and _may_be_header(cells, kinds):
            raise InputError(
                f"{path}, above row {rows.numbers[first]}: {' '.join(cells)[:80]!r} does not split into "
                f"{len(kinds)} column names. Separate the columns with commas or tabs, or begin a title "
                "with #."
            )
    return Header(first, units, [unit if is_unit(unit) else "" for unit in units], kinds)


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    """Two rows of names as one, if either needs the other. A merged cell's name stands for those after it."""
    tops, bottoms = ([cell for cell in row if cell] for row in (upper, lower))
    is_needed = (
        len(set(tops)) < len(tops) or len(set(bottoms)) < len(bottoms) or (not lower[0] and all(upper))
    )
    if not is_needed or len(upper) != len(lower) or not any(upper[1:]) or (upper[-1] and not lower[-1]):
        return lower
    if any(cell_kind(cell) != Kind.TEXT for cell in tops):
        return lower
    groups = list(accumulate(upper[1:], lambda last, cell: cell or last, initial=""))[1:]
    return [lower[0] or upper[0]] + [
        own
        if re.match(r"(time|date|year|month|day|hour|minute|second)", own.lower())
        else f"{group} {own}".strip()
        for group, own in zip(groups, lower[1:], strict=True)
    ]


def _may_be_header(cells: list[str], kinds: list[Kind]) -> bool:
    """Whether skipping this line as a title could lose a unit."""
    return len(cells) > len(kinds) and any(is_unit(word) for cell in cells for word in cell.split()[-1:])


def _column_kinds(cells: list[list[str]]) -> list[Kind]:
    body = [[cell_kind(cell) for cell in row] for row in sample(cells, 30) if not is_comment(row[0])]
    body = [row for row in body if Kind.NUMBER in row] or body
    widths = Counter(map(len, body))
    width = max(widths, key=lambda size: (widths[size], size), default=0)
    kinds = []
    for column in range(width):
        counts = Counter(row[column] for row in body if column < len(row))
        best = max((*_VALUES, Kind.TEXT), key=counts.__getitem__)
        kinds.append(best if counts[best] else Kind.MISSING)
    return kinds


def _looks_like_data(cells: list[str], kinds: list[Kind]) -> bool:
    found = [(cell_kind(cell), kind) for cell, kind in zip(cells, kinds, strict=False) if kind in _VALUES]
    matches = [seen == kind for seen, kind in found if seen != Kind.MISSING]
    if is_comment(cells[0]) or not found:
        return False
    if not matches:
        return all(tidy(cell) not in ("", "-", "--", "---") for cell in cells)
    return all(matches) or (found[0][0] == found[0][1] and 2 * sum(matches) >= len(matches))


def _begins_data(rows: list[list[str]], index: int, kinds: list[Kind]) -> bool:
    if not _looks_like_data(rows[index], kinds):
        return False
    # Numbers in a title block are followed by the header: a line of words where the data have values.
    for offset, below in enumerate(rows[index + 1 : index + 4], index + 1):
        words = [cell_kind(cell) for cell, kind in zip(below, kinds, strict=False) if kind in _VALUES]
        if len(words) > 1 and set(words) == {Kind.TEXT} and not is_comment(below[0]):
            is_last = not any(_looks_like_data(row, kinds) for row in rows[offset + 1 : offset + 5])
            return is_last or below in rows[:index] or _is_full(rows[index], kinds)
    return True


def _is_full(cells: list[str], kinds: list[Kind]) -> bool:
    return len(cells) >= len(kinds) and all(
        cell_kind(cell) == kind for cell, kind in zip(cells, kinds, strict=False) if kind != Kind.TEXT
    )


def _is_damaged_data(cells: list[str], above: list[str], kinds: list[Kind]) -> bool:
    under_names = len(above) == len(cells) and all(cell_kind(cell) == Kind.TEXT for cell in above)
    numeric = any(cell_kind(cell) == Kind.NUMBER for cell in cells)
    return under_names and numeric and len(cells) == len(kinds) and not is_comment(cells[0] + above[0])


def _is_units(cells: list[str]) -> bool:
    votes = [is_unit(cell) or cell in ("TS", "RN") or cell[0] + cell[-1] in ("[]", "()") for cell in cells]
    sure = any(vote and (len(cell) > 1 or cell in "sm-%W") for vote, cell in zip(votes, cells, strict=True))
    named = any(re.fullmatch(r"time|t|date|timestamp|year|month", cell, re.IGNORECASE) for cell in cells)
    return sure and not named and 2 * sum(votes) >= len(votes)


def _labels(cells: list[str], separator: str, kinds: list[Kind]) -> list[str]:
    labels = [" ".join(tidy(cell).split()) for cell in cells]
    if is_comment(labels[0]):
        labels[0] = labels[0].lstrip("#!%/ ")
    if separator != " ":
        return labels
    labels = [label for label in labels if label]
    if len(labels) > len(kinds):  # "Time (s)  Power (kW)"
        joined: list[str] = []
        for label in labels:
            if joined and label[0] in "[(":
                joined[-1] += f" {label}"
            else:
                joined.append(label)
        labels = joined
    if len(labels) > len(kinds) == sum(bool(split_label(label)[1]) for label in labels):
        labels = [label.strip() for label in re.findall(r".*?[\])]", " ".join(labels))]
    if len(labels) == len(kinds) - 1:
        if kinds[:2] == [Kind.STAMP, Kind.STAMP]:  # one name over a date and a clock time
            labels.insert(0, "date")
        elif kinds[0] == Kind.STAMP:
            labels.insert(0, "")
    return labels
