import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from plant.gas import GasTurbine, GasUnit


def history(unit, setpoints, samples=10):
    parts = [unit.advance(value, samples, 0.0) for value in setpoints]
    return (np.concatenate([part[name] for part in parts]) for name in ("power", "fuel"))


def test_hot_or_thin_air_lowers_the_power_and_cold_air_meets_the_mechanical_limit():
    turbine = GasTurbine(1e7, max_load=1.1)
    power = turbine.available_power(
        [288.15, 308.15, 288.15, 278.15, 243.15], [101325, 101325, 81060, 101325, 101325]
    )
    assert power == pytest.approx([1e7, 8.6e6, 8e6, 1.07e7, 1.1e7])


def test_part_load_is_less_efficient():
    power = np.array([2e6, 5e6, 1e7])
    assert power / GasTurbine(1e7).fuel_power(power) == pytest.approx([0.165, 0.264, 0.33])


def test_a_request_beyond_either_limit_still_ramps():
    unit = GasUnit(GasTurbine(140e6, ramp_up=15e6 / 60, ramp_down=30e6 / 60), 140e6, 70e6)
    power, _ = history(unit, [1e9, -1e9, 0], 600)
    assert power[[600, 1200]] == pytest.approx([85e6, 55e6])
    assert power[-1] == pytest.approx(28e6, rel=1e-4)


def test_a_small_step_is_a_first_order_lag():
    power, _ = history(GasUnit(GasTurbine(1e7, response_time=2.0), 1e7, 5e6), [6e6], 50)
    assert power == pytest.approx(6e6 - 1e6 * np.exp(-np.arange(50) / 20))


@given(
    st.floats(1e3, 1e7),
    st.floats(0, 5),
    st.floats(1e6, 1e7),
    st.lists(st.floats(-1e8, 1e8), min_size=1, max_size=9),
)
def test_limits_hold_and_the_fuel_covers_the_power(rate, lag, available, setpoints):
    turbine = GasTurbine(1e7, ramp_up=rate, ramp_down=2 * rate, response_time=lag)
    power, fuel = history(GasUnit(turbine, available, available), setpoints)
    assert min(2e6, available) - 1e-6 <= power.min() <= power.max() <= available
    assert -0.2 * rate - 1e-6 <= np.diff(power).min() <= np.diff(power).max() <= 0.1 * rate + 1e-6
    assert (power <= 0.33 * fuel + 1e-6).all()
