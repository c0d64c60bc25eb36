"""A text or xlsx file as rows of cells."""

import csv
import datetime
import io
import re
import warnings
import zipfile
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import TypeVar

from experiments.readers.table.cells import Kind, cell_kind
from experiments.readers.text import decode, not_read, read_bytes
from plant.errors import InputError

MAX_BYTES = 250_000_000  # a year of one turbine's SCADA export, with its 300 columns
MAX_CELLS = 20_000_000
MAX_ROWS = 3_000_000
COMMENTS = ("#", "!", "%", "//")
_LEGEND = re.compile(r'"?[^\W\d][^,;\t|]*: ')  # "T2m: air temperature"
_NOT_READ = {
    ".ods": "an OpenDocument spreadsheet",
    ".tm2": "a TMY2 file",
    ".rld": "an NRG logger's raw file",
    ".rwd": "an NRG logger's raw file",
    ".sel": "a HAWC2 result",
    ".wrg": "a WAsP resource grid",
    ".shp": "a shapefile",
    ".kml": "a KML map",
    ".kmz": "a KML map",
    ".geojson": "a GeoJSON map",
    ".fst": "an OpenFAST input file",
}

Item = TypeVar("Item")


@dataclass(frozen=True)
class Facts:
    """What a file's title says, or its format implies."""

    zone: str = ""  # as written
    sun_lag: float | None = None  # s from a row's time to the moment that its irradiance stands for
    wind_height: float | None = None
    light_unit: str = ""


@dataclass
class Rows:
    """The rows that hold something, and the number of each as an editor shows it."""

    cells: list[list[str]]
    numbers: list[int]
    separator: str = ""  # empty for a workbook
    notes: list[str] = field(default_factory=list)
    facts: Facts | None = None  # of a format that pvlib has read


def sample(items: list[Item], size: int = 60) -> list[Item]:
    """Items from all over a list, but for the top, where titles stand."""
    body = items[min(len(items) // 2, 200) :]
    return body[:: max(1, len(body) // size)]


def is_comment(text: str) -> bool:
    text = text.lstrip(' \t"')
    return text.startswith(COMMENTS) and not text.upper().startswith(("#N/A", "#VALUE!", "#DIV/0!"))


def read_rows(path: Path) -> Rows:
    content = read_bytes(path, MAX_BYTES)
    if path.suffix.lower() in _NOT_READ:
        raise not_read(path, _NOT_READ[path.suffix.lower()])
    if content.startswith(b"PK\x03\x04") and path.suffix.lower() not in (".zip", ".npz"):
        return _workbook_rows(content, path)
    text = decode(content, path)
    check_size(path, text.count("\n"), sum(map(text.count, ",;\t|")))
    lines = text.split("\n")
    numbers = [number for number, line in enumerate(lines, 1) if line.strip(' \t,;|"\xa0')]
    kept = [lines[number - 1] for number in numbers]
    separator = _separator([line for line in kept if not is_comment(line)], path)
    if separator == " ":
        check_size(path, len(kept), sum(len(line.split()) for line in kept))
        return Rows([line.split() for line in kept], numbers, separator)
    if separator == "\n" or '"' not in text:
        return Rows([line.split(separator) for line in kept], numbers, separator)
    return _quoted_rows(kept, numbers, separator, path)


def check_size(path: Path, rows: int, cells: int) -> None:
    if rows > MAX_ROWS or cells > MAX_CELLS:
        raise InputError(
            f"{path} is past the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells. "
            "Keep only the rows and columns that you need."
        )


def _quoted_rows(lines: list[str], numbers: list[int], separator: str, path: Path) -> Rows:
    # A stray quote in a comment must not swallow the lines below it.
    source = (
        (line.replace('"', "") if line[0] in "#!" and _split(line + separator, separator)[-1] else line)
        + "\n"
        for line in lines
    )
    reader = csv.reader(source, delimiter=separator, skipinitialspace=True)
    rows, used = Rows([], [], separator), 0
    try:
        for cells in reader:
            swallowed = lines[used + 1 : reader.line_num]
            if swallowed and (len(swallowed) > 20 or not any('"' in line for line in swallowed)):
                raise csv.Error
            rows.cells.append(cells)
            rows.numbers.append(numbers[used])
            used = reader.line_num
    except csv.Error:
        raise InputError(f"{path}, row {numbers[used]}: a quote is never closed. Remove it.") from None
    return rows


def _split(line: str, separator: str) -> list[str]:
    return next(csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True))


def _separator(lines: list[str], path: Path) -> str:
    """The separator: a space for any white space, a newline for a single column."""
    rows = [line for line in lines[:1000] if re.search(r"\d", line) and not _LEGEND.match(line)] + lines[
        1000:
    ]
    body = [line for line in sample(rows or lines) if any(map(str.isdigit, line))]
    for separator in "\t;|,":
        split = [_split(line, separator) for line in body]
        good = sum(len(cells) > 1 and any(cell_kind(cell) != Kind.TEXT for cell in cells) for cells in split)
        if good and 2 * good >= len(body) and not (separator == "," and _decimal_commas(lines, body, path)):
            return separator
    single = sum(cell_kind(line) != Kind.TEXT for line in body)
    spaced = all(re.fullmatch(r"\s*\d+( \d{3})+([.,]\d*)?\s*", line) or ":" in line for line in body)
    if 2 * single > len(body) and not (spaced and len(lines[0].split()) > 1):
        return "\n"
    return " "


def _decimal_commas(lines: list[str], body: list[str], path: Path) -> bool:
    """Whether the commas of `body` lie inside numbers, not between them."""
    tokens = [token for line in body for token in line.split() if "," in token]
    if not all(re.fullmatch(r"[-+−]?\d+,\d+([eE][-+]?\d+)?", token) for token in tokens):
        return False
    titles = [line for line in lines[:50] if cell_kind(re.split(r"[,\s]", line.strip())[0]) == Kind.TEXT]
    if titles:
        return "," not in titles[-1]
    if any(len(line.split()) > 1 or "," not in line for line in body):
        return True
    # With no header, "0,5" is a time and a value only if the first number keeps rising.
    first = [int(match[0]) for line in lines[:1000] if (match := re.match(r"-?\d{1,18}", line.strip()))]
    if sum(after > before for before, after in pairwise(first)) < 0.9 * (len(first) - 1):
        return True
    if first and first[0] not in (0, 1) and len(first) < 30:
        raise InputError(f"{path}: {body[0][:40]!r} may be one number or two. Add a row of column names.")
    return False


def _workbook_rows(content: bytes, path: Path) -> Rows:
    import openpyxl  # slow to import, and most files are text

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise InputError(
                    f"{path} unpacks to more than the limit of {MAX_BYTES / 1e6:.0f} MB. Save it as CSV."
                )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles, which do not matter here
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            for sheet in book.worksheets:
                if sheet.sheet_state != "visible":
                    continue
                sheet.reset_dimensions()
                rows, size = Rows([], []), 0
                for number, row in enumerate(sheet.iter_rows(), 1):
                    size += len(row)
                    check_size(path, number, size)
                    cells = [_cell_text(cell.value, cell.number_format) for cell in row]
                    if any(cells):
                        rows.cells.append(cells)
                        rows.numbers.append(number)
                if any(cell_kind(cell) == Kind.NUMBER for cells in sample(rows.cells) for cell in cells):
                    if len(book.worksheets) > 1:
                        rows.notes.append(f"read sheet {sheet.title!r}, the first with numbers")
                    return rows
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever zipfile or its XML parser raises
        raise InputError(f"{path} is not a readable workbook ({error}). Save it as xlsx or CSV.") from None
    return Rows([], [])


def _cell_text(value: object, number_format: str | None) -> str:
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    if isinstance(value, int | float) and "%" in re.sub(r'"[^"]*"|\\.', "", number_format or ""):
        return f"{100 * value:.15g}%"
    return "" if value is None else str(value).strip()
