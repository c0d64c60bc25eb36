"""The wind series against planted models, closed forms and public records."""

import json
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, signal, stats

from experiments.readers.sites import read_sites
from identification.wind_series import WindSeriesModel, assumed_wind_series, farm_power, fit_wind_series
from identification.wind_series.copula import Copula, matching_copula
from identification.wind_series.dynamics import fit_coupling
from plant.errors import InputError
from plant.turbine import NREL_5MW

HOUR, YEAR = 3600.0, 8760
PLANTED = {"gaussian": 0.7, "gumbel": 2.0, "clayton": 2.0, "frank": 5.0}


def planted_normals(family, parameter, rows, rng):
    """Drawn by statsmodels and NumPy, not by the code under test."""
    if family == "gaussian":
        return rng.multivariate_normal([0, 0], [[1, parameter], [parameter, 1]], rows)
    from statsmodels.distributions.copula import api

    kind = {"gumbel": api.GumbelCopula, "clayton": api.ClaytonCopula, "frank": api.FrankCopula}[family]
    return stats.norm.ppf(kind().rvs(rows, (parameter,), rng))


def planted_speeds(family, parameter, seed, rows=2 * YEAR):
    noise = planted_normals(family, parameter, rows, np.random.default_rng(seed))
    first, second = (
        signal.lfilter([1], [1, -0.9], noise[:, 0]),
        signal.lfilter([1, 0.4], [1, -0.7], noise[:, 1]),
    )
    daily = np.cos(2 * np.pi * np.arange(rows) / 24)
    return np.column_stack([14 + 2 * daily + first, 12 - daily + (1 + 0.2 * daily) * second])


@pytest.fixture(scope="module")
def fitted():
    return fit_wind_series(planted_speeds("clayton", 2.0, 5), HOUR, names=["north", "south"])


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("family", PLANTED)
def test_a_planted_family_and_parameter_are_recovered(family, seed):
    model = fit_wind_series(planted_speeds(family, PLANTED[family], seed), HOUR)
    assert model.copula.family == family
    assert model.copula.parameter == pytest.approx(PLANTED[family], rel=0.06)
    assert (set(dict(model.distances)), model.notes) == (set(PLANTED), ())


def test_planted_memory_and_daily_cycle_are_recovered(fitted):
    assert fitted.sites[0].ar == pytest.approx([0.9], abs=0.02)
    assert fitted.sites[1].ar + fitted.sites[1].ma == pytest.approx([0.7, -0.4], abs=0.03)
    days = fitted.generate(10 * YEAR, HOUR, 0).reshape(-1, 24, 2)
    daily = np.cos(2 * np.pi * np.arange(24) / 24)
    assert days[..., 0].mean(axis=0) == pytest.approx(14 + 2 * daily, abs=0.3)
    assert days[:, 0, 1].std() / days[:, 12, 1].std() == pytest.approx(1.2 / 0.8, rel=0.1)


def test_a_planted_season_keeps_its_place_at_a_coarser_step():
    season = 3 * np.sin(2 * np.pi * np.arange(YEAR) / YEAR)
    model = fit_wind_series(10 + season + np.random.default_rng(0).normal(size=YEAR), HOUR)
    days = model.generate(365, 24 * HOUR, 1)[:, 0]
    assert (days - season[::24]).std() == pytest.approx(1, abs=0.15)


def test_opposed_sites_get_a_negative_frank_parameter():
    speeds = planted_speeds("frank", 5.0, 0) * [1, -1] + [0, 30]
    model = fit_wind_series(speeds, HOUR)
    assert (model.copula.family, model.notes) == ("frank", ())
    assert model.copula.parameter == pytest.approx(-5, rel=0.06)


def test_a_planted_delay_between_sites_is_found_in_its_direction():
    noise = np.random.default_rng(0).normal(size=(20_000, 2))
    noise[3:, 1] += 0.6 * noise[:-3, 0]
    expected = np.zeros((4, 2, 2))
    expected[2, 1, 0] = 0.6
    assert fit_coupling(noise, 4)[0] == pytest.approx(expected, abs=0.03)


@pytest.mark.parametrize("correlation", [0.05, 0.6, 0.98])
@pytest.mark.parametrize("family", PLANTED)
def test_samples_have_the_closed_form_of_kendalls_tau(family, correlation):
    copula = matching_copula(family, np.where(np.eye(3), 1, correlation))
    theta, normals = copula.parameter, copula.normals(40_000, np.random.default_rng(0))
    debye = integrate.quad(lambda t: t / np.expm1(t), 0, theta)[0] / theta
    tau = {
        "gaussian": 2 / np.pi * np.arcsin(min(theta, 1)),
        "gumbel": 1 - 1 / theta,
        "clayton": theta / (theta + 2),
        "frank": 1 - 4 * (1 - debye) / theta,
    }[family]
    assert stats.kendalltau(*normals.T[1:]).statistic == pytest.approx(tau, abs=0.012)
    assert np.cov(normals.T) == pytest.approx(np.where(np.eye(3), 1, correlation), abs=0.025)


def test_the_gaussian_copula_agrees_with_scipy():
    copula, point = Copula("gaussian", -0.8, ((1, -0.8), (-0.8, 1))), np.array([0.3, 0.85])
    expected = stats.multivariate_normal(cov=copula.correlation).cdf(stats.norm.ppf(point))
    assert copula.pair(point[:1], point[1:]) == pytest.approx([expected], abs=1e-5)


@pytest.fixture(scope="module")
def public(data):
    return read_sites(sorted((data / "met").glob("*.srw"))).speeds


@pytest.mark.parametrize("sites", [(0, 1), (1, 2), (0, 2, 1)])
def test_generated_wind_matches_the_public_records(public, sites):
    record = public[:, sites]
    model = fit_wind_series(record, HOUR)
    for seed in range(2):
        wind = model.generate(20 * YEAR, HOUR, seed)
        assert wind.min() >= 0
        assert wind.mean(axis=0) == pytest.approx(record.mean(axis=0), rel=0.05)
        assert wind.std(axis=0) == pytest.approx(record.std(axis=0), rel=0.05)
        for measure in (stats.pearsonr, stats.kendalltau, stats.spearmanr):
            assert measure(*wind.T[:2])[0] == pytest.approx(measure(*record.T[:2])[0], abs=0.05)
        for ours, theirs in zip(wind.T, record.T, strict=True):
            lag_1 = [stats.pearsonr(own[1:], own[:-1])[0] for own in (ours, theirs)]
            assert lag_1[0] == pytest.approx(lag_1[1], abs=0.05)


def test_without_coupling_the_texas_correlation_is_missed_and_a_note_says_so(public):
    assert any(
        "misses the Pearson's r" in note for note in fit_wind_series(public[:, :2], HOUR, lags=0).notes
    )


@pytest.mark.parametrize("correlation", [0, 0.2153, 0.8, 1])
def test_assumed_wind_has_its_stated_figures_at_a_fine_step(correlation):
    wind = assumed_wind_series([9, 7], [3.6, 2.8], correlation).generate(1_000_000, 700, 0)
    assert wind.mean(axis=0) == pytest.approx([9, 7], rel=0.015)
    assert wind.std(axis=0) == pytest.approx([3.6, 2.8], rel=0.015)
    assert np.corrcoef(wind.T)[0, 1] == pytest.approx(correlation, abs=0.025)
    assert np.corrcoef(np.diff(wind.T))[0, 1] == pytest.approx(correlation, abs=0.025)


def test_the_fast_part_follows_the_spread_and_not_the_mean():
    model = assumed_wind_series([8, 12, 8, 8], [2, 2, 1, 2], 0, fluctuations=[1, 1, 1, 2])
    changes = np.diff(model.generate(400_000, 60, 0).T).std(axis=1)
    hourly = 2 * (1 - 0.9)
    expected = np.array([2, 2, 1, 2]) * np.sqrt(hourly * np.array([1, 1, 1, 4 - 3 / 60]) / 60)
    assert changes == pytest.approx(expected, rel=0.04)


def test_equal_and_fully_correlated_sites_are_the_same_and_no_spread_is_steady():
    wind = assumed_wind_series([8, 8, 6], [3, 3, 0], 1).generate(5000, 60, 3)
    assert wind[:, 0] == pytest.approx(wind[:, 1])
    assert wind[:, 2] == pytest.approx(6)


def test_fine_and_coarse_steps_sample_the_same_wind(fitted):
    hourly = fitted.generate(241, HOUR, 4)
    assert fitted.generate(14_401, 60, 4)[::60] == pytest.approx(hourly)
    assert fitted.generate(81, 3 * HOUR, 4) == pytest.approx(hourly[::3])
    assert not np.allclose(fitted.generate(241, HOUR, 5), hourly)


@settings(max_examples=25)
@given(st.floats(0.1, 40), st.floats(0, 1), st.floats(0, 1), st.integers(1, 300), st.floats(0.01, 1e5))
def test_any_assumed_wind_is_finite_seeded_and_never_negative(mean, share, correlation, samples, step):
    model = assumed_wind_series([mean, 8], [share * min(mean, 15), 3], correlation)
    wind = model.generate(samples, step, 1)
    assert wind.shape == (samples, 2)
    assert ((wind >= 0) & (wind <= 120)).all()
    assert np.array_equal(wind, model.generate(samples, step, 1))


def test_a_record_gives_back_the_same_model(fitted):
    assert WindSeriesModel.from_record(json.loads(json.dumps(fitted.to_record()))) == fitted


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda record: record.update(version=2), "`version` 2"),
        (lambda record: record.pop("format"), "no wind series model"),
        (lambda record: record.pop("coupling"), "`coupling` is missing"),
        (lambda record: record["sites"][0].update(ar=[1.1]), "stable"),
        (lambda record: record["sites"][1].update(innovation=float("nan")), "sites.1.*nan"),
        (lambda record: record["sites"].pop(), "joins 2 sites"),
        (lambda record: record["copula"].update(parameter=-1), "copula.parameter"),
        (lambda record: record.update(coupling=[[[2, 0], [0, 2]]]), "unstable"),
    ],
)
def test_a_damaged_record_is_refused(fitted, damage, words):
    record = fitted.to_record()
    damage(record)
    with pytest.raises(InputError, match=words):
        WindSeriesModel.from_record(record).generate(2, HOUR, 0)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: fit_wind_series(np.ones((2, 500)), HOUR), "shape"),
        (lambda: fit_wind_series(8 + np.sin(np.arange(500) * np.pi / 12), HOUR), "pure cycle"),
        (lambda: fit_wind_series(np.ones(500), HOUR), "stays at 1"),
        (lambda: fit_wind_series([[1, 2], [3, np.nan]], HOUR), r"speeds\[1, 1\]` is nan"),
        (lambda: fit_wind_series([1, 2], HOUR, copula="student"), "gaussian, gumbel"),
        (lambda: assumed_wind_series(correlation=1.1), "from 0 to 1"),
        (lambda: assumed_wind_series([8, 8, 8], [3, 3]), "2 values for 3 sites"),
        (lambda: assumed_wind_series([8] * 3, 3, [[1, 1, 0], [1, 1, 1], [0, 1, 1]]), "cannot have"),
        (lambda: assumed_wind_series().generate(10**9, 60, 0), "limit"),
        (lambda: assumed_wind_series().generate(10, 0, 0), "step_s"),
        (lambda: farm_power([[5, 6]], [1, 2, 3]), "rated_power"),
    ],
)
def test_bad_input_is_named(call, words):
    with pytest.raises(InputError, match=words):
        call()


def test_the_power_curve_cuts_in_and_out_and_follows_the_cube():
    power = farm_power(np.array([[2.99, 3, 8, 10, 12, 24.99, 25]] * 2).T, [5e6, 50e6])
    assert power[:, 1] == pytest.approx(10 * power[:, 0])
    assert power[[0, 4, 5, 6], 0] == pytest.approx([0, 5e6, 5e6, 0], rel=1e-4)
    assert 0 < power[1, 0] < 0.02 * NREL_5MW.rated_power
    assert power[3, 0] / power[2, 0] == pytest.approx((10 / 8) ** 3, rel=0.01)


def test_generating_does_not_import_statsmodels():
    code = (
        "import sys; from identification import assumed_wind_series as wind;"
        "wind().generate(9, 60, 0); sys.exit('statsmodels' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
