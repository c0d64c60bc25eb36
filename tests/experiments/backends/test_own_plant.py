"""A user's plant replaces the turbines, and gets everything else from the run."""

import numpy as np
import pytest

import windmpc
from experiments.backends.simulated import Full
from plant.plant import Meter
from plant.storage.unit import StorageUnit
from plant.unit import NamedUnit

BRIEF = {"duration_s": 10, "warmup_s": 0, "wind.speed": [16, 16], "farm.turbines": 2, "reference.power_mw": 6}
EVENTS = []


class Ideal(windmpc.Plant):
    """It gives its set-point at once."""

    def __init__(self, site, fault=""):
        self.sensors, self.notes = ["wind_speed", "power"], ["It is ideal."]
        self.channels = {"wind_speed": "m/s", "power": "W", "blade_moment": "N m", "noise": "dB"}
        self.power, self.fault = site.setpoints.copy(), fault
        if fault == "unit":
            self.channels["power"] = "MW"

    def __enter__(self):
        EVENTS.append("entered")
        return self

    def __exit__(self, *error):
        EVENTS.append("left")

    def sense(self):
        return {"wind_speed": np.full(2, 16.0), "power": self.power}

    def advance(self, command, duration):
        self.power[:] = command.power_setpoint
        ones = np.ones((round(10 * duration), 2))
        series = {"wind_speed": 16 * ones, "power": self.power * ones, "blade_moment": ones, "noise": ones}
        faults = {"shape": {"power": self.power}, "nan": {"noise": ones * np.nan}, "extra": {"pitch": ones}}
        return series | faults.get(self.fault, {})


class Checked(Full):
    trusted = False


def run(overrides, controller="proportional"):
    return windmpc.run("high-wind", controller, overrides=BRIEF | overrides).runs[controller]


def test_it_is_entered_and_left_and_its_channels_and_notes_are_kept():
    EVENTS.clear()
    result = run({"farm.model": Ideal})
    assert EVENTS == ["entered", "left"]
    assert result.metrics["energy_mwh"] == pytest.approx(6 * 10 / 3600)
    assert (result.series.noise.units, result.series.blade_moment.dims) == ("dB", ("time", "turbine"))
    assert "It is ideal." in result.notes
    assert any("does not sense rotor_speed" in note for note in result.notes)


def test_a_trip_comes_at_its_sample_and_the_other_turbine_takes_over():
    series = run({"farm.model": Ideal, "events": [{"at_s": 2.3, "turbine": 0}]}).series
    assert series.power[[22, 23, 30]].values.tolist() == [[3e6, 3e6], [0, 3e6], [0, 5e6]]


def test_the_checked_path_gives_the_built_in_numbers_with_delay_noise_and_a_battery():
    keys = {"sensors": {"delay_s": 0.3, "noise": {"speed": 0.01}}, "storage.power_mw": 1}
    own, built_in = run(keys | {"farm.model": Checked}, "dmpc"), run(keys, "dmpc")
    assert np.array_equal(own.series.shaft_torque, built_in.series.shaft_torque)


@pytest.mark.parametrize(
    ("fault", "message"),
    [("shape", r"shape \(10, 2\)"), ("nan", "not finite"), ("extra", "declares"), ("unit", "must be W")],
)
def test_a_fault_is_named_and_the_plant_is_left(fault, message):
    EVENTS.clear()
    with pytest.raises(windmpc.PlantError, match=message):
        run({"farm.model": Ideal, "farm.options.fault": fault})
    assert EVENTS == ["entered", "left"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [({"farm.model": "ful"}, "Did you mean full"), ({"farm.options.a": 1}, "options are for")],
)
def test_bad_keys_are_refused(keys, message):
    with pytest.raises(windmpc.InputError, match=message):
        run(keys)


def test_two_units_cannot_give_the_same_reading():
    batteries = [NamedUnit("storage", StorageUnit(windmpc.Battery(1e6, 3.6e9), 0.5)) for _ in range(2)]
    with pytest.raises(windmpc.PlantError, match="both give state_of_charge, storage_power"):
        Meter(batteries).sense()
