"""Two results side by side: the settings in which they differ, and how their metrics changed."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, NoReturn

import pandas

from experiments.readers.yaml_text import parse_yaml
from experiments.results.result import Shown
from experiments.results.statistics import paired_change
from experiments.results.table import Table
from experiments.results.wording import describe, format_value, metric_label, value_text, with_interval
from experiments.studies.registry import load_result
from plant.errors import InputError

_LONGEST_VALUE = 60


@dataclass(frozen=True, repr=False, eq=False)
class Difference(Shown):
    """What changed from one result to another."""

    kind: ClassVar[str] = "difference"
    settings: dict[str, tuple[Any, Any]]
    """The first and the second value of each scenario key that differs."""
    table: pandas.DataFrame
    """A row for each case and metric of both: the two means, and the change in percent with its 95 % interval."""
    notes: tuple[str, ...]

    def plot(self, name: str | None = None) -> NoReturn:
        """A difference has no figure."""
        raise InputError("A difference has no figure. Plot its table, or each result.")

    def tables(self) -> list[Table]:
        """The settings, then the main metrics of each case."""
        rows = [
            [key, *(value_text(value)[:_LONGEST_VALUE] for value in pair)]
            for key, pair in self.settings.items()
        ]
        tables = [Table("Settings that differ", ["", "first", "second"], rows)] if rows else []
        for case, part in self.table.groupby("case", sort=False):
            rows = [
                [
                    metric_label(metric),
                    format_value(first),
                    format_value(second),
                    with_interval(mean, low, high, True),
                ]
                for _, metric, first, second, mean, low, high in part.itertuples(index=False)
                if describe(metric).compared and (describe(metric).headline or abs(mean) >= 0.05)
            ]
            tables.append(Table(str(case), ["", "first", "second", "change"], rows))
        return tables


def diff(first: Any, second: Any) -> Difference:
    """Compare two comparisons, sweeps, envelopes, tunings or lifetimes.

    Parameters
    ----------
    first, second
        Results, or their folders. A case is a controller, at one point if the study has several. Cases of the same
        name are compared, on the seeds that both have. If each result has only one case, those two are.
    """
    results = [load_result(each) if isinstance(each, str | Path) else each for each in (first, second)]
    for result in results:
        if not hasattr(result, "cases"):
            kind = getattr(result, "kind", type(result).__name__)
            raise InputError(
                f"A {kind} cannot be compared. Give a comparison, sweep, envelope, tuning or lifetime."
            )
    before, after = (result.cases() for result in results)
    pairs = {name: (before[name], after[name]) for name in before if name in after}
    alone = [name for name in {**before, **after} if name not in pairs]
    if not pairs and len(before) == len(after) == 1:
        pairs, alone = {" against ".join(alone[::-1]): (*before.values(), *after.values())}, []
    if not pairs:
        raise InputError(
            f"The results share no case. The first has {next(iter(before))!r}, the second {next(iter(after))!r}."
        )
    rows, notes = (
        [],
        [f"In only one of the two: {'; '.join(alone[:10])}{' and more' * (len(alone) > 10)}."] * bool(alone),
    )
    for case, (old, new) in pairs.items():
        if len(seeds := old.index.intersection(new.index)) < max(len(old), len(new)):
            notes.append(_SOME_SEEDS if len(seeds) else _OTHER_SEEDS)
        old, new = (each.loc[seeds] if len(seeds) else each.mean().to_frame().T for each in (old, new))
        for metric in old.columns.intersection(new.columns):
            both = old[metric].notna() & new[metric].notna()
            values = old[metric][both], new[metric][both]
            change = paired_change(values[1], values[0], describe(metric).negligible)
            rows += [(case, metric, values[0].mean(), values[1].mean(), *change[:3])] * bool(both.any())
    was, now = (dict(_leaves(parse_yaml(result.scenario_yaml, "scenario.yaml"))) for result in results)
    settings = {key: (was.get(key), now.get(key)) for key in {**was, **now} if was.get(key) != now.get(key)}
    columns = ["case", "metric", "first", "second", "change", "change_low", "change_high"]
    return Difference(settings, pandas.DataFrame(rows, columns=columns), tuple(dict.fromkeys(notes)))


_SOME_SEEDS = "Only the seeds that both results have are compared."
_OTHER_SEEDS = (
    "The results share no seed, so the changes are those of the means, and hold the chance of other winds."
)


def _leaves(node: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    if isinstance(node, dict):
        for name, value in node.items():
            yield from _leaves(value, f"{key}.{name}".lstrip("."))
    else:
        yield key, node
