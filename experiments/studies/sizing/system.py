"""The study's network: the file's, with the study's limits, load and farms."""

from dataclasses import replace

import numpy as np

from experiments.readers.network.model import Network, listed
from experiments.studies.sizing.study import Study
from plant.errors import InputError


def prepared(network: Network, study: Study) -> Network:
    """Every gap in the file that is filled here gets a note."""
    notes = list(network.notes)
    nodes = farm_nodes(network, study)
    replaced = {node for node, farm in zip(nodes, study.farms, strict=True) if farm.replaces_generators}
    generators = [unit for unit in network.generators if unit.node not in replaced]
    if not any(unit.max_mw > max(unit.min_mw, 0) for unit in generators):
        raise InputError(
            "No generator that can regulate is left in the network. Give one a range of power, or set "
            "replaces_generators to false for the farm at its bus."
        )
    load = np.array(network.load_mw) * study.network.load_scale
    ample = float(np.abs(load).sum() + sum(farm.rated_mw + farm.steady_mw for farm in study.farms))
    if unbounded := [unit for unit in generators if np.isinf([unit.min_mw, unit.max_mw]).any()]:
        notes.append(
            f"The generator at bus {listed(network.bus_name(unit.node) for unit in unbounded)} lacks a limit of "
            f"power. It is taken as {ample:.4g} MW, all load and wind together."
        )
    generators = [
        replace(
            unit,
            min_mw=-ample if np.isinf(unit.min_mw) else unit.min_mw,
            max_mw=max(ample, unit.min_mw) if np.isinf(unit.max_mw) else unit.max_mw,
        )
        for unit in generators
    ]
    free = [network.bus_name(unit.node) for unit in generators if not unit.lines]
    if len(free) == len(generators):
        notes.append(
            "The network has no costs, so the dispatch shares the load in proportion to the ratings."
        )
    elif free:
        notes.append(
            f"The generator at bus {listed(free)} has no cost, so the dispatch takes its power as free."
        )

    branches = list(network.branches)
    for index, limit in enumerate(study.network.limits):
        key = f"network.limits.{index}.between"
        ends = {network.node(bus, key) for bus in limit.between}
        found = [place for place, branch in enumerate(branches) if {branch.start, branch.end} == ends]
        if not found:
            raise InputError(
                f"{key} is {list(limit.between)}, but no branch in service joins them. Name its ends."
            )
        if len(found) > 1:
            notes.append(
                f"{key} names {len(found)} parallel branches. Each has the limit of {limit.limit_mw:g} MW."
            )
        for place in found:
            branches[place] = replace(branches[place], limit_mw=limit.limit_mw)
    if unlimited := sum(np.isinf(branch.limit_mw) for branch in branches):
        notes.append(
            f"{unlimited} of {len(branches)} branches have no limit. Give any that matter in network.limits."
        )
    return Network(network.base_mva, network.numbers, load.tolist(), branches, generators, notes)


def farm_nodes(network: Network, study: Study) -> list[int]:
    return [network.node(farm.bus, f"farms.{index}.bus") for index, farm in enumerate(study.farms)]


def candidate_buses(network: Network) -> list[int]:
    """One bus for each node that has any: those behind closed switches are one place."""
    return [numbers[0] for numbers in network.numbers if numbers]
