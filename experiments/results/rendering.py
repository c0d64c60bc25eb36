"""A table as text for the terminal, or as HTML for a notebook. Cells are never read as markup."""

import re
import textwrap
from collections.abc import Sequence
from html import escape

import rich.table
from rich.box import Box
from rich.cells import cell_len, chop_cells
from rich.console import Console
from rich.text import Text

from experiments.results.table import Table

_GAP = "  "
_RULE_UNDER_HEADER = Box("    \n" * 2 + " -- \n" + "    \n" * 5, ascii=True)
_NARROWEST_LABEL = 16
_WIDEST_WORD = 14


def printable(text: str) -> str:
    """The text on one line, without the control characters that would steer a terminal or break XML."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def render(table: Table, width: int = 80) -> str:
    """The table as plain text within ``width`` columns. No number is ever cut.

    As far as needed: brackets move under their values, names wrap, and columns go on in a further block.
    """
    columns = [[printable(cell) for cell in cells] for cells in zip(table.header, *table.rows, strict=True)]
    widths = [_widest(column) for column in columns]
    if _span(widths) > width:
        columns[1:] = [[name, *(cell.replace(" (", "\n(") for cell in cells)] for name, *cells in columns[1:]]
        widths = [_widest(column) for column in columns]
    if _span(widths) > width:
        widths[1:] = [max(_widest(cells), _widest_word(name)) for name, *cells in columns[1:]]
    narrowest = min(widths[0], _NARROWEST_LABEL)
    widths[1:] = [min(size, max(width - narrowest - len(_GAP), _WIDEST_WORD)) for size in widths[1:]]
    if _span([narrowest, *widths[1:]]) <= width:
        widths[0] = min(widths[0], width - _span([0, *widths[1:]]))
    else:
        widths[0] = max(narrowest, min(widths[0], width - _span([0, max(widths[1:], default=0)])))

    blocks = [[0]]
    for index in range(1, len(columns)):
        if len(blocks[-1]) > 1 and _span([widths[member] for member in (*blocks[-1], index)]) > width:
            blocks.append([0])
        blocks[-1].append(index)
    body = "\n\n".join(_block([columns[i] for i in block], [widths[i] for i in block]) for block in blocks)
    title, note = ("\n".join(_wrap(printable(text), width)) for text in (table.title, table.note))
    return "\n".join(part for part in (title, body, note) if part)


def render_html(table: Table) -> str:
    """The table as an HTML fragment."""

    def row(cells: Sequence[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    body = "".join(row(cells, "td") for cells in table.rows)
    above, below = (
        f"<{tag}>{escape(text)}</{tag}>" * bool(text)
        for tag, text in (("h4", table.title), ("p", table.note))
    )
    return f"{above}<table><thead>{row(table.header, 'th')}</thead><tbody>{body}</tbody></table>{below}"


def _span(widths: Sequence[int]) -> int:
    return sum(widths) + len(_GAP) * (len(widths) - 1)


def _widest(cells: Sequence[str]) -> int:
    return max([1, *(cell_len(line) for cell in cells for line in cell.split("\n"))])


def _widest_word(name: str) -> int:
    return min(_widest(re.split(r" |(?<=-)", name)), _WIDEST_WORD)


def _wrap(cell: str, width: int) -> list[str]:
    lines = (line for part in cell.split("\n") for line in textwrap.wrap(part, width))
    return [piece for line in lines for piece in chop_cells(line, width)]  # wide letters take two columns


def _block(columns: Sequence[Sequence[str]], widths: Sequence[int]) -> str:
    grid = rich.table.Table(box=_RULE_UNDER_HEADER, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for place, ((name, *_), width) in enumerate(zip(columns, widths, strict=True)):
        header = Text("\n".join(_wrap(name, width)))  # Rich would not break it at a hyphen
        grid.add_column(header, justify="right" if place else "left", width=width, overflow="fold")
    for row in zip(*(column[1:] for column in columns), strict=True):
        grid.add_row(*map(Text, row))
    console = Console(width=_span(widths) + len(_GAP), height=1, legacy_windows=False)
    lines = console.render_lines(grid, pad=False)
    return "\n".join("".join(part.text for part in line).rstrip() for line in lines)
