"""A report as headless Chromium shows it."""

import os
import shutil
import subprocess

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.image import imread


def open_in_chromium(folder, scratch):
    """The page's DOM. Its screenshot is left in ``scratch``."""
    if not shutil.which("chromium"):
        pytest.skip("chromium is not on PATH")
    command = [
        "chromium",
        *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
        *("--disable-background-networking", "--disable-component-update"),
        f"--user-data-dir={scratch / 'profile'}",
        *(["--no-sandbox"] if os.name == "posix" and os.geteuid() == 0 else []),
        *("--window-size=1000,5000", f"--screenshot={scratch / 'page.png'}", "--dump-dom"),
        (folder / "report.html").as_uri(),
    ]
    return subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True).stdout


def pixels_of(colour, scratch):
    pixels = imread(scratch / "page.png")[..., :3]
    return np.sum(np.abs(pixels - to_rgb(colour)).max(axis=2) < 0.05)
