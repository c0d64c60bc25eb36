"""The PV plant against published figures and closed forms."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from plant.errors import InputError
from plant.solar.clouds import Clouds
from plant.solar.diode import Module
from plant.solar.performance import SolarPlant, cell_temperature, lagged
from plant.solar.sky import Mount, Sky
from plant.solar.unit import SolarUnit, Sunshine

MEGAWATT = SolarPlant(1e6, 1e6)


@pytest.fixture
def pvlib():
    return pytest.importorskip("pvlib")


def test_a_megawatt_smooths_a_step_over_petersens_time_constant():
    assert MEGAWATT.area_time == pytest.approx(19.2, abs=0.05)
    response = lagged(np.r_[0.0, np.ones(400)], MEGAWATT.area_time)
    assert response[1 + 192] == pytest.approx(1 - 1 / math.e, abs=1e-3)


def test_heat_and_the_inverter_take_their_shares():
    output = MEGAWATT.module_output(np.array([800.0, 1300.0]), np.array([318.15, 278.15]))
    assert MEGAWATT.available_power(output) == pytest.approx([0.8e6 * (1 - 0.098) * 0.975, 1e6])


def test_the_cell_temperature_is_pvlibs(pvlib):
    light, wind = np.array([0.0, 500.0, 1000.0]), np.array([0.0, 3.0, 9.0])
    assert cell_temperature(light, 290.0, wind) == pytest.approx(pvlib.temperature.faiman(light, 290.0, wind))


def test_clouds_have_their_cover_and_duration_and_a_longer_run_continues():
    clouds, times = Clouds(0.3, 60.0), np.arange(0.0, 2e6)
    shaded = clouds.shaded(times, 1)
    assert shaded.mean() == pytest.approx(0.3, abs=0.01)
    assert shaded.sum() / (np.diff(shaded.astype(int)) > 0).sum() == pytest.approx(60, rel=0.05)
    assert (clouds.shaded(times[:900], 1) == shaded[:900]).all()
    assert np.mean([clouds.shaded(times[:1], seed) for seed in range(1000)]) == pytest.approx(0.3, abs=0.05)


def test_the_unit_follows_its_lag_and_the_commands_ramp():
    sunshine = Sunshine.with_mean(np.full(101, 9e5))
    slow = SolarUnit(SolarPlant(1e6, 1e6, response_time=2.0), sunshine, 0.0)
    assert slow.advance(5e5, 30, 0.0)["power"] == pytest.approx(-5e5 * np.expm1(-np.arange(30) / 20))
    quick = SolarUnit(SolarPlant(1e6, 1e6, response_time=0.0), sunshine, 0.0)
    assert quick.advance(5e5, 12, 1.0)["power"][[1, 6, 11]] == pytest.approx([25e3, 275e3, 5e5])
    assert quick.advance(None, 2, 0.0)["power"][-1] == pytest.approx(9e5)


@given(
    st.lists(st.tuples(st.none() | st.floats(-1e300, 1e300), st.floats(0, 5)), min_size=1, max_size=12),
    st.floats(1e3, 1e7),
    st.floats(0, 3),
    st.integers(0, 1000),
)
def test_the_unit_keeps_its_limits_under_any_command(commands, rate, lag, seed):
    available = np.random.default_rng(seed).uniform(-2e5, 1.2e6, 18).clip(0, 1e6).repeat(7)
    unit = SolarUnit(
        SolarPlant(1e6, 1e6, response_time=lag, ramp_rate=rate), Sunshine.with_mean(available), 4e5
    )
    power = np.concatenate([unit.advance(asked, 10, ramp)["power"] for asked, ramp in commands])
    ceiling, change = available[: power.size], np.diff(power)
    assert ((power >= 0) & (power <= ceiling)).all()
    assert (change <= rate * 0.1 + 1e-6).all()
    assert ((change >= -rate * 0.1 - 1e-6) | (power == ceiling)[1:]).all()


@pytest.mark.usefixtures("pvlib")
def test_planes_get_the_beam_that_geometry_gives():
    noon = Sky(pd.date_range("2023-03-20 11:30", periods=60, freq="min", tz="UTC"), 40.0, 0.0)
    assert noon.zenith.min() == pytest.approx(40.0, abs=0.25)
    beam = noon.light(None, np.full(60, 900.0), np.zeros(60))
    assert noon.on_modules(beam, Mount(40.0, 180.0, albedo=0.0))[0].max() == pytest.approx(900, abs=0.1)
    north = noon.on_modules(beam, Mount(40.0, 0.0, albedo=0.0))[0]
    assert north.max() == pytest.approx(900 * math.cos(math.radians(80)), rel=0.08)
    # On the equator at the equinox the sun moves in the plane that a tracker turns in.
    day = Sky(pd.date_range("2023-03-20 09:00", periods=7, freq="h", tz="UTC"), 0.0, 0.0)
    beam = day.light(None, np.full(7, 900.0), np.zeros(7))
    assert day.on_modules(beam, Mount(tracking=True, albedo=0.0))[0] == pytest.approx(900, abs=0.1)


@pytest.mark.usefixtures("pvlib")
@given(st.floats(-90, 90), st.floats(0, 90), st.booleans(), st.sampled_from([0.0, 5.0, 1200.0]))
def test_the_light_on_the_modules_is_finite_by_day_and_night(latitude, tilt, tracking, total):
    sky = Sky(pd.date_range("2023-06-01", periods=96, freq="15min", tz="UTC"), latitude, 0.0)
    light = sky.light(np.full(96, total), None, None)
    incident, absorbed = sky.on_modules(light, Mount(tilt, tracking=tracking))
    assert (np.isfinite(incident) & (absorbed >= 0) & (absorbed <= incident + 1e-9)).all()


def test_the_diode_model_meets_the_rated_figures_of_listed_modules(pvlib):
    """The California Energy Commission's list gives each module's power coefficient, which the fit never sees."""
    listed = pvlib.pvsystem.retrieve_sam("CECMod").T.query("Technology.str.endswith('c-Si')").iloc[::100]
    errors = []
    for row in listed.itertuples():
        coefficients = row.beta_oc / row.V_oc_ref, row.alpha_sc / row.I_sc_ref
        module = Module(row.V_mp_ref, row.I_mp_ref, row.V_oc_ref, row.I_sc_ref, *coefficients)
        output = module.output(np.array([0.0, 1000.0, 1000.0]), np.array([298.15, 298.15, 323.15]))
        assert output[:2] == pytest.approx([0, 1])
        errors.append(abs(output[2] - (1 + row.gamma_r / 4)))
    print(f"{len(errors)} modules; median error at 50 °C {np.median(errors):.2%}")
    assert np.median(errors) < 0.015


@pytest.mark.usefixtures("pvlib")
def test_an_impossible_data_sheet_is_refused():
    with pytest.raises(InputError, match="no single-diode model fits"):
        Module(39.9, 9.99, 40.0, 10.0, -0.003, 0.0005).output(np.ones(1), np.full(1, 300.0))
