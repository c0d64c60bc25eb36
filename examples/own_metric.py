"""A metric of your own: a number from a run's series."""

import windmpc


def peak_tower_moment_mnm(series):
    return series.tower_moment.max() / 1e6


overrides = {"duration_s": 60, "metrics": [peak_tower_moment_mnm]}
result = windmpc.compare("high-wind", controllers=["proportional", "dmpc"], overrides=overrides)
print(result.table.peak_tower_moment_mnm)
