"""The report of a validation."""

from experiments.report.page import Page, Section
from experiments.studies.validate.result import Validation


def page(result: Validation) -> Page:
    return Page("Validation of the plant", result.verdict(), [Section("", result.tables())])
