"""A reference far beyond the plant's rating is an error of units."""

import pytest

from experiments import load_scenario
from experiments.simulation.experiment import Experiment
from plant.errors import InputError


def highest_mw(reference, **keys):
    scenario = {"duration_s": 2, "warmup_s": 0, "farm": {"turbines": 2}, "reference": reference} | keys
    return Experiment(load_scenario(scenario)).request.schedule.max() / 1e6


def test_a_file_is_held_closer_to_the_rating_if_it_states_no_unit(tmp_path):
    path = tmp_path / "reference.csv"
    path.write_text("time,power\n0,700\n2,700\n")
    with pytest.raises(InputError, match=r"70 times the plant's rating of 10 MW.*reference\.unit"):
        highest_mw({"file": path})
    assert highest_mw({"file": path, "unit": "kW"}) == pytest.approx(0.7)
    assert highest_mw({"file": path, "unit": "MW"}) == 700
    assert highest_mw({"file": path}, solar={"power_mw": 900}) == 700
    with pytest.raises(InputError, match="error of units"):
        highest_mw({"file": path, "unit": "GW"})


def test_the_scenario_s_own_powers_are_checked_unless_it_is_of_the_first_version():
    for reference in ({"power_mw": 8000}, {"power_mw": 8, "schedule": [{"at_s": 1, "power_mw": 8000}]}):
        with pytest.raises(InputError, match="800 times"):
            highest_mw(reference)
        assert highest_mw(reference, format_version=1) == 8000
