import html
import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from browser import open_in_chromium, pixels_of
from synthetic import AWKWARD_NAMES, make_comparison, make_run

from experiments.report import redraw
from experiments.report.overlap import hidden_curves
from experiments.report.page import Plot
from experiments.report.style import controller_styles, new_figure
from experiments.studies.compare import figures, traces
from experiments.studies.compare.result import Comparison
from experiments.studies.registry import STUDIES
from plant.errors import InputError


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    comparison = make_comparison(AWKWARD_NAMES, storage=True, notes=("<img src=x>",), samples=60)
    return comparison.save(tmp_path_factory.mktemp("report"))


def drawn(folder):
    return {path.stem for path in folder.glob("figures/*")}


def test_users_text_stays_text_in_the_page_and_figures(folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert "<script" not in page
    assert "&lt;img src=x&gt;" in page
    assert all(link.startswith("data:") for link in re.findall(r'(?:src|href)="([^"]*)"', page))
    texts = set(ElementTree.parse(folder / "figures" / "power.svg").getroot().itertext())
    assert {*AWKWARD_NAMES[:-1], "Power − reference [kW]", "Time [s]"} <= texts
    assert drawn(folder) == {"power", "turbine", "load-changes", "spectra", "convergence", "battery"}
    assert drawn(folder) <= set(STUDIES["compare"].figures.split())


def test_redrawing_gives_the_same_bytes(folder):
    before = (folder / "report.html").read_bytes()
    (folder / "report.html").unlink()
    assert redraw(folder).read_bytes() == before


def test_chromium_shows_the_page(folder, tmp_path):
    page = open_in_chromium(folder, tmp_path)
    assert "<script" not in page
    assert page.count("<img ") == len(drawn(folder)) == 6
    assert AWKWARD_NAMES[2] in html.unescape(page)

    # Only the figures hold this colour, so they decoded and the page's policy let them through.
    assert pixels_of(controller_styles(AWKWARD_NAMES)["NUL"]["color"], tmp_path) > 100


def test_figures_show_the_stored_numbers_in_the_labelled_units():
    comparison = make_comparison(storage=True)
    for run in comparison.runs.values():
        run.series["plant_reference"][-1] += 1e-9 + np.spacing(4e7)  # a constant one has no panel of its own
        run.series["storage_power"] = run.series["storage_power"] * len(run.name)
        run.series["state_of_charge"] = run.series["state_of_charge"] / len(run.name)
    series, colour = comparison["dmpc"], controller_styles(comparison)["dmpc"]["color"]
    expected = {
        "Plant power [MW]": series["plant_power"] / 1e6,
        "Power − reference [kW]": 5 * np.sin(series["time"]),
        "Wind [m/s]": series["wind_speed"][:, 1],
        "Shaft torque [MN·m]": series["shaft_torque"][:, 1] / 1e6,
        "Charge [%]": 100 * series["state_of_charge"],
        "shaft DEL\nchange [%]": [-50] * 3,
    }
    plots = [
        draw(comparison) for draw in (traces.power, traces.turbine, traces.battery, figures.load_changes)
    ]
    panels = {axes.get_ylabel(): axes for plot in plots for axes in plot.figure.axes}
    for label, values in expected.items():
        (line,) = [line for line in panels[label].lines if line.get_color() == colour]
        np.testing.assert_allclose(line.get_ydata(), values, atol=1e-9)


@pytest.mark.parametrize(
    ("reduce", "names"),
    [
        (lambda series: series[["thrust"]].isel(time=slice(0, None, 10)), {"turbine", "spectra"}),
        (lambda series: series[["plant_power", "thrust"]].isel(time=[0]), {"power", "turbine"}),
        (lambda series: series[["thrust"]] * 0, {"turbine"}),
        (lambda series: series[["status"]], set()),
    ],
)
def test_the_report_draws_what_was_stored(tmp_path, reduce, names):
    run = make_run("alone", turbines=1)
    Comparison("", 1, {"alone": replace(run, series=reduce(run.series))}).save(tmp_path)
    assert drawn(tmp_path) == names
    assert "alone gives tracking RMSE 0.0400 MW" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_hidden_curve_is_named_and_a_common_wind_is_drawn_once():
    runs = {name: make_run(name, scale) for name, scale in {"a": 1.0, "b": 0.5, "c": 0.5001}.items()}
    for run in runs.values():
        run.series["wind_speed"] = runs["a"].series["wind_speed"]
    for draw in (figures.spectra, traces.turbine):
        figure = draw(Comparison("", 1, runs)).figure
        assert hidden_curves(figure) in [
            f" The curves of {pair} coincide." for pair in ("b and c", "c and b")
        ]
    assert [len(axes.lines) for axes in figure.axes] == [1, 3, 3, 3]


@pytest.mark.parametrize("power", [40.0, 30.0])
def test_steady_power_is_drawn_flat_with_its_reference_in_view(power):
    run = make_run("a")
    run.series["plant_reference"][0] += 1e-3
    run.series["plant_power"] = 1e6 * power + 1e-7 * np.sin(run.series["time"])
    low, high = traces.power(Comparison("", 1, {"a": run})).figure.axes[0].get_ylim()
    assert low < power - 1e-4
    assert high > 40 + 1e-4


def test_redraw_explains_a_folder_it_cannot_draw(tmp_path):
    with pytest.raises(InputError, match="not a folder"):
        redraw(tmp_path / "absent")
    with pytest.raises(InputError, match="no finished result"):
        redraw(tmp_path)
    (tmp_path / "summary.json").write_text('{"kind": "other"}')
    with pytest.raises(InputError, match="'other'"):
        redraw(tmp_path)


def test_a_plots_name_cannot_leave_the_folder():
    with pytest.raises(ValueError, match="name"):
        Plot("../x", new_figure()[0], "")
