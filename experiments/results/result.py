"""What every study's result can do."""

from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, ClassVar, Protocol

from experiments.results.csv import Sheet
from experiments.results.latex import render_latex
from experiments.results.rendering import render, render_html
from experiments.results.table import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Result(Protocol):
    """A study's outcome. Beside its class, ``load(folder)`` reads it, and figures.py has ``page(result)``.

    Attributes
    ----------
    kind : str
        Its name in the table of studies, and in the stamp of its record.
    """

    kind: ClassVar[str]

    def tables(self) -> list[Table]:
        """The figures as text, for the terminal, the report and LaTeX."""

    def sheets(self) -> Mapping[str, Sheet]:
        """The numbers with every digit, by the name of their CSV file: data frames, or a header and rows."""

    def write(self, stage: Path) -> Mapping[str, Any]:
        """Write the result's files in the empty folder ``stage``.

        Returns
        -------
        mapping
            The JSON data of its record. The caller stamps it, and moves all files into place.
        """


class Shown:
    """Shows a result at the prompt, in a notebook and in a paper."""

    kind: ClassVar[str]

    def tables(self) -> list[Table]:
        """See `Result.tables`."""
        raise NotImplementedError

    def plot(self, name: str | None = None) -> "Figure":
        """One of the report's figures, to edit, show or save.

        Parameters
        ----------
        name
            As its file in ``figures/``, without ``.svg``. By default the first.
        """
        return resolve_name(f"{type(self).__module__.rpartition('.')[0]}.figures:page")(self).figure(name)

    def to_latex(self, label: str | None = None) -> str:
        """The tables as LaTeX, with captions and units.

        Parameters
        ----------
        label
            The tables are labelled ``tab:LABEL-1``, ``tab:LABEL-2`` and so on. By default the result's kind.
        """
        about = spell_simulated(getattr(self, "simulated", {}))
        return render_latex(self.tables(), label or self.kind, f"{self.kind.capitalize()}. {about}".strip())

    def _shown(self) -> tuple[Sequence[Table], Sequence[str]]:
        """The tables, and the sentences under them."""
        return self.tables(), getattr(self, "notes", ())

    def __repr__(self) -> str:
        tables, sentences = self._shown()
        return "\n\n".join([*(render(table, 120) for table in tables), *sentences])

    def _repr_html_(self) -> str:
        tables, sentences = self._shown()
        return "".join([*map(render_html, tables), *(f"<p>{escape(text)}</p>" for text in sentences)])


def spell_simulated(simulated: Mapping[str, Any]) -> str:
    """What was simulated, on one line."""

    def spell(value: Any) -> str:
        if not isinstance(value, list):
            return str(value)
        in_a_row = len(value) > 2 and value == list(range(value[0], value[0] + len(value)))
        return f"{value[0]} to {value[-1]}" if in_a_row else ", ".join(map(str, value))

    return " ".join(f"{part.capitalize()}: {spell(value)}." for part, value in simulated.items())
