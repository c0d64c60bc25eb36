"""What became of each period, and the ranking and ratings that are read from that."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas
import xarray

from plant.arrays import Floats

SOLVED, NO_DISPATCH, INFEASIBLE, FAILED = "solved", "no dispatch", "infeasible", "solver failed"
MEASURES = {"exchange_mwh": "MWh", "power_mw": "MW", "energy_mwh": "MWh"}

LEAST_SHARE, LEAST_POWER_MW = 1e-3, 1e-3
"""Below either, a bus counts as unused. The solver leaves about 1e-5 MW at a bus whose true power is zero."""

_BLOCKS = 20


def as_dataset(outcomes: Sequence[dict[str, Any]], buses: Sequence[int]) -> xarray.Dataset:
    """One problem's outcomes over periods and buses. A period that was not solved holds NaN."""
    blank = [np.nan] * len(buses)
    variables: dict[str, Any] = {
        name: (
            ("period", "bus"),
            np.array([one.get(name, blank) for one in outcomes], float),
            {"units": unit},
        )
        for name, unit in MEASURES.items()
    }
    variables |= {
        "status": ("period", [one["status"] for one in outcomes]),
        "limit": ("period", [one.get("limit", "") for one in outcomes]),
        "excess_mw": ("period", [one.get("excess_mw", np.nan) for one in outcomes], {"units": "MW"}),
        "full_branches": ("period", [" ".join(one.get("full", ())) for one in outcomes]),
    }
    return xarray.Dataset(variables, {"period": np.arange(len(outcomes)), "bus": np.array(buses, int)})


def _exchange(siting: xarray.Dataset) -> Floats:
    """Solved periods by buses, without the solver's residue."""
    solved = siting.isel(period=siting.status.values == SOLVED)
    return np.where(solved.power_mw.values >= LEAST_POWER_MW, solved.exchange_mwh.values, 0.0)


def ranking(siting: xarray.Dataset) -> pandas.DataFrame:
    """Buses by the energy that their storage exchanges. Unused ones follow in their own order, with no rank."""
    exchange = _exchange(siting)
    total = exchange.sum(axis=0)
    share = total / (total.sum() or 1)
    table = pandas.DataFrame(
        {"share_percent": 100 * share, "exchange_mwh_per_period": total / max(len(exchange), 1)},
        pandas.Index(siting.bus.values, name="bus"),
    )
    used = table.share_percent.where(share >= LEAST_SHARE)
    table.insert(0, "rank", used.rank(ascending=False, method="first"))
    return table.sort_values("rank", kind="stable")


def separated(siting: xarray.Dataset, first: int, second: int) -> bool:
    """Whether one bus leads another beyond chance. Wind persists, so periods are pooled in blocks."""
    from scipy.stats import t

    buses, exchange = siting.bus.values.tolist(), _exchange(siting)
    lead = exchange[:, buses.index(first)] - exchange[:, buses.index(second)]
    if len(lead) < 2 or lead.sum() < LEAST_SHARE * exchange.sum():
        return False
    means = np.array([block.mean() for block in np.array_split(lead, min(_BLOCKS, len(lead)))])
    return bool(means.mean() > t.ppf(0.975, len(means) - 1) * means.std(ddof=1) / np.sqrt(len(means)))


def needs(sizing: xarray.Dataset, measure: str) -> Floats:
    """Periods by buses: what each period asks for.

    Storage that ends a period as it began cannot mend a period with no dispatch, so that one is left out. Any
    other that was not solved needs more than every solved one.
    """
    counted = sizing[measure].values[sizing.status.values != NO_DISPATCH]
    return np.where(np.isnan(counted), np.inf, counted)


def quantile(values: Floats, probability: float) -> Floats:
    """For each column, the least value that this share of the rows does not exceed."""
    if not len(values):
        return np.full(values.shape[1], np.nan)
    return np.sort(values, axis=0)[max(math.ceil(probability * len(values) - 1e-9), 1) - 1]


def ratings(sizing: xarray.Dataset, probability: float) -> pandas.DataFrame:
    """NaN where too few periods were solved to reach the probability."""
    columns = {name: quantile(needs(sizing, name), probability) for name in ("power_mw", "energy_mwh")}
    return pandas.DataFrame(columns, pandas.Index(sizing.bus.values, name="bus")).replace(np.inf, np.nan)


def coverage(sizing: xarray.Dataset, probability: float) -> float:
    """The share of all periods whose optimum fits within every rating at once."""
    rated = ratings(sizing, probability)
    fits = [(sizing[name].values <= rated[name].to_numpy() + 1e-4).all(axis=1) for name in rated]
    return float(np.all(fits, axis=0).mean())
