"""The entry point: finds the command, runs it, and turns errors into exit statuses."""

import atexit
import gc
import importlib
import os
import pkgutil
import sys

import typer

from relplan import __version__
from relplan.cli import commands
from relplan.cli.encoding import tolerate_any_console
from relplan.errors import RelplanError

_INTERRUPTED = 130


def _show_version(asked: bool) -> None:
    if asked:
        print(f"relplan {__version__}")
        raise typer.Exit


def _root(
    version: bool = typer.Option(
        False, "--version", callback=_show_version, is_eager=True, help="Show the version."
    ),
) -> None:
    """Shorten production tests, and see what that risks. Plan life tests and reliable designs.

    A workspace is a folder in which relplan keeps your results and publishes a plan each night. To
    try one, run: relplan init demo --example board

    The commands on plain files need no workspace. For a command's options, run: relplan COMMAND
    --help
    """


def _build_app(arguments: list[str]) -> typer.Typer:
    app = typer.Typer(
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode="markdown",  # It wraps a docstring's paragraphs to the terminal.
    )
    app.callback()(_root)
    names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    for name in [name for name in names if [name] == arguments[:1]] or names:
        module = importlib.import_module(f"{commands.__name__}.{name}")
        if isinstance(module.command, typer.Typer):
            app.add_typer(module.command, name=name, rich_help_panel=module.PANEL)
        else:
            app.command(name, rich_help_panel=module.PANEL, hidden=not module.PANEL)(module.command)
    return app


def main() -> None:
    """Run the command line."""
    tolerate_any_console()
    # A threaded BLAS adds in an order that depends on the number of cores.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[variable] = "1"
    # Pandera reads these as it is imported, and they are meant for other programs.
    for variable in [name for name in os.environ if name.startswith("PANDERA_")]:
        del os.environ[variable]
    # At its usual pace, and at exit, the garbage collector takes a fifth of a short stage's time.
    gc.set_threshold(10_000)
    atexit.register(gc.freeze)
    try:
        _build_app(sys.argv[1:])(prog_name="relplan")
    except SystemExit as stop:
        if stop.code == _INTERRUPTED:
            # An orderly exit would wait for the threads at work. Every write survives a kill.
            sys.stdout.flush()
            os._exit(_INTERRUPTED)
        raise
    except (RelplanError, OSError) as error:
        from relplan.cli.output import show_error

        show_error(str(error))
        sys.exit(error.exit_status if isinstance(error, RelplanError) else 1)
