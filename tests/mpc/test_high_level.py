"""The reference that the operator's orders make, seen in the closed loop."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from experiments import compare
from mpc import Command
from plant.errors import InputError
from plant.turbine import NREL_5MW, available_power


class Free:
    def step(self, measurement):
        return Command(np.full(measurement.power.size, 5e6))


def ran(reference, controller="proportional", wind=15, intensity=0, **keys):
    scenario = {
        "duration_s": 100,
        "warmup_s": 0,
        "farm": {"turbines": 4},
        "wind": {"speed": wind, "turbulence_intensity": intensity},
        "reference": reference,
    }
    return compare(scenario | keys, controllers={"it": controller})["it"]


def megawatts(series, *times):
    return series.plant_reference.sel(time=list(times)).values / 1e6


@pytest.mark.parametrize(
    ("reference", "expected"),
    [
        ({"limit_mw": 12}, 12),
        ({"limit_mw": 30}, 20),
        ({"limit_mw": 12, "power_mw": 9}, 9),
        ({"delta_mw": 3}, 17),
        ({"delta_mw": 30}, 0),
        ({"delta_share": 0.1, "power_mw": 19}, 18),
        ({"delta_share": 0.1, "limit_mw": 15, "balance": [{"at_s": 0, "reduce_mw": 2}]}, 13),
    ],
)
def test_the_plant_starts_trimmed_on_the_resulting_reference(reference, expected):
    series = ran(reference, duration_s=5)
    assert series.available_power.values == pytest.approx(20e6)
    assert series.plant_reference.values == pytest.approx(expected * 1e6, abs=1)
    assert series.plant_power.values == pytest.approx(expected * 1e6, abs=1e3)


def test_it_starts_trimmed_in_turbulence_too():
    series = ran({"delta_share": 0.4}, wind=9, intensity=0.1, duration_s=5)
    assert series.plant_power[0] == pytest.approx(float(series.plant_reference[0]), rel=1e-4)


def test_a_run_without_orders_records_nothing_more():
    assert not {"available_power", "plant_schedule", "regulation"} & set(ran({}, duration_s=5))


def test_balance_holds_a_level_whatever_the_wind_and_releases_it():
    orders = [
        {"at_s": 10, "reduce_mw": 4, "ramp_s": 10},
        {"at_s": 40, "reduce_mw": 5},
        {"at_s": 60, "reduce_mw": 0, "ramp_s": 20},
    ]
    series = ran({"balance": orders}, wind=9, intensity=0.08)
    level, free = megawatts(series, 9.9)[0], series.available_power.sel(time=[70, 90]).values / 1e6
    expected = [level - 2, level - 4, level - 4, level - 5, (level - 5 + free[0]) / 2, free[1]]
    assert megawatts(series, 15, 20, 39, 59, 70, 90) == pytest.approx(expected)


def test_a_users_controller_sees_the_ramp_limited_schedule_and_its_preview():
    seen = {}

    class Watching:
        def step(self, measurement):
            seen[measurement.time] = np.r_[measurement.reference, measurement.reference_preview] / 1e6
            return Command(np.full(4, measurement.reference / 4))

    series = ran({"schedule": [{"at_s": 10, "power_mw": 10}], "ramp_limit_mw_per_s": 0.5}, Watching)
    expected = np.interp(series.time, [9.9, 29.9], [20, 10])
    assert series.plant_reference.values / 1e6 == pytest.approx(expected)
    assert seen[5] == pytest.approx(expected[50:101:10])


def test_a_tripped_turbine_offers_nothing():
    series = ran({"delta_mw": 2}, events=[{"at_s": 50, "turbine": 1}])
    assert megawatts(series, 49, 51) == pytest.approx([18, 13])


def test_the_estimated_wind_feeds_it():
    keys = {"wind": 9, "sensors": {"bias": {"wind_m_per_s": 1}}, "duration_s": 30}
    for source, wind in (("measured", 10), ("estimated", 9)):
        series = ran({"delta_share": 0.1}, mpc={"wind": source}, **keys)
        assert megawatts(series, 29) == pytest.approx(3.6e-6 * available_power(NREL_5MW, wind), rel=0.01)


@pytest.mark.parametrize(("controller", "source"), [("feedback", "measured"), ("dmpc", "estimated")])
def test_the_reserve_is_there_when_it_is_released(controller, source):
    """The truth is a farm that has run free all along, in the same wind."""
    keys = {"wind": 9, "intensity": 0.12, "duration_s": 300}
    held = ran({"delta_share": 0.15, "delta_until_s": 150}, controller, mpc={"wind": source}, **keys)
    free = ran({"power_mw": 20}, Free, **keys)
    for start, end, share in ((20, 150, 0.85), (152, 165, 1), (200, 300, 1)):
        given, possible = (float(run.plant_power.sel(time=slice(start, end)).mean()) for run in (held, free))
        assert given / possible == pytest.approx(share, abs=0.025)


@settings(max_examples=12)
@given(
    limit=st.floats(0, 22),
    delta=st.floats(0, 0.5),
    ramp=st.floats(0.01, 2),
    step=st.sampled_from([0.3, 1, 7]),
    seed=st.integers(0, 99),
)
def test_limits_hold_in_any_combination(limit, delta, ramp, step, seed):
    reference = {
        "limit_mw": limit,
        "delta_share": delta,
        "ramp_limit_mw_per_s": ramp,
        "balance": [{"at_s": 5, "reduce_mw": 3}, {"at_s": 15, "reduce_mw": 0}],
        "schedule": [{"at_s": 20, "power_mw": 4, "ramp_s": 3}],
        "regulation": {"capacity_mw": 2},
    }
    series = ran(reference, wind=11, intensity=0.15, duration_s=30, seed=seed, mpc={"sample_time_s": step})
    assert abs(series.plant_schedule.diff("time")).max() <= ramp * 1e5 + 1e-3
    assert 0 <= series.plant_schedule.min() <= series.plant_schedule.max() <= limit * 1e6
    asked = np.minimum(series.plant_schedule + series.regulation, limit * 1e6)
    assert series.plant_reference.values == pytest.approx(asked.values)


@pytest.mark.parametrize(
    ("reference", "words"),
    [
        ({"delta_mw": 1, "delta_share": 0.1}, "either delta_mw or delta_share"),
        ({"delta_share": 10}, "delta_share is 10"),
        ({"delta_until_s": 5}, "without a reserve"),
        ({"ramp_limit_mw_per_s": 0}, "ramp_limit_mw_per_s is 0"),
        ({"balance": [{"at_s": 5, "reduce_mw": 1}, {"at_s": 2, "reduce_mw": 0}]}, "order at 2 s"),
        ({"regulation": {"column": "RegD"}}, "without a file"),
    ],
)
def test_bad_orders_are_refused(reference, words):
    with pytest.raises(InputError, match=words):
        ran(reference)
