"""Which weather quantity a column's name says that it holds. Letter case never matters."""

import re
from enum import IntEnum
from typing import NamedTuple

from experiments.readers.table.table import Table
from experiments.readers.table.units import QUANTITIES, is_unit, label_height


class Fit(IntEnum):
    PLAIN = 0  # "Wind speed", "WS_80m_avg"
    QUALIFIED = 1  # "Wind speed sensor 2", "Nacelle ambient temperature"
    DOUBTFUL = 2  # "Temp CM22": it may be that of an instrument
    UNIT_ONLY = 3
    NONE = 4


class Meaning(NamedTuple):
    """Patterns for the lower-case words of a name."""

    quantity: str
    names: str
    plain: str  # all that a plain name is made of, besides `_FILLERS`
    other: str  # it is something else
    sure: str = ""  # a name that is not plain needs this too
    symbol: str = "$^"  # a name that counts only with a unit or a height


SPREAD = r"std|\bsd\b|sigma|deviation|variance"
STATISTIC = rf"{SPREAD}|\b(max|peak)|(max|imum)\b|(?<!\d)(?<!\d )min\b|gust|accumulated"
_ABOUT = r"flag|quality|source|uncert|status|count|samples|availab|\bqc\b"
_FILLERS = "average avg ave mean value hub height agl site mast met turbine wtg sensors at the minutes min"
_AIR = r"\bair|air\b|amb|outdoor|outside|external|station|baro|atm|luft|dry|\brel"
_INSIDE = (
    r"module|cell\b|panel|logger|inverter|batt|converter|gear|oil|hydr|brake|pump|cool|bearing|motor|\bgen|stator"
    r"|winding|transformer|cabinet|\bbox|compress|inside|internal|indoor|^(?!.*(amb|out|ext)).*nacelle|water|soil"
)
_PLANE = r"\b(poa|gti)|plane|tilt|inclined|^g[bdr]? i$"
_DIRECT, _DIFFUSE = r"\b(dni|bni)|(direct|beam) ?norm|^gb n$", r"\b(dhi|dif)|diffuse|^gd h$"
_NOT_SKY = (
    r"clear ?sky|clr|extra|\b(uv|net|etrn?|toa|ir|par)\b|long ?wave|reflected|upwelling|angle|illum|temp"
)
_LIGHT = "irradiance irradiation radiation insolation irrad rad solar shortwave horizontal horiz total"
MEANINGS = {
    "wind_speed": Meaning(
        "wind_speed",
        r"wi?nd|speed|spd|\bws|ws\b|\bvel|anemo|\bvento?\b|viento|vitesse|^ff 10$",
        "windgeschwindigkeit horizontal velocity speed wspd wind spd ws ff",
        r"dir|richt|^(?!.*wind).*(rot|gen)|power|energy|chill|vertical|shear|turbul|\bti\b|long ?term|component"
        r"|(east|north)ward|zonal|meridional|(?<!\d m )\bw\b",
        r"wi?nd|\bws|anemo",
        r"ff",
    ),
    "temperature": Meaning(
        "temperature",
        r"temp|dry ?bulb|\bt ?(air|amb)|\bair ?t\b|^tt 10$",
        "temperature temperatur temp ambient amb air luft outdoor outside drybulb tt ta",
        rf"{_INSIDE}|dew|wet|\bsea\b|surface|skin|ground|apparent|feels|\bp ?temp",
        _AIR,
        r"ta?",
    ),
    "pressure": Meaning(
        "pressure",
        r"press|\bpres\b|baro|druck|^(sp|ps|pp 10)$",
        "pressure press pres barometric barometer baro atmospheric atm "
        "ambient air station surface luftdruck sp ps pp bp",
        rf"{_INSIDE}|sea ?level|\bsea\b|msl|slp|qnh|qff|vapou?r",
        _AIR,
        r"b?p",
    ),
    "humidity": Meaning(
        "humidity",
        r"humid|hum\b|\brh|rh\b|feuchte|^rf 10$",
        "humidity humid rhum hum relative rel rh rf air ambient luft feuchte",
        rf"{_INSIDE}|specific|absolute|\brho",
        _AIR,
    ),
    "poa": Meaning(
        "irradiance",
        _PLANE,
        f"{_LIGHT} poa gti global planeofarray tilted gi",
        rf"{_NOT_SKY}|direct|diffuse|^g[bdr] i$",
    ),
    "dni": Meaning("irradiance", _DIRECT, f"{_LIGHT} dni bni direct beam normal gbn", _NOT_SKY),
    "dhi": Meaning("irradiance", _DIFFUSE, f"{_LIGHT} dhi diffuse dif gdh", f"{_NOT_SKY}|{_PLANE}"),
    "ghi": Meaning(
        "irradiance",
        r"\bghi|global|irradia|radiation|insolation|^solar( ?rad)?$|^g h$|allsky sfc sw dwn",
        f"{_LIGHT} ghi global gh",
        rf"{_NOT_SKY}|{_PLANE}|{_DIRECT}|{_DIFFUSE}|direct|beam",
        r"ghi|global|allsky",
    ),
}


def fit(table: Table, column: int, name: str) -> Fit:
    """How surely the column holds ``name``, one of `MEANINGS`."""
    meaning, unit = MEANINGS[name], table.stated_unit(column, MEANINGS[name].quantity)
    has_unit, is_light = bool(QUANTITIES[meaning.quantity].find(unit)), meaning.quantity == "irradiance"
    words = header_words(table, column)
    if means_other(table, column, name) or (is_unit(unit) and not has_unit and not is_light):
        return Fit.NONE
    bare = re.sub(r" ?(\d+( m\b)?|avg|mean)", "", words).strip()
    is_symbol = re.fullmatch(meaning.symbol, bare) and (has_unit or label_height(table.meant(column)))
    if not (is_symbol or re.search(meaning.names, words)):
        return Fit.UNIT_ONLY if has_unit and name != "humidity" else Fit.NONE
    known = sorted(f"{meaning.plain} {_FILLERS}".split(), key=len, reverse=True)
    if is_symbol or re.fullmatch(
        r"m?([a-z]|[ns][ew])?", re.sub("|".join(known), "", re.sub(r"[\d ]", "", words))
    ):  # a boom's letter
        return Fit.PLAIN
    is_sure = re.search(meaning.sure, words) or (has_unit and (is_light or name == "wind_speed"))
    return Fit.QUALIFIED if is_sure else Fit.DOUBTFUL


def means_other(table: Table, column: int, name: str) -> bool:
    """Whether the column is a statistic, a remark on the data, a component or another thing of a like name."""
    is_part = any(column in parts for _, parts in table.totals.values())
    return is_part or bool(
        re.search(f"{STATISTIC}|{_ABOUT}|{MEANINGS[name].other}", header_words(table, column))
    )


def plainest(table: Table, columns: list[int], name: str) -> list[int]:
    """A plain name with no height, such as "Wind speed", sets aside the columns whose names are not plain."""
    plain = [index for index in columns if fit(table, index, name) == Fit.PLAIN]
    return plain if any(label_height(table.meant(index)) is None for index in plain) else columns


def header_words(table: Table, column: int) -> str:
    """The name in lower case, without its unit or turbine: "Spd80m_avg (m/s)" gives "spd 80 m avg"."""
    name, unit = table.meant(column).lower(), table.units[column].lower()
    if (len(unit) > 1 and unit != "min") or unit in ("c", "k", "f"):
        name = re.sub(rf"(?<=[\W_]){re.escape(unit).replace('/', '[/_ ]')}(?![a-z\d])", "", name)
    return " ".join(re.findall(r"[^\W\d_]+|\d+", name[:200]))
