"""The `epicordon` command.

Each public module here is one command: it has a function of its own name. Modules import the
simulator inside that function, so that `--help` is quick.
"""

import gc
import importlib
import pkgutil
import signal
from collections.abc import Sequence
from typing import Annotated

import typer

from ._console import talking_to_the_user


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib import metadata

        typer.echo(f"epicordon {metadata.version('epicordon')}")
        raise typer.Exit


def _epicordon(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_show_version)
    ] = False,
) -> None:
    """Simulate an outbreak person by person, and say how sure the answer is.

    Start with: epicordon run wenzhou
    """


def build_app() -> typer.Typer:
    app = typer.Typer(
        callback=_epicordon,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    for module in pkgutil.iter_modules(__path__):
        if not module.name.startswith("_"):
            app.command()(
                getattr(importlib.import_module(f"{__name__}.{module.name}"), module.name)
            )
    return app


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command, and exit with 0, with 2 for bad input, or with 130 if interrupted."""
    with talking_to_the_user():
        build_app()(arguments, prog_name="epicordon")


def start() -> None:
    """`main`, as a process of its own."""
    # Imports make millions of lasting objects. Searching them for garbage, as they are made and
    # again on exit, would take a fifth of a short run.
    gc.set_threshold(300_000)
    # A batch system ends a job with SIGTERM. As Ctrl-C, that keeps the finished work.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        main()
    finally:
        gc.freeze()
