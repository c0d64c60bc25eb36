"""MATPOWER cases. A script is parsed for its literal matrices, and never run."""

import io
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from experiments.readers.network.model import Branch, Generator, Network, check_size, cost_lines
from experiments.readers.text import read_bytes, read_text
from plant.arrays import Floats
from plant.errors import InputError

MAX_BYTES = 5_000_000
_COLUMNS = {
    "bus": {"number": 0, "type": 1, "Pd": 2, "Gs": 4},
    "gen": {"bus": 0, "status": 7, "Pmax": 8, "Pmin": 9},
    "branch": {"fbus": 0, "tbus": 1, "r": 2, "x": 3, "rateA": 5, "ratio": 8, "angle": 9, "status": 10},
}
_UNBOUNDED = ("Pmax", "Pmin", "rateA")
_FIELDS = ("basemva", "gencost", "dcline", *_COLUMNS)
_ISOLATED, _PIECEWISE, _POLYNOMIAL = 4, 1, 2
_TEXT_OR_COMMENT = re.compile(r"""(?<![\w\])}.'])'[^'\n]*'|"[^"\n]*"|[%#].*|\.\.\..*""")
_ASSIGNMENT = re.compile(rf"(?:\w+\.)?({'|'.join(_FIELDS)})\s*=(.*)", re.IGNORECASE | re.DOTALL)
_HARMLESS = re.compile(
    r"function\b.*|end\w*|return|(?:\w+\.)*(\w+)\s*=\s*(?:[\[{][^=]*[\]}]|''|[-+.\w]+)", re.DOTALL
)
_NUMBER = re.compile(r"[-+]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:[ed][-+]?\d+)?|inf|nan)", re.IGNORECASE | re.ASCII)
_CONSTANTS = re.compile(
    r"define_constants|(\[ pq pv ref none bus_i bus_type pd qd gs bs bus_area vm va base_kv [\w ]*\] = idx_bus)"
    r"|(\[ f_bus t_bus br_r br_x [\w ]*\] = idx_brch)"
)
_COLUMN_NUMBERS = {"pd": "3", "qd": "4", "br_r": "3", "br_x": "4", "base_kv": "10"}
_RESAVE = "In MATPOWER, write the finished case with savecase, and give that file."


def read_script(path: Path) -> Network:
    case: dict[str, Any] = {}
    for line, statement in _statements(read_text(path, MAX_BYTES), path):
        if match := _ASSIGNMENT.fullmatch(statement):
            case[match[1].lower()] = _literal(match[2].strip(), f"{path}, {match[1]}")
        elif _convert(case, statement.lower(), f"{path}, line {line}"):
            continue
        elif _HARMLESS.fullmatch(statement) and statement.partition("=")[0].strip() != "mpc":
            name, _, value = (part.strip() for part in statement.lower().partition("="))
            case[name] = _literal(value, "").item() if _NUMBER.fullmatch(value) else np.nan
        else:
            # To skip it would give other numbers in silence.
            raise InputError(
                f"{path}, line {line}: {statement[:60]!r} is code, and windmpc runs none. {_RESAVE}"
            )
    return from_case(case, str(path))


def _convert(case: dict[str, Any], statement: str, where: str) -> bool:
    """Whether it is one of the statements with which MATPOWER's feeders convert ohms, kW and kVA. If so, apply it."""
    words = re.findall(r"[\w.]+|[^\w\s,]", statement)
    if _CONSTANTS.fullmatch(" ".join(words)):
        return True
    words = [f"{float(word):.17g}" if re.fullmatch(r"\d+e\d", word) else word for word in words]
    try:
        match " ".join(_COLUMN_NUMBERS.get(word, word) for word in words):
            case "vbase = mpc.bus ( 1 10 ) * 1000":
                case["vbase"] = case["bus"][0, 9] * 1e3
            case "sbase = mpc.basemva * 1000000":
                case["sbase"] = case["basemva"].item() * 1e6
            case "mpc.branch ( : [ 3 4 ] ) = mpc.branch ( : [ 3 4 ] ) / ( vbase ^ 2 / sbase )":
                case["branch"][:, 2:4] *= case["sbase"] / float(case["vbase"]) ** 2
            case "mpc.bus ( : [ 3 4 ] ) = mpc.bus ( : [ 3 4 ] ) / 1000":
                case["bus"][:, 2:4] /= 1e3
            case "mpc.bus ( : 3 ) = mpc.bus ( : 3 ) * pf":
                case["bus"][:, 2] *= case["pf"]
            case "mpc.bus ( : 4 ) = mpc.bus ( : 3 ) * sin ( acos ( pf ) )":
                pass  # a DC flow has no reactive power
            case _:
                return False
    except (LookupError, ValueError, ArithmeticError):
        raise InputError(
            f"{where}: {statement[:60]!r} needs a value that is zero or not set above it. {_RESAVE}"
        ) from None
    return True


def _statements(text: str, path: Path) -> Iterator[tuple[int, str]]:
    """Each statement with the line that it starts on, without comments and with its strings emptied."""
    parts: list[str] = []
    depth = commented = first = 0
    for number, line in enumerate(text.replace("\N{MINUS SIGN}", "-").split("\n"), 1):
        commented += (line.strip() == "%{") - (line.strip() == "%}" and commented > 0)
        if commented:
            continue
        continued = any(found.startswith("...") for found in _TEXT_OR_COMMENT.findall(line))
        code = _TEXT_OR_COMMENT.sub(lambda found: "''" if found[0][0] in "'\"" else " ", line)
        for part in re.split(r"([\[\]{};])", code) + ([] if continued else [";"]):
            depth += (part in ("[", "{")) - (part in ("]", "}"))
            if part == ";" and depth == 0:
                if parts:
                    yield first, "".join(parts).strip()
                parts = []
            elif parts or part.strip():
                first = first if parts else number
                parts.append(part)
    if parts:
        raise InputError(f"{path}, line {first}: this statement never ends. Is the file cut short?")


def _literal(text: str, where: str) -> Floats:
    body = text[1:-1] if text.startswith("[") and text.endswith("]") else text
    rows = [cells for row in body.split(";") if (cells := row.replace(",", " ").split())]
    for number, row in enumerate(rows, 1):
        for cell in row:
            if not _NUMBER.fullmatch(cell):
                raise InputError(f"{where}, row {number}: {cell[:40]!r} is not a plain number. {_RESAVE}")
        if len(row) != len(rows[0]):
            raise InputError(
                f"{where}, row {number} has {len(row)} values, but row 1 has {len(rows[0])}. Give every row as "
                "many, with decimal points."
            )
    return np.array([[float(cell.lower().replace("d", "e")) for cell in row] for row in rows])


def read_mat(path: Path) -> Network:
    from scipy.io import loadmat

    content = read_bytes(path, MAX_BYTES)
    try:
        variables = loadmat(io.BytesIO(content), simplify_cells=True)
    except Exception as error:  # SciPy raises many kinds on a damaged file
        raise InputError(
            f"{path} cannot be read as a MAT-file ({str(error)[:80]}). In MATLAB: save('case.mat', 'mpc', '-v7')."
        ) from None
    cases = {
        name: value for name, value in variables.items() if isinstance(value, dict) and "branch" in value
    }
    if len(cases) > 1:
        raise InputError(f"{path} holds the cases {', '.join(cases)}. Save one alone.")
    return from_case(
        {name.lower(): value for name, value in next(iter(cases.values()), variables).items()}, str(path)
    )


def from_case(case: Mapping[str, Any], source: str) -> Network:
    """``case`` holds MATPOWER's matrices under their names in lower case."""
    base = _matrix(case, "baseMVA", source)
    if base.size != 1 or not 0 < base.item() < np.inf:
        raise InputError(f"{source}: baseMVA is {base.ravel()[:4].tolist()}. Give one positive number.")
    buses, units, links = (_rows(case, name, source) for name in _COLUMNS)
    check_size(len(buses), source)
    known: set[float] = set()
    for row, bus in enumerate(buses, 1):
        if bus["number"] in known or bus["number"] % 1:
            raise InputError(f"{source}, bus, row {row}: {bus['number']:g} must be whole, and used once.")
        known.add(bus["number"])
    for name, rows, keys in (("gen", units, ["bus"]), ("branch", links, ["fbus", "tbus"])):
        for row, entry in enumerate(rows, 1):
            if missing := [entry[key] for key in keys if entry[key] not in known]:
                raise InputError(
                    f"{source}, {name}, row {row}: there is no bus {missing[0]:g}. Add it to bus."
                )
    live = [bus for bus in buses if bus["type"] != _ISOLATED]
    node = {bus["number"]: index for index, bus in enumerate(live)}
    costs = _matrix(case, "gencost", source) if np.size(case.get("gencost", ())) else None
    if costs is not None and len(costs) not in (len(units), 2 * len(units)):
        raise InputError(f"{source}: gencost has {len(costs)} rows, and gen {len(units)}. Give one for each.")
    generators = [
        Generator(
            node[unit["bus"]],
            unit["Pmin"],
            unit["Pmax"],
            *(() if costs is None else _cost(costs[row], f"{source}, gencost, row {row + 1}")),
        )
        for row, unit in enumerate(units)
        if unit["status"] > 0 and unit["bus"] in node
    ]
    branches = [
        Branch(
            node[link["fbus"]],
            node[link["tbus"]],
            link["r"],
            link["x"],
            link["ratio"] or 1.0,
            float(np.radians(link["angle"])),
            abs(link["rateA"]) or np.inf,
        )
        for link in links
        if link["status"] > 0 and link["fbus"] in node and link["tbus"] in node
    ]
    notes = [f"{source}: its DC lines are left out."] if np.size(case.get("dcline", ())) else []
    loads = [bus["Pd"] + bus["Gs"] for bus in live]
    return Network(base.item(), [[int(number)] for number in node], loads, branches, generators, notes)


def _matrix(case: Mapping[str, Any], name: str, source: str) -> Floats:
    if not np.size(case.get(name.lower(), ())):
        raise InputError(f"{source} has no {name}. A MATPOWER case sets mpc.baseMVA, .bus, .gen and .branch.")
    try:
        matrix = np.atleast_2d(np.real(case[name.lower()])).astype(float)
        return matrix.reshape(matrix.shape[:2])
    except (ValueError, TypeError):
        raise InputError(f"{source}: {name} is not a matrix of numbers. {_RESAVE}") from None


def _rows(case: Mapping[str, Any], name: str, source: str) -> list[dict[str, float]]:
    matrix, columns = _matrix(case, name, source), _COLUMNS[name]
    if matrix.shape[1] <= (last := max(columns.values())):
        raise InputError(
            f"{source}: {name} has {matrix.shape[1]} columns. Give at least MATPOWER's first {last + 1}."
        )
    rows = [dict(zip(columns, row, strict=True)) for row in matrix[:, list(columns.values())].tolist()]
    for number, row in enumerate(rows, 1):
        for key, value in row.items():
            if np.isnan(value) or (np.isinf(value) and key not in _UNBOUNDED):
                raise InputError(f"{source}, {name}, row {number}: {key} is {value}. Give a finite number.")
    return rows


def _cost(row: Floats, where: str) -> tuple[float, list[list[float]]]:
    needed = row[3] * (2 if row[0] == _PIECEWISE else 1) if len(row) > 4 else 0
    if row[0] not in (_PIECEWISE, _POLYNOMIAL) or not 1 <= needed <= len(row) - 4 or row[3] % 1:
        raise InputError(
            f"{where} is {row[:8].tolist()}. Give model 1 or 2, two start-up costs, n, and n terms."
        )
    values = row[4 : 4 + int(needed)]
    if row[0] == _PIECEWISE:
        return 0.0, cost_lines(values[::2], values[1::2], where)
    quadratic, slope, intercept = np.r_[0.0, 0.0, values][-3:].tolist()
    if values[:-3].any():
        raise InputError(
            f"{where} is a polynomial of degree {len(values) - 1}. Give one of degree 2 at most."
        )
    return quadratic, [[slope, intercept]]
