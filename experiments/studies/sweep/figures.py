"""The figures of a sweep: intervals, curves and heat maps."""

import math
from collections.abc import Iterator

import numpy as np
from matplotlib import colormaps
from matplotlib.ticker import MaxNLocator

from experiments.report.page import Listing, Page, Plot, Section, stacked
from experiments.report.scales import are_numbers, key_label, label_ticks, place_values, shortened, tick_text
from experiments.report.style import INK, add_legend, new_grid
from experiments.results.table import Table
from experiments.results.wording import (
    describe,
    format_change,
    format_value,
    listed,
    metric_label,
    with_interval,
)
from experiments.studies.sweep.lookup import LEAD, Grid
from experiments.studies.sweep.result import Sweep
from plant.arrays import Floats

_MARKERS = "osD^v<>"
_MOST_WRITTEN = 6
"""A heat map with more columns or rows has no room for numbers in its cells."""


def intervals(grid: Grid, change: bool) -> Plot:
    """Each controller at the one point."""
    names, styles = grid.others if change else grid.controllers, grid.styles
    figure, panels = new_grid(len(grid.metrics), height=0.9 + 0.3 * len(names))
    for position, (axes, metric) in enumerate(zip(panels, grid.metrics, strict=True)):
        for row, name in enumerate(names):
            figures = grid.estimate(grid.best, name, metric, change)[None]
            axes.errorbar(
                figures[:, 0], [row], xerr=_bars(figures), fmt="o", color=styles[name]["color"], capsize=3
            )
        if change:
            axes.axvline(0, **styles[grid.baseline])
        axes.set_yticks(range(len(names)), [shortened(name, 24) for name in names])
        axes.tick_params(labelleft=position % 3 == 0)
        axes.set(ylim=(len(names) - 0.5, -0.5), xlabel=metric_label(metric, change))
        axes.xaxis.set_major_locator(MaxNLocator(4))
    return Plot(f"sweep-{_stem(change)}", figure, _caption(grid, change))


def curves(grid: Grid, axis: int, change: bool) -> Plot:
    """Each metric against one key."""
    names, styles = grid.others if change else grid.controllers, grid.styles
    values = grid.values[axis]
    points = [grid.through_best({axis: place}) for place in range(len(values))]
    figure, panels = new_grid(len(grid.metrics), height=2.8)
    shown = {}
    for axes, metric in zip(panels, grid.metrics, strict=True):
        places = np.array(place_values(axes, values))
        if change:
            shown[grid.baseline] = axes.axhline(0, **styles[grid.baseline])
        for name in names:
            rank = grid.controllers.index(name)
            figures = np.array([grid.estimate(point, name, metric, change) for point in points])
            # A line between text values would suggest that there is something between them.
            style, shift = styles[name], 0.0
            if not are_numbers(values):
                style, shift = {**style, "linestyle": "none"}, 0.5 * ((rank + 0.5) / len(styles) - 0.5)
                axes.set_xlim(-0.5, len(values) - 0.5)
            marker = _MARKERS[rank % len(_MARKERS)]
            shown[name] = axes.errorbar(
                places + shift,
                figures[:, 0],
                _bars(figures),
                marker=marker,
                ms=5,
                mfc="none",
                capsize=2,
                **style,
            )[0]
            shown[name].set_label(name)
        axes.set(xlabel=key_label(grid.keys[axis]), ylabel=metric_label(metric, change))
    add_legend(figure, list(shown.values()), list(shown))
    return Plot(f"sweep-{_stem(change)}-{axis + 1}", figure, _caption(grid, change) + grid.held(axis))


def heat_map(grid: Grid, across: int, up: int, name: str) -> Plot:
    """One controller's metrics over two keys: its changes, or its means if it is the baseline."""
    columns, rows = grid.values[across], grid.values[up]
    figure, panels = new_grid(len(grid.metrics), height=2.7, columns=2)
    for axes, metric in zip(panels, grid.metrics, strict=True):
        points = [grid.through_best({across: x, up: y}) for y, x in np.ndindex(len(rows), len(columns))]
        change = any(np.isfinite(grid.estimate(point, name, metric, True)[0]) for point in points)
        change = change and name != grid.baseline
        cells = np.reshape(
            [grid.estimate(point, name, metric, change)[0] for point in points], (len(rows), -1)
        )
        colours = colormaps["cividis"].with_extremes(bad="white")
        mesh = axes.pcolormesh(
            np.arange(len(columns) + 1) - 0.5, np.arange(len(rows) + 1) - 0.5, cells, cmap=colours
        )
        bar = figure.colorbar(
            mesh, ax=axes, label="change [%]" if change else f"mean [{describe(metric).unit or 1}]"
        )
        bar.ax.ticklabel_format(useOffset=False)
        for (y, x), value in np.ndenumerate(cells) if max(cells.shape) <= _MOST_WRITTEN else ():
            text = (format_change if change else format_value)(value) if np.isfinite(value) else "–"
            dark = np.isfinite(value) and np.asarray(mesh.norm(value)) < 0.5
            axes.text(x, y, text, ha="center", va="center", fontsize=8, color="white" if dark else INK)
        label_ticks(axes, range(len(columns)), columns)
        every = -(-len(rows) // 10)
        axes.set_yticks(range(len(rows))[::every], list(map(tick_text, rows[::every])))
        axes.grid(visible=False)
        axes.set_title(describe(metric).label, fontsize=10)
        axes.set_xlabel(key_label(grid.keys[across]), fontsize=9)
        axes.set_ylabel(key_label(grid.keys[up]).replace(" [", "\n["), fontsize=9)
    what = f"{name}, mean" if name == grid.baseline else f"{name} against {grid.baseline}, mean change"
    caption = (
        f"{what} over the seeds. Darker is lower, and a white cell has no result.{grid.held(across, up)}"
    )
    return Plot(f"sweep-map-{grid.controllers.index(name)}", figure, caption)


def _bars(figures: Floats) -> Floats:
    return np.abs(figures[:, 1:] - figures[:, :1]).T


def _stem(change: bool) -> str:
    return "changes" if change else "means"


def _caption(grid: Grid, change: bool) -> str:
    what = f"Changes against {grid.baseline}, paired by seed." if change else "Means over the seeds."
    return f"{what} Bars are 95 % confidence intervals, where two or more seeds have a result."


_ANSWERED = (
    *("critical_clearing_time_s", "peak_shaft_torque_pu", "capture_loss_percent", "terminal_voltage_rmse_pu"),
    *(LEAD, "tower_del_mnm", "tracking_rmse_mw"),
)


def page(sweep: Sweep) -> Page:
    grid = Grid(sweep)
    table = _table(grid)
    sections = [
        Section("", [stacked(table) if len(grid.controllers) > 3 else table, _scope(sweep, grid)]),
        Section("Notes", warnings=sweep.notes),
        *(_figures(grid) if grid.metrics else ()),
        Section("All points" if grid.varied else "All metrics", sweep.tables(), folded=True),
        Section("Scenario", [Listing(sweep.scenario_yaml)], folded=True),
    ]
    title = f"Sweep of {listed(grid.keys)}" if grid.keys else "Comparison of controllers"
    return Page(title, _answer(sweep, grid), sections, sweep.simulated)


def _answer(sweep: Sweep, grid: Grid) -> str:
    failed = sweep.failed
    if failed == len(sweep.runs):
        return f"All {failed} runs failed, so there are no figures. The notes say why."
    outcomes = listed([_outcome(grid, metric) for metric in _ANSWERED if metric in grid.metrics])
    against = f"Compared with {grid.baseline}, " * (grid.subject != grid.baseline)
    lead = describe(grid.lead).label
    failures = f" {failed} of {len(sweep.runs)} runs failed and are left out." * (failed > 0)
    best = grid.spell(grid.best, grid.varied)
    if not grid.varied:
        return f"{against}{grid.subject} has {outcomes}.{failures}"
    if not (rivals := grid.rivals()):
        return f"{against}{grid.subject} does best on {lead} at {best}, where it has {outcomes}.{failures}"
    rival = grid.spell(rivals[0], grid.varied) if len(rivals) == 1 else f"{len(rivals)} other points"
    seeds = "One seed cannot" if len(sweep.seeds) == 1 else f"{len(sweep.seeds)} seeds do not"
    return (
        f"No point is a clear winner on {lead}. {seeds} tell the lowest mean, at {best}, from {rival}. "
        f"{against}{grid.subject} there has {outcomes}.{failures}"
    )


def _outcome(grid: Grid, metric: str) -> str:
    change, label = grid.estimate(grid.best, grid.subject, metric, change=True), describe(metric).label
    if grid.subject != grid.baseline and math.isfinite(change[0]):
        return f"{label} {with_interval(change[0], change[1], change[2], percent=True)}"
    return f"{label} {with_interval(*grid.estimate(grid.best, grid.subject, metric))} {describe(metric).unit}"


def _scope(sweep: Sweep, grid: Grid) -> str:
    seeds = len(sweep.seeds)
    if seeds == 1:
        return (
            "These numbers come from one seed, so they have no confidence intervals. Give --seeds 2 or more."
        )
    chosen = " This point was chosen on the same seeds, so its figures lean to the good side." * bool(
        grid.varied
    )
    return f"Means over {seeds} seeds, with 95 % confidence intervals in brackets.{chosen}"


def _table(grid: Grid) -> Table:
    rows = []
    for metric in grid.metrics:
        means = [with_interval(*grid.estimate(grid.best, name, metric)) for name in grid.controllers]
        rows.append([metric_label(metric), *means])
        if grid.others:
            changes = (grid.estimate(grid.best, name, metric, change=True) for name in grid.others)
            cells = (with_interval(mean, low, high, percent=True) for mean, low, high in changes)
            rows.append([f"{describe(metric).label}, change", "", *cells])
    title = f"At {grid.spell(grid.best, grid.varied)}" if grid.varied and rows else ""
    note = f"Changes are against {grid.baseline}, paired by seed." if grid.others and rows else ""
    return Table(title, ["", *grid.controllers], rows, note)


def _figures(grid: Grid) -> Iterator[Section]:
    kinds = (True, False) if grid.others else (False,)
    if not grid.varied:
        yield Section("Over the seeds", [intervals(grid, change) for change in kinds])
    for axis in grid.varied:
        yield Section(grid.keys[axis], [curves(grid, axis, change) for change in kinds])
    if len(grid.varied) > 1:
        across, up = sorted(grid.varied, key=lambda axis: -len(grid.values[axis]))[:2]
        names = [name for name in grid.others if name == grid.subject or _moves(grid, name)] or [
            grid.baseline
        ]
        yield Section("Heat maps", [heat_map(grid, across, up, name) for name in names])


def _moves(grid: Grid, name: str) -> bool:
    """A controller that the keys do not reach would give a map of one colour."""
    return len({grid.estimate(point, name, grid.lead, change=True).tobytes() for point in grid.points}) > 1
