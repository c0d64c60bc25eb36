"""What wear-aware shares gain in `waked`, beside the best fixed shares: python examples/wear_findings.py [SEEDS]

For each wind and loading, a search on two other seeds finds the fixed shares by row that give the worst tower the least
DEL, under the same MPC and with no more tracking error than the rule. It takes about 40 minutes on one core.
"""

import sys
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas
from scipy.optimize import minimize

import windmpc
from mpc.distributed import distributed_mpc
from mpc.shares import steady_powers

WINDS, LOADINGS = (9, 11, 13, 15), (0.6, 0.72, 0.85)
METRICS = ["worst_tower_del_mnm", "tower_del_mnm", "blade_del_mnm", "shaft_del_mnm", "tower_side_del_mnm"]
METRICS += ["tracking_rmse_mw"]
RULE = "speed-feedback"
WEAR = {"name": "wear", "type": "dmpc", "shares": "wear"}
STIFF = {"weights": {"tower": 0.054}}  # what mpc.wear.tower_gain makes of the default
OTHERS = [
    "thrust-balance",
    "dmpc",
    WEAR | {"name": "shares alone", "wear": {"tower_gain": 1}},
    {"name": "weight alone", "type": "dmpc", **STIFF},
]


class Fixed:
    """D-MPC about fixed shares for the three rows."""

    def __init__(self, setup, rows):
        self.mpc, self.mix, self.shares = distributed_mpc(setup), setup.mix, np.repeat(rows, 3) / 3

    def step(self, measured):
        offer = steady_powers(self.mix, measured.mean_wind_speed, measured.online)[1]
        return self.mpc.step(replace(measured, share_keys=self.shares * offer))


def fixed(front, middle):
    rows = np.maximum([front, middle, 1 - front - middle], 0.02)
    options = {"rows": (rows / rows.sum()).round(3).tolist()}
    where = {"type": "wear_findings:Fixed", "folder": str(Path(__file__).parent)}
    return {"name": "best fixed", **where, "options": options, **STIFF}


def means(case, controllers, seeds):
    """Each controller's metrics, as means over the seeds."""
    result = windmpc.sweep("waked", overrides=case, controllers=controllers, seeds=seeds, jobs=1)
    if result.failed:
        sys.exit("\n".join(result.notes))
    return result.runs.groupby("controller", sort=False)[METRICS].mean()


def search(case, trials):
    """Nelder and Mead's method, from the shares that `wear` ends with."""
    seeds = [901, 902]
    allowed = means(case, [RULE], seeds).tracking_rmse_mw.item()
    shares = windmpc.run("waked", WEAR, overrides=case, seed=seeds[0])["wear"].wear_share[-1]
    start = shares.to_numpy().reshape(3, 3).sum(axis=1)[:2]

    def cost(point):
        found = means(case, [fixed(*point)], seeds).iloc[0]
        return found.worst_tower_del_mnm * max(found.tracking_rmse_mw / allowed, 1.0)

    simplex = start + np.array([[0, 0], [-0.06, 0], [0, -0.06]])
    return minimize(
        cost, start, method="Nelder-Mead", options={"maxfev": trials, "initial_simplex": simplex}
    ).x


def changes(case, controllers, seeds):
    table = means(case, [RULE, *controllers], seeds)
    return 100 * (table / table.loc[RULE] - 1).drop(RULE)


def study(case, first_seed, seeds, trials):
    own = range(first_seed, first_seed + seeds)
    parts = [changes(case, [WEAR, *OTHERS, fixed(*search(case, trials))], own)]
    for name, intensity in (("wear, wakes deeper", 0.048), ("wear, wakes shallower", 0.072)):
        parts.append(changes(case | {"farm.wake_intensity": intensity}, [WEAR | {"name": name}], own))
    return pandas.concat(parts)


def main(seeds=5, trials=20, cases=None, keys=None):
    tables = {}
    for number, (wind, loading) in enumerate(cases or product(WINDS, LOADINGS), 1):
        print(f"{wind} m/s at a loading of {loading}", file=sys.stderr)
        case = {"wind.speed": wind, "reference.loading": loading, **(keys or {})}
        tables[wind, loading] = study(case, 1000 * number + 500, seeds, trials)
    table = pandas.concat(tables, names=["wind", "loading"])
    print(f"Percent against {RULE}, mean of the cases:")
    print(table.groupby("controller", sort=False).mean().round(1).to_string())
    for name in ("wear", "best fixed"):
        print(f"\n{name}:\n{table.xs(name, level='controller').round(1).to_string()}")
    return table


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
