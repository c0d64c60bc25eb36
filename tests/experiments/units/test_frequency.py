"""The frequency service in closed loop, on records and on an island."""

import numpy as np
import pytest

from experiments import compare
from experiments.units.grid.metrics import frequency_metrics
from plant.errors import InputError

SMALL = {
    "duration_s": 20,
    "warmup_s": 10,
    "farm": {"turbines": 4},
    "wind": {"speed": 15, "turbulence_intensity": 0},
    "reference": {"power_mw": 12},
    "storage": {"power_mw": 4},
}


def played(folder, frequency, controller="dmpc", **changes):
    """20 MW at a droop of 4 % give 10 MW/Hz."""
    path = folder / "frequency.csv"
    path.write_text("time,frequency\n" + "".join(f"{k / 10},{f}\n" for k, f in enumerate(frequency)))
    scenario = SMALL | {"grid": {"file": str(path), "support": {}}}
    return compare(scenario, controllers=[controller], overrides=changes)[controller]


def dip(depth=0.32, at=52):
    return np.where(np.arange(201) < at, 50, 50 - depth)


@pytest.mark.parametrize("controller", ["proportional", "feedback", "dmpc"])
def test_the_battery_answers_between_steps_and_hands_over(tmp_path, controller):
    run = played(tmp_path, dip(), controller)
    power = run.plant_power.values / 1e6
    assert run.plant_reference.values / 1e6 == pytest.approx(np.where(np.arange(200) < 52, 12, 15))
    assert run.storage_power[59] > 2.9e6
    assert np.abs(power[56:] - 15).max() < 1.0
    assert power[80:] == pytest.approx(15, abs=0.05)
    assert controller == "dmpc" or abs(run.storage_power[-1]) < 5e4


def test_the_battery_keeps_what_the_turbines_cannot_take(tmp_path):
    run = played(tmp_path, dip(), "proportional", **{"reference.power_mw": 20})
    assert run.plant_power.values[60:] == pytest.approx(23e6, rel=2e-3)


@pytest.mark.parametrize(("controller", "depth"), [("proportional", 0.4), ("capacity-factor", 2)])
def test_under_q_priority_the_battery_leaves_room_for_reactive_power(tmp_path, controller, depth):
    """The turbines give 6.6 Mvar, so the battery gives 3.2 and has 2.4 MW left of its 4 MVA."""
    run = played(tmp_path, dip(depth), controller, reactive={"priority": "q", "power_mvar": 9.8})
    assert np.abs(run.storage_power).max() == pytest.approx(2.4e6, rel=0.01)
    assert run.reactive_power.values[10:] == pytest.approx(9.8e6, rel=0.01)


def test_nothing_sees_the_future(tmp_path):
    changes = {"grid.support.inertia_s": 5, "mpc.coupling": "horizon"}
    calm, event = (played(tmp_path, dip(depth), **changes).plant_power.values for depth in (0, 0.3))
    assert np.flatnonzero(calm != event)[0] == 53


def test_inside_the_dead_band_the_plant_runs_as_without_a_grid(tmp_path):
    gusty = {"wind.turbulence_intensity": 0.1}
    alone = compare(SMALL, controllers="dmpc", overrides=gusty)["dmpc"]
    assert np.array_equal(played(tmp_path, dip(0.019), **gusty).plant_power, alone.plant_power)
    assert "frequency" not in alone


def test_inertia_answers_the_slope(tmp_path):
    changes = {"grid.support.inertia_s": 5, "grid.support.dead_band_hz": 5}
    run = played(tmp_path, 50 - 0.01 * np.arange(201), **changes)
    assert run.plant_power.values[60:] - 12e6 == pytest.approx(2 * 5 * 20e6 * 0.1 / 50, rel=0.05)


@pytest.mark.parametrize(("limit", "expected"), [({}, 21e6), ({"reference.limit_mw": 19}, 19e6)])
def test_the_response_uses_the_delta_and_keeps_the_limit(tmp_path, limit, expected):
    changes = {"reference.power_mw": None, "reference.delta_mw": 2, "mpc.wind": "estimated"}
    run = played(tmp_path, dip(), **changes, **limit)
    assert (run.plant_reference[-1], run.plant_power[-1]) == pytest.approx((expected,) * 2, rel=0.01)


def test_the_gb_event_is_answered_within_five_percent(data):
    path = data / "grid" / "neso-frequency-2019-08-09-event-window.csv"
    changes = {"grid.file": path, "grid.support": {"droop": 0.04, "inertia_s": 0, "limit_mw": 13}}
    run = compare("frequency-event", controllers="dmpc", overrides=changes | {"duration_s": 540}).runs["dmpc"]
    record = [float(line.split(",")[1]) for line in path.read_text().splitlines() if line.startswith("2019")]
    drop = 50 - np.interp(np.arange(5400) / 10, np.arange(540), record)
    owed = np.clip(np.sign(drop) * np.maximum(np.abs(drop) - 0.02, 0) * 88 / (0.04 * 50), -13, 13)
    given = run.series.plant_power.values / 1e6 - 30.8
    assert np.abs(given - owed).sum() < 0.05 * np.abs(owed).sum()
    assert run.metrics["nadir_deviation_hz"] == pytest.approx(50 - 48.787)


def test_each_reserve_lifts_the_nadir_and_dmpc_is_no_worse():
    runs = compare("frequency-event", overrides={"duration_s": 15}).runs
    order = ("dmpc", "capacity-factor", "battery-only", "no-support")
    assert (np.diff([runs[name].metrics["nadir_deviation_hz"] for name in order]) > 0).all()


def test_the_metrics_of_a_planted_record():
    frequency = np.array([50, 50.1, 50, 49.5, 49.5, 49.5, 49.6, 49.7])
    assert frequency_metrics({"frequency": frequency}, 50) == pytest.approx(
        {
            "nadir_deviation_hz": 0.5,
            "zenith_deviation_hz": 0.1,
            "rocof_hz_per_s": 1.0,
            "frequency_rmse_hz": (1.01 / 8) ** 0.5,
        }
    )


@pytest.mark.parametrize(("step", "carried"), [(0.5, 0.5), (6, 4)])
def test_the_battery_forms_an_island_within_its_rating(step, carried):
    island = {"island": {"load_events": [{"at_s": 5, "change_mw": step}]}}
    run = compare(SMALL | {"grid": island}, controllers="feedback").runs["feedback"]
    assert run.series.storage_power[50] == pytest.approx(carried * 1e6, rel=0.01)
    assert run.series.frequency[-1] == pytest.approx(60 * (1 - 0.0072 * carried), abs=2e-3)
    assert run.metrics["unserved_mwh"] == pytest.approx((step - carried) * 15 / 3600, abs=1e-5)
    assert any("could not balance" in note for note in run.notes) == (step > carried)


@pytest.mark.parametrize(
    ("sections", "words"),
    [
        ({"grid": {"island": {}, "support": {}}}, "Leave out support"),
        ({"grid": {"island": {}}, "storage": None}, "needs a battery"),
        ({"grid": {"system": {"load_events": [{"at_s": 1, "change_mw": 2000}]}}}, "2000 MW"),
        ({"grid": {"system": {"inertia_s": 0.5, "droop": 0.01, "prompt_share": 0}}}, "unstable"),
        ({"grid": {"island": {}}, "reactive": {"priority": "q"}}, "reactive.priority"),
        ({"grid": {"support": {"droop": 4}}}, "grid.support.droop"),
    ],
)
def test_a_bad_grid_is_refused(sections, words):
    with pytest.raises(InputError, match=words):
        compare(SMALL | sections, controllers="proportional")
