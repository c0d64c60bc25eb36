"""The report of a lifetime study: whose life changes, and which winds do the damage."""

import numpy as np
import xarray
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from experiments.report.farm_map import farm_map
from experiments.report.page import Listing, Page, Plot, Section, stacked
from experiments.report.scales import shortened
from experiments.report.style import INK, add_legend, controller_styles, new_figure, new_grid
from experiments.studies.lifetime.result import Lifetime, part_name

_SCOPE = (
    "Damage is summed by Miner's rule over the winds from cut-in to cut-out, with the hours at full power, in which "
    "no sharing can help. Starts, stops, idling and the slow cycles between winds are left out, so the real change in "
    "life is smaller. A lifetime DEL (damage-equivalent load) is the range that does the same damage at one cycle a "
    "second. The worst turbine has the most damage, and may be another one under each controller."
)
_SECTORS = 12


def page(result: Lifetime) -> Page:
    drawn = bool(result.components) and not result.failed
    sections = [
        Section("", [*map(stacked, result.tables()), _SCOPE]),
        Section("Notes", warnings=result.notes),
        Section("Each turbine", [life_map(result), by_turbine(result)] if drawn else []),
        Section("Which winds do the damage", [by_speed(result), by_direction(result)] if drawn else []),
        Section("Tables by turbine", result.turbine_tables(), folded=True),
        Section("Scenario", [Listing(result.scenario_yaml)], folded=True),
    ]
    return Page("Lifetime fatigue and energy", result.answer, sections, result.simulated)


def life_map(result: Lifetime) -> Plot | None:
    if "position" not in result.runs:
        return None
    ratios = result.turbines.groupby(["controller", "quantity"]).ratio
    parts = [part for part in result.components if "side" not in part]
    panels = {
        f"{shortened(name, 24)}, {part_name(part)}": 100 * (ratios.get_group((name, part)).to_numpy() - 1)
        for name in result.controllers[1:]
        for part in parts
    }
    figure = farm_map(
        result.runs.position.values, panels, "change in life [%]", columns=len(parts), colours="RdBu"
    )
    return Plot(
        "lifetime-map",
        figure,
        f"The farm from above, against {result.controllers[0]}. Blue is a longer life.",
    )


def by_turbine(result: Lifetime) -> Plot:
    styles, handles = controller_styles(result.controllers, result.scenario_yaml), {}
    figure, panels = new_grid(len(result.components), height=2.6, columns=2)
    groups, count = result.turbines.groupby(["controller", "quantity"]), result.runs.sizes["turbine"]
    for axes, part in zip(panels, result.components, strict=True):
        for place, name in enumerate(result.controllers):
            rows = groups.get_group((name, part))
            bars = np.abs([rows.value - rows.low, rows.high - rows.value]) if count <= 30 else None
            look = {"color": styles[name]["color"], "ms": 4 if count <= 30 else 2, "elinewidth": 0.7}
            beside = 0.5 * ((place + 0.5) / len(styles) - 0.5)
            handles[name] = axes.errorbar(
                rows.turbine + beside, rows.value, bars, fmt="osD^v"[place % 5], **look
            )[0]
        axes.set_ylim(0, 1.4 * result.turbines.value[result.turbines.quantity == part].max() or 1)
        axes.set(xlabel="Turbine", ylabel=f"{part_name(part)}\nlifetime DEL [MN·m]")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    add_legend(figure, list(handles.values()), list(handles))
    bars_are = (
        " Bars are 95 % intervals. Winds move all controllers alike, so the changes are surer than these."
    )
    return Plot("lifetime-turbines", figure, "Each turbine's lifetime DEL." + bars_are * (count <= 30))


def by_speed(result: Lifetime) -> Plot:
    styles, runs = controller_styles(result.controllers, result.scenario_yaml), result.runs
    figure, (hours, *panels) = new_grid(1 + len(result.components), height=2.5)
    lows, first = np.unique(runs.bin_low, return_index=True)
    widths = runs.bin_high.values[first] - lows
    hours.bar(
        lows, 100 * runs.weight.groupby(runs.bin_low).sum(), widths, align="edge", color="#CCCCCC", ec="white"
    )
    hours.set(xlabel="Wind speed [m/s]", ylabel="Share of the year [%]")
    for axes, part in zip(panels, result.components, strict=True):
        shares = _shares(result, part).mean("seed").groupby(runs.bin_low).sum()
        for place, name in enumerate(result.controllers):
            own, colour = shares.sel(controller=name), styles[name]["color"]
            free, total = own.where(own.depth == 0).sum("depth").values, own.sum("depth").values
            left, width = lows + widths * (0.1 + 0.8 * place / len(styles)), 0.8 * widths / len(styles)
            axes.bar(left, free, width, align="edge", color=colour, alpha=0.35, linewidth=0)
            axes.bar(left, total - free, width, free, align="edge", color=colour, linewidth=0)
        axes.set(xlabel="Wind speed [m/s]", ylabel=f"{part_name(part)} damage [%]")
    add_legend(figure, [Patch(color=style["color"]) for style in styles.values()], list(styles))
    caption = (
        f"The damage in each bin of wind speed, of the turbine that is worst under {result.controllers[0]}, in "
        "percent of its whole damage there. The pale part is done at full power, and the dark part while curtailed."
    )
    return Plot("lifetime-speeds", figure, caption)


def by_direction(result: Lifetime) -> Plot:
    runs, part = (
        result.runs,
        "tower_del_mnm" if "tower_del_mnm" in result.components else result.components[0],
    )
    styles = controller_styles(result.controllers, result.scenario_yaml)
    width = 360 / _SECTORS
    sector, middles = (
        (np.round(runs.direction.values / width).astype(int) % _SECTORS).ravel(),
        width * np.arange(_SECTORS),
    )

    def by_sector(values: xarray.DataArray) -> np.ndarray:
        each = values.broadcast_like(runs.direction).transpose("seed", "wind").values.ravel()
        return np.bincount(sector, each, _SECTORS) / runs.sizes["seed"]

    figure, (axes,) = new_figure(height=2.9)
    shares, bar = _shares(result, part).sum("depth"), 0.8 * width / len(styles)
    handles: list = [
        axes.bar(
            middles + (place + 0.5) * bar - 0.4 * width,
            by_sector(shares.sel(controller=name)),
            bar,
            color=style["color"],
        )
        for place, (name, style) in enumerate(styles.items())
    ]
    handles += axes.plot(
        middles, by_sector(100 * runs.weight / runs.weight.sum()), "_", color=INK, markersize=24
    )
    axes.set(xlabel="Wind direction [°]", ylabel=f"{part_name(part)} damage [%]", xticks=middles)
    add_legend(figure, handles, [*styles, "share of the running hours"])
    caption = (
        "The same turbine's damage by where the wind comes from. A sector holds few runs, so this is rough."
    )
    return Plot("lifetime-directions", figure, caption)


def _shares(result: Lifetime, part: str) -> xarray.DataArray:
    """Each run's part of the damage of the baseline's worst turbine, in percent."""
    damage = result.damage(part)
    baseline = damage.isel(controller=0, drop=True).sum(["wind", "depth"]).mean("seed")
    return 100 * damage.isel(turbine=int(baseline.values.argmax())) / float(baseline.max())
