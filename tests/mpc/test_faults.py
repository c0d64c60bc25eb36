"""Bad turbines: each is named and covered for, it rejoins, and a healthy farm is left alone."""

from dataclasses import replace

import numpy as np
import pytest

import windmpc
from mpc.distributed import distributed_mpc
from plant.errors import InputError
from plant.signals import TURBINE_SENSORS, Status

CONTROLLERS = (
    *("proportional", "constant-torque", "feedback", "speed-feedback", "thrust-balance", "capacity-factor"),
    *("dmpc", "cmpc"),
)
FARM = {
    "duration_s": 50,
    "warmup_s": 15,
    "farm": {"turbines": 5},
    "wind": {"speed": 17, "turbulence_intensity": 0.1},
    "reference": {"power_mw": 15},
}
SPELL = {"at_s": 10, "for_s": 25}


def run(scenario, controller="dmpc", **overrides):
    return next(iter(windmpc.run(scenario, controller, overrides=overrides).runs.values()))


def errors(result):
    """The mean in each second, as a share of the reference."""
    series = result.series
    return np.abs((series.plant_power / series.plant_reference - 1).values.reshape(-1, 10).mean(axis=1))


def named(notes):
    return [note for note in notes if note.startswith("Turbine ")]


def random_fault(random):
    def pick(*choices):
        return choices[random.integers(len(choices))]

    reading = pick(*TURBINE_SENSORS, "all")
    return SPELL | pick(
        {"action": "missing", "reading": reading},
        {"action": "stuck", "reading": reading, "value": pick(1e9, -1e9, 1e30)},
        {"action": "stuck", "reading": pick(*TURBINE_SENSORS[:6], "all")},
        {"action": "disobey", **pick({"share": 0.5}, {"share": 0.8}, {"power_mw": 0}, {"power_mw": 5})},
    )


@pytest.mark.parametrize("seed", range(16))
def test_a_random_fault_is_named_covered_within_five_steps_and_forgiven(seed):
    random = np.random.default_rng(seed)
    turbine = int(random.integers(5))
    result = run(FARM, CONTROLLERS[seed % 8], seed=seed, events=[random_fault(random) | {"turbine": turbine}])
    assert errors(result)[np.r_[15:35, 40:50]].max() < 0.01
    (note,) = named(result.notes)
    assert note.startswith(f"Turbine {turbine} ")
    assert 36 <= float(note.split("until ")[1].split()[0]) <= 41
    assert result.metrics["failed_steps"] == result.metrics["unreachable_steps"] == 0


@pytest.mark.parametrize(
    "keys",
    [
        {"mpc.wind": "estimated"},
        {"farm.model": "reduced", "farm.reduced.response_time_s": 0.5},
        {"sensors": {"noise": {"speed": 0.002, "wind_m_per_s": 0.5}}},
        {"sensors.delay_s": 1},
        {"storage": {}, "solar": {"power_mw": 2}},
        {"reference.limit_mw": 14},
        {"mpc.network": {}},
    ],
    ids=str,
)
def test_two_faults_at_once_on_other_plants(keys):
    lost = SPELL | {"turbine": 1, "action": "missing", "reading": "all"}
    half = SPELL | {"turbine": 3, "action": "disobey", "share": 0.5}
    result = run(FARM, events=[lost, half | {"at_s": 15, "for_s": 20}], **keys)
    assert errors(result)[np.r_[11:15, 21:35, 42:50]].max() < 0.01
    assert [note[:9] for note in named(result.notes)] == ["Turbine 1", "Turbine 3"]


def test_a_turbine_that_is_cut_off_both_ways_is_covered_by_the_meter_as_the_reference_moves():
    cut = [{"action": "stuck", "reading": "all"}, {"action": "disobey"}]
    events = [{"at_s": 5, "turbine": 0, **fault} for fault in cut]
    result = run(FARM, events=events, **{"reference.schedule": [{"at_s": 15, "power_mw": 10}]})
    assert errors(result)[20:].max() < 0.01
    assert result.series.power[-1, 0] > 2.7e6  # its share is 2 MW
    assert named(result.notes)[0].endswith("to the end.")


def test_without_the_screen_a_weak_turbine_is_not_covered():
    events = [SPELL | {"turbine": 0, "action": "disobey", "share": 0.5}]
    result = run(FARM, "proportional", events=events, **{"mpc.screen_faults": False})
    assert errors(result)[15:35] == pytest.approx(0.1, abs=0.01)
    assert not named(result.notes)


@pytest.mark.parametrize(
    "keys",
    [
        {"wind.turbulence_intensity": 0, "reference.schedule": [{"at_s": 10, "power_mw": 3}]},
        {"wind": {"speed": 8, "turbulence_intensity": 0.25}},
        {"wind.gusts": [{"at_s": 10, "to_speed": 30}]},
        {"sensors.noise": {"speed": 0.02, "torque": 0.05, "pitch_deg": 1, "wind_m_per_s": 3, "tower_m": 0.1}},
        {"sensors.delay_s": 5, "events": [{"at_s": 2, "turbine": 0, "for_s": 3}]},
        {
            "sensors.bias": {"speed": 0.03, "torque": -0.1, "pitch_deg": 2, "wind_m_per_s": 2},
            "wind.speed": 10,
        },
        {
            "farm.model": "reduced",
            "farm.reduced.ramp_mw_per_s": 0.05,
            "events": [{"at_s": 2, "turbine": 0, "for_s": 3}],
        },
        {"farm.model": "flexible", "wind.speed": 10},
        {"farm.turbines": 1, "mpc.sample_time_s": 0.2},
    ],
    ids=str,
)
def test_a_healthy_run_is_left_exactly_as_it_is(keys):
    screened, bare = (run(FARM, **keys, **{"mpc.screen_faults": on}) for on in (True, False))
    assert screened.notes == bare.notes
    assert (screened.series.power == bare.series.power).all()


def stepped(controller, spoil):
    with windmpc.Simulation(FARM) as simulation:
        statuses = set()
        while not simulation.done:
            command = controller.step(spoil(simulation.measure()))
            statuses.add(command.status)
            simulation.apply(command)
        return simulation.result(), statuses


@pytest.mark.parametrize(("name", "value"), [("wind_speed", 999), ("rotor_speed", 0), ("power", np.nan)])
@pytest.mark.parametrize("kind", ["dmpc", "nmpc", "bare"])
def test_a_stepped_controller_screens_what_it_is_given(kind, name, value):
    def spoil(measurement):
        if not 10 <= measurement.time < 13:
            return measurement
        spoiled = replace(measurement, **{name: np.r_[value, getattr(measurement, name)[1:]]})
        return replace(spoiled, plant_power=spoiled.power.sum())

    made = windmpc.controller("dmpc" if kind == "bare" else kind, turbines=5, horizon=5)
    controller = distributed_mpc(made.setup) if kind == "bare" else made
    result, statuses = stepped(controller, spoil)
    assert statuses == {Status.OK}
    assert errors(result).max() < 0.01
    (note,) = named(result.notes)
    assert f"reading of {name} at 10 s" in note
    assert kind == "bare" or note in made.notes


def test_a_sensor_that_no_turbine_has_sets_none_aside():
    controller = windmpc.controller("constant-torque", turbines=5)
    result, _ = stepped(controller, lambda measured: replace(measured, tower_position=np.full(5, np.nan)))
    assert (result.series.power == run(FARM, "constant-torque").series.power).all()
    assert "Stand-in values were used to the end" in named(result.notes)[0]


def test_a_replayed_log_and_coarse_readings_raise_no_alarm():
    listener = windmpc.controller("dmpc", turbines=5)
    steps = {"wind_speed": 0.1, "mean_wind_speed": 0.01, "pitch": 0.002, "rotor_speed": 0.001, "power": 1e3}

    def listen(measured):
        rounded = {name: (getattr(measured, name) / step).round() * step for name, step in steps.items()}
        listener.step(replace(measured, **rounded, reference=12e6))
        return measured

    controller = windmpc.controller("proportional", turbines=5)
    stepped(controller, listen)
    assert not named(listener.notes)


@pytest.mark.parametrize(
    ("event", "words"),
    [
        ({"action": "stuck"}, "needs a reading"),
        ({"action": "missing", "reading": "wind"}, "no such reading"),
        ({"share": 0.5}, "share belongs to the action disobey"),
        ({"action": "disobey", "share": 0.5, "power_mw": 1}, "either share or power_mw"),
    ],
)
def test_a_bad_event_is_refused(event, words):
    with pytest.raises(InputError, match=words):
        windmpc.load_scenario({"events": [{"at_s": 1, "turbine": 0, **event}]})
