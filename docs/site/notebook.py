"""Writes the tutorial as a notebook: python docs/site/notebook.py"""

import json
import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
NOTEBOOK = ROOT / "examples/tutorial.ipynb"


def notebook():
    parts = re.split(r"```python\n(.*?)```", (ROOT / "docs/tutorial.md").read_text("utf-8"), flags=re.S)
    cells = []
    for position, text in enumerate(parts):
        cell = {"cell_type": "code", "execution_count": None, "outputs": []}
        if position % 2 == 0:
            cell, text = {"cell_type": "markdown"}, re.sub(r"\]\((?!http)", "](../docs/", text)
        if source := text.strip().splitlines(keepends=True):
            cells.append(cell | {"id": str(position), "metadata": {}, "source": source})
    kernel = {"kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"}}
    content = {"cells": cells, "metadata": kernel, "nbformat": 4, "nbformat_minor": 5}
    return json.dumps(content, indent=1, ensure_ascii=False) + "\n"


if __name__ == "__main__":
    NOTEBOOK.write_text(notebook(), "utf-8")
