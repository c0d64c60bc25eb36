import datetime

import openpyxl
import pytest

from experiments.readers.table import rows
from experiments.readers.table.series import read_series
from experiments.readers.table.table import read_table
from plant.errors import InputError


def table(tmp_path, text):
    (tmp_path / "layout.csv").write_text(text, encoding="utf-8")
    return read_table(tmp_path / "layout.csv")


@pytest.mark.parametrize(
    "text",
    [
        "name,x,y\nT1,0,-999\nT2,1882.5,7\n",
        "Layout, 2024\n\nNAME;X (m);Y (m)\nT1;0;-999\nT2;1.882,5;7\n;;\n",
        "name,x,y\nWTG: a,0,-999\nWTG: b,1882.5,7\n",
        "# x y\n0 -999\n1882.5 7\n",
        "x_m\ty_m\n0\t−999\n1 882,5\t7\n",
        'x,y,note\nm,m,\n0,-999,"two\nlines"\n"1,882.5",7\nEnd of file\n',
        "| x | y |\n|---|---|\n| 0 | -999 |\n| 1882.5 | 7 |\n",
    ],
)
def test_layouts_as_people_write_them(tmp_path, text):
    layout = table(tmp_path, text)
    assert layout.numbers("x").tolist() == [0, 1882.5]
    assert layout.numbers("Y").tolist() == [-999, 7]


def test_names_units_and_rows(tmp_path):
    layout = table(tmp_path, "# made today\nx [km],y (km)\n\n1,2\n# moved\n3,4\n")
    assert (layout.names, layout.units, layout.rows.tolist()) == (("x", "y"), ("km", "km"), [4, 6])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("n,x,y\nT1,abc,0\nT2,1,1\nT3,2,2\n", "row 2.*'abc'"),
        ("x,y\n1,0\n,1\n2,2\n", "row 3"),
        ("x,y\n1,0\n1,5,1\n2,2\n3,3\n", "row 3 has 3 cells"),
        ("x\ty\n1,234\t0\n2,345\t1\n", "ambiguous"),
        ("x [m],y\n1,0\n2 km,1\n3,3\n", "row 3.*another unit"),
        ('x,y,note\n1,0,"open\n2,1,b\n3,3,c\n', "row 2.*quote"),
        ("x,x\n1,2\n3,4\n", "several columns"),
        ("a,b\n1,2\n3,4\n", "no column 'x'.*'a', 'b'"),
        ("x,y\n", "no rows"),
    ],
)
def test_faults_are_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        table(tmp_path, text).numbers("x")


def test_too_many_rows_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(rows, "MAX_ROWS", 5)
    with pytest.raises(InputError, match="limit of 5 rows"):
        table(tmp_path, "x,y\n" + "1,2\n" * 6)


def test_workbook_with_a_cover_sheet_dates_and_percent_cells(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("Data")
    sheet.append(["Regulation"])
    sheet.append(["When", "Signal"])
    for index, value in enumerate([0.005, -0.01, 0.002]):
        sheet.append([datetime.datetime(2024, 1, 2, 23, 59) + datetime.timedelta(minutes=index), value])
        sheet.cell(index + 3, 2).number_format = "0.0%"
    book.save(tmp_path / "a.xlsx")
    series = read_series(tmp_path / "a.xlsx", "signal")
    assert series.time.tolist() == [0, 60, 120]
    assert series.values[:, 0] == pytest.approx([0.005, -0.01, 0.002])
    assert "'Data'" in series.notes[0]


def test_damaged_workbook(tmp_path):
    (tmp_path / "a.xlsx").write_bytes(b"PK\x03\x04 cut short")
    with pytest.raises(InputError, match="not a readable workbook"):
        read_table(tmp_path / "a.xlsx")
