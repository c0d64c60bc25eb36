import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import minimize

import windmpc
from experiments.readers.damage import read_damage
from experiments.simulation.experiment import Experiment
from identification import wear
from mpc.settings import Settings
from mpc.setup import Setup
from mpc.wear.damage import YEAR, Damage
from mpc.wear.model import FarmModel
from mpc.wear.search import trade
from plant.turbine import NREL_5MW

WEAR = {"name": "wear", "type": "dmpc", "shares": "wear"}
ROW = {"farm.model": "full", "farm.layout": [[0, 0], [630, 0], [1260, 0]], "wind.speed": 15}
ROW |= {"reference.power_mw": 10, "warmup_s": 0, "duration_s": 150}


@pytest.fixture(autouse=True)
def planted(monkeypatch):
    """Every DEL goes with the wind's deviation, and a little with the loading."""
    table = 1e8 * np.einsum(
        "w,i,l,p->wilp", wear.WINDS, wear.INTENSITIES, np.exp(0.2 * wear.LOADINGS), [1, 1, 1]
    )
    monkeypatch.setattr("mpc.wear.model.load_table", lambda *_: table)


def powers(**overrides):
    """Each turbine's, in MW, over the last 30 s."""
    run = windmpc.run("waked", WEAR, overrides=ROW | overrides).runs["wear"]
    return run.series.power.values[-300:].mean(axis=0) / 1e6, run


def test_trading_finds_the_minimum_that_slsqp_finds():
    weights, free = np.array([1.0, 2, 5, 1, 3, 9]), np.array([True] * 5 + [False])

    def cost(points):
        return (points**3 @ weights) ** (1 / 3)

    found, least = trade(cost, np.array([2.0] * 5 + [0]), free)
    total = {"type": "eq", "fun": lambda x: x.sum() - 10}
    best = minimize(lambda x: cost(np.r_[x, 0]), np.full(5, 2.0), constraints=total)
    assert found.sum() == pytest.approx(10)
    assert found == pytest.approx([*best.x, 0], abs=0.1)
    assert least == pytest.approx(best.fun, rel=1e-3)


@pytest.mark.parametrize("direction", [270, 95])
def test_the_controllers_wakes_are_near_floris(direction):
    experiment = Experiment(windmpc.load_scenario("waked", {"wind.direction": direction, "duration_s": 2}))
    setpoints = np.array([3, 5, 1, 1, 2, 1.5, 1, 1, 1]) * 1e6
    model = FarmModel(experiment.setup_with(experiment.scenario.mpc), 0.06)
    wind = model.predict(np.full(9, 12.0), setpoints[None])[0][0]
    assert wind == pytest.approx(experiment._new_field().settle(setpoints), rel=0.02)


def test_a_towers_damage_is_miners_sum_of_its_sensed_cycles():
    """Ranges of 1 and 2 design loads at 0.25 Hz, on a slope of 4."""
    setup = Setup(2, settings=Settings(wear={"life_years": 1e4 / YEAR, "damage": {"tower": [0.1, 0]}}))
    damage, metre = Damage(setup, np.full((2, 3), 1e7)), 1e7 / (NREL_5MW.tower_stiffness * 90)
    for second in range(1, 1201):
        damage.add(np.array([0.5, 1]) * metre * np.cos(np.pi * second / 2), np.full((2, 3), 0.9))
        if not second % 30:
            damage.count()
    assert damage.done[:, 1] - [0.1, 0] == pytest.approx(np.array([1, 16]) * 300 / 1e4, rel=0.02)
    assert damage.done[0, [0, 2]] == pytest.approx(0.9 ** np.array([4, 10]) * 1200 / 1e4)
    assert damage.surprise[0, 1] < 1 < damage.surprise[1, 1]


def test_the_shares_follow_the_wind_round_and_the_farm_keeps_tracking():
    west, run = powers()
    east = powers(**{"wind.direction": [{"at_s": 0, "direction": 270}, {"at_s": 1, "direction": 90}]})[0]
    shares = run.series.wear_share.values[-1]
    assert west == pytest.approx(10 * shares, abs=0.15)
    assert west[0] > west[1] + 0.3 and east[2] > east[1] + 0.3  # noqa: PT018
    assert run.metrics["tracking_rmse_mw"] < 0.05


def test_a_worn_turbine_is_spared_from_a_list_or_a_table(tmp_path):
    (tmp_path / "worn.csv").write_text("Turbine;Damage [%]\n1;80\n")
    apart = {"farm.wakes": "none", "duration_s": 60}
    listed = powers(**apart, **{"mpc.wear.damage": [0, 0.8, 0]})[0]
    assert listed[1] < 0.5 * listed[[0, 2]].min()
    assert powers(**apart, **{"mpc.wear.file": str(tmp_path / "worn.csv")})[0] == pytest.approx(listed)


@pytest.mark.parametrize("kind", ["cmpc", "nmpc"])
def test_the_other_mpcs_follow_the_shares_too(kind):
    keys = ROW | {"farm.wakes": "none", "duration_s": 20, "mpc.wear.damage": [0, 0.8, 0]}
    keys["mpc.wear.tower_gain"] = 1  # with more, the set-points roam further about their shares
    series = windmpc.run("waked", WEAR | {"type": kind}, overrides=keys).runs["wear"].series
    assert series.power.values[-50:].mean(axis=0) == pytest.approx(
        10e6 * series.wear_share.values[-1], abs=3e5
    )


@pytest.mark.parametrize(
    ("keys", "factor"),
    [({}, 6), ({"tower_gain": 1}, 1), ({"weights": {"shaft": 1, "tower": 0, "blade": 0}}, 1)],
)
def test_the_mpc_weighs_the_tower_more_only_if_the_layer_is_to_spare_it(keys, factor):
    usual = Setup(2, settings=Settings(wear=keys)).turbine_weights()
    found = Setup(2, settings=Settings(shares="wear", wear=keys)).turbine_weights()
    assert found == pytest.approx(usual * [1, 1, 1, factor, 1, 1])


def test_a_waked_farm_reports_its_worst_tower():
    run = powers(duration_s=40)[1]
    assert run.metrics["worst_tower_del_mnm"] == run.turbine_metrics["tower_del_mnm"].max()
    assert "worst_tower_del_mnm" not in powers(duration_s=2, **{"farm.wakes": "none"})[1].metrics


def test_the_study_of_the_manual_runs(capsys):
    study = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "wear_findings.py"))
    table = study["main"](1, 3, [(13, 0.8)], {"duration_s": 5, "warmup_s": 0}).loc[13, 0.8]
    assert np.isfinite(table.loc[["wear", "best fixed", "wear, wakes deeper"]]).all(axis=None)
    assert "best fixed" in capsys.readouterr().out


def test_a_tripped_turbines_share_goes_to_the_others():
    found = powers(events=[{"at_s": 10, "turbine": 0}], duration_s=60, **{"reference.power_mw": 6})[0]
    assert found[0] == pytest.approx(0, abs=1e-3)
    assert found.sum() == pytest.approx(6, abs=0.02)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"mpc.wear.damage": [0.1]}, "1 values for 3"),
        ({"mpc.wear.damage": [0, 0, 50]}, "damage"),
        ({"farm.model": "reduced"}, "needs turbines with loads"),
        ({"mpc.network.loss": 0.1}, "no mpc.agents"),
    ],
)
def test_what_it_cannot_do_is_refused(keys, message):
    with pytest.raises(windmpc.InputError, match=message):
        powers(**keys)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("tower\n0.1\n", "1 rows for 2"),
        ("tower\n10\n20\n", "percent"),
        ("turbine,tower\n1,0.1\n2,0.2\n", "from 0 to 1 that"),
        ("age\n1\n2\n", "no column named"),
    ],
)
def test_a_wrong_table_of_damage_is_refused(tmp_path, text, message):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(windmpc.InputError, match=message):
        read_damage(tmp_path / "a.csv", 2)


def test_a_table_gives_each_part_its_own_damage(tmp_path):
    (tmp_path / "a.csv").write_text("turbine,Tower damage,blades\nA1,0.1,0.3\nA2,0.2,0\n")
    assert read_damage(tmp_path / "a.csv", 2)[0] == {"shaft": [0, 0], "tower": [0.1, 0.2], "blade": [0.3, 0]}


def test_the_load_table_has_openfasts_size_and_is_made_once(monkeypatch, tmp_path):
    """At 17 m/s, 0.135 and full power, OpenFAST gives DELs of 0.49, 14 and 5.6 MN·m."""
    loads = wear._loads(NREL_5MW, 17 / NREL_5MW.rated_wind, 0.135, (4, 4, 10))
    assert loads[-1] / 1e6 == pytest.approx([0.49, 14, 5.6], rel=0.2)
    calls = []
    monkeypatch.setenv("WINDMPC_CACHE", str(tmp_path))
    monkeypatch.setattr(wear, "_loads", lambda turbine, *_: calls.append(turbine) or loads)
    for turbine in (NREL_5MW, NREL_5MW, replace(NREL_5MW, tower_damping=0.02)):
        assert wear.load_table.__wrapped__(turbine, (4, 4, 10))[0, 0] == pytest.approx(loads)
    assert len(calls) == 2 * wear.WINDS.size * wear.INTENSITIES.size
