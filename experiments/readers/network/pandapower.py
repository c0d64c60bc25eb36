"""pandapower networks.

pandapower's own loader imports the modules and calls the classes that a file names. So the file is read as plain
JSON here, and only its tables of elements are put in an empty network.
"""

import json
import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas

from experiments.readers.network.model import Branch, Generator, Network, check_size, cost_lines, listed
from experiments.readers.text import read_text
from plant.errors import InputError, import_extra

MAX_BYTES = 50_000_000
_SCALARS = ("version", "format_version", "sn_mva", "f_hz")
_OBJECTS = ("controller", "characteristic", "group", "measurement")
_CHARACTERISTICS = ("trafo_characteristic_table", "shunt_characteristic_table")
_TYPES = ("bool", "boolean", "float64", "int32", "int64", "Int64", "uint32")
_DISPATCHED = {"ext_grid": True, "gen": True, "sgen": False}
"""Whether pandapower's OPF moves an element that does not say if it is controllable."""

# Columns of the matrices that pandapower shares with MATPOWER.
_TYPE, _ISOLATED = 1, 4
_RESISTANCE, _REACTANCE, _RATING, _RATIO, _SHIFT, _STATUS, _FLOW = 2, 3, 5, 8, 9, 10, 13


def read_json(path: Path) -> Network:
    text = read_text(path, MAX_BYTES)
    pandapower = import_extra("pandapower", "planning")
    with _explained(str(path)):
        stored = _unwrapped(json.loads(text))
        if not isinstance(stored, dict) or "bus" not in stored:
            raise InputError(f"{path} has no table of buses. Save the network with pandapower.to_json.")
        net = pandapower.create_empty_network()
        tables = [name for name, table in net.items() if isinstance(table, pandas.DataFrame)]
        for name in (*tables, *_CHARACTERISTICS):
            if name in stored and name not in _OBJECTS and not name.startswith(("_", "res_")):
                net[name] = _table(stored[name])
        check_size(len(net.bus), str(path))
        for name in _SCALARS:
            if name in stored:
                net[name] = _unwrapped(stored[name])
        if "format_version" not in stored:
            net.format_version = net.version
        pandapower.convert_format(net)
        controlled = "controller" in stored and _unwrapped(stored["controller"])["index"]
    network = from_pandapower(net, str(path))
    notes = [f"{path}: its controllers are not loaded."] if controlled else []
    return replace(network, notes=[*notes, *network.notes])


def _unwrapped(value: Any) -> Any:
    if not isinstance(value, dict) or "_object" not in value:
        return value
    return json.loads(value["_object"]) if isinstance(value["_object"], str) else value["_object"]


def _table(stored: Any) -> pandas.DataFrame:
    content = _unwrapped(stored)
    table = pandas.DataFrame(
        content["data"], pandas.Index(content["index"], "int64"), content["columns"], object
    )
    types = {name: kind for name, kind in stored.get("dtype", {}).items() if kind in _TYPES and name in table}
    return table.astype(types).drop(columns="geo", errors="ignore").sort_index()


@contextmanager
def _explained(source: str) -> Iterator[None]:
    """pandapower meets a faulty network with any kind of exception, and a sound one with advice on speed."""
    logger = logging.getLogger("pandapower")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"{source} is not a pandapower network with a DC flow ({type(error).__name__}: {str(error)[:200]}). "
            "Check that pandapower.rundcpp solves it, and save it with pandapower.to_json."
        ) from None
    finally:
        logger.setLevel(level)


def from_pandapower(net: Any, source: str) -> Network:
    """pandapower reduces switches, transformers and wards to nodes and branches. Its results in ``net`` change."""
    with _explained(source):
        import_extra("pandapower", "planning").rundcpp(net)
        case, lookup = net._ppc, net._pd2ppc_lookups
        live = np.flatnonzero(case["bus"][:, _TYPE] != _ISOLATED).tolist()
        node = {row: index for index, row in enumerate(live)}
        at = {bus: node[lookup["bus"][bus]] for bus in net.bus.index if lookup["bus"][bus] in node}
        number, notes = _numbers(net.bus, source)
        numbers: list[list[int]] = [[] for _ in live]
        for bus, index in at.items():
            numbers[index].append(number[bus])
        if dead := [number[bus] for bus in net.bus.index[net.bus.in_service] if bus not in at]:
            notes.append(
                f"{source}: bus {listed(dead)} is an island with no slack, and is left out with its load."
            )

        # What the dispatched units give and the branches do not carry away is the fixed load, of whatever kind.
        load, branches, generators = np.zeros(len(live)), [], []
        for row, limit in zip(case["branch"].real, _limits(net), strict=True):
            if row[_STATUS] and row[0] in node and row[1] in node:
                start, end = node[row[0]], node[row[1]]
                values = row[_RESISTANCE], row[_REACTANCE], row[_RATIO] or 1, np.radians(row[_SHIFT]), limit
                branches.append(Branch(start, end, *map(float, values)))
                load[start] -= row[_FLOW]
                load[end] += row[_FLOW]
        for kind, index, unit in _dispatched(net):
            if unit.bus in at:
                load[at[unit.bus]] += net[f"res_{kind}"].p_mw[index]
                low = _given(unit, "min_p_mw", -np.inf if kind == "ext_grid" else 0.0)
                high = _given(unit, "max_p_mw", np.inf)
                generators.append(Generator(at[unit.bus], low, high, *_cost(net, kind, index, source)))
        if not np.isfinite(load).all():
            raise ValueError("its flows are not finite")
        flags = {kind: net[kind].get("controllable", pandas.Series()) for kind in ("load", "storage")}
        held = [kind for kind, controllable in flags.items() if controllable.eq(True).any()]
        if held := held + ["dcline"] * bool(len(net.dcline)):
            notes.append(f"{source}: each {' and '.join(held)} is held at its set-point.")
        return Network(float(case["baseMVA"]), numbers, load.round(9).tolist(), branches, generators, notes)


def _numbers(buses: pandas.DataFrame, source: str) -> tuple[dict[int, int], list[str]]:
    """Each bus's number, and notes. Cases that came from MATPOWER keep their well-known numbers as names."""
    names, indices = [str(name) for name in buses.name], [int(index) for index in buses.index]
    named = all(name.isdecimal() for name in names) and len(set(map(int, names))) == len(names)
    numbers = list(map(int, names)) if named else indices
    note = f"{source}: buses go by their names, so index {indices[0]} is bus {names[0]}."
    return dict(zip(indices, numbers, strict=True)), [] if numbers == indices else [note]


def _limits(net: Any) -> Any:
    """As in pandapower's OPF, a branch is limited only where it has a max_loading_percent."""
    ratings = net._ppc["branch"][:, _RATING].real
    limits = np.full(len(ratings), np.inf)
    for kind, (first, last) in net._pd2ppc_lookups["branch"].items():
        if "max_loading_percent" in net[kind]:
            limits[first:last] = np.where(ratings[first:last] > 0, ratings[first:last], np.inf)
    return limits


def _dispatched(net: Any) -> Iterator[tuple[str, int, Any]]:
    for kind, usually in _DISPATCHED.items():
        for index, unit in net[kind].iterrows():
            slack = kind == "ext_grid" or _given(unit, "slack", False)
            if unit.in_service and (slack or _given(unit, "controllable", usually)):
                yield kind, index, unit


def _given(unit: Any, column: str, default: float) -> float:
    return default if pandas.isna(unit.get(column)) else float(unit[column])


def _cost(net: Any, kind: str, index: int, source: str) -> tuple[float, list[list[float]]]:
    for cost in net.poly_cost.itertuples():
        if (cost.et, cost.element) == (kind, index):
            return float(cost.cp2_eur_per_mw2), [[float(cost.cp1_eur_per_mw), float(cost.cp0_eur)]]
    for cost in net.pwl_cost.itertuples():
        if (cost.et, cost.element, cost.power_type) == (kind, index, "p"):
            starts, ends, slopes = np.array(cost.points, float).T
            costs = np.cumsum([0, *(slopes * (ends - starts))])
            return 0.0, cost_lines(np.array([starts[0], *ends]), costs, f"{source}, {kind} {index}")
    return 0.0, []
