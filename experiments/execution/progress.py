"""Progress bars on standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from experiments.results.rendering import printable


@cache
def _announce_compiling() -> None:
    """From now on, the first kernel that is not in the cache prints a line."""
    from numba.core import event

    class Listener(event.Listener):
        told = False

        def on_start(self, _: Any) -> None:
            if not self.told:
                self.told = True
                print(
                    "Compiling. This takes some seconds, and is kept for later runs.",
                    file=sys.stderr,
                    flush=True,
                )

        def on_end(self, _: Any) -> None:
            pass

    event.register("numba:compile", Listener())


@contextmanager
def progress_bar(label: str, total: int, shown: bool, done: int = 0) -> Iterator[Callable[[int], None]]:
    """Yield the function that advances the bar. Where standard error is no terminal, print one line."""
    if not shown:
        yield lambda amount: None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    _announce_compiling()
    console = Console(stderr=True)
    if not console.is_terminal and not console.is_jupyter:
        print(f"Running {printable(label)}", file=sys.stderr, flush=True)
        yield lambda amount: None
        return
    with Progress(console=console, transient=True, refresh_per_second=4) as bar:
        task = bar.add_task(escape(printable(label)), total=total, completed=done)
        yield lambda amount: bar.advance(task, amount)
