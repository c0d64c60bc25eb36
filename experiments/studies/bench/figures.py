"""The report of a benchmark."""

from matplotlib.ticker import NullLocator

from experiments.report.page import Page, Plot, Section
from experiments.report.style import INK, add_legend, controller_styles, new_grid
from experiments.results.wording import format_value
from experiments.studies.bench.result import DEFAULT_NAME, PEER_NAMES, TUNED_NAME, Bench

_METHOD = (
    f"The default dmpc is {DEFAULT_NAME}, and the fast path {TUNED_NAME}. Controllers are timed over their whole "
    "step, and the central peers over their solver calls alone, on one thread unless named otherwise. "
    "To OSQP counts its calls in a step, for each hundred turbines. "
    "The rounds of cmpc and the peers are solver iterations. Bytes are what an agent sends and receives "
    "in a median step. The gap is the largest difference of a set-point from the optimum."
)


def page(result: Bench) -> Page:
    headline, *details = result.tables()
    machine = ", ".join(f"{name} {value}" for name, value in result.record.get("machine", {}).items())
    sections = [
        Section("", [headline, _times(result), _METHOD, machine], warnings=result.notes),
        Section("Each case", details),
    ]
    return Page("Speed of a control step", _answer(result), sections)


def _answer(result: Bench) -> str:
    tuned = result.table[result.table.contender == DEFAULT_NAME].dropna(subset="median_ms")
    if tuned.empty:
        return "No step of the default dmpc was timed."
    size = tuned.turbines.max()
    times = " and ".join(
        f"{format_value(row.median_ms)} ms with {row.regime}"
        for row in tuned[tuned.turbines == size].itertuples()
    )
    return f"For {size:,} turbines, a step of the default dmpc takes {times}."


def _times(result: Bench) -> Plot:
    table = result.table
    figure, panels = new_grid(table.regime.nunique(), height=4.2, columns=2)
    for axes, (regime, part) in zip(panels, table.groupby("regime", sort=False), strict=True):
        for index, name in enumerate(table.contender.unique()):
            own, kind = part[part.contender == name], name.partition(" ")[0]
            colour = INK if name in PEER_NAMES else controller_styles([kind])[kind]["color"]
            style = {"marker": "os^vDx+*p"[index % 9], "linestyle": ("-", "--", ":", "-.")[index % 4]}
            axes.loglog(
                own.turbines, own.median_ms, label=name, color=colour, lw=1, ms=5, mfc="none", **style
            )
        axes.set(title=regime, xlabel="turbines", ylabel="median time [ms]")
        axes.set_xticks(sizes := table.turbines.unique(), [f"{size:,}" for size in sizes])
        axes.xaxis.set_minor_locator(NullLocator())
        axes.set_ylim(table.median_ms.min() / 2, table.median_ms.max() * 2)
    add_legend(figure, *panels[0].get_legend_handles_labels())
    return Plot("bench", figure, "Time of a control step against the size of the farm.")
