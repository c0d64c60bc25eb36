"""Two areas and secondary control, against closed forms."""

import numpy as np
import pytest

from plant.grid.frequency import PowerSystem, Swing, Tie
from plant.grid.secondary import Secondary


def history(system, load, seconds, secondary=None):
    """The plant gives what it is asked for."""
    grid, rows = Swing(system, np.tile(load, (10 * seconds, 1)), secondary=secondary), []
    for sample in range(10 * seconds):
        frequency = grid.advance(grid.state().get("secondary_request", 0.0) * (sample > 0))
        rows.append({"frequency": frequency, **grid.state()})
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def test_the_areas_centre_of_inertia_is_the_lumped_machine_and_the_tie_carries_the_others_share():
    two, one = history(PowerSystem(tie=Tie(0.4)), [88e6, 0], 100), history(PowerSystem(), [88e6], 100)
    assert 0.4 * two["frequency"] + 0.6 * two["far_frequency"] == pytest.approx(one["frequency"], abs=1e-9)
    assert two["tie_power"][-1] == pytest.approx(-0.6 * 88e6, rel=1e-4)


def test_with_no_governors_the_tie_swings_as_a_damped_oscillator():
    flow = history(PowerSystem(droop=1e9, damping=0, tie=Tie(0.5, 0.6, 0.1)), [88e6, 0], 10)["tie_power"]
    time, mode = np.arange(1, 101) / 10, 2 * np.pi * 0.6
    decay, ringing = 0.1 * mode, mode * np.sqrt(0.99)
    shape = 1 - np.exp(-decay * time) * (np.cos(ringing * time) - decay / ringing * np.sin(ringing * time))
    assert flow == pytest.approx(-44e6 * shape, abs=1.0)


@pytest.mark.parametrize(("load", "ordered"), [([88e6, 0], 20e6), ([0, 88e6], 0)])
def test_each_area_takes_back_its_own_load(load, ordered):
    system = PowerSystem(tie=Tie())
    series = history(system, load, 400, Secondary(system.stiffness / 2, integral_time=30, limit=20e6))
    assert series["frequency"][-1] == pytest.approx(60, abs=1e-4)
    assert (series["tie_power"][-1], series["secondary_request"][-1]) == pytest.approx((0, ordered), abs=1e4)


def test_the_error_integrates_to_the_load_that_was_added():
    system = PowerSystem()
    series = history(system, [88e6], 400, Secondary(system.stiffness, integral_time=30, share=0.25))
    assert (60 - series["frequency"]).sum() / 10 == pytest.approx(88e6 * 30 / system.stiffness, rel=1e-3)
    assert series["secondary_request"][-1] == pytest.approx(22e6, rel=1e-3)
