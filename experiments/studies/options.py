"""Options and output that the subcommands share."""

import hashlib
import re
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from experiments.results.table import Table

ScenarioName = Annotated[str, Argument(metavar="SCENARIO", help="A built-in name or a YAML file.")]
Controllers = Annotated[
    str | None, Option(metavar="A,B", help="Variants of the scenario, or types. The first is the baseline.")
]
Assignments = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="A dotted key and a YAML value. Repeatable.")
]
Seed = Annotated[int | None, Option(metavar="N", help="The seed, in place of the scenario's.")]
Out = Annotated[
    Path | None, Option(metavar="DIR", help="The result folder. By default a new one in results/.")
]
Force = Annotated[bool, Option("--force", help="Overwrite an existing result.")]
Jobs = Annotated[int | None, Option(metavar="N", help="Runs at a time. By default one for each core.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")]
Seeds = Annotated[int, Option(metavar="N", help="How many seeds, counted from the scenario's.")]
ResumedOut = Annotated[
    Path | None, Option(metavar="DIR", help="By default in results/, named after the scenario and the study.")
]
Replace = Annotated[bool, Option("--force", help="Replace a finished or a different study.")]
NoReport = Annotated[bool, Option("--no-report", help="Do not draw report.html.")]


_LONGEST_NAME = 100


def resumed_folder(
    scenario: str, words: list[str], assignments: list[str] | None, *further: str | None
) -> Path:
    """Always the same for one command, so that it finds its runs again. Other changes get another folder."""
    changes = [*(assignments or ()), *filter(None, further)]
    name = re.sub(r"[^\w.-]+", "-", "-".join(filter(None, [Path(scenario).stem, *words])))
    if changes or len(name) > _LONGEST_NAME:
        name = f"{name[:_LONGEST_NAME]}-{hashlib.sha256(repr([name, changes]).encode()).hexdigest()[:8]}"
    return Path("results") / name


@contextmanager
def result_folder(out: Path | None, name: str, force: bool) -> Iterator[Path]:
    """``out``, or else a new folder in results/."""
    from experiments.results.folder import new_folder

    with new_folder(out, name, force) as folder:
        yield folder


@contextmanager
def resumable(work: str) -> Iterator[None]:
    """Answer Ctrl-C in a study that keeps a journal."""
    try:
        yield
    except KeyboardInterrupt:
        print(f"Interrupted. Finished {work} are stored: the same command resumes.", file=sys.stderr)
        raise Exit(130) from None


def show(
    tables: Iterable[Table], notes: Iterable[str] = (), folder: Path | None = None, answer: str = ""
) -> None:
    """The answer and the tables go to standard output, and all else to standard error."""
    from experiments.results.rendering import printable, render

    width = shutil.get_terminal_size((120, 24)).columns
    parts = [printable(answer)] * bool(answer) + [render(table, width) for table in tables]
    print("\n\n".join(parts), flush=True)
    for note in notes:
        print(f"Note: {printable(note)}", file=sys.stderr)
    if folder is not None:
        page = folder / "report.html"
        print(f"Saved in {folder}" + (f". Open {page}" if page.exists() else ""), file=sys.stderr)
