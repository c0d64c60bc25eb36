"""The closed-loop rules, and the aids that any rule may take."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from situations import measurement_of, setup_of

from mpc import Status
from mpc.baselines.closed_loop import SpeedFeedback, ThrustBalance
from windmpc import compare

RULES = ["speed-feedback", "thrust-balance"]


def steady(winds, power, controllers, **keys):
    scenario = {"duration_s": 120, "warmup_s": 0, "reference": {"power_mw": power}}
    return compare(
        scenario | {"wind": {"speed": winds, "turbulence_intensity": 0}} | keys, controllers=controllers
    )


def last_error_mw(series):
    return float(np.abs(series.plant_power - series.plant_reference)[-100:].max()) / 1e6


@given(seed=st.integers(0, 10**6), rule=st.sampled_from([SpeedFeedback, ThrustBalance]))
def test_the_first_command_sums_to_the_reference_or_says_why_not(seed, rule):
    setup = setup_of()
    measurement = measurement_of(setup, seed)
    command = rule(setup).step(measurement)
    assert ((command.power_setpoint >= 0) & (command.power_setpoint <= 5.0001e6)).all()
    if command.status == Status.OK:
        assert command.power_setpoint.sum() == pytest.approx(measurement.reference)
    else:
        assert command.shortfall != 0


def test_turbines_with_wind_cover_for_those_without():
    """The wind sensors read 2 m/s high, so two turbines get shares that they cannot give."""
    result = steady([9, 9, 13, 13], 13, ["constant-torque", *RULES], sensors={"bias": {"wind_m_per_s": 2}})
    assert last_error_mw(result["constant-torque"]) > 0.2
    assert max(last_error_mw(result[rule]) for rule in RULES) < 0.005


@pytest.mark.parametrize("rule", RULES)
def test_out_of_reach_is_told_and_does_not_wind_up(rule):
    reference = {"power_mw": 13, "schedule": [{"at_s": 60, "power_mw": 8}]}
    series = steady([9] * 4, 13, [rule], reference=reference)[rule]
    assert (series.status[:60] == Status.UNREACHABLE).all()
    assert (series.status[62:] == Status.OK).all()
    assert last_error_mw(series) < 0.01


def test_thrust_balance_evens_the_thrust():
    keys = {"mpc": {"rule": {"thrust_time_s": 10}}}
    result = steady([13, 15, 17, 19], 12, ["proportional", "thrust-balance"], **keys)
    before, after = (np.ptp(result[name].thrust[-1].values) for name in ("proportional", "thrust-balance"))
    assert after < 0.05 * before


def test_speed_feedback_keeps_the_cut_of_constant_torque_at_half_its_error():
    names = ["constant-torque", "speed-feedback"]
    change = compare("high-wind", controllers=names, overrides={"duration_s": 100}).changes.loc[names[1]]
    assert abs(change["shaft_del_mnm"]) < 3
    assert change["tracking_rmse_mw"] < -40


@pytest.mark.parametrize("rule", ["proportional", "feedback", "constant-torque", *RULES])
def test_any_rule_can_cover_a_shortfall_from_the_battery(rule):
    variants = [{"name": str(use), "type": rule, "rule": {"storage": use}} for use in (False, True)]
    result = steady([9] * 4, 10.5, variants, storage={"power_mw": 1}, duration_s=40)
    assert last_error_mw(result["False"]) > 0.3
    assert last_error_mw(result["True"]) < 0.02


def test_slow_shares_calm_the_shaft_below_rated_wind():
    slow = {"name": "slow", "type": "constant-torque", "rule": {"slow_shares": True}}
    scenario = {"duration_s": 200, "wind": {"speed": 7}, "reference": {"power_mw": 7}}
    assert (
        compare(scenario, controllers=["constant-torque", slow]).changes.loc["slow", "shaft_torque_std_mnm"]
        < -20
    )


@pytest.mark.parametrize("ramp", [None, 0.2])
def test_the_turbines_may_pass_the_meter_s_limit_by_what_the_battery_takes(ramp):
    keys = {"reference": {"limit_mw": 12, "ramp_limit_mw_per_s": ramp}, "duration_s": 30}
    keys |= {"storage": {"power_mw": 3, "energy_mwh": 1, "initial_charge": 0.2}}
    series = steady([16] * 4, None, ["speed-feedback"], **keys)["speed-feedback"]
    assert series.storage_power[-1] < -1e6
    assert last_error_mw(series) < 0.05


def test_reduced_turbines_give_what_their_wind_offers_and_the_battery_or_a_note_covers_the_rest():
    keys = {"farm": {"model": "reduced"}, "duration_s": 20, "storage": {"power_mw": 3, "energy_mwh": 1}}
    alone = {"name": "alone", "type": "speed-feedback", "use_storage": False}
    result = steady([8] * 4, 8.5, ["speed-feedback", alone], **keys)
    assert last_error_mw(result["speed-feedback"]) < 0.05
    assert "out of reach in 20 of 20 steps" in result.runs["alone"].notes[0]
