"""Attya and Vickers's rules against their tables, and this project's additions in closed loop."""

import numpy as np
import pytest

from experiments import compare
from mpc.baselines.capacity_factor.keys import CapacityFactorKeys
from mpc.baselines.capacity_factor.support import BatterySupport, adjustment_factor
from plant.signals import GridReading

KEYS = CapacityFactorKeys(deloading=0.15)


@pytest.mark.parametrize(
    ("drop", "factor"), [(-0.3, 0.85), (0.05, 0.85), (0.1, 0.91), (0.2, 0.97), (0.25, 1), (1, 1)]
)
def test_the_deloading_is_released_along_equation_6(drop, factor):
    assert adjustment_factor(KEYS, drop) == pytest.approx(factor)


@pytest.mark.parametrize(
    ("deviation", "rate", "planned", "expected"),
    [
        (-0.019, -1, -0.5, -0.5),  # inside the dead band, tracking alone
        (-0.26, 0, 0.2, 0.3),  # the same sign: they add
        (-0.26, 0, -0.5, 0.1),  # opposite signs: support alone
        (-0.26, -0.3, 0, 0.15),
        (-0.26, -3, 0, 0.2),  # inertia is limited to 0.1
        (-3, 0, 0, 0.8),
        (1, 0, -0.2, -0.3),  # charging is limited to 0.1
        (1, 0, 0.2, -0.1),
    ],
)
def test_the_battery_follows_table_1_and_the_priority_rule(deviation, rate, planned, expected):
    power = BatterySupport(KEYS, 13e6)(GridReading(60, deviation, rate), planned * 13e6, 0)
    assert power / 13e6 == pytest.approx(expected)


def steady(reference, keys=None, **sections):
    scenario = {
        "duration_s": 10,
        "warmup_s": 90,
        "farm": {"turbines": 2},
        "wind": {"speed": 15, "turbulence_intensity": 0},
        "reference": {"power_mw": reference},
        "storage": {"power_mw": 2, "energy_mwh": 10},
        "mpc": {"capacity_factor": keys},
    }
    run = compare(scenario | sections, controllers="capacity-factor").runs["capacity-factor"]
    return run, {name: np.sum(values[-1].values) / 1e6 for name, values in run.series.items()}


@pytest.mark.parametrize(
    ("reference", "keys", "wind", "battery"),
    [
        (11, {}, 10, 1),
        (9, {}, 10, -1),
        (9, {"deloading": 0.15}, 8.5, 0.5),
        (5, {}, 7, -2),
        (5, {"charge_target": 0.5}, 5, 0),
    ],
)
def test_the_battery_buffers_and_the_rest_is_curtailed(reference, keys, wind, battery):
    run, last = steady(reference, keys)
    assert (last["power"], last["storage_power"]) == pytest.approx((wind, battery), abs=0.02)
    assert run.metrics["unreachable_steps"] == 0


@pytest.mark.parametrize(("reference", "gas", "shortfall"), [(13, None, 1), (1, 20, -1)])
def test_a_reference_out_of_reach_is_reported_with_its_size(reference, gas, shortfall):
    run, last = steady(reference, gas=gas and {"power_mw": gas})
    assert run.metrics["unreachable_steps"] == 10
    assert (last["shortfall"], reference - last["plant_power"]) == pytest.approx((shortfall,) * 2, abs=0.02)


def test_gas_covers_a_lasting_deficit_and_the_reserve():
    _, last = steady(12, {"charge_target": 0}, gas={"power_mw": 5})
    assert (last["gas_power"], last["power"], last["storage_power"]) == pytest.approx((3, 9, 0), abs=0.02)


def test_the_sun_is_curtailed_after_the_wind():
    _, last = steady(1, {"charge_target": 0}, solar={"power_mw": 5, "clouds": {"cover": 0}})
    assert (last["solar_power"], last["plant_power"]) == pytest.approx((1, 1), abs=0.02)
