import pytest

from experiments import compare, load_comparison
from experiments.simulation import recorder, series

KEYS = {"duration_s": 21.7, "warmup_s": 1.3, "controllers": ["cmpc", "dmpc"]}


@pytest.mark.parametrize("streamed", [False, True])
def test_channels_rate_and_streaming_change_what_is_stored_and_nothing_else(streamed, tmp_path, monkeypatch):
    whole = compare("high-wind-storage", overrides=KEYS)
    monkeypatch.setattr(recorder, "_CHUNK_VALUES", 330)
    monkeypatch.setattr(series, "LARGEST_IN_MEMORY", 0 if streamed else 10**9)
    output = {"channels": ["Pitch", "power_setpoint"], "rate_hz": 2.5}
    result = compare("high-wind-storage", overrides=KEYS | {"output": output}, out=tmp_path)
    assert (result.runs["dmpc"].series_file is not None) == streamed
    assert not list(tmp_path.glob(".*"))
    for stored in (result["dmpc"], load_comparison(tmp_path)["dmpc"]):
        assert "thrust" not in stored
        assert stored.pitch.attrs["units"] == "rad"
        for name in ("pitch", "plant_power", "status"):
            assert stored[name].equals(whole["dmpc"].isel(time=slice(None, None, 4))[name])
    for metric in ("shaft_del_mnm", "tower_del_mnm", "tracking_rmse_mw"):
        assert result.table[metric].to_numpy() == pytest.approx(whole.table[metric].to_numpy())


def test_a_report_needs_no_turbine_channel(tmp_path):
    compare("high-wind", overrides=KEYS | {"output": {"channels": [], "rate_hz": 0.01}}, out=tmp_path)
    assert (tmp_path / "figures" / "power.svg").exists()
