"""The report of an envelope: maps over wind and loading, one for each condition."""

import numpy as np
from matplotlib import colormaps

from experiments.report.page import Listing, Page, Plot, Section, stacked
from experiments.report.style import INK, new_grid
from experiments.results.wording import describe
from experiments.studies.envelope.result import Envelope

_SCOPE = (
    "A cell is a mean wind, a loading and a condition. The loading is the reference as a share of the power that the "
    "mean wind offers. The change over all cells is a geometric mean. The worst cell was picked on these seeds, so "
    "it leans to the bad side, and about one true tie in 40 is called a loss by chance."
)
_DARKEST = 2.0
"""The ratio to the baseline, or its inverse, at which the colour is saturated."""
_MOST_WINDS = 6
"""With more, a map takes the page's width."""


def page(result: Envelope) -> Page:
    sections = [
        Section("", [*map(stacked, result.tables()), _SCOPE]),
        Section("Notes", warnings=result.notes),
    ]
    for name, rows in result.overall.groupby("controller", sort=False):
        maps = [change_map(result, str(name), metric) for metric in rows.metric]
        sections.append(Section(f"{name} against {result.sweep.baseline}", maps))
    sections += [
        Section("All cells", result.cell_tables(), folded=True),
        Section("Scenario", [Listing(result.sweep.scenario_yaml)], folded=True),
    ]
    return Page("Operating envelope", result.answer, sections, result.simulated)


def change_map(result: Envelope, name: str, metric: str) -> Plot:
    winds, loadings = (sorted({cell[axis] for cell in result.cells}) for axis in (0, 1))
    conditions = list(dict.fromkeys(cell.condition for cell in result.cells))
    columns = 2 if len(winds) <= _MOST_WINDS else 1
    figure, panels = new_grid(len(conditions), height=0.85 + 0.42 * len(loadings), columns=columns)
    shades = np.full((len(conditions), len(loadings), len(winds)), np.nan)
    table = result.summary
    for row in (
        table[(table.controller == name) & (table.metric == metric)]
        .dropna(subset="change")
        .to_dict("records")
    ):
        cell = result.cells[row["cell"]]
        at, y, x = conditions.index(cell.condition), loadings.index(cell[1]), winds.index(cell[0])
        shade = np.log(np.clip(1 + row["change"] / 100, 1 / _DARKEST, _DARKEST)) / np.log(_DARKEST)
        if row["verdict"] != "ties" or len(result.sweep.seeds) == 1:
            shades[at, y, x] = np.copysign(0.12 + 0.78 * abs(shade), shade)  # a slight win is not white
        look: dict = {"ha": "center", "color": "white" if abs(shades[at, y, x]) > 0.6 else INK}
        panels[at].text(x, y, _signed(row["change"]), va="bottom", size=9, **look)
        if np.isfinite(row["change_low"]):
            interval = f"{_signed(row['change_low'])} to {_signed(row['change_high'])}"
            panels[at].text(x, y - 0.06, interval, va="top", size=6.5, **look)
    for axes, condition, values in zip(panels, conditions, shades, strict=True):
        edges = (np.arange(len(axis) + 1) - 0.5 for axis in (winds, loadings))
        axes.pcolormesh(
            *edges, values, cmap=colormaps["RdBu_r"], vmin=-1, vmax=1, edgecolors="#CCCCCC", lw=0.4
        )
        axes.set_xticks(range(len(winds)), [f"{wind:g}" for wind in winds])
        axes.set_yticks(range(len(loadings)), [f"{loading:g}" for loading in loadings])
        axes.grid(visible=False)
        axes.set(xlabel="Mean wind [m/s]", ylabel="Loading [%]")
        axes.set_title(condition, fontsize=10)
    title = f"{describe(metric).label} change [%], {name} against {result.sweep.baseline}"
    figure.suptitle(title, fontsize=11)
    caption = "Blue is a win and red a loss. Small figures are 95 % intervals, and a cell is white if that holds zero."
    if len(result.sweep.seeds) == 1:
        caption = "Blue is lower than the baseline and red higher, on one seed."
    place = result.sweep.controllers.index(name)
    return Plot(
        f"envelope-{place}-{metric}".replace("_", "-"), figure, f"{caption} An empty cell has no change."
    )


def _signed(percent: float) -> str:
    if percent >= 999.5:
        return ">999"
    return f"{percent:+.{int(abs(percent) < 9.95)}f}".replace("-", "−")
