import numpy as np
import pandas
import pytest
from hypothesis import given
from hypothesis import strategies as st

from plant.errors import InputError
from plant.turbine import NREL_5MW, available_power, fit_rotor, trim
from plant.turbine.rotor import look_up

ROTOR = NREL_5MW.rotor


@pytest.fixture(scope="module")
def table(data):
    """(λ, θ, Cp, Ct) of ROSCO's table."""
    lines = (data / "rotor" / "Cp_Ct_Cq.NREL5MW.txt").read_text().splitlines()
    pitch, tsr, _, *rows = (np.array(line.split(), float) for line in lines if line.strip()[:1] not in "#")
    power, thrust, _ = np.reshape(rows, (3, tsr.size, pitch.size))
    return tsr, np.radians(pitch), power, thrust


def test_a_small_fit_is_within_a_hundredth_of_the_table(table):
    tsr, pitch, power, thrust = table
    assert max(np.size(ROTOR.torque_series), np.size(ROTOR.thrust_series)) <= 100
    used = (power > 0) & (pitch >= 0)
    power_error = np.abs(ROTOR.power_coefficient(tsr[:, None], pitch) - power)[used].max()
    thrust_error = np.abs(ROTOR.coefficients(tsr[:, None], pitch)[1] - thrust)[used].max()
    print(f"largest errors at {used.sum()} points: Cp {power_error:.4f}, Ct {thrust_error:.4f}")
    assert max(power_error, thrust_error) < 0.01


def test_the_stored_coefficients_are_the_fitters(table):
    fitted = fit_rotor(*table)
    np.testing.assert_allclose(ROTOR.torque_series, fitted.torque_series, atol=1e-8, rtol=0)
    np.testing.assert_allclose(ROTOR.thrust_series, fitted.thrust_series, atol=1e-8, rtol=0)
    assert (*ROTOR.tsr_range, ROTOR.max_pitch) == pytest.approx((*fitted.tsr_range, fitted.max_pitch))


def test_the_fitter_recovers_a_planted_rotor():
    def planted(tsr, pitch):
        return 0.06 - 1e-3 * (tsr - 6) ** 2 - 0.04 * tsr * pitch**2, 0.1 * tsr * (1 - 3 * pitch)

    tsr, pitch = np.linspace(2, 14, 25), np.radians(np.arange(26.0))
    torque, thrust = planted(tsr[:, None], pitch)
    rotor = fit_rotor(tsr, pitch, torque * tsr[:, None], thrust)
    np.testing.assert_allclose(rotor.coefficients(7.13, 0.123), planted(7.13, 0.123), atol=1e-9)


def test_a_coarse_table_is_refused():
    with pytest.raises(InputError, match="5 tip-speed ratios"):
        fit_rotor(np.arange(3.0, 8), np.radians(np.arange(10.0)), np.ones((5, 10)), np.ones((5, 10)))


def test_the_power_coefficient_has_one_peak_and_it_is_below_betz():
    power = ROTOR.power_coefficient(np.linspace(0, 40, 201)[:, None], np.radians(np.arange(91.0)))
    assert power.max() == pytest.approx(ROTOR.optimum[1], abs=1e-3)
    assert power.max() < 16 / 27
    assert (power[100:] < 0.05).all()


def test_a_rotor_at_rest_has_starting_torque_and_a_feathered_one_idles():
    assert (ROTOR.coefficients(0.0, np.radians(np.arange(91.0)))[0] > 0).all()
    torque, thrust = ROTOR.coefficients(np.linspace(0.5, 10, 50), np.pi / 2)
    assert (torque < 0).all()
    assert np.abs(thrust).max() < 0.02


@pytest.mark.parametrize(("tsr", "pitch"), [(2.0, 0.2), (14.5, 0.05), (3.0, ROTOR.max_pitch)])
def test_the_extension_joins_the_fit(tsr, pitch):
    below, above = (ROTOR.coefficients(tsr + step, pitch + step) for step in (-1e-8, 1e-8))
    np.testing.assert_allclose(below, above, atol=1e-6)


@given(st.floats(0, 14.5), st.floats(0, 0.5))
def test_the_kernels_grid_follows_the_series(tsr, pitch):
    np.testing.assert_allclose(look_up(ROTOR.grid, tsr, pitch), ROTOR.coefficients(tsr, pitch), atol=1e-3)


def test_steady_states_are_those_of_a_rigid_aeroelastic_model(data):
    peer = pandas.read_csv(data / "steady" / "NREL5MW_Oper_Onshore_Rigid_Discon.csv", sep="\t")
    peer = peer[peer["WS_[m/s]"] >= 6]
    point = trim(NREL_5MW, peer["WS_[m/s]"].to_numpy())
    errors = {
        "power, %": 100 * (point.power / 1e3 / peer["GenPower_[kW]"] - 1),
        "speed, %": 100 * (point.rotor_speed * 30 / np.pi / peer["RotSpeed_[rpm]"] - 1),
        "thrust, %": 100 * (point.thrust / 1e3 / peer["RtAeroFxh_[kN]"] - 1),
        "pitch, °": np.degrees(point.pitch) - peer["BldPitch_[deg]"],
    }
    largest = {name: round(float(error.abs().max()), 2) for name, error in errors.items()}
    print("largest steady errors:", largest)
    assert np.less(list(largest.values()), [4, 1, 6, 1]).all()


def test_available_power_rises_from_cut_in_to_rated():
    assert available_power(NREL_5MW, [0.0, 2.0, 11.5, 25.0]) == pytest.approx([0, 0, 5e6, 5e6])
    assert np.diff(available_power(NREL_5MW, np.linspace(0, 25, 300))).min() > -1
    assert NREL_5MW.rated_wind == pytest.approx(11.4, abs=0.05)
