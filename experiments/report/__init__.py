"""One offline HTML page, and the style of its figures. It knows no study."""

__all__ = ["redraw"]
