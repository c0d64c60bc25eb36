"""One offline HTML page of tables, notes and figures."""

import base64
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from experiments.report.overlap import hidden_curves
from experiments.report.style import make_literal, to_svg
from experiments.results.result import spell_simulated
from experiments.results.table import Table
from plant.errors import InputError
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
    """A heading and what stands under it, in order. A string is a paragraph of plain text, and None is nothing.

    ``warnings`` stand out above the items. A ``folded`` section opens on a click.
    """

    title: str
    items: Sequence[Table | Plot | Listing | str | None] = ()
    warnings: Sequence[str] = ()
    folded: bool = False


@dataclass(frozen=True)
class Page:
    """A report. It opens with the answer, so its first section should open with the table behind that."""

    title: str
    answer: str
    sections: Sequence[Section]
    simulated: Mapping[str, Any] = field(default_factory=dict)
    """What was simulated, by part. The scenario's name joins the title."""

    @property
    def plots(self) -> list[Plot]:
        return [item for section in self.sections for item in section.items if isinstance(item, Plot)]

    def figure(self, name: str | None) -> Figure:
        """The figure of that name, or the first."""
        for plot in self.plots:
            if name in (None, plot.name):
                return make_literal(plot.figure)
        names = ", ".join(plot.name for plot in self.plots) or "none"
        raise InputError(f"This result has no figure{f' {name!r}' * bool(name)}. Its figures: {names}.")


def stacked(table: Table) -> Table:
    """The table with each bracket under its value, so that no interval is broken across lines."""

    def stack(cell: str) -> str:
        return cell.replace(" (", "\n(").replace(" to ", "\N{NO-BREAK SPACE}to\N{NO-BREAK SPACE}")

    return replace(table, rows=[[label, *map(stack, cells)] for label, *cells in table.rows])


def write_page(folder: Path, page: Page) -> Path:
    """Write ``report.html`` and ``figures/*.svg`` in the folder, and return the page's path."""
    plots = page.plots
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
    sections = [replace(each, items=[item for item in each.items if item]) for each in page.sections]
    text = environment.get_template("page.html.jinja").render(
        title=": ".join(filter(None, [page.title, page.simulated.get("scenario")])),
        simulated=spell_simulated(page.simulated),
        answer=page.answer,
        sections=[section for section in sections if section.items or section.warnings],
        images=images,
        remarks={plot.name: hidden_curves(plot.figure) for plot in plots},
        version=version("windmpc"),
    )
    path = folder / "report.html"
    write_text(path, text)
    return path
