"""The report of a validation."""

from pathlib import Path

from experiments.report.page import Section, write_page
from experiments.studies.validate.result import load


def write_report(folder: Path) -> Path:
    result = load(folder)
    return write_page(folder, "Validation of the plant", result.verdict(), [Section("", result.tables())])
