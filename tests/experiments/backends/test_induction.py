"""``farm.model: induction`` as a user runs it."""

import numpy as np
import pandas as pd
import pytest

import windmpc
from plant.errors import InputError

SHORT = {"duration_s": 4, "events": [{"at_s": 1.0, "action": "fault", "for_s": 0.1}]}


def run(controller="1a-rms", out=None, **overrides):
    return windmpc.run("ride-through", controller, overrides=SHORT | overrides, out=out, report=False)


def metrics(comparison):
    return comparison.runs[comparison.baseline].metrics


def test_the_built_in_is_the_thesis_s_case_and_its_report_answers(tmp_path):
    result = windmpc.compare("ride-through", controllers="1a-rms,1b-rms", overrides=SHORT, out=tmp_path)
    found, first = metrics(result), result["1a-rms"].isel(fine_time=0, time=0)
    assert (first.fine_generator_torque, first.fine_voltage) == pytest.approx((1.0836, 1.0212), abs=1e-4)
    assert first.fine_generator_speed == pytest.approx(1.01171, abs=1e-5)
    assert first.shaft_torque.item() == pytest.approx(1.0836 * 2.3e6 * 80 / (50 * np.pi), rel=1e-4)
    assert found["peak_speed_pu"] == pytest.approx(1.090, abs=5e-4)
    assert found["rides_through"] == 1
    assert 0.20 <= found["runaway_clearing_time_s"] < 0.22
    assert result.table.at["1b-rms", "critical_clearing_time_s"] > found["critical_clearing_time_s"]
    page = (tmp_path / "report.html").read_text("utf-8")
    assert f"ride through, with a peak shaft torque of {found['peak_shaft_torque_pu']:.2f} pu" in page
    assert (tmp_path / "figures" / "ride-through.svg").exists()
    assert windmpc.load_comparison(tmp_path)["1a-rms"].fine_voltage.equals(result["1a-rms"].fine_voltage)


def test_a_sweep_of_the_fault_s_length_finds_the_same_limit():
    limit = metrics(run())["critical_clearing_time_s"]
    vary = {"events.0.for_s": [limit, limit + 0.001]}
    swept = windmpc.sweep("ride-through", vary, controllers="1a-rms", overrides=SHORT, jobs=1)
    assert swept.runs["rides_through"].tolist() == [1, 0]
    assert "rides" in repr(swept)


def test_a_runaway_is_no_sensor_fault():
    result = run(duration_s=10, events=[{"at_s": 0.5, "action": "fault", "for_s": 0.3}])
    assert any("lost to runaway" in note for note in result.all_notes)
    assert not any("impossible" in note for note in result.all_notes)


def test_a_loss_after_the_run_s_end_is_still_a_loss():
    result = run(events=[{"at_s": 3.9, "action": "fault", "for_s": 0.6}])
    assert (metrics(result)["rides_through"], metrics(result)["trip_time_s"]) == pytest.approx(
        (0, 4.404), abs=0.003
    )
    assert any("under-voltage" in note and "after the end" in note for note in result.all_notes)


def test_the_warm_up_and_the_control_step_change_nothing():
    events = [
        {"at_s": 0.55, "action": "torque", "torque_pu": 0.9},
        {"at_s": 1.234, "action": "fault", "for_s": 0.1},
    ]
    plain, other = run(events=events), run(events=events, warmup_s=1.5, **{"mpc.sample_time_s": 0.2})
    assert other["1a-rms"].fine_shaft_torque.values == pytest.approx(
        plain["1a-rms"].fine_shaft_torque, abs=1e-9
    )
    assert metrics(other)["critical_clearing_time_s"] == metrics(plain)["critical_clearing_time_s"] > 0.25
    assert np.flatnonzero(plain["1a-rms"].fine_voltage < 0.5)[0] == 1234


def test_the_thesis_s_steps_of_torque_and_of_power():
    torques = [{"at_s": at, "action": "torque", "torque_pu": level} for at, level in ((10, 0.9), (25, 1.1))]
    slip = run(events=torques, duration_s=50)["1a-rms"].fine_generator_speed.values[[9000, 24_000, -1]] - 1
    assert slip == pytest.approx([0.0117, 0.0095, 0.0119], abs=2e-4)
    schedule = [{"at_s": at, "power_mw": 2.3 * level} for at, level in ((10, 0.8), (25, 1.0))]
    governed = run(
        "1b-rms", events=[], duration_s=50, reference={"power_mw": 2.3 * 0.8894, "schedule": schedule}
    )
    assert governed["1b-rms"].plant_power.values[[90, 240, -1]] / 2.3e6 == pytest.approx(
        [0.8894, 0.8, 1], abs=1e-3
    )


def test_two_turbines_on_twice_the_network_are_one():
    doubled = {
        "farm.turbines": 2,
        "farm.induction.fault_resistance_ohm": 0.000055,
        "reference.power_mw": 2 * 2.4584,
        "voltage.string_turbines": 1,
        "voltage.grid.short_circuit_mva": 2 * 291.88,
        "voltage.transformer.rating_mva": 32,
    }
    one, two = run()["1a-rms"], run(**doubled)["1a-rms"]
    assert two.fine_shaft_torque.values == pytest.approx(one.fine_shaft_torque, abs=1e-7)
    assert two.plant_power.values == pytest.approx(2 * one.plant_power, abs=1)


@pytest.fixture(scope="module")
def record(tmp_path_factory):
    folder = tmp_path_factory.mktemp("own")
    run(out=folder, events=[{"at_s": 1.0, "action": "fault", "for_s": 0.18}])
    return next(path for path in windmpc.export_result(folder) if path.name == "1a-rms-fine.csv")


def errors(path, **keys):
    result = run(events=[], **{"farm.induction.playback": {"file": str(path), **keys}})
    return {name: value for name, value in metrics(result).items() if "_current_" in name}, result.all_notes


def test_an_exported_record_plays_back_and_a_planted_offset_is_found(record, tmp_path):
    own, _ = errors(record)
    assert len(own) == 18
    assert max(map(abs, own.values())) < 1e-3
    table = pd.read_csv(record).filter(regex="time|voltage|angle|current")
    table.columns = [name.split()[0].split("_")[1] for name in table]
    edited = pd.DataFrame(
        {
            "t [ms]": (1000 * table["time"]).round(),
            "U [%]": 100 * table["voltage"],
            "Phase [deg]": np.degrees(table["angle"]),
            "Ip [pu]": table["active"],
            "Iq [pu]": table["reactive"] + 0.05,
        }
    )
    edited.to_csv(tmp_path / "test.csv", sep=";", decimal=",", index=False)
    planted, notes = errors(tmp_path / "test.csv")
    for name, value in planted.items():
        expected = 0.05 * name.startswith("reactive") * (-1 if "_me_" in name else 1)
        assert value == pytest.approx(expected, abs=1e-3)
    assert any("from 1 to 1.18 s" in note for note in notes)


def test_a_profile_of_a_few_points_is_a_ride_through_test(tmp_path):
    (tmp_path / "code.csv").write_text("time_s,voltage\n0,1\n1,1\n1.001,0.2\n1.6,0.2\n3,0.9\n4,0.9\n")
    result = run(events=[], **{"farm.induction.playback.file": str(tmp_path / "code.csv")})
    assert result["1a-rms"].fine_voltage.values[[500, 1300, 1550]] == pytest.approx([1, 0.2, 0.2])
    assert metrics(result)["rides_through"] == 0
    (tmp_path / "volts.csv").write_text("time_s,voltage\n0,10.5\n4,10.5\n")
    with pytest.raises(InputError, match="in per unit"):
        errors(tmp_path / "volts.csv")


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"controllers": ["dmpc"]}, "dmpc predicts"),
        ({"reference.power_mw": 8}, "from reference.power_mw. .* pulls out"),
        ({"storage.power_mw": 1}, "Leave out storage"),
        ({"events": [{"at_s": 1, "turbine": 0}]}, "the trip of one turbine"),
        ({"events": [{"at_s": 1, "action": "fault"}]}, "needs for_s"),
        ({"events": [{"at_s": 1, "action": "fault", "for_s": 1e-4}]}, "at least 0.001"),
        ({"events": [{"at_s": 1, "action": "dip", "for_s": 1}]}, "needs voltage_pu"),
        ({"farm.model": "full"}, "needs farm.model induction"),
        ({"events": [{"at_s": 1, "action": "fault", "for_s": 1e9}]}, "The most is 600"),
        ({"duration_s": 601}, "the most is 600"),
        ({"farm.induction.step_s": 0.0003}, "must divide"),
    ],
)
def test_what_it_cannot_simulate_is_refused(overrides, message):
    with pytest.raises(InputError, match=message):
        windmpc.compare("ride-through", overrides=SHORT | {"controllers": ["proportional"]} | overrides)
