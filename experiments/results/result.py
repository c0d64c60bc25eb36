"""What every study's result can do."""

from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any, ClassVar, Protocol

from experiments.results.csv import Sheet
from experiments.results.rendering import render, render_html
from experiments.results.table import Table


class Result(Protocol):
    """A study's outcome. Its report's sections are drawn from its folder, by the study's figures.py."""

    kind: ClassVar[str]
    """Its name in the table of studies, and in the stamp."""

    def tables(self) -> list[Table]:
        """The figures as text, for the terminal and the report."""

    def sheets(self) -> Mapping[str, Sheet]:
        """The numbers with every digit, by the name of their CSV file."""

    def write(self, stage: Path) -> Mapping[str, Any]:
        """Write the files in the empty folder ``stage``, and return the record's JSON data, without its stamp."""


class Shown:
    """Shows a result at the prompt and in a notebook."""

    def _shown(self) -> tuple[Sequence[Table], Sequence[str]]:
        """The tables, and the sentences under them."""
        raise NotImplementedError

    def __repr__(self) -> str:
        tables, sentences = self._shown()
        return "\n\n".join([*(render(table, 120) for table in tables), *sentences])

    def _repr_html_(self) -> str:
        tables, sentences = self._shown()
        return "".join([*map(render_html, tables), *(f"<p>{escape(text)}</p>" for text in sentences)])
