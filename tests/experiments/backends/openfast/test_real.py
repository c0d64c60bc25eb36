"""OpenFAST itself, on the NREL 5 MW deck that WINDMPC_TEST_DECK names."""

import os
import shutil

import numpy as np
import pytest

import windmpc

DECK = os.environ.get("WINDMPC_TEST_DECK")
pytestmark = pytest.mark.skipif(
    not (DECK and shutil.which("openfast") and shutil.which("turbsim")),
    reason="needs openfast and turbsim on PATH, and the NREL 5 MW's .fst file in WINDMPC_TEST_DECK",
)
KEYS = {"farm.model": "openfast", "farm.openfast.deck": DECK, "farm.turbines": 1, "reference.power_mw": 5}
KEYS |= {"wind.speed": 17, "wind.turbulence_intensity": 0, "wind.shear": 0, "warmup_s": 10, "duration_s": 10}


def test_steady_wind_gives_nrels_operating_point():
    """Jonkman et al. 2009, tables 1-1 and 7-1: 12.1 rpm, and 13.54° of pitch at 17 m/s."""
    series = windmpc.run("high-wind", "proportional", overrides=KEYS).runs["proportional"].series.mean()
    assert series.power == pytest.approx(5e6, rel=0.002)
    assert series.rotor_speed * 30 / np.pi == pytest.approx(12.1, rel=0.01)
    assert np.degrees(series.pitch) == pytest.approx(13.54, abs=0.5)
    assert series.shaft_torque == pytest.approx(43_093.55 * 97, rel=0.02)


def test_an_unstable_step_is_reported():
    with pytest.raises(windmpc.PlantError, match=r"lower farm\.openfast\.step_s"):
        windmpc.run("high-wind", "proportional", overrides=KEYS | {"farm.openfast.step_s": 0.05})
