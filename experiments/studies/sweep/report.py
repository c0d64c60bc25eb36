"""The report of a sweep, or of a comparison over several seeds."""

import math
from collections.abc import Iterator
from pathlib import Path

from experiments.report.page import Listing, Section, remove_figures, stacked, write_page
from experiments.results.table import Table
from experiments.results.wording import describe
from experiments.studies.sweep import figures as sweep_figures
from experiments.studies.sweep.lookup import LEAD, Grid
from experiments.studies.sweep.run import Sweep, load_sweep
from experiments.studies.tune.tables import listed, metric_label, with_interval

_ANSWERED = (LEAD, "tower_del_mnm", "tracking_rmse_mw")


def write_report(folder: str | Path) -> Path:
    """Draw the report of the sweep that is stored in a folder."""
    sweep = load_sweep(folder)
    grid = Grid(sweep)
    table = _table(grid)
    sections = [
        Section("", [stacked(table) if len(grid.controllers) > 3 else table, _scope(sweep, grid)]),
        Section("Notes", warnings=sweep.notes),
        *(_figures(grid) if grid.metrics else ()),
        Section("All points" if grid.varied else "All metrics", sweep.tables(), folded=True),
        Section("Scenario", [Listing(sweep.scenario_yaml)], folded=True),
    ]
    remove_figures(folder, "sweep-")
    title = f"Sweep of {listed(grid.keys)}" if grid.keys else "Comparison of controllers"
    return write_page(folder, title, _answer(sweep, grid), sections)


def _answer(sweep: Sweep, grid: Grid) -> str:
    failed = sweep.failed
    if failed == len(sweep.runs):
        return f"All {failed} runs failed, so there are no figures. The notes say why."
    outcomes = listed([_outcome(grid, metric) for metric in _ANSWERED if metric in grid.metrics])
    against = f"Compared with {grid.baseline}, " * (grid.subject != grid.baseline)
    lead = describe(grid.lead).label
    where = f"does best on {lead} at {grid.spell(grid.best, grid.varied)}, where it " if grid.varied else ""
    failures = f" {failed} of {len(sweep.runs)} runs failed and are left out." * (failed > 0)
    return f"{against}{grid.subject} {where}has {outcomes}.{failures}"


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
        yield Section("Over the seeds", [sweep_figures.intervals(grid, change) for change in kinds])
    for axis in grid.varied:
        yield Section(grid.keys[axis], [sweep_figures.curves(grid, axis, change) for change in kinds])
    if len(grid.varied) > 1:
        across, up = sorted(grid.varied, key=lambda axis: -len(grid.values[axis]))[:2]
        names = [name for name in grid.others if name == grid.subject or _moves(grid, name)] or [
            grid.baseline
        ]
        yield Section("Heat maps", [sweep_figures.heat_map(grid, across, up, name) for name in names])


def _moves(grid: Grid, name: str) -> bool:
    """A controller that the keys do not reach would give a map of one colour."""
    return len({grid.estimate(point, name, grid.lead, change=True).tobytes() for point in grid.points}) > 1
