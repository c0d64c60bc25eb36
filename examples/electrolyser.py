"""A kind of unit of your own: an electrolyser that makes hydrogen of the power that the grid does not want."""

import numpy as np

import windmpc


class Stack:
    def __init__(self, sheet):
        self.sheet, self.power = sheet, 0.0

    def sense(self):
        return {"power": self.power}

    def advance(self, setpoint, samples, ramp_time):
        wanted = self.sheet.min_power if setpoint is None else self.sheet.within(setpoint)
        power = wanted + (self.power - wanted) * np.exp(-np.arange(samples + 1) * 0.1 / 0.2)
        self.power = power[-1]
        return {"power": power[:-1], "hydrogen": -power[:-1] / 200e6}  # 200 MJ for each kg


class Electrolyser(windmpc.UnitKind):
    def __init__(self, power_mw=5.0):
        self.sheet, self.channels = windmpc.Source(0, -power_mw * 1e6), {"power": "W", "hydrogen": "kg/s"}

    def unit(self, start):
        return Stack(self.sheet)

    def formulation(self, setup, name):
        return windmpc.PowerOnly(setup, name, weight=0.1, preferred=self.sheet.min_power)

    def metrics(self, series):
        return {"hydrogen_kg": series["hydrogen"].sum() * 0.1}


if __name__ == "__main__":
    overrides = {"duration_s": 60, "units": [{"type": Electrolyser, "options": {"power_mw": 8}}]}
    table = windmpc.compare("low-wind", controllers=["proportional", "dmpc"], overrides=overrides).table
    print(table[["tracking_rmse_mw", "electrolyser_hydrogen_kg"]])
