"""Tables for a paper, in LaTeX with booktabs. Cells are never read as commands."""

import re
from collections.abc import Sequence

from experiments.results.rendering import printable
from experiments.results.table import Table

_SPELLED = {letter: f"\\{letter}" for letter in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": "$<$",
    ">": "$>$",
    "|": "$|$",
    "[": "{[}",  # after \\, a bracket or a star would be read as an argument
    "]": "{]}",
    "*": "{*}",
    "σ": r"$\sigma$",
    "Δ": r"$\Delta$",
    "Σ": r"$\Sigma$",
    "λ": r"$\lambda$",
    "·": r"$\cdot$",
    "×": r"$\times$",
    "±": r"$\pm$",
    "°": r"$^\circ$",
    "²": "$^2$",
    "³": "$^3$",
    "−": "$-$",
    "–": "--",
}
_MINUS = re.compile(r"(?<![^\s(])-(?=\d)")


def render_latex(tables: Sequence[Table], label: str, caption: str) -> str:
    """One ``table`` for each, labelled ``tab:LABEL-1`` and so on. ``caption`` serves those with no title."""
    parts = []
    for number, table in enumerate(tables, 1):
        rows = [" & ".join(map(_escaped, row)) + r" \\" for row in (table.header, *table.rows)]
        text = f"{(table.title or caption).rstrip('.')}. {table.note}".strip()
        lines = [
            r"\begin{table}",
            r"\centering",
            rf"\caption{{{_escaped(text)}}}",
            rf"\label{{tab:{re.sub(r'[^A-Za-z0-9]+', '-', label)}-{number}}}",
            rf"\begin{{tabular}}{{l{'r' * (len(table.header) - 1)}}}",
            *(r"\toprule", rows[0], r"\midrule", *rows[1:], r"\bottomrule"),
            r"\end{tabular}",
            r"\end{table}",
        ]
        parts.append("\n".join(lines) + "\n")
    return "\n".join(["% Needs \\usepackage{booktabs}.", *parts])


def _escaped(text: str) -> str:
    return "".join(_SPELLED.get(letter, letter) for letter in _MINUS.sub("−", printable(text)))
