from dataclasses import replace

import numpy as np
import pytest
import xarray

import windmpc

SHORT = {"duration_s": 12, "warmup_s": 3}


def stepped(controller, scenario="high-wind", overrides=SHORT):
    with windmpc.Simulation(scenario, overrides=overrides, seed=4) as simulation:
        while not simulation.done:
            assert simulation.measure() is simulation.measure()
            simulation.apply(controller.step(simulation.measure()))
        return simulation.result()


def assert_same(ours, theirs):
    xarray.testing.assert_identical(ours.series.drop_vars("step_time"), theirs.series.drop_vars("step_time"))
    assert ours.metrics | {"step_time_ms": 0} == theirs.metrics | {"step_time_ms": 0}
    assert set(theirs.notes) <= set(ours.notes)


@pytest.mark.parametrize(
    ("scenario", "kind", "overrides"),
    [
        ("high-wind-storage", "cmpc", {"sensors.noise.speed": 0.001, "sensors.delay_s": 0.3}),
        ("high-wind", "dmpc", {"mpc.wind": "estimated", "reference.delta_mw": 12}),
        ("high-wind", "dmpc", {"mpc.network": {"loss": 0.1, "delay_s": 0.03}}),
        ("high-wind", "proportional", {"mpc.sample_time_s": 0.7}),
        ("frequency-event", "capacity-factor", {"duration_s": 25}),
        ("frequency-event", "dmpc", {"duration_s": 25}),
    ],
)
def test_a_stepped_run_equals_run(scenario, kind, overrides):
    overrides = SHORT | overrides
    controller = windmpc.controller(kind, scenario=scenario, overrides=overrides, seed=4)
    whole = windmpc.run(scenario, kind, overrides=overrides, seed=4).runs[kind]
    assert_same(stepped(controller, scenario, overrides), whole)


def test_a_controller_takes_any_mpc_keys_and_needs_no_scenario():
    controller = windmpc.controller("dmpc", turbines=10, wind="estimated", weights={"shaft": 50})
    keys = {"mpc.wind": "estimated", "mpc.weights.shaft": 50}
    assert_same(stepped(controller), windmpc.run(overrides=SHORT | keys, seed=4).runs["dmpc"])


def test_a_controller_with_no_scenario_commands_the_simulation_s_units_and_one_with_its_own_keeps_it():
    controller = windmpc.controller("dmpc")
    whole = windmpc.run("low-wind-storage", overrides=SHORT, seed=4).runs["dmpc"]
    assert_same(stepped(controller, "low-wind-storage"), whole)
    own = windmpc.controller("dmpc", overrides={"mpc.horizon": 3})
    stepped(own, "low-wind-storage")
    assert (own.setup.settings.horizon, own.setup.battery) == (3, None)


def test_faults_are_screened_as_in_run_and_a_note_says_when_they_are_not():
    keys = SHORT | {"events": [{"at_s": 2, "turbine": 2, "action": "disobey", "share": 0.5, "for_s": 5}]}
    same = stepped(windmpc.controller("dmpc"), overrides=keys)
    assert_same(same, windmpc.run(overrides=keys, seed=4).runs["dmpc"])
    other = stepped(windmpc.controller("dmpc", screen_faults=False), overrides=keys)
    assert ["differ in mpc.screen_faults" in " ".join(run.notes) for run in (same, other)] == [False, True]


@pytest.mark.parametrize(
    ("keys", "message"),
    [({"turbines": 3}, "is for 3 turbines"), ({"sample_time_s": 2}, "every 2 s"), ({"horizn": 5}, "horizon")],
)
def test_a_controller_that_does_not_fit_is_refused(keys, message):
    with pytest.raises(windmpc.InputError, match=message):
        stepped(windmpc.controller("dmpc", **keys))


def test_steps_out_of_order_are_refused():
    simulation = windmpc.Simulation(overrides={"duration_s": 2, "warmup_s": 0})
    with pytest.raises(windmpc.InputError, match="at 0 of 2 s"):
        simulation.result()
    with pytest.raises(windmpc.ControllerError, match="shape"):
        simulation.apply(windmpc.Command(np.ones(3)))
    for _ in range(2):
        assert simulation.apply(windmpc.Command(np.full(10, 4e6)))["power"].shape == (10, 10)
    with pytest.raises(windmpc.InputError, match="has ended"):
        simulation.measure()
    assert simulation.result().series.power_setpoint.max() == 4e6


class Telling:
    def __init__(self, tell):
        self.tell = tell

    def step(self, measurement):
        command = windmpc.Command(np.full(10, 4e6))
        return replace(command, diagnostics=self.tell(measurement.time))


def test_diagnostics_are_stored_with_gaps_as_nan(tmp_path):
    def tell(time):
        return {"clock": time, "each": np.arange(10) * time} | ({"rare": [time, 1]} if time == 5 else {})

    windmpc.run(controller=Telling(tell), overrides=SHORT, out=tmp_path, report=False)
    series = windmpc.load_comparison(tmp_path)["Telling"]
    assert series.clock.values.tolist() == list(range(12))
    assert series.each.sel(turbine=3).values.tolist() == list(range(0, 36, 3))
    assert series.rare.dropna("step").values.tolist() == [[5, 1]]


@pytest.mark.parametrize(
    ("tell", "message"),
    [
        (lambda time: {"power": 1}, "unlike any stored"),
        (lambda time: {"a/b": 1}, "letters"),
        (lambda time: {"word": "high"}, "not a number"),
        (lambda time: {"grows": np.ones(int(abs(time)) + 1)}, "from shape"),
    ],
)
def test_diagnostics_that_cannot_be_stored_are_refused(tell, message):
    with pytest.raises(windmpc.ControllerError, match=message):
        windmpc.run(controller=Telling(tell), overrides=SHORT)
