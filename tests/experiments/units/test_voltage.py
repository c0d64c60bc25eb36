"""The section ``voltage``, against pandapower and closed forms."""

import math
from pathlib import Path

import numpy as np
import pytest

import windmpc
from plant.errors import InputError, PlantError
from plant.grid.voltage.chart import ChartTable
from plant.reactive import Capability

FEEDER = Path(__file__).parents[3] / "examples" / "feeder.yaml"
STEADY = {
    "duration_s": 30,
    "warmup_s": 0,
    "farm": {"turbines": 4, "model": "reduced"},
    "wind": {"speed": 15, "turbulence_intensity": 0},
    "reference": {"power_mw": 16},
    "voltage": {"string_turbines": 2, "spacing_km": 4, "grid": {"short_circuit_mva": 80, "x_over_r": 3}},
}
TABLE = {
    "powers": [0, 0.2, 1],
    "voltages": [0.9, 1.1],
    "supply": [[0, 0.5, 0.3], [0, 0.1, 0.0]],
    "absorb": [[0, 0.2, 0.2], [0, 0.4, 0.4]],
}


def run(**overrides):
    return windmpc.run(STEADY, "proportional", overrides=overrides)


@pytest.mark.parametrize("reactive", [0, 5, -3])
def test_the_voltages_are_pandapower_s(reactive):
    pp = pytest.importorskip("pandapower")
    buses = [
        {"name": "a", "length_km": 6, "turbines": [0], "load_mw": 3, "load_mvar": 1},
        {"name": "b", "parent": "a", "length_km": 3, "turbines": [1, 3]},
        {
            "name": "c",
            "parent": "a",
            "length_km": 9,
            "turbines": [2],
            "cable": {"resistance_ohm_per_km": 0.4},
        },
    ]
    last = run(**{"voltage.buses": buses, "reactive.power_mvar": reactive})["proportional"].isel(time=-1)
    net = pp.create_empty_network(f_hz=50)

    def transformer(high, kv, rating, resistance, reactance):
        low, sides = pp.create_bus(net, kv), (net.bus.vn_kv[high], kv)
        short = 100 * math.hypot(resistance, reactance)
        pp.create_transformer_from_parameters(net, high, low, rating, *sides, 100 * resistance, short, 0, 0.8)
        return low

    source, terminals = pp.create_buses(net, 2, 132)
    pp.create_ext_grid(net, source)
    pp.create_impedance(net, source, terminals, 1 / math.sqrt(10), 3 / math.sqrt(10), 80)
    at, turbines = {"busbar": transformer(terminals, 33, 22, 0.005, 0.1)}, {}
    for bus in buses:
        at[bus["name"]] = end = pp.create_bus(net, 33)
        ohms = bus.get("cable", {}).get("resistance_ohm_per_km", 0.1)
        pp.create_line_from_parameters(
            net, at[bus.get("parent", "busbar")], end, bus["length_km"], ohms, 0.12, 250, 1
        )
        pp.create_load(net, end, bus.get("load_mw", 0), bus.get("load_mvar", 0))
        for index in bus["turbines"]:
            turbines[index] = transformer(end, 0.69, 5.5, 0.01, 0.06)
            pp.create_sgen(net, turbines[index], 4, last.reactive_power.item() / 4e6)
    pp.runpp(net, numba=False)
    theirs = net.res_bus.vm_pu[[terminals, *(turbines[index] for index in range(4))]].to_numpy()
    gap = np.abs(np.r_[last.terminal_voltage, last.turbine_voltage] / theirs - 1).max()
    print("largest gap to pandapower:", gap, "at voltages of", theirs)
    assert gap < 1e-6
    export = net.res_impedance.iloc[0]
    assert last.terminal_power == pytest.approx(export.p_to_mw * 1e6, abs=10)
    assert last.terminal_reactive_power == pytest.approx(export.q_to_mvar * 1e6, abs=10)
    assert last.network_losses == pytest.approx(
        (net.res_line.pl_mw.sum() + net.res_trafo.pl_mw.sum()) * 1e6, abs=10
    )


@pytest.mark.parametrize("droop", [0, 0.5, 2.17])
@pytest.mark.parametrize("step", [0.1, 2])
def test_the_droop_holds_equation_22_from_the_start_and_after_a_dip(droop, step):
    control = {"mode": "droop", "droop_percent_per_mvar": droop, "voltage_pu": 1.03}
    dip = [{"at_s": 4, "action": "dip", "voltage_pu": 0.97, "for_s": 100}]
    keys = {"voltage.control": control, "reactive.power_mvar": 0.5, "mpc.sample_time_s": step}
    series = run(events=dip, **keys)["proportional"]
    off = (series.terminal_voltage - 1.03 + droop / 100 * (series.terminal_reactive_power / 1e6 - 0.5)).values
    assert np.abs(np.r_[off[:40], off[-10:]]).max() < 1e-5
    assert off[40] < -0.02
    assert off.max() < 1e-3  # no overshoot


def test_an_order_out_of_reach_is_reported_and_winds_nothing_up():
    dip = [{"at_s": 2, "action": "dip", "voltage_pu": 0.8, "for_s": 15}]
    result = run(events=dip, **{"voltage.control": {"mode": "droop", "droop_percent_per_mvar": 0}})
    series = result["proportional"]
    assert series.reactive_shortfall[160] > 1e6
    assert series.terminal_voltage[-1] == pytest.approx(1, abs=1e-3)
    assert any("out of reach" in note for note in result.all_notes)
    assert any("off nominal" in note for note in result.all_notes)


@pytest.mark.parametrize("factor", [0.98, -0.95])
def test_the_power_factor_is_held_at_the_terminals(factor):
    last = run(**{"voltage.control": {"mode": "power-factor", "power_factor": factor}})["proportional"].isel(
        time=-1
    )
    ratio = last.terminal_reactive_power / last.terminal_power
    assert ratio == pytest.approx(math.copysign(math.tan(math.acos(abs(factor))), factor), abs=1e-6)


def test_the_current_limit_shrinks_with_the_voltage():
    keys = {
        "voltage.grid.voltage_pu": 0.8,
        "reactive": {"power_mvar": 20, "turbines": {"apparent_power": 1, "max_reactive": 1}},
    }
    last = run(**keys, **{"voltage.grid.short_circuit_mva": 2000})["proportional"].isel(time=-1)
    room = np.sqrt((5e6 * last.turbine_voltage.values.astype(float)) ** 2 - 4e6**2)
    assert room.max() < 2.5e6  # it is 3 Mvar at nominal voltage
    assert last.reactive_power == pytest.approx(room.sum(), rel=1e-3)


@pytest.mark.parametrize("asked", [20, -20])
def test_a_table_limits_each_side_by_power_and_voltage(asked):
    last = run(reactive={"power_mvar": asked, "turbines": {"table": TABLE}})["proportional"].isel(time=-1)
    along = ((last.turbine_voltage.values - 0.9) / 0.2).clip(0, 1)
    supply, absorb = 5e6 * (0.35 - 0.325 * along).sum(), 5e6 * (0.2 + 0.2 * along).sum()
    assert last.reactive_power == pytest.approx(supply if asked > 0 else -absorb, rel=1e-3)
    assert last.reactive_reserve_up + last.reactive_reserve_down == pytest.approx(supply + absorb, rel=1e-3)


def test_q_priority_gives_up_the_power_that_a_table_asks_for():
    chart = Capability(3, 3, table=ChartTable(**TABLE))
    assert chart.reactive_reach(np.array([0.1, 1.0]), 1.0) == pytest.approx([0.15, 0.3])
    assert chart.active_limit(np.array([0.225]), 1.0) == pytest.approx(0.6, abs=0.005)
    section = {"power_mvar": 4 * 5 * 0.225, "priority": "q", "turbines": {"table": TABLE}}
    last = run(reactive=section, voltage=None)["proportional"].isel(time=-1)
    assert (last.plant_power, last.reactive_power) == pytest.approx((12e6, 4.5e6), rel=0.01)


def test_the_feeder_of_mihet_popa_balances_in_each_mode():
    spans = {}
    for mode, keys in {
        "pf": {"mode": "power-factor"},
        "v": {"mode": "droop", "droop_percent_per_mvar": 0},
    }.items():
        result = windmpc.run(
            FEEDER, "capacity-factor", overrides={"voltage.control": keys, "duration_s": 200}
        )
        series = result["capacity-factor"]
        assert (series.plant_power - 20e3 - series.network_losses).values == pytest.approx(
            series.terminal_power
        )
        assert 0 < series.network_losses.min() < series.network_losses.max() < 1e3
        spans[mode] = abs(series.terminal_voltage[1000:1400].mean() - series.terminal_voltage[-300:].mean())
    assert spans["v"] < spans["pf"] / 10


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"voltage.buses": [{"name": "a", "length_km": 1, "turbines": [0, 1, 2]}]}, "turbine 3 0 times"),
        ({"voltage.buses": [{"name": "a", "parent": "b", "length_km": 1}]}, "earlier bus"),
        (
            {"voltage.buses": [{"name": "a", "length_km": 1, "turbines": [0, 1, 2, 3], "hosts": ["gas"]}]},
            "no unit",
        ),
        ({"events": [{"at_s": 1, "action": "dip", "voltage_pu": 0.3, "for_s": 1}]}, "no ride-through"),
        (
            {"events": [{"at_s": 1, "action": "dip", "voltage_pu": 0.9, "for_s": 1}], "voltage": None},
            "needs the sec",
        ),
        ({"reactive.turbines.table": TABLE | {"supply": [[0, 0, 0]]}}, "2 rows"),
        ({"grid.island.load_mw": 3, "storage.power_mw": 5}, "needs a grid"),
    ],
)
def test_a_bad_network_is_refused(overrides, message):
    with pytest.raises(InputError, match=message):
        run(**overrides)


def test_a_network_past_its_nose_ends_the_run():
    with pytest.raises(PlantError, match="the voltage collapses"):
        run(**{"voltage.grid.short_circuit_mva": 15})


def test_each_type_of_turbine_has_a_transformer_of_its_own_size():
    """At the same share of their ratings, a large and a small turbine at one bus have the same voltage."""
    keys = {
        "farm.turbines": 2,
        "farm.turbine": ["nrel5mw", "thesis6kw"],
        "reference.power_mw": 4,
        "duration_s": 2,
    }
    series = run(**keys, **{"voltage.buses": [{"name": "a", "length_km": 1, "turbines": [0, 1]}]})[
        "proportional"
    ]
    assert series.power[-1].values == pytest.approx([4e6, 4800], rel=0.002)
    assert np.ptp(series.turbine_voltage.values[-1]) < 1e-6
