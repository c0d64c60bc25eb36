"""Describes what `report` and `export` make of a stored folder. `contents.json` is the first release's."""

import csv
import hashlib
import html
import re

import numpy as np

from experiments import export_result, redraw


def page(folder):
    """The figures' names, the numbers in the tables, and the warnings."""
    text = redraw(folder).read_text("utf-8")
    cells = " ".join(re.findall(r"<td[^>]*>(.*?)</td>", text, re.DOTALL))
    return {
        "figures": sorted(path.stem for path in folder.glob("figures/*.svg")),
        "numbers": sorted(re.findall(r"[-+−]?\d+(?:\.\d+)?", html.unescape(re.sub("<[^>]*>", " ", cells)))),
        "warnings": [html.unescape(each) for each in re.findall(r'class="warning">(.*?)</', text, re.DOTALL)],
    }


def sheets(folder):
    """For each exported file, a fingerprint of each column."""
    described = {}
    for path in export_result(folder):
        with path.open(encoding="utf-8", newline="") as file:
            columns = zip(*csv.reader(file), strict=True)
            described[path.name] = {name: _fingerprint(cells) for name, *cells in columns}
    return described


def _fingerprint(cells):
    """Numbers give a sum that depends on their order, so that the last bits may differ between libraries."""
    try:
        values = np.array([cell or "nan" for cell in cells], float)
    except ValueError:
        return hashlib.sha256("\n".join(cells).encode()).hexdigest()[:12]
    return float(np.where(np.isfinite(values), values, -1) @ np.arange(1, len(cells) + 1))
