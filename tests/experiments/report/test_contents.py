"""What a report says was simulated, its colours, and the figures that follow from what a run recorded."""

import json
from dataclasses import replace

import numpy as np
import pytest
from synthetic import make_comparison, make_run

import windmpc
from experiments.report.overlap import hidden_curves
from experiments.report.style import controller_styles, new_figure
from experiments.results.latex import render_latex
from experiments.results.wording import format_change, summary_table
from experiments.studies.compare.figures import page


def panels(figure):
    return {" ".join(axes.get_ylabel().split()): axes for axes in figure.axes}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    keys = {"duration_s": 8, "warmup_s": 2, "farm.layout": [[0, 0], [900, 0], [0, 600]], "wind.speed": 15}
    keys |= {"reference.power_mw": 11, "sensors.delay_s": 0.2}
    folder = tmp_path_factory.mktemp("contents")
    windmpc.compare("high-wind", controllers="proportional,dmpc", overrides=keys, seed=4, out=folder)
    return folder


def test_the_record_and_the_page_say_what_was_simulated(folder):
    simulated = json.loads((folder / "summary.json").read_text())["simulated"]
    assert (
        simulated.items() >= {"scenario": "high-wind", "plant": "full", "turbines": 3, "seeds": [4]}.items()
    )
    text = (folder / "report.html").read_text("utf-8")
    assert "<title>Comparison of controllers: high-wind</title>" in text
    assert "Wind: 15 m/s, turbulence intensity 13.5 %. Reference: 11 MW. Sensors: delay 0.2 s." in text


def test_the_map_and_the_turbine_show_the_stored_numbers(folder):
    result = windmpc.load_result(folder)
    (dots,) = result.plot("farm-map").axes[0].collections
    before, after = (run.turbine_metrics["shaft_del_mnm"] for run in result.runs.values())
    np.testing.assert_allclose(dots.get_offsets(), [[0, 0], [0.9, 0], [0, 0.6]])
    np.testing.assert_allclose(dots.get_array(), 100 * (after / before - 1))
    lines = {line.get_label(): line for line in panels(result.plot("turbine"))["Rotor speed [rpm]"].lines}
    assert lines["dmpc"].get_ydata() == pytest.approx(12.1, abs=1.5)
    assert list(panels(result.plot())) == ["Power − reference [kW]"]
    with pytest.raises(windmpc.InputError, match=r"no figure 'nadir'. Its figures: power, turbine"):
        result.plot("nadir")


def test_the_coordinators_figure_is_the_runs_longest_step(folder):
    result = windmpc.load_result(folder)
    series, (line,) = result["dmpc"], result.plot("convergence").axes[0].lines
    assert len(line.get_ydata()) == series.iterations.max()
    assert series.iterations.longest_step_start == series.step_start[series.iterations.argmax("step")]
    assert line.get_ydata()[-1] < 1e-3 < line.get_ydata()[0]


def test_a_type_keeps_its_colour_whatever_its_name_and_place():
    scenario = "controllers: [{name: mine, type: dmpc}, {name: own, type: 'a:B'}]"
    usual = controller_styles(["proportional", "cmpc", "dmpc", "a:B"])
    assert len({style["color"] for style in usual.values()}) == 4
    moved = controller_styles(["own", "mine", "proportional"], scenario)
    assert [moved[name]["color"] for name in moved] == [
        usual[n]["color"] for n in ("a:B", "dmpc", "proportional")
    ]
    both = controller_styles(["mine", "dmpc"], scenario)
    assert both["dmpc"]["color"] == usual["dmpc"]["color"] != both["mine"]["color"]


def test_a_curve_that_is_hidden_in_one_panel_is_named_with_it():
    figure, axes = new_figure(2)
    for panel, name, gap in zip(axes, ("Pitch", "Power"), (1e-4, 1), strict=True):
        panel.plot([0, 1], label="a")
        panel.plot([gap, 1 + gap], label="b")
        panel.set_ylabel(name)
    assert hidden_curves(figure) == " The curves of a and b coincide in Pitch."


def test_units_diagnostics_and_further_dimensions_are_drawn_and_exported(tmp_path):
    comparison = make_comparison(samples=20)
    series = comparison["dmpc"]
    series["stack_power"] = (
        "time",
        np.full(20, -2e6),
        {"units": "W", "owner": "stack", "long_name": "Stack"},
    )
    series["stack_idle"] = ("time", np.zeros(20), {"units": "1", "owner": "stack"})
    series["step_start"] = ("step", [0.0, 1.0])
    series["cost"] = (("step", "term"), [[1.0, 2.0], [3.0, 4.0]], {"units": "1"})
    series["gains"] = (("step", "gains_0", "gains_1"), np.arange(8.0).reshape(2, 2, 2))
    series.coords["term"] = ["shaft", "tower"]
    result = windmpc.load_result(comparison.save(tmp_path, report=False))
    drawn = panels(result.plot("sources")) | panels(result.plot("diagnostics"))
    assert {label: axes.lines[0].get_ydata()[-1] for label, axes in drawn.items()} == {
        "Stack [MW]": -2,
        "cost, shaft": 3,
        "cost, tower": 4,
        "gains, mean": 5.5,
    }
    assert {"cost_tower", "gains_1_0"} <= set(result.sheets()["dmpc-steps.csv"][0])


def test_the_zoom_is_around_the_lowest_frequency():
    comparison = make_comparison(samples=600)
    for run, depth in zip(comparison.runs.values(), (0.4, 0.3), strict=True):
        run.series["frequency"] = 50 - depth * np.exp(-((run.series.time - 32) ** 2))
        run.series["unserved_power"] = 0 * run.series.time
    assert comparison.plot("nadir").axes[0].get_xlim() == pytest.approx((29, 35))
    assert list(panels(comparison.plot("frequency"))) == ["Frequency [Hz]"]
    assert "49.600 Hz at 32 s" in {plot.name: plot.caption for plot in page(comparison).plots}["nadir"]


def test_no_row_or_percentage_is_made_of_nothing():
    runs = {
        "a": make_run("a", fuel_mwh=0.0, curtailed_mwh=5e-6),
        "b": make_run("b", fuel_mwh=0.0, curtailed_mwh=0.0),
    }
    assert not [row for row in summary_table(runs).rows if "MWh" in row[0]]
    assert summary_table(runs, every_metric=True).rows[-1][1:] == ["5.00e-06", "0"]
    runs["a"].metrics["curtailed_mwh"], runs["b"].metrics["curtailed_mwh"] = 0.03, 5e-6
    assert summary_table(runs).rows[-1][1:] == ["0.0300", "0 (-100%)"]
    assert (format_change(-99.999), format_change(-100)) == ("-99.9%", "-100%")


def test_latex_has_labels_and_units_and_no_command_of_the_users(folder):
    (path,) = windmpc.export_result(folder, "latex")
    text = path.read_text("ascii")
    assert r"$\sigma$(shaft torque) {[}MN$\cdot$m{]} & " in text
    assert r"\caption{Comparison. Scenario: high-wind. Plant: full." in text
    table = windmpc.Table("", ["", r"\input{x}_&"], [["a", "-1.5%"]])
    text = render_latex([table, replace(table, title="Two")], "my run}", "One")
    assert r" & \textbackslash{}input\{x\}\_\& \\" in text
    assert r"a & $-$1.5\% \\" in text
    assert "\\caption{Two.}\n\\label{tab:my-run--2}" in text
