"""The answers of comparisons whose question is not the loads of tracking a reference."""

import math
from collections.abc import Mapping

from experiments.results.changes import percent_change
from experiments.results.run import Run


def ride_through_answer(runs: Mapping[str, Run]) -> str:
    """Whether each run's turbines stay connected, at what shaft torque, and how long a fault they would bear."""
    sentences = []
    for name, run in runs.items():
        metrics = run.metrics
        if "rides_through" not in metrics:
            return ""
        fate = "ride through" if metrics["rides_through"] else f"are lost at {metrics['trip_time_s']:.3f} s"
        peak = f"{metrics['peak_shaft_torque_pu']:.2f} pu ({metrics['peak_shaft_torque_mnm']:.3g} MN·m)"
        sentence = f"Under {name} the turbines {fate}, with a peak shaft torque of {peak}"
        if "critical_clearing_time_s" in metrics:
            sentence += f"; the critical clearing time is {metrics['critical_clearing_time_s']:.3f} s"
        sentences.append(sentence + ".")
    return " ".join(sentences)


def power_point_answer(runs: Mapping[str, Run]) -> str:
    """What each run of free turbines gains in energy on the first, and what that costs in fatigue."""
    if not all(
        "capture_loss_percent" in run.metrics and "tower_del_mnm" in run.metrics for run in runs.values()
    ):
        return ""
    (baseline, base), *others = ((name, run.metrics) for name, run in runs.items())
    share = 100 - base["capture_loss_percent"]
    sentences = [
        f"{baseline} takes {share:.2f}% of what the peak of Cp would take from the rotor-averaged wind."
    ]
    for name, metrics in others:
        energy = percent_change(100 - metrics["capture_loss_percent"], share)
        shaft, tower = (
            percent_change(metrics[load], base[load]) for load in ("shaft_del_mnm", "tower_del_mnm")
        )
        loads = f", with shaft DEL {shaft:+.1f}% and tower DEL {tower:+.1f}%" * math.isfinite(shaft + tower)
        sentences.append(f"{name} changes the energy by {energy:+.2f}%{loads}.")
    return " ".join(sentences)


def island_answer(runs: Mapping[str, Run]) -> str:
    """Whether each run's island holds, how well it keeps its frequency, and what that takes."""
    if not all("islanded" in run.series for run in runs.values()):
        return ""
    amounts = {
        "frequency_rmse_hz": "a frequency RMSE of {:.3g} Hz",
        "storage_throughput_mwh": "{:.3g} MWh through the battery",
        "corrected_fuel_mwh": "{:.4g} MWh of fuel at equal final charge",
    }
    sentences = []
    for name, metrics in ((name, run.metrics) for name, run in runs.items()):
        if dark := metrics["blackout_s"]:
            sentences.append(f"Under {name} the island collapses, and is dark for the last {dark:.1f} s.")
        else:
            spent = ", ".join(text.format(metrics[key]) for key, text in amounts.items() if metrics.get(key))
            sentences.append(f"Under {name} the island holds{', with ' * bool(spent)}{spent}.")
    return " ".join(sentences)


def voltage_answer(name: str, run: Run) -> str:
    metrics = run.metrics
    if "terminal_voltage_min_pu" not in metrics:
        return ""
    terminals, network = (
        f"{metrics[f'{place}_voltage_min_pu']:.3f} to {metrics[f'{place}_voltage_max_pu']:.3f} pu"
        for place in ("terminal", "network")
    )
    return f"Under {name}, the voltage is {terminals} at the terminals and {network} within the plant."
