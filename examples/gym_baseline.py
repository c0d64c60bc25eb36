"""The score that a learning agent has to beat. It needs the extra `gym`."""

import gymnasium

import windmpc  # noqa: F401  (it registers the environment)

env = gymnasium.make("windmpc/Farm-v0", scenario="high-wind", overrides={"duration_s": 60})
for name in ("proportional", "constant-torque", "dmpc"):
    env.reset(seed=1)
    policy, score, truncated = env.unwrapped.policy(name), 0.0, False
    while not truncated:
        observation, reward, terminated, truncated, info = env.step(policy())
        score += reward
    print(f"{name}: {score:.1f}")
