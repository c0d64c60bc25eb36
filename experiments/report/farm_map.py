"""The farm from above, with each turbine coloured by a change."""

from collections.abc import Mapping

import numpy as np
from matplotlib.colors import CenteredNorm
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from experiments.report.style import INK, new_grid
from plant.arrays import Floats

_MOST_NUMBERED = 30


def farm_map(
    positions: Floats, changes: Mapping[str, Floats], label: str, columns: int = 3, colours: str = "RdBu_r"
) -> Figure:
    """One panel for each of ``changes``, by its title, with one scale for a column.

    ``positions`` are east and north, shape (turbines, 2), in m.
    """
    east, north = (positions - positions.min(axis=0)).T / 1e3
    margin = 0.12 * max(east.max(), north.max(), 0.1)
    shape = np.clip((north.max() + 2 * margin) / (east.max() + 2 * margin), 0.35, 1.2)
    width = min(7.5 / min(columns, len(changes)) - 0.9, 3.5)
    figure, panels = new_grid(len(changes), height=0.9 + width * shape, columns=columns)
    size = np.clip(2000 / len(east), 6, 170)
    figure.set_layout_engine("constrained", w_pad=0.1, hspace=0.07)
    sizes = [np.abs(values[np.isfinite(values)]).max(initial=1.0) for values in changes.values()]
    for place, (axes, (title, values)) in enumerate(zip(panels, changes.items(), strict=True)):
        scale = CenteredNorm(halfrange=max(sizes[place % columns :: columns]))
        dots = axes.scatter(
            east, north, size, values, cmap=colours, norm=scale, edgecolors=INK, linewidths=0.4
        )
        dots.set_rasterized(len(east) > 300)
        for number in range(len(east)) if len(east) <= _MOST_NUMBERED else ():
            ink = "white" if abs(values[number]) > 0.6 * scale.halfrange else INK
            axes.text(east[number], north[number], str(number), ha="center", va="center", size=7, color=ink)
        figure.colorbar(dots, ax=axes, label=label).ax.tick_params(labelsize=9)
        axes.update_datalim([(-margin, -margin), (east.max() + margin, north.max() + margin)])
        axes.set_aspect("equal", "datalim")
        axes.set(xlabel="East [km]", ylabel="North [km]")
        axes.set_title(title, fontsize=10)
        axes.xaxis.set_major_locator(MaxNLocator(4))
    return figure
