import math

from hypothesis import given
from hypothesis import strategies as st

from experiments.scenario.tuning import Tune
from experiments.studies.tune.search import Trial, choose, pareto_front, search

SHAFT, TOWER, ENERGY = "shaft_del_mnm", "tower_del_mnm", "energy_mwh"


def test_the_search_finds_a_planted_optimum_on_a_limit_beside_failures():
    """(log10 x − 2)² is least at 100, but the limit holds x to 10, and trials below 0.1 fail."""
    tune = Tune(
        space={"x": {"low": 0.01, "high": 1000, "log": True}},
        objectives=[SHAFT],
        limits={TOWER: {"max_ratio": 2}},
    )

    def trial(values):
        x = values["x"]
        means = {SHAFT: (math.log10(x) - 2) ** 2, TOWER: x}
        return Trial(values, error="no") if x < 0.1 else Trial(values, means, {TOWER: 5})

    def run(total):
        return search(tune, (), trial({"x": 1}), total, 1, lambda points: list(map(trial, points)))

    trials = run(65)
    assert 8 < trials[choose(trials, tune)["best"]].values["x"] <= 10
    assert run(21) == trials[:21]


@given(st.lists(st.tuples(st.integers(0, 4), st.integers(0, 4)), min_size=1, max_size=12))
def test_the_front_is_what_no_feasible_trial_beats(pairs):
    tune = Tune(objectives=[SHAFT, ENERGY], limits={ENERGY: {"min": 1}})
    trials = [Trial({}, {SHAFT: load, ENERGY: energy}) for load, energy in pairs]
    allowed = {pair for pair in pairs if pair[1] >= 1}
    expected = {a for a in allowed if not any(b != a and b[0] <= a[0] and b[1] >= a[1] for b in allowed)}
    front = pareto_front(trials, tune)
    assert front == sorted(map(pairs.index, expected))
    assert choose(trials, tune).get("best") in (front or [None])


def test_an_objective_that_barely_moves_does_not_decide():
    trials = [
        Trial({}, {SHAFT: shaft, TOWER: tower}) for shaft, tower in [(2, 9), (1, 8.02), (1.2, 8.01), (2, 8)]
    ]
    picks = choose(trials, Tune(objectives=[SHAFT, TOWER], limits={}))
    assert picks == {"best": 1, "lowest tower DEL": 3, "scenario": 0}
