"""The simulated network, with the groups in this process."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from situations import measurement_of, setup_of

from experiments import compare
from mpc.distributed import distributed_mpc
from mpc.network.links import Links
from mpc.network.traffic import bytes_per_step
from plant.errors import InputError
from plant.signals import Status
from plant.turbine import NREL_5MW, available_power

COORDINATORS = pytest.mark.parametrize("coordinator", ["fast-gradient", "newton", "admm"])
COUPLINGS = pytest.mark.parametrize("coupling", ["first-step", "horizon"])


def lossy(name, **network):
    return {"name": name, "type": "dmpc", "network": network}


def links_of(groups, **network):
    links = Links(setup_of(groups, network=network), [slice(k, k + 1) for k in range(groups)])
    links.begin(0.0)
    return links


@COORDINATORS
@COUPLINGS
def test_a_perfect_network_changes_no_command(coordinator, coupling):
    keys = {"storage": True, "coordinator": coordinator, "coupling": coupling, "horizon": 4}
    setup = setup_of(**keys)
    near, far = distributed_mpc(setup), distributed_mpc(setup_of(**keys, network={"delay_s": 0}))
    for seed, change in enumerate([-0.3, 0.1, 9.0, -9.0, np.nan, -0.1]):
        measurement = measurement_of(setup, seed, change=change)
        if np.isnan(change):
            measurement = measurement_of(setup, seed)
            measurement.rotor_speed[2] = np.nan
        ours, theirs = far.step(measurement), near.step(measurement)
        assert (ours.status, ours.iterations) == (theirs.status, theirs.iterations)
        assert (ours.status == Status.FAILED) == np.isnan(change)
        assert ours.power_setpoint == pytest.approx(theirs.power_setpoint, abs=1)
        assert ours.storage_power == pytest.approx(theirs.storage_power, abs=1)


@COORDINATORS
@COUPLINGS
def test_the_byte_count_is_that_of_the_real_messages(coordinator, coupling):
    setup = setup_of(coordinator=coordinator, coupling=coupling, horizon=4, agents={"groups": 2})
    controller, sizes = distributed_mpc(setup), []
    call = controller.host.call

    def counted(method, messages):
        answers = call(method, messages)
        # Sensors and set-points stay between a group and its own turbines.
        sizes.extend(map(len, () if method == "sense" else messages.values()))
        sizes.extend(map(len, () if method == "settle" else answers.values()))
        return answers

    controller.host.call = counted
    for change in (-0.2, 9.0):
        sizes.clear()
        rounds = controller.step(measurement_of(setup, 1, change=change)).iterations
        assert sum(sizes) == bytes_per_step(coordinator, setup.settings.coupled_steps, rounds, groups=2)


@pytest.mark.parametrize("attempts", [1, 3])
def test_messages_are_lost_in_both_directions_at_the_stated_rate(attempts):
    links = links_of(20_000, loss=0.3, attempts=attempts)
    heard, answered = links.exchange(np.ones(20_000, bool))
    assert 1 - heard.mean() == pytest.approx(0.3**attempts, rel=0.15)
    assert 1 - answered.mean() == pytest.approx((1 - 0.7**2) ** attempts, rel=0.06)
    assert links.lost / links.sent == pytest.approx(0.3, rel=0.03)
    assert links.clock == pytest.approx(attempts * 0.01)


def test_an_answer_that_comes_late_is_lost():
    answered = links_of(20_000, jitter_s=0.002, attempts=1).exchange(np.ones(20_000, bool))[1]
    assert 1 - answered.mean() == pytest.approx(7 * np.exp(-6), rel=0.2)  # Erlang's tail


def test_the_sensors_of_a_silent_turbine_do_not_reach_the_others():
    setup = setup_of(network={"silent": [{"turbine": 2}]})
    measurement = measurement_of(setup, 3, change=-0.2)
    scale = np.where(np.arange(6) == 2, 0.5, 1.0)
    names = ("wind_speed", "mean_wind_speed", "rotor_speed", "pitch")
    other = replace(measurement, **{name: getattr(measurement, name) * scale for name in names})
    first, second = (distributed_mpc(setup).step(m).power_setpoint for m in (measurement, other))
    assert np.array_equal(np.delete(first, 2), np.delete(second, 2))
    assert second[2] == pytest.approx(available_power(NREL_5MW, other.wind_speed)[2], rel=1e-3)
    assert second[2] < first[2]


@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    st.integers(0, 1000),
    st.sampled_from([0.1, 0.4, 0.7, 1.0]),
    st.sampled_from([0.004, 0.04, 0.2, 1.0]),
    st.sampled_from(["fast-gradient", "newton", "admm"]),
    st.sampled_from(["first-step", "horizon"]),
    st.booleans(),
)
def test_any_network_gives_safe_commands_by_the_deadline(
    seed, loss, deadline, coordinator, coupling, storage
):
    network = {"loss": loss, "deadline_s": deadline, "jitter_s": 0.001 * (seed % 2), "attempts": 1 + seed % 3}
    setup = setup_of(4, storage, coordinator=coordinator, coupling=coupling, horizon=3, network=network)
    controller = distributed_mpc(replace(setup, seed=seed))
    for step in range(3):
        measurement = measurement_of(setup, seed + step)
        command = controller.step(measurement)
        held = ~controller.agents[0].decided
        sustained = available_power(NREL_5MW, measurement.wind_speed)
        assert ((command.power_setpoint >= 0) & (command.power_setpoint <= NREL_5MW.rated_power)).all()
        assert (command.power_setpoint[held] <= sustained[held] * 1.001).all()
        assert held.all() or (loss < 1 and deadline > 0.01)
        assert command.status != Status.FAILED
        assert controller.links.clock <= deadline + 1e-9


@pytest.mark.parametrize(("scenario", "reference"), [("high-wind", 40), ("low-wind", 30)])
def test_a_tenth_lost_keeps_the_tracking_and_four_fifths_of_the_cuts(scenario, reference):
    controllers = ["proportional", "dmpc", lossy("lossy", loss=0.1)]
    result = compare(scenario, controllers=controllers, overrides={"duration_s": 120})
    assert result.table.tracking_rmse_mw["lossy"] < 0.005 * reference
    for metric in ("shaft_torque_std_mnm", "shaft_del_mnm"):
        assert result.changes[metric]["lossy"] < 0.8 * result.changes[metric]["dmpc"] < 0
    assert result.table.lost_messages["lossy"] > 500
    assert "messages were lost" in " ".join(result.all_notes)


def test_the_rest_cover_for_a_silent_group_and_a_seed_repeats():
    silent = lossy("silent", silent=[{"group": 1, "from_s": 5, "to_s": 25}]) | {"agents": {"groups": 5}}
    overrides = {"duration_s": 30, "warmup_s": 5, "reference.schedule": [{"at_s": 10, "power_mw": 34}]}
    result = compare(controllers=[silent, lossy("a", loss=0.3), lossy("b", loss=0.3)], overrides=overrides)
    series = result["silent"]
    assert result.table.held_turbine_steps["silent"] == 2 * 20
    assert np.ptp(series.power_setpoint.sel(time=slice(5, 24.9), turbine=[2, 3]).values, axis=0).max() == 0
    assert np.abs(series.plant_power.sel(time=slice(15, 24)) - 34e6).max() < 0.005 * 34e6
    assert np.array_equal(result["a"].power_setpoint, result["b"].power_setpoint)


def test_a_command_acts_when_its_messages_are_through():
    slow = lossy("slow", delay_s=0.035, deadline_s=0.9)  # a report and four round trips are 0.315 s
    result = compare(controllers=[slow], overrides={"duration_s": 3, "warmup_s": 2})
    moved = np.diff(result["slow"].power_setpoint.values[:, 0]) != 0
    assert list(np.flatnonzero(moved) + 1) == [3, 13, 23]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"network": {"loss": 10}}, "mpc.network.loss"),
        ({"network": {"deadline_s": 2}}, "deadline_s is 2, but a control step lasts 1 s"),
        ({"network": {"silent": [{"turbine": 10}]}}, "silent.0.turbine is 10"),
        ({"network": {"silent": [{"from_s": 1}]}}, "either turbine or group"),
        ({"network": {"silent": [{"group": 1, "from_s": 5, "to_s": 2}]}}, "must come after"),
        ({"agents": {"groups": 11}}, "groups is 11, for 10 turbines"),
        ({"agents": {"workers": 2, "scheduler": "tcp://127.0.0.1:1"}}, "not both"),
    ],
)
def test_bad_keys_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        compare(controllers="dmpc", overrides={"mpc": keys, "duration_s": 2})
