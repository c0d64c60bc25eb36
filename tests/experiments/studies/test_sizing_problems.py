"""Problems I and II against closed forms, and against the thesis's equations in another solver."""

import cvxpy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from networks import chain

from experiments.readers.network.read import read_network
from experiments.studies.sizing import outcomes
from experiments.studies.sizing.periods import Periods
from experiments.studies.sizing.study import load_study
from experiments.studies.sizing.system import prepared

SQUARE = np.repeat([1.0, -1.0], 15)[:, None]


def on_chain(tmp_path, buses, text=None, **keys):
    (tmp_path / "chain.m").write_text(text or chain())
    study = load_study({"network": tmp_path / "chain.m", "farms": [{"bus": 3}], **keys})
    return Periods(prepared(read_network(study.network.file), study), study, buses, "storage" in keys)


@pytest.fixture(scope="module")
def ieee14():
    return read_network("ieee14")


@pytest.fixture(scope="module")
def everywhere(ieee14):
    study = load_study()
    return Periods(prepared(ieee14, study), study, range(1, 15), False)


def test_cheap_storage_takes_the_whole_fluctuation_at_the_farm(tmp_path):
    outcome = on_chain(tmp_path, [1, 2, 3]).run(10 + 4 * SQUARE)
    assert outcome["power_mw"] == pytest.approx([0, 0, 4], abs=2e-4)
    assert outcome["energy_mwh"] == pytest.approx([0, 0, 1], abs=2e-4)
    assert outcome["exchange_mwh"] == pytest.approx([0, 0, 2], abs=2e-4)


def test_dear_storage_runs_until_its_cost_equals_the_losses_it_saves(tmp_path):
    costs = {"storage": 21, "regulation": 20, "losses": 40, "tie_break": 0.01}
    loss = 0.1 / (0.1**2 + 0.2**2) * 0.2**2 / 100
    curvature = (
        2 * 40 * loss + 3 * 0.01 * 40 * 0.2 / 100
    )  # two lines; the tie-break also counts the regulation
    outcome = on_chain(tmp_path, [3], costs=costs, generators={"ramp_per_min": None}).run(20 + 10 * SQUARE)
    assert outcome["power_mw"] == pytest.approx([10 - (21 - 20) / (2 * curvature)], abs=1e-4)


@pytest.mark.parametrize(
    ("storage", "measure", "value"),
    [({"power_mw": 1.5}, "power_mw", 1.5), ({"total_energy_mwh": 0.3}, "energy_mwh", 0.3)],
)
def test_limits_of_storage_bind(tmp_path, storage, measure, value):
    outcome = on_chain(tmp_path, [3], storage=storage).run(10 + 2 * SQUARE)
    assert outcome[measure] == pytest.approx([value], abs=1e-5)


@pytest.mark.parametrize(
    ("text", "mean", "swing", "expected"),
    [
        (chain(limit_mw=11), 12, 1, ("no dispatch", "branch 2-3", 1)),
        (chain(load_mw=12), 10, 1, ("no dispatch", "the generators' least power", 3)),
        (chain(load_mw=110), 10, 1, ("no dispatch", "the generators' greatest power", 5)),
        (chain(limit_mw=11), 10, 4.5, ("infeasible", "branch 2-3", 0.5)),
        (chain(), 10, 7, ("infeasible", "the generators' ramp", 3)),
    ],
)
def test_an_unsolved_period_names_its_limit(tmp_path, text, mean, swing, expected):
    outcome = on_chain(tmp_path, [3], text, storage={"power_mw": 3}).run(mean + swing * SQUARE)
    assert (outcome["status"], outcome["limit"]) == expected[:2]
    assert outcome["excess_mw"] == pytest.approx(expected[2], abs=1e-3)


@settings(max_examples=8)
@given(seed=st.integers(0, 1000), farm=st.sampled_from([0, 1]), added=st.floats(0, 10))
def test_without_congestion_storage_stands_at_the_moving_farm_whatever_the_means(
    everywhere, seed, farm, added
):
    """Bus 7 has no resistance to bus 8, so there the tie-break alone decides."""
    wind = np.full((30, 2), [8, 8 + added])
    wind[:, farm] += np.random.default_rng(seed).uniform(-5, 5, 30)
    expected = np.zeros(14)
    expected[[5, 7][farm]] = np.abs(wind[:, farm] - wind[:, farm].mean()).max()
    assert everywhere.run(wind)["power_mw"] == pytest.approx(expected, abs=outcomes.LEAST_POWER_MW)


@pytest.mark.filterwarnings("ignore:invalid value encountered in matmul")
@pytest.mark.parametrize("limited", [False, True])
def test_a_congested_period_agrees_with_the_thesiss_equations_in_piqp(ieee14, limited):
    storage = {"power_mw": 2, "ramp_mw_per_min": 1.5, "total_energy_mwh": 0.2}
    study = load_study({"period_s": 600, "storage": storage}, {"network.limits.0.limit_mw": 6.5})
    network, buses = prepared(ieee14, study), np.array([6, 9, 13] if limited else range(1, 15))
    wind = [15, 11] + np.sin(np.arange(10) * np.pi / 5)[:, None] * [5, -3]
    periods, place = Periods(network, study, buses, limited), np.eye(14)
    schedule = periods.dispatch.schedule(wind.mean(axis=0) @ place[[5, 7]])
    ours, full = periods.operate(schedule, wind - wind.mean(axis=0))
    assert [network.branch_name(index) for index in full] == ["13-14"]

    # Whole powers and shift factors, where the product has deviations and angles.
    power, ratings = cvxpy.Variable((10, len(buses))), np.array([332.4, 140, 100])
    surplus = (wind - wind.mean(axis=0)).sum(axis=1) + cvxpy.sum(power, axis=1)
    moved = -surplus[:, None] @ (ratings / ratings.sum())[None]
    fixed = wind @ place[[5, 7]] + schedule.power_mw @ place[:3] - network.load_mw
    flow = (fixed + moved @ place[:3] + power @ place[buses - 1]) @ network.shift_factors.T
    r, x, ratio = map(network.branch_values, ("resistance", "reactance", "ratio"))
    losses = 100 * cvxpy.square(flow @ np.diag(x * ratio / 100)) @ (r / (r**2 + x**2))
    tie = cvxpy.square(flow) @ (x * ratio / 100) + np.mean(x * ratio / 100) * cvxpy.square(surplus)
    cost = 10 * cvxpy.sum(cvxpy.abs(power)) + cvxpy.sum(40 * losses + 20 * cvxpy.abs(surplus) + 0.8 * tie)
    limits = [cvxpy.sum(power, axis=0) == 0, cvxpy.abs(flow[:, full[0]]) <= 6.5001]
    if limited:
        charge = np.tri(11, 10, -1) @ power / 60
        top, bottom = cvxpy.Variable((1, 3)), cvxpy.Variable((1, 3))
        swing = cvxpy.sum(top - bottom)
        limits += [charge <= np.ones((11, 1)) @ top, charge >= np.ones((11, 1)) @ bottom]
        limits += [cvxpy.abs(power) <= 2, cvxpy.abs(cvxpy.diff(power)) <= 1.5, swing <= 0.2]
    cvxpy.Problem(cvxpy.Minimize(cost), limits).solve(cvxpy.PIQP, eps_abs=1e-10, eps_duality_gap_rel=1e-12)
    assert ours == pytest.approx(power.value, abs=outcomes.LEAST_POWER_MW)


def solved(*values):
    return {"status": "solved", **dict.fromkeys(outcomes.MEASURES, values)}


def test_an_infeasible_period_raises_the_rating_and_one_with_no_dispatch_does_not_count():
    served = [solved(value) for value in range(1, 20)]

    def rating(*statuses):
        data = outcomes.as_dataset([*served, *({"status": status} for status in statuses)], [4])
        return outcomes.ratings(data, 0.9).energy_mwh[4]

    assert rating() == rating(*["no dispatch"] * 9) == 18
    assert rating("infeasible", "solver failed") == 19
    assert np.isnan(rating(*["infeasible"] * 3))


def test_residue_is_not_ranked_and_chance_does_not_separate_buses():
    rng = np.random.default_rng(0)
    data = outcomes.as_dataset([solved(1e-5, *rng.uniform(0, [1, 1, 2])) for _ in range(200)], [1, 2, 3, 4])
    ranks = outcomes.ranking(data)["rank"]
    assert (ranks[4], np.isnan(ranks[1])) == (1, True)
    assert outcomes.separated(data, 4, 3)
    assert not outcomes.separated(data, 2, 3)
    assert not outcomes.separated(data, 3, 2)
