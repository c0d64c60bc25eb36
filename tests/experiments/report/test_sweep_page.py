import csv
import html
from dataclasses import replace
from itertools import product
from xml.etree import ElementTree

import numpy as np
import pytest
from browser import open_in_chromium, pixels_of

from experiments import export_result, redraw
from experiments.report.scales import place_values
from experiments.report.style import PALETTE, new_figure
from experiments.studies.registry import save
from experiments.studies.sweep import figures as sweep_figures
from experiments.studies.sweep.lookup import Grid
from experiments.studies.sweep.result import Sweep

SCRIPT = "<script>alert(1)</script>"
SHAFT = "mpc.weights.shaft"


def planted(values, seeds=3, names=("base", "dmpc"), fails=lambda point, seed, name: False):
    """The baseline's DEL is 2 + seed. The others change it by −(sum of the point's numbers) + seed − 1 percent."""
    loads, errors = [], []
    for point, seed, name in product(product(*values.values()), range(seeds), names):
        change = seed - 1 - sum(value for value in point if not isinstance(value, str))
        errors.append("it broke" if fails(point, seed, name) else "")
        loads.append(np.nan if errors[-1] else (2 + seed) * (1 + (name != names[0]) * change / 100))
    measured = {"shaft_del_mnm": np.array(loads)}
    return Sweep("seed: 0\n", values, list(range(seeds)), list(names), measured, errors, [""] * len(errors))


def page_of(sweep, folder):
    folder.mkdir(exist_ok=True)
    save(sweep, folder, report=False)
    return html.unescape(redraw(folder).read_text("utf-8"))


def drawn(folder):
    return {path.stem.removeprefix("sweep-") for path in folder.glob("figures/*")}


def test_curves_and_maps_show_the_planted_changes_in_order():
    grid = Grid(planted({SHAFT: [25, 1, 5], "mpc.horizon": [10, 20]}))
    (axes,) = sweep_figures.curves(grid, 0, change=True).figure.axes
    line, _, (bars,) = axes.containers[0]
    np.testing.assert_allclose(line.get_xydata(), [[1, -21], [5, -25], [25, -45]])
    factor = np.exp(4.303 / 3**0.5 / 79)  # Student's t for three seeds with s = 1, on a ratio of 79 %
    np.testing.assert_allclose(
        bars.get_segments()[0][:, 1], [79 / factor - 100, 79 * factor - 100], atol=1e-3
    )
    assert (axes.get_xlabel(), axes.get_ylabel()) == (f"{SHAFT} [per (MN·m)²]", "shaft DEL change [%]")
    assert line.get_color() == PALETTE[0]
    cells = sweep_figures.heat_map(grid, 0, 1, "dmpc").figure.axes[0].collections[0].get_array()
    np.testing.assert_allclose(cells, [[-11, -15, -35], [-21, -25, -45]])


@pytest.mark.parametrize(
    ("values", "scale"),
    [
        ([1, 20, 200], "log"),
        ([0, 1, 10, 100], "symlog"),
        ([1, 10, 20, 30], "linear"),
        (["pwa", "taylor"], "linear"),
    ],
)
def test_the_axis_follows_the_spacing(values, scale):
    _, (axes,) = new_figure()
    place_values(axes, values)
    assert axes.get_xscale() == scale
    assert [label.get_text() for label in axes.get_xticklabels()] == list(map(str, values))


def test_each_shape_of_sweep_gets_its_figures_and_no_older_ones(tmp_path):
    page = page_of(planted({"a": [1, 2], "b": [1, 2], "c": [3, 4], "d": [0]}, names=["alone"]), tmp_path)
    assert drawn(tmp_path) == {"means-1", "means-2", "means-3", "map-0"}
    assert "Held at the point of the answer: c = 3." in page
    page = page_of(planted({}, seeds=1), tmp_path)
    assert drawn(tmp_path) == {"changes", "means"}
    assert "Compared with base, dmpc has shaft DEL -1.0%." in page
    assert "no confidence intervals" in page
    assert "All 6 runs failed" in page_of(planted({}, fails=lambda *run: True), tmp_path)
    assert drawn(tmp_path) == set()


def test_a_point_with_failed_runs_is_not_the_answer(tmp_path):
    page = page_of(planted({SHAFT: [5, 50]}, fails=lambda *run: run == ((50,), 2, "dmpc")), tmp_path)
    assert (
        f"at {SHAFT} = 5, from {SHAFT} = 50. Compared with base, dmpc there has shaft DEL -5.0% (-7.5% to -2.5%)"
        in page
    )
    assert "1 of 12 runs failed" in page


def test_a_winner_is_named_only_if_the_seeds_tell_it_from_every_other_point():
    sweep = planted({SHAFT: [5, 10, 10.5]})
    assert f"does best on shaft DEL at {SHAFT} = 10.5," in sweep_figures.page(sweep).answer
    sweep.samples("shaft_del_mnm")[1, :, 1] *= [0.98, 1, 1.02]
    answer = sweep_figures.page(replace(sweep)).answer
    assert answer.startswith("No point is a clear winner on shaft DEL. 3 seeds do not tell the lowest mean")
    assert f"at {SHAFT} = 10.5, from {SHAFT} = 10." in answer
    assert "One seed cannot tell" in sweep_figures.page(planted({SHAFT: [5, 50]}, seeds=1)).answer


def test_users_text_stays_text_in_chromium_and_in_csv(tmp_path):
    folder, texts = tmp_path / "sweep", ["$x^$", "=1+1", "../../up"]
    page_of(planted({SHAFT: [1, 5], "<img src=x>": texts}, names=(SCRIPT, "dmpc")), folder)
    assert {SCRIPT, *texts} <= set(
        ElementTree.parse(folder / "figures/sweep-means-2.svg").getroot().itertext()
    )
    files = export_result(folder)
    rows = list(csv.DictReader(files[0].read_text("utf-8").splitlines()))
    assert {row["<img src=x>"] for row in rows} == {"$x^$", "'=1+1", "../../up"}
    page = open_in_chromium(folder, tmp_path)
    assert "<script" not in page
    assert SCRIPT in html.unescape(page)
    assert page.count("<img ") == len(drawn(folder)) == 5
    assert pixels_of(PALETTE[0], tmp_path) > 100
