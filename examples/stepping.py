"""Step a run yourself, and change a command on its way to the plant."""

from dataclasses import replace

import numpy as np

import windmpc

dmpc = windmpc.controller("dmpc", turbines=10, wind="estimated")
with windmpc.Simulation("high-wind", overrides={"duration_s": 60}, seed=1) as simulation:
    while not simulation.done:
        command = dmpc.step(simulation.measure())
        in_steps = np.round(command.power_setpoint, -4)  # a link that carries set-points in steps of 10 kW
        simulation.apply(replace(command, power_setpoint=in_steps))
    run = simulation.result()
print(f"tracking RMSE {run.metrics['tracking_rmse_mw']:.3f} MW")
