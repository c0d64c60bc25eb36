"""The quantities that a table can hold, their units, and units in column labels."""

import math
import re
import unicodedata
from dataclasses import dataclass, field

from plant.arrays import Flags, Floats


@dataclass(frozen=True)
class Quantity:
    """SI value = number × `factors[unit]` + `offsets[unit]`."""

    words: str  # a pattern that finds this quantity in a column's name
    factors: dict[str, float]
    assumed: tuple[str, ...]  # with no unit stated, the first of these that gives possible values
    limits: tuple[float, float]  # what is physically possible, in SI
    offsets: dict[str, float] = field(default_factory=dict)

    def to_si(self, values: Floats, unit: str) -> Floats:
        return values * self.factors[unit] + self.offsets.get(unit, 0.0)

    def is_impossible(self, si: Floats) -> Flags:
        return (si < self.limits[0]) | (si > self.limits[1])

    def find(self, unit: str) -> str | None:
        """This quantity's own spelling of `unit`."""
        key = canonical(unit)
        if "m/s" in self.factors and unit == "kN":  # kilonewtons, not knots
            return None
        if key == "ms" and "m/s" in self.factors:
            return "m/s"
        return next((name for name in self.factors if canonical(name) == key), None)


_DEGREE = math.pi / 180
_ANGLES = {"deg": _DEGREE, "rad": 1.0}
_SPEEDS = {"m/s": 1.0, "km/h": 1 / 3.6, "kn": 1852 / 3600, "mph": 0.44704, "ft/s": 0.3048, "cm/s": 0.01}
_PRESSURES = {"Pa": 1.0, "hPa": 100.0, "kPa": 1e3, "bar": 1e5, "atm": 101325.0}
QUANTITIES = {
    "signal": Quantity(r"signal|\breg", {"-": 1.0, "%": 0.01}, ("-",), (-1.05, 1.05)),
    "power": Quantity(
        r"power|pwr|\bp\b|\bp?ref|set ?point|demand|target|leistung",
        {"W": 1.0, "kW": 1e3, "MW": 1e6, "GW": 1e9},
        ("MW",),
        (-1e12, 1e12),
    ),
    "wind_speed": Quantity(
        r"^(?!.*(dir|rot|gen)).*(wind|speed|spd|\bws|\bvel|\b[uv]\b|^ff 10$)",
        _SPEEDS,
        ("m/s",),
        (-1.0, 120.0),
    ),
    "frequency": Quantity(r"freq|\bf\b", {"Hz": 1.0, "mHz": 1e-3}, ("Hz",), (40.0, 70.0)),
    "direction": Quantity(r"dir(?!ect\b)|\bwd", _ANGLES, ("deg",), (-2 * math.pi, 4 * math.pi)),
    "temperature": Quantity(
        r"temp|\bt \d+ m\b",
        {"K": 1.0, "°C": 1.0, "°F": 5 / 9},
        ("°C", "K"),
        (180.0, 400.0),
        {"°C": 273.15, "°F": 459.67 * 5 / 9},
    ),
    "pressure": Quantity(
        r"pres|baro|\bp \d+ m\b",
        _PRESSURES | {"mmHg": 133.322, "inHg": 3386.39, "psi": 6894.76},
        ("hPa", "Pa", "kPa"),
        (4e4, 1.2e5),
    ),
    "humidity": Quantity(r"humid|\brh", {"%": 0.01, "-": 1.0}, ("%",), (0.0, 1.1)),
    "irradiance": Quantity(
        r"irrad|ghi|global|\bpoa|solar",
        {"W/m²": 1.0, "kW/m²": 1e3, "Wh/m²": 1.0},
        ("W/m²",),
        (-100.0, 2000.0),
    ),
    "rotor_speed": Quantity(
        r"rot(or)? ?(speed|spd)|omega|rpm",
        {"rad/s": 1.0, "rpm": math.pi / 30, "deg/s": _DEGREE},
        (),
        (-1e3, 1e3),
    ),
    "angle": Quantity(r"pitch|angle", _ANGLES, (), (-2 * math.pi, 2 * math.pi)),
    "phase": Quantity(r"phase", _ANGLES, (), (-1e6, 1e6)),
    "per_unit": Quantity(r"\bpu\b", {"-": 1.0, "%": 0.01}, ("-",), (-30.0, 30.0)),
    "torque": Quantity(r"torq|tq\b|moment", {"N·m": 1.0, "kN·m": 1e3, "MN·m": 1e6}, (), (-1e10, 1e10)),
    "force": Quantity(r"thrust|force", {"N": 1.0, "kN": 1e3, "MN": 1e6}, (), (-1e9, 1e9)),
    "length": Quantity(r"height|distance", {"m": 1.0, "km": 1e3, "ft": 0.3048}, ("m",), (-1e8, 1e8)),
}
SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0, "d": 86400.0}

_SPELLINGS = {
    "m/s": "mps ms-1 m/sec metres/second meters/second meter/second metre/second meterspersecond "
    "metrespersecond",
    "km/h": "kmh kph kmph km/hr kmh-1",
    "kn": "kt kts knot knots",
    "-": "pu 1 fraction unitless dimensionless -11 normalised normalized",
    "%": "percent pct %rh",
    "w": "watt watts",
    "kw": "kilowatt kilowatts",
    "mw": "megawatt megawatts",
    "hz": "hertz",
    "deg": "° degs degree degrees degfromn °n grad",
    "rad": "radian radians",
    "c": "°c degc degreesc celsius celcius degreescelsius oc",
    "f": "°f degf degreesf fahrenheit",
    "k": "kelvin degk",
    "hpa": "mbar mb millibar millibars",
    "w/m2": "wm-2 wm2 w/sqm watts/meter2",
    "wh/m2": "whm-2",
    "rpm": "1/min r/min rev/min",
    "rad/s": "rad/sec rads",
    "m": "metre metres meter meters",
    "ft": "feet",
    "s": "sec secs second seconds",
    "ms": "msec millisecond milliseconds",
    "min": "mins minute minutes",
    "h": "hr hrs hour hours",
    "d": "day days",
}
_CANONICAL = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}


def canonical(unit: str) -> str:
    """One spelling for each unit, in lower case."""
    text = unicodedata.normalize("NFKC", unit.replace("º", "°").replace("\ufffd", "°"))
    text = re.sub(r"[\s\[\]()^*·._]|(?<=n)-(?=m)", "", text.lower().replace("−", "-"))
    return _CANONICAL.get(text, text)


# Units of no quantity above are known too, so that energy is never taken for power.
_KNOWN = {canonical(unit) for quantity in QUANTITIES.values() for unit in quantity.factors}
_KNOWN |= {*SECONDS, "wh", "kwh", "mwh", "gwh", "kvar", "mvar", "kva", "mva", "kv", "volts", "mm", "kg/m3"}
_BRACKETS = re.compile(r"(.*?)[\s_]*(?:\[([^\[\]]*)\]|\(([^()]*)\))")


def is_unit(text: str) -> bool:
    return canonical(text) in _KNOWN


def split_label(label: str) -> tuple[str, str]:
    """The name and the bracketed unit of a label such as "Power (kW)" or "WS_[m/s]"."""
    match = _BRACKETS.fullmatch(label) if len(label) < 200 else None
    if re.fullmatch(r"g[bdr]?\([hni]\)", label.lower()):  # PVGIS's irradiances
        return label, "W/m²"
    if match and match[1]:
        unit = (match[3] if match[2] is None else match[2]).strip()
        head, _, subscript = unit.rpartition("_")
        if is_unit(head) and subscript.isalpha() and not (is_unit(unit) or is_unit(subscript)):
            unit = head  # MW_el
        if match[2] is not None or is_unit(unit) or "/" in unit or ":" in unit:
            return match[1], unit
    return label, ""


def unit_in_name(name: str) -> str:
    """The unit in a name such as power_kw, PowerMW, "speed in km/h" or "Power (kW) avg"."""
    for inside in re.findall(r"[\[(]([^\[\]()]+)[\])]", name):
        if is_unit(inside) and canonical(inside) not in ("1", "-", "min"):
            return str(inside)
    tokens = re.split(r"[\s_,]+", name.strip())
    if len(tokens) > 2:
        pair = "/".join(tokens[-2:])
        if is_unit(pair):
            return pair
    glued = re.search(r"(?<=[a-z])([kKMG]W|Hz)$|(?<=/)[kKMG]?W$|%$", tokens[-1])
    if tokens[-1].isdigit() or not is_unit(tokens[-1]):
        inner = [token for token in tokens if canonical(token) in ("kw", "mw", "gw", "km/h", "mph", "m/s")]
        return glued[0] if glued else inner[0] if inner else ""
    return tokens[-1] if len(tokens) > 1 or len(tokens[-1]) > 1 else ""


def label_height(label: str) -> float | None:
    """The metres in a name such as "WS 80 m" or "Spd80mN", where N is the boom."""
    match = re.search(
        r"(?<![\d.])(\d{1,3}(?:\.\d+)?)(?:[ _]?m|m[nsew]{1,2}|m(?=avg|mean))(?![b-z/²2])", label.lower()
    )
    return float(match[1]) or None if match else None


def plain_words(name: str) -> str:
    """A name as lower-case words: "Spd80mNStd" gives "spd 80 m n std"."""
    return " ".join(re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\dA-Z_]+|\d+", name)).lower()
