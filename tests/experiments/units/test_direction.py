import numpy as np
import pytest

import windmpc
from experiments.simulation.experiment import Experiment

TURN = [{"at_s": 0, "direction": 350}, {"at_s": 10, "direction": 20, "ramp_s": 30}]


def scenario(**wind):
    farm = {"layout": [[0, 0], [0, -630]], "wakes": "floris", "wake_intensity": 0.06}
    return {"farm": farm, "wind": wind, "duration_s": 60, "warmup_s": 5, "reference": {"power_mw": 10}}


def test_a_schedule_and_a_column_turn_the_short_way_through_north(tmp_path):
    (tmp_path / "mast.csv").write_text(
        "time,wind speed,vane\n0,9,350\n10,9,350\n20,9,\n30,9,10\n40,9,20\n50,9,20\n60,9,20\n"
    )
    recorded = scenario(file=str(tmp_path / "mast.csv"), direction="vane")
    expected = np.interp(np.arange(-50, 601) / 10, [10, 40], [350, 380])
    for keys in (scenario(speed=9, direction=TURN), recorded):
        experiment = Experiment(windmpc.load_scenario(keys))
        assert experiment.direction == pytest.approx(expected)
    assert any("filled 1 gap in 'vane'" in note for note in experiment.notes)


def test_the_wake_sweeps_over_the_turbine_behind_and_the_speed_follows_its_schedule():
    keys = scenario(
        speed=9, turbulence_intensity=0, direction=TURN, schedule=[{"at_s": 20, "speed": 11, "ramp_s": 20}]
    )
    keys["duration_s"] = 150
    series = windmpc.run(keys, "proportional").runs["proportional"].series
    front, behind = series.wind_speed.values.T
    assert front == pytest.approx(np.interp(series.time, [20, 40], [9, 11]), abs=1e-3)
    assert (behind / front)[[0, -1]] == pytest.approx(1, abs=0.05)
    assert (behind / front).min() < 0.85


def test_a_turning_scenario_is_stored_and_read_again():
    first = windmpc.load_scenario(scenario(speed=9, direction=TURN))
    assert windmpc.load_scenario(first.as_data()) == first


@pytest.mark.parametrize(
    ("wind", "message"),
    [
        ({"direction": "vane"}, "no file"),
        ({"direction": 400}, "wind.direction is 400"),
        ({"direction": TURN[1:]}, "at_s 0"),
        ({"direction": [*TURN, {"at_s": 20, "direction": 0}]}, "must come after"),
        ({"direction": TURN, "coherent": True}, "fixed direction"),
        ({"schedule": [{"at_s": 5, "speed": 9}], "gusts": [{"at_s": 9, "to_speed": 3}]}, "not in both"),
    ],
)
def test_faults_are_named(wind, message):
    with pytest.raises(windmpc.InputError, match=message):
        windmpc.load_scenario(scenario(**wind))
