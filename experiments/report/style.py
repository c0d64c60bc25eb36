"""What every figure shares: size, axes, colours, and saving as SVG."""

import io
import warnings
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import cycle
from typing import Any
from zlib import crc32

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, LogFormatter, NullFormatter

from experiments.readers.yaml_text import parse_yaml

INK = "#111111"
"""The colour of references and of whatever belongs to no controller."""

PALETTE = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9")
"""Okabe and Ito's colour-blind-safe colours, without the yellow that vanishes on white."""

_TYPE_COLOURS = {
    "proportional": "#A0A0A0",
    "dmpc": "#0072B2",
    "speed-feedback": "#D55E00",
    "cmpc": "#009E73",
    "constant-torque": "#E69F00",
    "thrust-balance": "#CC79A7",
    "dmpc-2014": "#56B4E9",
    "cmpc-2014": "#88CCAA",
    "nmpc": "#332288",
    "feedback": "#8C564B",
    "capacity-factor": "#999933",
    "fuzzy": "#882255",
}
_OTHER_COLOURS = ("#AA4499", "#44AA99", "#661100", "#117733", "#EE6677", "#8877DD", "#AA7700")
_SHADES = ((0.0, 0.0), (0.5, 0.0), (0.2, 1.0))  # the share of black (0) or white (1) that is mixed in
_DASHES = ("-", "--", ":", "-.")
_WIDTH_INCHES = 9.0
_LONGEST_LABEL = 40
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class PageFigure(Figure):
    """A notebook shows it, whether or not pyplot is in use."""

    def _repr_svg_(self) -> str:
        return to_svg(self).decode()


def controller_styles(names: Iterable[str], scenario_yaml: str = "") -> dict[str, dict[str, Any]]:
    """Each controller's line, in the colour of its type. The first, the baseline, is wider.

    Further controllers of one colour get another shade and dash. ``scenario_yaml`` tells the names' types.
    """
    names, types, used = list(names), _types(scenario_yaml), Counter[str]()
    styles = {}
    for name in sorted(names, key=lambda name: types.get(name, name) != name):
        kind = types.get(name, name)
        colour = _TYPE_COLOURS.get(kind, _OTHER_COLOURS[crc32(ascii(kind).encode()) % len(_OTHER_COLOURS)])
        colour = kind if kind in PALETTE else colour
        share, towards = _SHADES[used[colour] % len(_SHADES)]
        red, green, blue = ((1 - share) * part + share * towards for part in to_rgb(colour))
        styles[name] = {
            "color": to_hex((red, green, blue)).upper(),
            "linestyle": _DASHES[used[colour] % len(_DASHES)],
            "linewidth": 1.5 if name == names[0] or used[colour] else 0.9,
        }
        used[colour] += 1
    return {name: styles[name] for name in names}


@lru_cache(4)
def _types(scenario_yaml: str) -> dict[str, str]:
    """Each name's type, or a colour if it has a farm of its own: then its type is not what is compared."""
    entries = (parse_yaml(scenario_yaml, "scenario.yaml") or {}).get("controllers", ())
    named, colours = (
        [entry for entry in entries if isinstance(entry, dict) and "type" in entry],
        cycle(PALETTE),
    )
    return {entry["name"]: next(colours) if entry.get("farm") else entry["type"] for entry in named}


def new_figure(
    rows: int = 1, columns: int = 1, *, height: float = 3.2, sharex: bool = False
) -> tuple[Figure, list[Axes]]:
    """A figure as wide as the page and ``height`` inches high, with its axes row by row."""
    figure = PageFigure(figsize=(_WIDTH_INCHES, height), layout="constrained")
    panels = list(figure.subplots(rows, columns, sharex=sharex, squeeze=False).flat)
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color="#E4E4E4", linewidth=0.6)
        axes.set_axisbelow(True)
        axes.tick_params(labelsize=9)
        axes.ticklabel_format(useOffset=False)
    return figure, panels


def new_grid(count: int, *, height: float, columns: int = 3) -> tuple[Figure, list[Axes]]:
    """A figure with ``count`` axes, in rows ``height`` inches high."""
    columns = min(columns, count)
    rows = -(-count // columns)
    figure, panels = new_figure(rows, columns, height=rows * height)
    figure.set_layout_engine("constrained", hspace=0.07, wspace=0.05)
    for axes in panels[count:]:
        axes.remove()
    return figure, panels[:count]


def add_legend(figure: Figure, handles: Sequence[Artist], labels: Sequence[str]) -> None:
    """One legend above the axes, where it hides no data."""
    if not labels:
        return
    shown = [text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…" for text in labels]
    columns = max(1, min(len(shown), 110 // (max(map(len, shown)) + 7)))
    # Older matplotlib drops labels that begin with an underscore, so the text is set afterwards.
    legend = figure.legend(
        handles, ["label"] * len(shown), loc="outside upper center", ncols=columns, frameon=False, fontsize=9
    )
    for entry, text in zip(legend.get_texts(), shown, strict=True):
        entry.set_text(text)
    for line in legend.get_lines():
        line.set(linewidth=2, markersize=6)


def make_literal(figure: Figure) -> Figure:
    """Keep matplotlib from reading any of the figure's text as a formula."""
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            if isinstance(axis.get_major_formatter(), LogFormatter):  # its labels are mathtext
                axis.set_major_formatter(FuncFormatter(_power_of_ten))
                axis.set_minor_formatter(NullFormatter())
    for text in figure.findobj(Text):
        text.set_parse_math(False)
        text.set_usetex(False)
        text.set_text(_printable(text.get_text()))
    return figure


def to_svg(figure: Figure) -> bytes:
    """The figure as SVG: the same bytes each time, with all text literal and still editable."""
    make_literal(figure)
    buffer = io.BytesIO()
    settings: Any = {"svg.hashsalt": "windmpc", "svg.fonttype": "none", "text.parse_math": False}
    with matplotlib.rc_context(settings), warnings.catch_warnings():
        # The viewer draws the text, with its own fonts.
        warnings.filterwarnings("ignore", message="Glyph .* missing from")
        figure.savefig(buffer, format="svg", dpi=150, metadata={"Date": None, "Creator": "windmpc"})
    return buffer.getvalue()


def _power_of_ten(value: float, _position: int | None) -> str:
    exponent = f"{value:.0e}".split("e")[1]
    if float(f"1e{exponent}") != float(f"{value:.6g}"):
        return f"{value:g}"
    return "10" + str(int(exponent)).translate(_SUPERSCRIPTS)


def _printable(text: str) -> str:
    """Control characters are not allowed in XML: one would blank the whole figure."""
    return "".join(letter if letter.isprintable() or letter == "\n" else " " for letter in text)
