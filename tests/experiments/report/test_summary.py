import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len
from synthetic import make_comparison, make_run

from experiments.results.rendering import render
from experiments.results.table import Table
from experiments.results.wording import answer, format_change, format_value, summary_table, turbine_tables
from experiments.studies.compare import traces


def test_five_controllers_fit_one_block_of_80_columns():
    names = ["proportional", "constant-torque", "cmpc", "dmpc", "dmpc-long"]
    runs = make_comparison(names, cmpc_difference_kw=1.234e-5, step_time_ms=0.01234).runs
    lines = render(summary_table(runs)).splitlines()
    assert max(map(cell_len, lines)) <= 80
    (index,) = [index for index, line in enumerate(lines) if line.startswith("tower DEL [MN·m]")]
    assert lines[index].split()[3:] == ["8", "4", "2", "1", "0.500"]
    assert lines[index + 1].split() == ["(-50.0%)", "(-75.0%)", "(-87.5%)", "(-93.8%)"]


@given(st.lists(st.text(st.characters(exclude_characters="#"), max_size=100), min_size=1, max_size=12))
def test_any_names_fit_and_no_value_is_cut(names):
    values = [f"#{index}.23e-05" for index in range(len(names))]
    text = render(Table("", ["", *names], [["a long label for a metric [unit]", *values]]))
    assert max(map(cell_len, text.split("\n"))) <= 80
    assert re.findall(r"#\S+", text) == values


def test_minor_metrics_show_only_when_they_say_something():
    def labels(**metrics):
        runs = {"a": make_run("a", energy_mwh=3.0, failed_steps=0), "b": make_run("b", **metrics)}
        return {row[0] for row in summary_table(runs).rows} & {"energy [MWh]", "failed solves"}

    assert labels(energy_mwh=3.0001, failed_steps=0) == set()
    assert labels(energy_mwh=2.9, failed_steps=1) == {"energy [MWh]", "failed solves"}


def test_turbine_tables_compare_each_turbine_with_itself():
    table = turbine_tables(make_comparison().runs)[-1]
    assert table.title == "tower DEL [MN·m]"
    assert [list(row) for row in table.rows[::2]] == [
        ["0", "7.97", "3.99 (-50.0%)"],
        ["2", "8.03", "4.01 (-50.0%)"],
    ]


def test_the_answer_admits_a_loss_and_takes_no_percent_of_nothing():
    runs = {"a": make_run("a", shaft_del_mnm=0.0), "dmpc": make_run("dmpc", 0.5, tower_del_mnm=10.0)}
    assert answer(runs) == (
        "Compared with a, dmpc lowers σ(shaft torque) by 50.0%, has shaft DEL 0.100 MN·m against 0 MN·m and "
        "raises tower DEL by 25.0%; its tracking RMSE is 0.0200 MW against 0.0400 MW."
    )


def test_the_answer_opens_with_the_frequency_and_names_what_a_hybrid_plant_spends():
    runs = {
        "a": make_run("a", nadir_deviation_hz=0.4, rocof_hz_per_s=0.28, fuel_mwh=3.0, curtailed_mwh=1.0),
        "dmpc": make_run(
            "dmpc", nadir_deviation_hz=0.37, rocof_hz_per_s=0.27, fuel_mwh=3.5, curtailed_mwh=2.0
        ),
    }
    assert answer(runs).startswith(
        "Under dmpc, the frequency's nadir is below nominal by 0.370 Hz against 0.400 Hz under a, "
        "and its fastest change is 0.270 Hz/s against 0.280 Hz/s. Compared with a, dmpc"
    )
    assert "curtailed" not in answer(runs)
    runs["a"].series["gas_power"] = runs["a"].series["plant_power"]
    assert answer(runs).endswith(
        "fuel is 3.50 MWh against 3 MWh under a, and curtailed energy is 2 MWh against 1 MWh."
    )
    assert answer({"a": runs["a"]}).endswith("Under a, fuel is 3 MWh, and curtailed energy is 1 MWh.")


def test_the_power_figure_says_whose_reference_it_draws():
    comparison = make_comparison(["a", "b"])
    assert "own reference" not in traces.power(comparison).caption
    comparison["b"]["plant_reference"] = comparison["b"]["plant_reference"] + 1e6
    assert "the dashed one is that of a" in traces.power(comparison).caption


@pytest.mark.parametrize(
    ("value", "text"),
    [(0.06, "0.0600"), (99.96, "100"), (12345.6, "12346"), (-0.0, "0"), (3e-14, "0"), (float("nan"), "–")],
)
def test_values_have_three_digits(value, text):
    assert format_value(value) == text


def test_no_change_is_not_negative():
    assert format_change(-0.001) == "+0.0%"
