"""Perturb-and-observe tracking."""

import numpy as np
import pytest

import windmpc
from plant.solar.mppt import DIODE_VOLTAGE, tracked_share


def test_in_steady_light_it_cycles_over_three_voltages_about_the_peak():
    voltages = np.linspace(0.5, 1, 50_001)
    power = voltages * (1 - np.exp((voltages - 1) / DIODE_VOLTAGE))
    peak = power.argmax()
    cycle = power[[peak, peak + 2000, peak, peak - 2000]] / power[peak]
    assert tracked_share(np.ones(400), 0.02, 1, DIODE_VOLTAGE).mean() == pytest.approx(cycle.mean(), abs=2e-5)


def test_rising_light_misleads_it_and_it_recovers_after_the_night():
    light = np.r_[np.linspace(0.2, 1, 100), np.ones(200), np.zeros(10), np.full(100, 0.3)]
    shares = tracked_share(light, 0.005, 1, DIODE_VOLTAGE)
    assert shares[:100].min() < 0.99
    assert min(shares[280:300].min(), shares[-50:].min()) > 0.999


def test_a_run_loses_what_its_note_says():
    scenario = {"duration_s": 20, "warmup_s": 0, "farm": {"turbines": 1}, "solar": {"clouds": {"cover": 0}}}
    ideal = windmpc.run(scenario, "proportional")["proportional"].solar_power.mean()
    real = windmpc.run(
        scenario, "proportional", overrides={"solar.mppt": "perturb-and-observe", "solar.mppt_step": 0.04}
    )
    share = float(real["proportional"].solar_available.mean() / ideal)
    assert 0.98 < share < 0.995
    assert any(f"gets {share:.2%}" in note for note in real.notes)
