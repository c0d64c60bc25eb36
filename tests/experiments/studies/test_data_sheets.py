"""Data sheets in a forecast: power curves, losses, the inverter's curve, NOCT and humidity."""

from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

import windmpc
from experiments.readers.turbine.power_curve import read_power_curve
from plant.errors import InputError

CURVE = [(3, 0), (4, 100), (8, 900), (12, 2000), (25, 2000), (26, 0)]
WINDS, WATTS = [wind for wind, _ in CURVE], [power * 1e3 for _, power in CURVE]
WINDIO = "hub_height: 80\nrotor_diameter: 100\nperformance:\n"


@pytest.fixture
def forecast(tmp_path):
    rows = [(2, 0, 0), (6, 100, 60), (10, 500, 80), (26, 800, 100)]
    lines = [
        f"2024-06-01 12:{k}0,{wind},20,1013.25,{light},{damp}" for k, (wind, light, damp) in enumerate(rows)
    ]
    (tmp_path / "weather.csv").write_text(
        "\n".join(["time,wind speed,temperature,pressure,poa,humidity", *lines])
    )
    return lambda **keys: windmpc.forecast({"farm": {"turbines": 2}, **keys}, tmp_path / "weather.csv")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("plain.csv", "Wind speed [m/s],Power [kW],Cp [-]\n" + "".join(f"{v},{p},0.4\n" for v, p in CURVE)),
        ("bare.txt", "".join(f"{v} {p}\n" for v, p in CURVE)),
        (
            "turned.csv",
            "Power (MW);Wind speed (m/s)\n"
            + "".join(f"{p / 1e3};{v}\n" for v, p in CURVE[::-1]).replace(".", ","),
        ),
        (
            "floris.yaml",
            "power_thrust_table: {{wind_speed: {}, power: {}}}".format(*map(list, zip(*CURVE, strict=True))),
        ),
        (
            "windio.yaml",
            WINDIO + f"  power_curve: {{power_wind_speeds: {WINDS}, power_values: {WATTS}}}",
        ),
    ],
)
def test_a_power_curve_reads_the_same_in_any_form(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    curve = read_power_curve(tmp_path / name)[0]
    assert np.c_[curve.wind, curve.power / 1e3] == pytest.approx(np.array(CURVE[:-1]))


def test_floris_s_own_turbine_and_windio_s_other_two_forms(tmp_path):
    curve = read_power_curve(Path(find_spec("floris").origin).parent / "turbine_library" / "nrel_5MW.yaml")[0]
    assert (curve.power.max(), curve.wind[-1], curve.hub_height) == pytest.approx((5e6, 25, 90))
    path = tmp_path / "turbine.yaml"
    path.write_text(WINDIO + "  Cp_curve: {Cp_wind_speeds: [4, 10, 20], Cp_values: [0.3, 0.4, 0.05]}")
    assert read_power_curve(path)[0].power[1] == pytest.approx(0.5 * 1.225 * np.pi * 50**2 * 0.4 * 1e3)
    path.write_text(
        WINDIO + "  {rated_power: 8e6, cutin_wind_speed: 4, rated_wind_speed: 12, cutout_wind_speed: 25}"
    )
    curve = read_power_curve(path)[0]
    assert np.interp([8, 20], curve.wind, curve.power) == pytest.approx([1e6, 8e6])


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("a.csv", "wind,power [MW]\n4,100\n8,900\n12,2000\n", "Check its unit"),
        ("a.csv", "wind,power A [kW],power B [kW]\n4,1,1\n8,9,9\n12,20,20\n", "column is unclear"),
        ("a.csv", "wind,power [kW]\n4,1\n4,9\n12,20\n", "each once"),
        ("a.yaml", "rated_power_mw: 5", "neither a FLORIS"),
        ("a.yaml", WINDIO + "  rated_power: 8e6", "no key 'cutin_wind_speed'"),
    ],
)
def test_a_bad_power_curve_is_refused(tmp_path, name, text, words):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=words):
        read_power_curve(tmp_path / name)


def test_the_curve_and_the_losses_give_the_wind_power(forecast, tmp_path):
    (tmp_path / "curve.csv").write_text("wind,power [kW]\n" + "".join(f"{v},{p}\n" for v, p in CURVE))
    curve = {"file": str(tmp_path / "curve.csv"), "air_density_kg_m3": 1.1}
    table = forecast(forecast={"power_curve": curve, "losses": 0.1, "turbine_loss_kw": 20})
    winds = np.array([6, 10]) * np.cbrt(table.air_density.values[1:3] / 1.1)
    gross = np.array([100 + 200 * (winds[0] - 4), 900 + 275 * (winds[1] - 8)])
    assert table.wind_available.values / 2e3 == pytest.approx([0, *(0.9 * gross - 20), 0])
    assert any("hub height is taken as 90 m" in note for note in table.attrs["notes"])


def test_noct_and_the_inverters_curve(forecast):
    pytest.importorskip("pvlib")
    solar = {"power_mw": 1, "temperature_coefficient": 0, "noct_c": 45}
    table = forecast(solar=solar | {"inverter_curve": [[0.1, 0.9], [0.9, 0.98]]})
    assert table.cell_temperature.iloc[-1] == pytest.approx(273.15 + 45)  # its definition: 800 W/m² and 20 °C
    assert table.solar_available.values / 1e6 == pytest.approx([0, 0.09, 0.5 * 0.94, 0.8 * 0.97])
    table, load = forecast(solar=solar | {"inverter_curve": "pvwatts"}), 0.1 * 0.975
    efficiency = 0.975 / 0.9637 * (-0.0162 * load - 0.0059 / load + 0.9858)  # Dobos (2014)
    assert table.solar_available.values[:2] == pytest.approx([0, 1e5 * efficiency])


def test_humidity_corrects_the_gas_turbine(forecast):
    factors = {"humidity_factors": [[0, 1.01], [60, 1], [100, 0.98]]}
    assert (forecast(gas=factors).gas_available / forecast(gas={}).gas_available).values == pytest.approx(
        [1.01, 1, 0.99, 0.98]
    )
