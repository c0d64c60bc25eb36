"""Draws the manual's pictures in docs/pictures.

python docs/site/pictures.py loop
python docs/site/pictures.py envelope RESULT_FOLDER
"""

import sys
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch

import windmpc
from experiments.report.style import to_svg

FOLDER = Path(__file__).parents[1] / "pictures"
BLUE, GREY, SAND = "#DCEAF7", "#EEEEEE", "#FBEFD5"


def loop():
    """The block diagram."""
    figure = Figure(figsize=(8.4, 3.1))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, 84), ylim=(0, 31))
    axes.axis("off")

    def box(x, y, width, height, text, colour):
        axes.add_patch(FancyBboxPatch((x, y), width, height, "round,pad=0.3", fc=colour, ec="#555555"))
        axes.text(x + width / 2, y + height / 2, text, ha="center", va="center", size=9)

    def arrow(*points, text="", at=(0, 0)):
        axes.plot(*zip(*points[:-1], strict=True), color="#555555", lw=1)
        head = {"arrowstyle": "-|>", "color": "#555555", "shrinkA": 0, "shrinkB": 2}
        axes.annotate("", points[-1], points[-2], arrowprops=head)
        axes.text(*at, text, ha="center", va="center", size=8, style="italic")

    box(1, 17, 9, 6, "grid\noperator", GREY)
    box(19, 11, 12, 18, "coordinator\n\nmoves the price\nuntil the plans\nsum to the\nreference", BLUE)
    arrow((10.3, 20), (19, 20), text="reference", at=(14.5, 21.3))
    for y, name in ((24.5, "turbine 1"), (17.75, "turbine n"), (11, "battery")):
        box(42, y, 15, 4.5, f"QP of {name}", BLUE)
        box(69, y, 13, 4.5, name, SAND)
        arrow((31.3, y + 3), (42, y + 3), text="price" * (y > 20), at=(36.5, y + 4.2))
        arrow((41.7, y + 1.5), (31, y + 1.5), text="planned power" * (y > 20), at=(36.5, y + 0.3))
        arrow((57.3, y + 2.25), (69, y + 2.25), text="set-point" * (y > 20), at=(63, y + 3.5))
    for x in (49.5, 75.5):
        axes.text(x, 23.3, "⋯", ha="center", va="center")
    box(42, 1.5, 15, 5, "estimator", BLUE)
    arrow((75.5, 10.7), (75.5, 4), (57, 4), text="sensors of every unit", at=(66.5, 5.3))
    arrow((49.5, 6.8), (49.5, 11), text="wind and state, to every QP", at=(39.5, 8.7))
    return figure


def envelope(folder):
    """Each cell of an envelope as a dot: its change in each metric, over the mean wind."""
    result = windmpc.load_result(folder)
    cells = result.summary.query("verdict != ''")
    labels = {
        "tracking_rmse_mw": "tracking error",
        "shaft_del_mnm": "shaft fatigue",
        "tower_del_mnm": "tower fatigue",
        "blade_del_mnm": "blade fatigue",
    }
    figure = Figure(figsize=(8.4, 2.9), layout="constrained")
    for axes, (metric, label) in zip(figure.subplots(1, 4), labels.items(), strict=True):
        axes.axhline(0, color="black", lw=0.8)
        by_loading = cells[cells.metric == metric].groupby("loading_percent")
        for shift, (loading, rows) in enumerate(by_loading, -1):
            axes.plot(rows.wind_m_per_s + 0.7 * shift, rows.change, ".", ms=5, label=f"{loading:g} %")
        axes.set(title=label, xlabel="mean wind [m/s]", xticks=sorted(set(cells.wind_m_per_s)))
        axes.spines[["top", "right"]].set_visible(False)
    figure.axes[0].set_ylabel(f"{cells.controller.iloc[0]} against\n{result.sweep.baseline} [%]")
    handles = figure.axes[0].get_legend_handles_labels()
    figure.legend(*handles, loc="outside right center", title="loading", frameon=False)
    return figure


if __name__ == "__main__":
    name, *arguments = sys.argv[1:]
    figure = {"loop": loop, "envelope": envelope}[name](*arguments)
    (FOLDER / f"{name}.svg").write_bytes(to_svg(figure))
