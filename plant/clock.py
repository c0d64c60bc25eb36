"""The plant's time base."""

SAMPLE_RATE = 10
"""Samples a second: of the wind, of the loads that the metrics see, and of the fastest control step."""
SAMPLE_TIME = 1 / SAMPLE_RATE


def samples_in(seconds: float) -> int:
    return round(seconds * SAMPLE_RATE)
