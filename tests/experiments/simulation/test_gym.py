import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import windmpc

SHORT = {"duration_s": 40, "warmup_s": 0}


@pytest.mark.parametrize("scenario", ["high-wind", "low-wind-storage"])
def test_it_passes_gymnasiums_check_with_no_warning(scenario, recwarn):
    check_env(gymnasium.make("windmpc/Farm-v0", scenario=scenario, overrides=SHORT).unwrapped)
    assert [str(warning.message) for warning in recwarn if "WARN" in str(warning.message)] == []


def episode(act, **keys):
    env = gymnasium.make("windmpc/Farm-v0", overrides=SHORT, **keys)
    env.reset(seed=2)
    policy, score, truncated = act(env.unwrapped), 0.0, False
    while not truncated:
        _, reward, _, truncated, info = env.step(policy())
        score += reward
    return score, info["metrics"]


def test_dmpc_in_it_is_dmpc_and_beats_proportional_shares():
    score, metrics = episode(lambda env: env.policy("dmpc"))
    whole = windmpc.run(overrides=SHORT, seed=2).runs["dmpc"].metrics
    assert metrics["shaft_del_mnm"] == whole["shaft_del_mnm"]
    assert episode(lambda env: env.policy("proportional"))[0] < score < 0


def test_the_tracking_term_is_the_squared_error_of_the_set_points():
    weights = {"tracking": 1, "shaft": 0, "tower": 0}
    score, metrics = episode(lambda env: lambda: np.full(10, 0.2, np.float32), weights=weights)
    assert score == pytest.approx(-40 * metrics["tracking_rmse_mw"] ** 2)
    assert metrics["tracking_rmse_mw"] == pytest.approx(10, rel=0.02)  # 10 × 3 MW, against 40 MW
