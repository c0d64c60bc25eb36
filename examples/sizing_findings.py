"""The findings of Zhao's chapter 7, tried on several seeds: python examples/sizing_findings.py [SEEDS [PERIODS]]"""

import sys

import pandas

from experiments import size_storage

CASES = {
    "thesis": {},
    "bus 8 + 20 MW": {"farms.1.steady_mw": 20},
    "sizes swapped, bus 6 + 10 MW": {"farms.0.rated_mw": 20, "farms.0.steady_mw": 10, "farms.1.rated_mw": 30},
    "13-14 at 6.5 MW": {"network.limits.0.limit_mw": 6.5},
    "one wind": {"farms.1.site": 0},
    "farm 1 at both": {"farms.1.site": 0, "farms.1.rated_mw": 30},
}


def measure(changes: dict[str, float], seed: int, periods: int) -> dict[str, float]:
    result = size_storage(overrides={**changes, "storage.buses": [6, 9, 13]}, seed=seed, periods=periods)
    shares = result.ranking.share_percent
    return {
        **{f"bus {bus} [%]": shares[bus] for bus in (6, 8, 9, 12, 13, 14)},
        "no dispatch [%]": 100 * (result.periods.siting_status == "no dispatch").mean(),
        "congested [%]": 100 * (result.periods.siting_full_branches != "").mean(),
        "unserved [%]": 100 * result.periods.sizing_status.isin(["infeasible", "solver failed"]).mean(),
        "energy [MWh]": result.ratings.energy_mwh.sum(skipna=False),
    }


def main(seeds: int = 5, periods: int = 500) -> None:
    runs = {
        (name, seed): measure(changes, seed, periods)
        for seed in range(1, seeds + 1)
        for name, changes in CASES.items()
    }
    table = pandas.DataFrame(runs).T.rename_axis(["case", "seed"])
    energy = table["energy [MWh]"]
    table["more energy [%]"] = 100 * (energy.div(energy["thesis"], level="seed") - 1)
    summary = table.groupby("case", sort=False).agg(["mean", "min", "max", "count"])
    print(summary.T.round(2).to_string())


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
