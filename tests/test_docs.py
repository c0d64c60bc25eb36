"""The manual's Python examples run, and it names every scenario key."""

import re
import runpy
from pathlib import Path

import pytest

from experiments import Scenario
from experiments.readers.messages import dotted_keys
from experiments.results.catalogue import METRICS

ROOT = Path(__file__).parents[1]
PAGES = {
    path.relative_to(ROOT).as_posix(): path.read_text("utf-8")
    for path in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
}
EXAMPLES = {
    name: "\n".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL)) for name, text in PAGES.items()
}


@pytest.mark.parametrize("page", [name for name, code in EXAMPLES.items() if code])
def test_the_examples_run_and_print(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("example.py").write_text(EXAMPLES[page], "utf-8")
    runpy.run_path("example.py", run_name="__main__")
    assert bool(capsys.readouterr().out) == ("print(" in EXAMPLES[page])


def test_every_key_and_metric_is_documented():
    words = set(re.findall(r"\w+", " ".join(re.findall(r"`[^`\n]+`", " ".join(PAGES.values())))))
    assert [key for key in [*dotted_keys(Scenario), *METRICS] if key.rpartition(".")[2] not in words] == []


def test_links_lead_somewhere_and_to_every_page():
    linked = {ROOT / "README.md"}
    for name, text in PAGES.items():
        for target in re.findall(r"\]\((?!http)([^)#]+)", text):
            path = ((ROOT / name).parent / target).resolve()
            assert path.exists(), (name, target)
            linked |= {path} if name.endswith(("README.md", "index.md")) else set()
    assert [name for name in PAGES if (ROOT / name).resolve() not in linked] == []


def test_the_notebook_is_the_tutorial():
    script = runpy.run_path(str(ROOT / "docs/site/notebook.py"))
    assert script["NOTEBOOK"].read_text("utf-8") == script["notebook"](), "Run docs/site/notebook.py."
