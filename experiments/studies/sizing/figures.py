"""The report of a storage sizing."""

from pathlib import Path

import numpy as np

from experiments.report import wind_series
from experiments.report.page import Listing, Page, Plot, Section
from experiments.report.style import INK, PALETTE, add_legend, new_figure
from experiments.results.table import Table
from experiments.studies.sizing import outcomes
from experiments.studies.sizing.result import Sizing

_MOST_BARS, _MOST_CURVES = 30, 12
_GREY = "#A0A0A0"
_METHOD = (
    "In each period, a DC optimal power flow schedules the generators for the mean wind. Storage and generators "
    "then share the fluctuation at the least cost of cycling, regulation and losses. Storage is lossless, knows the "
    "period's wind in advance, and ends the period as it began. A real unit needs a margin for all three."
)


def page(result: Sizing) -> Page:
    ranked = not result.ranking.dropna().empty
    rated = result.sizing.sizes["bus"] and (result.sizing.status == outcomes.SOLVED).any()
    sections = [
        Section("", result.tables()),
        Section("Notes", warnings=result.notes),
        Section("Where", [_exchange(result)] if ranked else []),
        Section("How much", [_distributions(result), _METHOD] if rated else []),
        Section("Wind", [_farms(result)]),
        *(wind_series.sections(result.wind_check) if result.wind_check else ()),
        Section("Study", [Listing(result.study.as_yaml())], folded=True),
    ]
    study = result.study
    simulated = {
        "network": Path(study.network.file).name,
        "farms at buses": [farm.bus for farm in study.farms],
    }
    simulated |= {"periods": f"{study.periods:,} of {study.period_s} s", "seeds": [study.seed]}
    return Page("Siting and sizing of storage", result.answer, sections, simulated)


def _exchange(result: Sizing) -> Plot:
    ranking = result.ranking
    shares = ranking.share_percent.iloc[:_MOST_BARS].sort_index()
    farms = {farm.bus for farm in result.study.farms}
    figure, (axes,) = new_figure(height=3.4)
    places, chosen = np.arange(len(shares)), shares.index.isin(result.sizing.bus.values)
    for label, colour, own in (("chosen", PALETTE[0], chosen), ("not chosen", _GREY, ~chosen)):
        if own.any():
            bars = axes.bar(places[own], shares[own], color=colour, label=label)
            used = ranking["rank"][shares.index[own]].notna()
            texts = [f"{share:.1f}" if shown else "" for share, shown in zip(shares[own], used, strict=True)]
            axes.bar_label(bars, texts, fontsize=9)
    axes.set_xticks(places, [f"{bus}\nfarm" if bus in farms else str(bus) for bus in shares.index])
    axes.set(xlabel="bus", ylabel="share of the power exchanged [%]")
    axes.grid(visible=False, axis="x")
    add_legend(figure, *axes.get_legend_handles_labels())
    cut = (
        f" These are the {_MOST_BARS} most active of {len(ranking)} buses."
        if len(ranking) > _MOST_BARS
        else ""
    )
    return Plot("sizing-buses", figure, f"Problem I: how much unlimited storage at each bus is used.{cut}")


def _distributions(result: Sizing) -> Plot:
    figure, panels = new_figure(1, 2, height=3.8)
    level, rated = 100 * result.study.probability, result.ratings
    labels = {"power_mw": "largest power in a period [MW]", "energy_mwh": "energy swing in a period [MWh]"}
    for axes, (name, label) in zip(panels, labels.items(), strict=True):
        needs = np.sort(outcomes.needs(result.sizing, name), axis=0)
        for index, bus in enumerate(rated.index[:_MOST_CURVES]):
            lap, place = divmod(index, len(PALETTE))
            solved = needs[np.isfinite(needs[:, index]), index]
            shares = 100 * np.arange(len(solved) + 1) / len(needs)
            colour = PALETTE[place]
            axes.step([0, *solved], shares, ("-", "--")[lap], where="post", color=colour, label=f"bus {bus}")
            axes.plot(rated[name][bus], level, "o", color=colour, markersize=5)
        axes.axhline(level, color=INK, linestyle=":", linewidth=0.8)
        axes.set(xlabel=label, ylabel="periods that need no more [%]", ylim=(0, 102))
    add_legend(figure, *panels[0].get_legend_handles_labels())
    cut = f" The first {_MOST_CURVES} buses are drawn." if len(rated) > _MOST_CURVES else ""
    caption = (
        f"Problem II: what the periods need. Dots are the ratings, at {level:g} %. A curve ends below 100 % by the "
        f"share of periods that this storage cannot serve.{cut}"
    )
    return Plot("sizing-needs", figure, caption)


def _farms(result: Sizing) -> Table:
    means = result.wind.mean_mw.values.mean(axis=0)
    fluctuations = np.sqrt((result.wind.std_mw.values**2).mean(axis=0))
    rows = [
        [f"bus {farm.bus}", f"{farm.rated_mw:g}", f"{mean:.1f}", f"{fluctuation:.2f}"]
        for farm, mean, fluctuation in zip(result.study.farms, means, fluctuations, strict=True)
    ]
    header = ["farm", "rated [MW]", "mean [MW]", "fluctuation [MW]"]
    return Table("", header, rows, "The fluctuation is the root mean square about each period's own mean.")
