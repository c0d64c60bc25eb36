"""What MkDocs adds to the plain pages: the navigation, typeset equations, the examples and the reference."""

import re
import sys
from pathlib import Path

from latex2mathml.converter import convert
from mkdocs.structure.files import File

sys.path.insert(0, str(Path(__file__).parent))
import reference

ROOT = Path(__file__).parents[2]
GENERATED = {
    "reference/commands.md": ("Commands", reference.commands),
    "reference/keys.md": ("Scenario schema", reference.keys),
    "reference/python.md": ("Python", reference.python),
}
_OUTSIDE = re.compile(r"\]\(((?:\.\./)+)(examples/[^)#]+)\)")


def on_config(config):
    """A section for each heading of index.md, with the pages that it links to."""
    _, *sections = re.split(r"^## ", (ROOT / "docs/index.md").read_text("utf-8"), flags=re.MULTILINE)
    config.nav = [{"Home": "index.md"}]
    for section in sections:
        title, pages = section.partition("\n")[0], re.findall(r"^- \[[^]]+\]\(([^)#]+\.md)\)", section, re.M)
        for index in [page for page in pages if page.endswith("/index.md")]:
            folder = ROOT / "docs" / Path(index).parent
            pages += sorted({f"{folder.name}/{path.name}" for path in folder.glob("*.md")} - {index})
        if title == "Reference":
            pages += [{name: page} for page, (name, _) in GENERATED.items()]
        config.nav.append({title: pages})
    return config


def on_files(files, config):
    for page, (_, write) in GENERATED.items():
        files.append(File.generated(config, page, content=write()))
    for path in (ROOT / "examples").rglob("*"):
        if path.is_file() and "__pycache__" not in path.parts:
            files.append(File.generated(config, path.relative_to(ROOT).as_posix(), abs_src_path=str(path)))
    return files


def on_page_markdown(markdown, **_):
    """Equations are written as GitHub shows them, and become MathML, which needs no script."""

    def typeset(latex, display):
        mathml = convert(latex, display=display)
        return re.sub(r"[|*_\[\]\\]", lambda sign: f"&#{ord(sign[0])};", mathml)

    markdown = re.sub(
        r"```math\n(.*?)```", lambda m: f"<div>{typeset(m[1], 'block')}</div>", markdown, flags=re.S
    )
    markdown = re.sub(r"\$`(.+?)`\$", lambda m: typeset(m[1], "inline"), markdown)
    return _OUTSIDE.sub(lambda m: f"]({m[1][3:]}{m[2]})", markdown)
