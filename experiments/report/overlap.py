"""Saying which curves hide others. Converged, D-MPC lies exactly on C-MPC."""

from collections.abc import Collection
from itertools import combinations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

_LINE_WIDTH = 0.01  # as a share of a panel's height


def hidden_curves(figure: Figure, names: Collection[str]) -> str:
    """A remark for the caption, or nothing. A controller's lines carry its name as their label."""
    covers: dict[tuple[str, str], bool] = {}
    for axes in figure.axes:
        lines = {str(line.get_label()): line for line in axes.lines if line.get_label() in names}
        for pair in combinations(lines, 2):
            covers[pair] = covers.get(pair, True) and _coincide(axes, lines[pair[0]], lines[pair[1]])
    on_top = {under: over for (under, over), hidden in covers.items() if hidden}
    return "".join(f" The curves of {under} lie under those of {over}." for under, over in on_top.items())


def _coincide(axes: Axes, under: Line2D, over: Line2D) -> bool:
    height = axes.yaxis.get_transform().transform
    (x, y), (over_x, over_y) = (np.transpose(line.get_xydata()) for line in (under, over))
    gap = np.abs(height(y) - height(np.interp(x, over_x, over_y)))
    return bool(np.mean(gap <= _LINE_WIDTH * np.ptp(height(np.array(axes.get_ylim())))) >= 0.99)
