"""The ``windmpc`` command. Each subcommand is a thin call of a public function, imported when it runs."""

import atexit
import gc
import os
import sys

import typer

from experiments.cli import stored
from experiments.studies.bench import command as benchmark
from experiments.studies.compare import command as closed_loop
from experiments.studies.envelope import command as mapping
from experiments.studies.forecast import command as forecasting
from experiments.studies.identify import command as models
from experiments.studies.lifetime import command as ageing
from experiments.studies.serve import command as serving
from experiments.studies.sizing import command as sizing
from experiments.studies.sweep import command as sweeping
from experiments.studies.tune import command as tuning
from experiments.studies.validate import command as validating
from plant.errors import WindMpcError

app = typer.Typer(
    help="Distributed model-predictive control of wind farms. Start with: windmpc compare high-wind",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    closed_loop.compare,
    closed_loop.run,
    closed_loop.scenarios,
    closed_loop.init,
    models.identify,
    validating.validate,
    sweeping.sweep,
    tuning.tune,
    mapping.envelope,
    ageing.lifetime,
    forecasting.forecast,
    sizing.size_storage,
    benchmark.bench,
    serving.serve,
    stored.report,
    stored.export,
    stored.diff,
):
    app.command()(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"windmpc {version('windmpc')}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(False, "--version", callback=_print_version, help="Print the version."),
) -> None:
    pass


def main() -> None:
    """Exit with 2 for bad input, and with 1 for any other fault."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a console that lacks σ still gets its table
            stream.reconfigure(errors="replace")
    # The matrices are small, so BLAS threads only spin. Scanning the libraries' objects for cycles, while they
    # load and again at exit, would take a quarter of a short run.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    try:
        app(prog_name="windmpc")
    except (WindMpcError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, WindMpcError) else 1)
