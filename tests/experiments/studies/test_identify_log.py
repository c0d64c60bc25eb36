import numpy as np
import pandas as pd
import pytest

import experiments
from experiments.readers.log.read import LogOptions, read_log
from experiments.report import redraw
from identification.log.fit import FITTED, HELD_OUT
from identification.log.samples import TurbineLog, log_samples
from plant.errors import InputError
from plant.turbine import NREL_5MW

FEW = "3,2,3,4"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("logs") / "run"
    result = experiments.compare("high-wind", controllers="proportional")
    result.save(folder, report=False)
    return folder, result["proportional"].isel(turbine=0)


@pytest.fixture
def frame(run):
    """One turbine as a logger on the generator's side gives it."""
    one = run[1]
    return pd.DataFrame(
        {
            "Time (s)": one["time"],
            "Wind speed (km/h)": one["wind_speed"] * 3.6,
            "Generator speed (rpm)": one["rotor_speed"] * 97 * 30 / np.pi,
            "Pitch (deg)": np.degrees(one["pitch"]),
            "Generator torque (kNm)": one["power"] / (0.944 * one["rotor_speed"] * 97e3),
            "Power set-point (kW)": 5000.0,
        }
    )


def fit_table(frame, folder, **options):
    frame.to_csv(folder / "log.csv", index=False)
    return experiments.identify(data=folder / "log.csv", regions=FEW, effective_wind=True, **options)


def true_error(model, one):
    points = np.column_stack([one[name] for name in ("rotor_speed", "pitch", "wind_speed")])
    truth = NREL_5MW.aerodynamics(*points.T)[0]
    return np.sqrt(np.mean((model.aerodynamic_torque.predict(points) - truth) ** 2)) / truth.mean()


def test_a_stored_run_gives_back_its_turbine_and_the_model_controls_it(run, windmpc, tmp_path):
    code, out, err = windmpc("identify", "--data", run[0], "--regions", FEW, "--out", "fit")
    assert code == 0
    assert "no coverage" in out
    assert "cannot give the generator torque" in err
    page = redraw(tmp_path / "fit").read_text("utf-8")
    assert "no coverage" in page
    assert "cannot give the generator torque" in page

    result = experiments.identify(data=run[0] / "proportional.nc", regions=FEW)
    assert true_error(result.model, run[1]) < 0.015
    for name in ("aerodynamic_torque", "thrust"):
        facts = result.record["maps"][name]
        assert facts["held_out"][0] < 0.015
        assert list(facts["slope_ratios"].values()) == pytest.approx([1, 1, 1], abs=0.2)
        assert max(facts["slopes_from_curves"].values()) < 0.2
    assert result.record["coverage"]["wind"]["missing"][0] == pytest.approx([3, 13], abs=1)

    scenario = {"reference": {"power_mw": 40}, "seed": 2, "mpc": {"model": "fit/model.json"}}
    changes = experiments.compare(scenario, controllers="proportional,dmpc").changes.loc["dmpc"]
    assert changes.filter(like="shaft").max() < -40


def test_the_high_speed_shaft_and_other_units_come_out_right(run, frame, tmp_path):
    with pytest.raises(InputError, match="--gear-ratio"):
        fit_table(frame, tmp_path)
    result = fit_table(frame, tmp_path, gear_ratio=97)
    assert true_error(result.model, run[1]) < 0.02
    assert result.record["maps"]["thrust"]["source"] == "the turbine's curves"
    with pytest.raises(InputError, match="times the rated speed"):
        fit_table(frame, tmp_path, columns={"rotor_speed": "Generator speed"}, gear_ratio=97)


def test_the_fit_follows_the_log_and_never_sees_the_held_out_blocks(frame, tmp_path):
    clean = fit_table(frame, tmp_path, gear_ratio=97)
    start, end = clean.record["held_out_s"][0]
    frame.loc[frame["Time (s)"].between(start, end), "Generator torque (kNm)"] *= 1.2
    spoilt = fit_table(frame, tmp_path, gear_ratio=97)
    assert np.array_equal(*(each.model.aerodynamic_torque.coefficients for each in (clean, spoilt)))
    assert spoilt.record["maps"]["aerodynamic_torque"]["held_out"][0] > 0.1

    frame["Generator torque (kNm)"] *= 0.9
    weaker = fit_table(frame, tmp_path, gear_ratio=97)
    point = [NREL_5MW.rated_speed, np.radians(frame["Pitch (deg)"].mean()), frame.iloc[:, 1].mean() / 3.6]
    torques = [each.model.aerodynamic_torque.predict(point) for each in (weaker, clean)]
    assert torques[0] / torques[1] == pytest.approx(0.9, abs=0.015)


def test_columns_are_named_and_long_gaps_left_out(run, frame, tmp_path):
    frame = frame.rename(columns={"Pitch (deg)": "B1"}).drop(index=range(1000, 1200))
    frame.loc[[50, *range(2000, 2100)], "B1"] = np.nan
    with pytest.raises(InputError, match="--column pitch=NAME"):
        fit_table(frame, tmp_path, gear_ratio=97)
    result = fit_table(frame, tmp_path, gear_ratio=97, columns={"pitch": "B1 [deg]"})
    assert "Gaps in the log: 1 short ones filled, 2 long ones left out." in result.notes
    assert true_error(result.model, run[1]) < 0.02


@pytest.mark.parametrize("logged", ["shaft_torque", "generator_torque", "power"])
def test_the_aerodynamic_torque_includes_the_acceleration(logged):
    time = np.arange(3000) / 10
    speed, rate = 1.2 + 0.1 * np.sin(time / 5), 0.02 * np.cos(time / 5)
    generator = 3e6 - NREL_5MW.inertia * rate
    known = {
        "shaft_torque": 3e6 - NREL_5MW.rotor_inertia * rate,
        "generator_torque": generator,
        "power": 0.944 * generator * speed,
    }
    signals = {"wind": 12 + 0 * time, "pitch": 0 * time, "rotor_speed": speed, logged: known[logged]}
    log = TurbineLog("log", time, {name: values[:, None] for name, values in signals.items()}, False)
    samples = log_samples(log, NREL_5MW)
    assert samples.signals["aerodynamic_torque"][samples.within(FITTED + HELD_OUT)] == pytest.approx(
        3e6, rel=1e-3
    )


def test_openfast_s_channels_agree_once_they_are_on_the_rotor_shaft(data):
    signals = read_log(data / "openfast" / "Test1.outb", NREL_5MW, LogOptions()).signals
    mean = {name: values.mean() for name, values in signals.items()}
    assert mean["generator_torque"] == pytest.approx(mean["shaft_torque"], rel=0.005)
    power = 0.944 * signals["generator_torque"] * signals["rotor_speed"]
    assert power.mean() == pytest.approx(mean["power"], rel=0.005)
    thrust = NREL_5MW.aerodynamics(signals["rotor_speed"], signals["pitch"], signals["wind"])[1]
    assert mean["thrust"] == pytest.approx(thrust.mean(), rel=0.04)  # the weight alone is a third


@pytest.mark.parametrize("name", ["Test3.outb", "FAST8_Test18_land.outb", "DLC2.3_1.out"])
def test_a_point_wind_is_fitted_with_a_warning(data, name):
    result = experiments.identify(data=data / "openfast" / name, regions=FEW)
    assert result.record["maps"]["aerodynamic_torque"]["held_out"][0] < 0.25
    assert "at one point" in " ".join(result.notes)
    assert "factor of 2" in " ".join(result.notes)


def test_a_fit_to_a_log_exports(frame, tmp_path):
    result = fit_table(frame, tmp_path, gear_ratio=97, out=tmp_path / "fit", report=False)
    assert [path.name for path in experiments.export_result(tmp_path / "fit")] == [
        "errors.csv",
        "validation.csv",
    ]
    table = pd.read_csv(tmp_path / "fit/csv/validation.csv").query("source == 'model'")
    expected = result.series["aerodynamic_torque"].sel(source="model")
    np.testing.assert_allclose(table["aerodynamic_torque [N m]"], expected)


def test_a_run_stored_without_its_channels_is_not_called_damaged(tmp_path):
    scenario = {"duration_s": 2, "warmup_s": 0, "output": {"channels": ["power"]}}
    experiments.run(scenario, "proportional", out=tmp_path, report=False)
    with pytest.raises(InputError, match=r"^\S+ does not hold .*rotor_speed.*output\.channels"):
        experiments.identify(data=tmp_path)
