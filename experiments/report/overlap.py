"""Saying which curves hide others. Converged, D-MPC lies exactly on C-MPC."""

import re
from itertools import combinations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from experiments.results.wording import listed

_LINE_WIDTH = 0.01  # as a share of a panel's height
_UNLABELLED = re.compile(r"_(child\d+|line\d+|nolegend_)")


def hidden_curves(figure: Figure) -> str:
    """A remark for the caption on the labelled curves, or nothing."""
    panels: dict[frozenset[str], dict[Axes, bool]] = {}
    order: dict[frozenset[str], tuple[str, str]] = {}
    for axes in figure.axes:
        lines = {str(line.get_label()): line for line in axes.lines if _is_a_labelled_curve(line)}
        for pair in combinations(lines, 2):
            hidden = _coincide(axes, lines[pair[0]], lines[pair[1]])
            panels.setdefault(frozenset(pair), {})[axes] = hidden
            if hidden:
                order.setdefault(frozenset(pair), pair)
    remarks = []
    for names, (under, over) in order.items():
        hiding = [axes for axes, hidden in panels[names].items() if hidden]
        where = listed([" ".join((axes.get_title() or axes.get_ylabel()).split()) for axes in hiding])
        partly = f" in {where}" * (len(hiding) < len(panels[names]))
        remarks.append(f" The curves of {under} and {over} coincide{partly}.")
    return "".join(remarks)


def _is_a_labelled_curve(line: Line2D) -> bool:
    labelled = not _UNLABELLED.fullmatch(str(line.get_label()))
    return labelled and line.get_linestyle() != "None" and np.size(line.get_xdata()) > 1


def _coincide(axes: Axes, under: Line2D, over: Line2D) -> bool:
    height = axes.yaxis.get_transform().transform
    (x, y), (over_x, over_y) = (np.transpose(line.get_xydata()) for line in (under, over))
    gap = np.abs(height(y) - height(np.interp(x, over_x, over_y, np.nan, np.nan)))
    return bool(np.mean(gap <= _LINE_WIDTH * np.ptp(height(np.array(axes.get_ylim())))) >= 0.95)
