"""``farm.torque_law`` in scenarios, and controllers with a farm of their own."""

import numpy as np
import pytest

import windmpc
from experiments.results.wording import answer
from plant.errors import InputError

SHORT = {"duration_s": 60, "warmup_s": 10, "farm.turbines": 2}


@pytest.fixture(scope="module")
def laws():
    return windmpc.compare("power-point", overrides={"duration_s": 300})


def test_every_law_stays_under_the_ceiling_and_gains_little(laws):
    loss, change = laws.table["capture_loss_percent"], laws.changes
    assert (loss > 0).all()
    assert 0.4 < loss["baseline"] - loss["optimal"] < 0.7
    assert 0 < loss["optimal"] - loss["l1"] < 0.15
    assert change.at["optimal", "shaft_del_mnm"] < change.at["l1", "shaft_del_mnm"]
    assert (laws["baseline"].wind_speed == laws["l1"].wind_speed).all()
    assert "optimal changes the energy by +0." in answer(laws.runs)


def test_the_metric_is_the_rotor_s_own_energy(laws):
    turbine, series = windmpc.NREL_5MW, laws["baseline"].astype(float)
    wind, speed = series.wind_speed.values, series.rotor_speed.values
    taken = (turbine.aerodynamics(speed, 0.0, wind)[0] * speed).sum()
    loss = 100 * (1 - taken / (turbine.disc_factor * turbine.rotor.optimum[1] * (wind**3).sum()))
    assert laws.table.at["baseline", "capture_loss_percent"] == pytest.approx(loss, abs=0.01)


def test_the_printed_gains_lose_energy_on_the_large_turbine(laws):
    keys = {"torque_law": "l1", "substeps": 70, "tracking": {"l1_pace": 1, "l1_torque_gain": 97**2}}
    printed = windmpc.run("power-point", {"type": "free", "farm": keys}, overrides={"duration_s": 300}).table
    assert printed["capture_loss_percent"].item() > laws.table.at["baseline", "capture_loss_percent"]


def test_a_controller_s_farm_is_the_scenario_s_farm_and_a_sweep_s():
    own = windmpc.run("power-point", "l1", overrides=SHORT).table
    whole = windmpc.run("power-point", "free", overrides=SHORT | {"farm.torque_law": "l1"}).table
    swept = windmpc.sweep("power-point", controllers="baseline,l1", overrides=SHORT, jobs=1).runs
    assert own["shaft_del_mnm"].item() == whole["shaft_del_mnm"].item() == swept["shaft_del_mnm"].iloc[1]
    assert swept["shaft_del_mnm"].nunique() == 2


@pytest.mark.parametrize("law", ["optimal", "pi", "l1"])
def test_a_rule_derates_and_restarts_on_top_of_each_law(law):
    events = [{"at_s": 0, "turbine": 0}, {"at_s": 30, "turbine": 0, "action": "restart"}]
    scenario = {"duration_s": 200, "farm": {"turbines": 3, "torque_law": law}, "events": events}
    scenario |= {"wind": {"speed": 10, "turbulence_intensity": 0.05}, "reference": {"power_mw": 5}}
    result = windmpc.run(scenario, "proportional")
    assert result["proportional"].power[-100:].values == pytest.approx(np.full((100, 3), 5e6 / 3), rel=0.05)
    assert "capture_loss_percent" not in result.table


def test_the_small_turbine_runs_by_its_name():
    scenario = {
        "duration_s": 3,
        "warmup_s": 0,
        "farm": {"turbines": 1, "turbine": "thesis6kw", "torque_law": "l1"},
    }
    scenario["wind"] = {
        "speed": 7,
        "turbulence_intensity": 0,
        "gusts": [{"at_s": 1, "to_speed": 10, "duration_s": 0.1}],
    }
    series = windmpc.run(scenario, "free")["free"]
    assert (series.rotor_speed * 2.5 / series.wind_speed)[16:].values == pytest.approx(6.935, rel=0.02)


@pytest.mark.parametrize(
    ("controller", "overrides", "message"),
    [
        ("dmpc", {"farm.torque_law": "l1"}, "dmpc predicts .* farm.torque_law l1"),
        ({"type": "nmpc", "farm": {"torque_law": "pi"}}, {}, "nmpc predicts"),
        ("l1", {"farm.model": "reduced"}, "no torque_law l1"),
        ("l1", {"farm.tracking.l1_pace": 1}, "farm.substeps=68"),
        ({"type": "free", "farm": {"turbines": 3}}, {}, "turbines must be the same for all"),
        ({"type": "free", "farm": {"torque_law": "l2"}}, {}, "controllers.free.farm.torque_law"),
    ],
)
def test_what_cannot_work_is_refused_by_name(controller, overrides, message):
    with pytest.raises(InputError, match=message):
        windmpc.run("power-point", controller, overrides=SHORT | overrides)
