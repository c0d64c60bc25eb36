"""A plant of your own: turbines that follow their set-points with a lag. The battery is added by the run."""

import numpy as np

import windmpc


class Lagging(windmpc.Plant):
    def __init__(self, site, lag_s=1.0):
        self.sensors, self.channels = ["wind_speed", "power"], {"wind_speed": "m/s", "power": "W"}
        self.site, self.share, self.sample = site, -np.expm1(-0.1 / lag_s), 0
        self.wind, self.power = site.wind.settle(site.setpoints), site.setpoints

    def sense(self):
        return {"wind_speed": self.wind, "power": self.power}

    def advance(self, command, duration):
        samples = round(duration * 10)
        wind, power = self.site.wind.blow(self.sample, samples, command.power_setpoint), []
        for available in windmpc.available_power(self.site.turbine, wind[:-1]):
            power.append(self.power)
            wanted = np.minimum(command.power_setpoint, available)
            self.power = self.power + (wanted - self.power) * self.share
        self.wind, self.sample = wind[-1], self.sample + samples
        return {"wind_speed": wind[:-1], "power": power}


overrides = {"duration_s": 60, "farm.model": Lagging, "farm.options.lag_s": 2.0, "storage.power_mw": 2}
result = windmpc.compare("low-wind", controllers=["proportional", "feedback"], overrides=overrides)
print(result.table.tracking_rmse_mw)
