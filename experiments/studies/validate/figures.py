"""The report of a validation."""

from experiments.report.page import Page, Section
from experiments.studies.validate.result import Validation


def page(result: Validation) -> Page:
    count, *skipped = result.verdict().splitlines()
    return Page(
        "Validation of the plant", count, [Section("", result.tables()), Section("Notes", warnings=skipped)]
    )
