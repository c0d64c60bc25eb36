"""Two IEA 15 MW turbines upwind of two NREL 5 MW, with wakes."""

from pathlib import Path

import windmpc

large = Path(__file__).with_name("iea15mw.yaml")
scenario = {
    "duration_s": 60,
    "farm": {
        "turbine": [large, large, "nrel5mw", "nrel5mw"],
        "layout": [[0, 0], [0, 1200], [1700, 0], [1700, 1200]],
        "wakes": "floris",
    },
    "wind": {"speed": 13, "turbulence_intensity": 0.1},
    "reference": {"power_mw": 30},
}
result = windmpc.compare(scenario, controllers=["proportional", "dmpc"])
for name, run in result.runs.items():
    print(name, "MW:", (run.series.power.mean("time") / 1e6).values.round(1))
    print(name, "shaft DEL, MN·m:", run.turbine_metrics["shaft_del_mnm"].round(3))
