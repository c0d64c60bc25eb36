"""The mixed plant under the same coordinator."""

import numpy as np
import pytest

from experiments import compare, run
from plant.turbine import NREL_5MW, available_power


@pytest.mark.parametrize("coupling", ["first-step", "horizon"])
def test_dmpc_agrees_with_cmpc_through_a_lull(coupling):
    lull = [{"at_s": 5, "to_speed": 8.5, "duration_s": 20}]
    overrides = {
        "duration_s": 50,
        "warmup_s": 0,
        "wind.gusts": lull,
        "mpc.coupling": coupling,
        "mpc.horizon": 4,
    }
    result = compare("hybrid", controllers="cmpc,dmpc", overrides=overrides)
    assert result["dmpc"].storage_power.max() > 1e6
    assert not result.table.failed_steps.any()
    assert result.table.cmpc_difference_kw["dmpc"] < 1
    for name in ("solar_power", "gas_power", "storage_power"):
        assert np.abs(result["dmpc"][name] - result["cmpc"][name]).max() < 1e3


def test_dmpc_tracks_better_than_the_rule_and_spares_shafts_towers_and_battery():
    changes = compare("hybrid", controllers="capacity-factor,dmpc", seed=41).changes.loc["dmpc"]
    assert changes.tracking_rmse_mw < 0
    assert max(changes.shaft_del_mnm, changes.tower_del_mnm, changes.storage_throughput_mwh) < 0
    assert abs(changes.fuel_mwh) < 10


def test_curtailment_and_ramps_in_steady_weather(tmp_path):
    scenario = {
        "duration_s": 100,
        "wind": {"speed": 10, "turbulence_intensity": 0},
        "solar": {"power_mw": 4, "clouds": {"cover": 0}},
        "reference": {"power_mw": 30, "schedule": [{"at_s": 0, "power_mw": 25, "ramp_s": 100}]},
    }
    result = run(scenario, out=tmp_path)
    metrics, offer = (
        result.table.loc["dmpc"],
        10 * available_power(NREL_5MW, 10) + result["dmpc"].solar_available.mean(),
    )
    assert metrics.curtailed_mwh == pytest.approx((float(offer) / 1e6 - 27.5) * 100 / 3600, rel=0.01)
    assert (metrics.ramp_p95_mw_per_s, metrics.ramp_p95_mw_per_min) == pytest.approx((0.05, 3), rel=0.03)
    assert (tmp_path / "figures" / "sources.svg").exists()


def test_a_wind_farm_has_no_hybrid_metrics():
    assert not {"curtailed_mwh", "fuel_mwh"} & set(run({"duration_s": 5}).table)
