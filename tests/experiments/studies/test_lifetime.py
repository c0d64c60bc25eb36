import math

import numpy as np
import pytest
import xarray
from scipy import stats

import windmpc
from experiments.readers.resource.climate import from_weibull, from_winds
from experiments.results.statistics import jackknife
from experiments.studies.lifetime.result import Lifetime
from experiments.studies.lifetime.winds import draw_winds
from plant.fatigue import equivalent_load

TOWER, EDGES = "tower_del_mnm", np.arange(3, 26.0, 2)
SMALL = {"warmup_s": 0, "farm": {"turbines": 2}, "controllers": ["proportional", "constant-torque"]}
QUICK = {"overrides": {"duration_s": 10}, "bin_width": 10, "winds": 1, "seeds": 2, "jobs": 1, "report": False}


def planted(winds, load, power=1e6, shares=(0.75, 0.25)):
    """``load(runs)`` gives the DELs of two turbines, under the controllers a and b, free and curtailed."""
    axes = {"depth": [0.0, 20.0], "controller": ["a", "b"], "turbine": [0, 1]}
    runs = winds.assign_coords(share=("depth", list(shares)), **axes)
    ones = xarray.ones_like(runs.speed).expand_dims(axes)
    tracking = ones.isel(turbine=0, drop=True).where(runs.depth > 0)
    return Lifetime(
        runs.assign({TOWER: ones * load(runs), "power": ones * power, "tracking_rmse_mw": tracking}),
        {TOWER: 4},
    )


def figure(result, quantity, of, controller="b"):
    return result.summary.set_index(["quantity", "of", "controller"]).loc[quantity, of, controller]


def test_the_weighting_gives_the_moments_of_a_weibull_distribution():
    """A DEL of v has the lifetime DEL A·Γ(1 + m/k)^(1/m), and a power of v³ the mean A³·Γ(1 + 3/k)."""
    winds = draw_winds(from_weibull("", 9, 2.2), np.arange(0, 41.0, 2), 60, [1, 2, 3], 0.1)
    result = planted(winds, lambda runs: runs.speed, winds.speed**3)
    assert figure(result, TOWER, "worst").value == pytest.approx(
        9 * math.gamma(1 + 4 / 2.2) ** 0.25, rel=2e-3
    )
    energy = 2 * 9**3 * math.gamma(1 + 3 / 2.2) * 8766 / 1e9
    assert figure(result, "energy_gwh", "farm").value == pytest.approx(energy, rel=5e-3)


def test_hours_at_full_power_dilute_the_gain_and_the_worst_turbine_may_change():
    def load(runs):
        """When curtailed, b halves the load of turbine 0, which is the worst under a."""
        spared = (runs.controller == "b") & (runs.depth > 0) & (runs.turbine == 0)
        return xarray.where(spared, 0.5, 1) * xarray.where(runs.turbine == 0, 10, 9.5)

    result = planted(draw_winds(from_weibull("", 9, 2), EDGES, 24, [1, 2], 0.1), load)
    lives = result.turbines.query("controller == 'b' and quantity == @TOWER").ratio
    assert lives.tolist() == pytest.approx([1 / (0.75 + 0.25 / 16), 1])
    assert figure(result, TOWER, "worst").ratio == pytest.approx((10 / 9.5) ** 4)
    assert result.answer == (
        "Under b, the worst tower lives 22.8% longer (+22.8% to +22.8%) than under a, "
        "for 0.0% more energy (+0.0% to +0.0%)."
    )
    bars = result.plot("lifetime-speeds").axes[1].containers
    heights = [sum(bar.get_height() for bar in each) for each in bars]
    assert heights == pytest.approx([75, 25, 75, 25 / 16])


def test_the_damage_is_pcrunchs():
    crunch = pytest.importorskip("pCrunch")
    winds = draw_winds(from_weibull("", 9, 2), EDGES, 1, [1], 0.1)
    time, generator = np.arange(6001) / 10, np.random.default_rng(0)
    loads = [
        speed * np.convolve(generator.normal(size=6010), np.ones(10), "valid")
        for speed in winds.speed.values[0]
    ]
    dels = xarray.DataArray([equivalent_load(load, 600, 4) for load in loads], dims="wind")
    curve = crunch.FatigueParams(slope=4, S_intercept=1.0, bins=2000)
    outputs = [crunch.AeroelasticOutput({"Time": time, "load": load}) for load in loads]
    theirs = crunch.Crunch(outputs, fatigue_channels={"load": curve})
    theirs.process_outputs()
    theirs.prob = winds.weight.values
    _, damage = theirs.compute_total_fatigue(lifetime=1, availability=float(winds.weight.sum()))
    expected = (damage["load"]["Weighted"] / (365 * 86_400)) ** 0.25
    assert figure(planted(winds, lambda runs: dels), TOWER, "worst").value == pytest.approx(
        expected, rel=5e-3
    )


def test_the_default_winds_give_floriss_annual_energy_of_a_square_farm():
    """Its rows line up every 45°, which evenly spaced directions would meet always or never."""
    from floris import FlorisModel

    def mean_power(speed, direction, weight):
        model, (east, north) = FlorisModel("defaults"), 630.0 * np.indices((2, 2)).reshape(2, -1)
        conditions = {"wind_speeds": speed.ravel(), "wind_directions": direction.ravel()}
        model.set(
            layout_x=east, layout_y=north, turbulence_intensities=np.full(speed.size, 0.06), **conditions
        )
        model.run()
        return (model.get_farm_power().reshape(speed.shape) @ weight).mean()

    grid = np.arange(3.25, 25, 0.5)
    fine = mean_power(
        *np.meshgrid(grid, np.arange(1.0, 90, 2)), 0.5 * stats.weibull_min.pdf(grid, 2, scale=9.6)
    )
    for first in (1, 4, 50):
        winds = draw_winds(from_weibull("", 9.6, 2), EDGES, 24, [first, first + 1, first + 2], 0.06)
        assert mean_power(winds.speed.values, winds.direction.values, winds.weight.values) == pytest.approx(
            fine, rel=0.01
        )


def test_the_jackknife_of_a_mean_is_students_interval():
    samples = 100 + np.random.default_rng(0).normal(size=5) / 10
    low, high = stats.ttest_1samp(samples, 0).confidence_interval()
    assert jackknife(lambda mean: mean, samples) - 100 == pytest.approx(
        np.array([samples.mean(), low, high]) - 100, abs=1e-3
    )


def test_directions_follow_the_rose_of_their_own_speed():
    rose = from_winds("", [6, 14, 14, 14], [0, 90, 180, 270], [0.5, 0.1, 0, 0.4], [0.2, 0.1, 0.1, 0.05])
    winds = draw_winds(rose, EDGES, 24, list(range(20)), "site")
    slow, fast = (winds.isel(wind=winds.speed.values[0] == speed) for speed in (6, 14))
    assert (slow.weight.sum(), fast.weight.sum()) == pytest.approx((0.5, 0.5))
    assert np.histogram((slow.direction + 45) % 360, [0, 45, 90, 360])[0] / slow.speed.size == pytest.approx(
        [0.5, 0.5, 0], abs=0.02
    )
    assert float((abs(fast.direction - 270) <= 45).mean()) == pytest.approx(0.8, abs=0.02)
    assert (slow.intensity.max(), fast.intensity.max()) == pytest.approx((0.2, 0.06))
    assert draw_winds(rose, EDGES, 1, [1], "B").intensity.values[0] == pytest.approx(
        [0.14 * 10.1 / 6, 0.14 * 16.1 / 14], abs=1e-4
    )


def test_a_run_is_that_comparison_and_full_power_is_run_once(tmp_path):
    result = windmpc.lifetime(SMALL, out=tmp_path, **QUICK)
    assert (tmp_path / "journal.jsonl").read_text().count('"key"') == 2 * 3 * 3
    run = result.runs.sel(seed=2).isel(wind=1)
    keys = {"duration_s": 10, "wind.speed": float(run.speed), "reference.loading": 0.8}
    seed, keys = int(run.run_seed), keys | {"farm.storm_shutdown": False}
    alone = windmpc.compare(SMALL, controllers="free,constant-torque", overrides=keys, seed=seed)
    for depth, each in zip((0, 20), alone.runs.values(), strict=True):
        own = run.sel(depth=depth, controller="constant-torque")
        assert own[TOWER].values == pytest.approx(each.turbine_metrics[TOWER])
        assert float(own.power.sum()) * 10 / 3.6e9 == pytest.approx(each.metrics["energy_mwh"], rel=1e-3)
    assert windmpc.load_result(tmp_path).tables() == result.tables()
    assert len(result.sheets()["runs.csv"]) == 2 * 3 * 2 * 2 * 2


def test_turbines_can_run_on_through_a_gust_past_cut_out():
    wind = {"speed": 24.9, "turbulence_intensity": 0, "gusts": [{"at_s": 0, "to_speed": 30}]}
    powers = [
        windmpc.run(SMALL, "free", overrides={"duration_s": 20, "wind": wind, "farm.storm_shutdown": stops})[
            "free"
        ].power[-1, 0]
        for stops in (True, False)
    ]
    assert powers == pytest.approx([0, 5e6], abs=3e5)


class FailsInAStorm:
    def step(self, measurement):
        if measurement.mean_wind_speed.max() > 22:
            raise ValueError("too windy")
        return windmpc.Command(np.full(2, 4e6))


def test_a_failed_run_leaves_no_figure_that_lacks_its_wind():
    result = windmpc.lifetime(SMALL, controllers=["proportional", FailsInAStorm], **QUICK)
    assert result.failed
    assert result.summary.groupby("controller").value.count().to_dict() == {
        "FailsInAStorm": 0,
        "proportional": 6,
    }
    assert "Runs failed" in result.answer
    assert "too windy" in " ".join(result.notes)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weibull": "2,9.6,1"}, "scale in m/s and the shape"),
        ({"weibull": "9,0.1"}, "shape k is 0.1"),
        ({"curtailed": "60,50", "depth": "10,20"}, "at most 100"),
        ({"curtailed": "20,10"}, "for each distinct depth"),
        ({"depth": 0.2}, "in percent"),
        ({"turbulence": 12}, "fractions, or a class"),
        ({"overrides": {"events": [{"at_s": 1, "turbine": 0}]}}, "recur"),
    ],
)
def test_bad_options_are_refused_before_the_folder_is_made(tmp_path, options, message):
    with pytest.raises(windmpc.InputError, match=message):
        windmpc.lifetime(SMALL, **QUICK | options, out=tmp_path / "out")
    assert not list(tmp_path.iterdir())
