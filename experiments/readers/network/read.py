"""A network from its built-in name or from a file."""

from pathlib import Path

from experiments.readers.network.matpower import read_mat, read_script
from experiments.readers.network.model import Network, check_network
from experiments.readers.network.pandapower import from_pandapower, read_json
from plant.errors import InputError, import_extra

BUILT_IN = "ieee14"
_READERS = {".m": read_script, ".txt": read_script, ".mat": read_mat, ".json": read_json}
_PICKLES = (".p", ".pkl", ".pickle")
_NOT_READ = {".raw": "a PSS/E case", ".dss": "an OpenDSS circuit", ".pfd": "a PowerFactory project"}


def read_network(source: str | Path) -> Network:
    """``ieee14``, a MATPOWER case (.m, .mat) or a pandapower network (.json). No file is ever run as code."""
    if source == BUILT_IN:
        net = import_extra("pandapower.networks", "planning").case14()
        net.bus.index += 1
        for table in ("load", "gen", "ext_grid", "shunt", "line", "trafo"):
            net[table][[column for column in net[table] if column.endswith("bus")]] += 1
        return check_network(from_pandapower(net, BUILT_IN), BUILT_IN)
    path = Path(source)
    if path.suffix.lower() in _PICKLES:
        raise InputError(
            f"{path} is a pickle, which can run code when it is opened, so windmpc does not read it. "
            "If you trust it, save it again with pandapower.to_json."
        )
    if path.suffix.lower() not in _READERS:
        known = _NOT_READ.get(path.suffix.lower())
        kind = (
            f"{known}, which windmpc does not read" if known else "not a kind of network that windmpc reads"
        )
        raise InputError(
            f"{path} is {kind}. Give {BUILT_IN}, a MATPOWER case (.m or .mat), "
            "or a file from pandapower.to_json (.json)."
        )
    return check_network(_READERS[path.suffix.lower()](path), str(path))
