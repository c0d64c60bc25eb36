"""A limit of your own: a cap on one turbine's thrust."""

from dataclasses import dataclass

import numpy as np

import windmpc


@dataclass
class ThrustCap:
    turbine: int
    most_mn: float

    def rows(self, prediction):
        return prediction.thrust

    def bounds(self, turbines, time):
        return -np.inf, np.where(turbines == self.turbine, self.most_mn, np.inf)


controllers = ["dmpc", {"name": "capped", "type": "dmpc", "limits": [ThrustCap(turbine=0, most_mn=0.3)]}]
result = windmpc.compare("high-wind", controllers=controllers, overrides={"duration_s": 60})
for name in ("dmpc", "capped"):
    thrust = result[name].thrust.isel(turbine=0) / 1e6
    print(f"{name}: mean {thrust.mean():.3f} MN, peak {thrust.max():.3f} MN")
print(*result.runs["capped"].notes)
