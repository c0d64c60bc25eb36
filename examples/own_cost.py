"""A cost term of your own: spare the pitch actuators."""

from dataclasses import dataclass

import windmpc


@dataclass
class PitchTravel:
    weight: float = 1e4  # per rad²

    def residuals(self, prediction):
        return prediction.pitch - prediction.starts.pitch


overrides = {"duration_s": 60, "mpc.costs": [PitchTravel(3e4)], "output.plans": True}
result = windmpc.compare("high-wind", controllers=["dmpc"], overrides=overrides)
print(result["dmpc"].cost.mean("step").to_pandas())
