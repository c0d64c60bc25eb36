import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from experiments.scenario import load_scenario
from experiments.simulation.experiment import Experiment
from plant.reactive import INVERTER_CHART, TURBINE_CHART, share_reactive
from plant.signals import Command


def test_the_charts():
    assert INVERTER_CHART.reactive_limit([0, 3, -4, 5, 6], 5) == pytest.approx([5, 4, 3, 0, 0])
    assert INVERTER_CHART.active_limit([3, -4], 5) == pytest.approx([4, 3])
    assert TURBINE_CHART.reactive_limit([0, 0.5, 1], 1) == pytest.approx([0.33] * 3)


def test_free_room_is_used_first():
    free, most = np.array([1.0, 3.0, 0.0]), np.array([2.0, 3.0, 3.0])
    assert share_reactive(2, free, most) == pytest.approx([0.5, 1.5, 0])
    assert share_reactive(-6, free, most) == pytest.approx([-1.5, -3, -1.5])
    assert share_reactive(99, free, most) == pytest.approx(most)


@given(
    st.sampled_from("pq"),
    st.floats(-25, 25),
    st.lists(st.tuples(*[st.floats(0, 6e6)] * 4, st.floats(-6e6, 6e6)), min_size=1, max_size=4),
)
def test_no_unit_leaves_its_chart(priority, wanted, commands):
    scenario = {
        "duration_s": 4,
        "warmup_s": 0,
        "farm": {"turbines": 2, "model": "reduced"},
        "wind": {"speed": 15},
        "reactive": {"power_mvar": wanted, "priority": priority, "turbines": {"apparent_power": 1}},
    } | {kind: {"power_mw": 5} for kind in ("storage", "solar", "gas")}
    with Experiment(load_scenario(scenario)).plant() as plant:
        check_charts(plant, wanted, commands)


def check_charts(plant, wanted, commands):
    for *turbines, solar, gas, storage in commands:
        others = {"storage_power": [storage], "solar_power": [solar], "gas_power": [gas]}
        command = Command(np.array(turbines), **{name: np.array(value) for name, value in others.items()})
        plant.sense()
        series = plant.advance(command, 10)
        most = np.minimum(np.sqrt(np.maximum(25e12 - series["power"] ** 2, 0)), 1.65e6).sum(axis=1)
        most += sum(
            np.sqrt(np.maximum(25e12 - series[name] ** 2, 0)) for name in ("storage_power", "solar_power")
        )
        assert (np.abs(series["reactive_power"]) <= np.minimum(most + 3e6, abs(wanted) * 1e6) + 1).all()
        assert min(values.min() for name, values in series.items() if "reserve" in name) >= -1e-6
