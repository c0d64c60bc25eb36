"""One offline HTML page of tables, notes and figures."""

import base64
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from experiments.report.style import to_svg
from experiments.results.table import Table
from plant.files import whole_file, write_text


@dataclass(frozen=True)
class Plot:
    """A figure with its caption. It is also saved as ``figures/<name>.svg``."""

    name: str
    figure: Figure
    caption: str

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[a-z0-9][a-z0-9_-]*", self.name):
            raise ValueError(f"A plot's name is lower-case letters, digits, - and _, not {self.name!r}.")


@dataclass(frozen=True)
class Listing:
    """Text shown line for line, such as a scenario file."""

    text: str


@dataclass(frozen=True)
class Section:
    """A heading and what stands under it, in order. A string is a paragraph of plain text.

    ``warnings`` stand out above the items. A ``folded`` section opens on a click.
    """

    title: str
    items: Sequence[Table | Plot | Listing | str] = ()
    warnings: Sequence[str] = ()
    folded: bool = False


def stacked(table: Table) -> Table:
    """The table with each bracket under its value, so that no interval is broken across lines."""

    def stack(cell: str) -> str:
        return cell.replace(" (", "\n(").replace(" to ", "\N{NO-BREAK SPACE}to\N{NO-BREAK SPACE}")

    return replace(table, rows=[[label, *map(stack, cells)] for label, *cells in table.rows])


def write_page(folder: Path | str, title: str, answer: str, sections: Sequence[Section]) -> Path:
    """Write ``report.html`` and ``figures/*.svg`` in the folder, and return the page's path.

    The page opens with the answer, so the first section should open with the table behind it.
    Empty sections are left out.
    """
    folder = Path(folder)
    plots = [item for section in sections for item in section.items if isinstance(item, Plot)]
    if len({plot.name for plot in plots}) < len(plots):
        raise ValueError(f"Two plots share a name: {[plot.name for plot in plots]}.")
    images = {}
    for plot in plots:
        svg = to_svg(plot.figure)
        with whole_file(folder / "figures" / f"{plot.name}.svg") as partial:
            partial.write_bytes(svg)
        images[plot.name] = base64.b64encode(svg).decode("ascii")

    environment = Environment(
        loader=PackageLoader("experiments.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.tests["table"] = lambda item: isinstance(item, Table)
    environment.tests["plot"] = lambda item: isinstance(item, Plot)
    environment.tests["listing"] = lambda item: isinstance(item, Listing)
    page = environment.get_template("page.html.jinja").render(
        title=title,
        answer=answer,
        sections=[section for section in sections if section.items or section.warnings],
        images=images,
        version=version("windmpc"),
    )
    path = folder / "report.html"
    write_text(path, page)
    return path
