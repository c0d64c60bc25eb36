"""A controller of your own, which stores a diagnostic of its own."""

import windmpc


class SpeedShares:
    """Ask more of the turbines that turn faster."""

    def step(self, measurement):
        keys = measurement.online * measurement.filtered_speed
        shares = keys / keys.sum()
        return windmpc.Command(measurement.reference * shares, ramp_time=0.5, diagnostics={"share": shares})


result = windmpc.compare("high-wind", controllers=["proportional", SpeedShares], overrides={"duration_s": 60})
print(result)
print(result["SpeedShares"].share.std("step").values)
