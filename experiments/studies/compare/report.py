"""The report of a comparison."""

from dataclasses import replace
from pathlib import Path

from experiments.report.overlap import hidden_curves
from experiments.report.page import Listing, Plot, Section, write_page
from experiments.results.wording import answer, summary_table, turbine_tables
from experiments.studies.compare import figures
from experiments.studies.compare.result import Comparison, load_comparison


def write_report(folder: str | Path) -> Path:
    """Draw the report of the comparison that is stored in a folder."""
    comparison = load_comparison(folder)
    try:
        return draw(comparison, folder)
    finally:
        for run in comparison.runs.values():
            run.series.close()


def draw(comparison: Comparison, folder: str | Path) -> Path:
    """Write a comparison's report.html and figures in a folder."""
    runs = comparison.runs
    scope = (
        f"These numbers come from one wind, seed {comparison.seed}; other seeds give other numbers. "
        "σ is the standard deviation, DEL the damage-equivalent load and RMSE the root-mean-square error."
    )

    def section(title: str, *plots: Plot | None) -> Section:
        drawn = [plot for plot in plots if plot]
        return Section(
            title, [replace(plot, caption=plot.caption + hidden_curves(plot.figure, runs)) for plot in drawn]
        )

    sections = [
        Section("", [summary_table(runs, every_metric=True), scope]),
        Section("Notes", warnings=comparison.all_notes),
        section("Tracking", figures.power(comparison)),
        section("Grid", figures.frequency(comparison)),
        section("Sun and gas", figures.sources(comparison)),
        section("One turbine", figures.turbine(comparison)),
        section("Loads", figures.load_changes(comparison), figures.spectra(comparison)),
        section("Battery", figures.battery(comparison)),
        section("Coordinator", figures.convergence(comparison)),
    ]
    tables = turbine_tables(runs)
    sections += [
        Section("Loads by turbine", tables, folded=any(len(table.rows) > 12 for table in tables)),
        Section("Scenario", [Listing(comparison.scenario_yaml)], folded=True),
    ]
    title = "Comparison of controllers" if len(runs) > 1 else f"Run of {comparison.baseline}"
    return write_page(folder, title, answer(runs), sections)
