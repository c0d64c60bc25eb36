"""Progress bars on standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from experiments.results.rendering import printable


@contextmanager
def progress_bar(label: str, total: int, shown: bool, done: int = 0) -> Iterator[Callable[[int], None]]:
    """Yield the function that advances the bar. Where standard error is no terminal, print one line."""
    if not shown:
        yield lambda amount: None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    console = Console(stderr=True)
    if not console.is_terminal and not console.is_jupyter:
        print(f"Running {printable(label)}", file=sys.stderr, flush=True)
        yield lambda amount: None
        return
    with Progress(console=console, transient=True, refresh_per_second=4) as bar:
        task = bar.add_task(escape(printable(label)), total=total, completed=done)
        yield lambda amount: bar.advance(task, amount)
