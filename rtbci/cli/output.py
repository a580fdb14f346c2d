"""Results on standard output, progress on standard error. Users' text is never read as markup."""

import json
import shutil
import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar

import click

Item = TypeVar("Item")


def print_json(result: object) -> None:
    click.echo(json.dumps(result, indent=2, allow_nan=False))


def print_text(text: str, title: str = "") -> None:
    """A paragraph, which hangs beside its `title`. Only a terminal or a title makes it wrap."""
    width = min(shutil.get_terminal_size().columns, 100) if sys.stdout.isatty() else 100
    wraps = title or sys.stdout.isatty()
    click.echo(click.wrap_text(text, width, title, " " * len(title)) if wraps else text)


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table

    table = Table(
        title=title, title_justify="left", box=box.SIMPLE_HEAD, padding=(0, 0, 0, 1), pad_edge=False
    )
    for index, name in enumerate(header):
        table.add_column(name, justify="right" if index else "left", overflow="fold")
    for row in rows:
        table.add_row(*row)
    console = Console(markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 200
    if console.measure(table, options=console.options.update_width(1000)).maximum > console.width:
        table.padding = 0  # before any word is broken
    console.print(table)


def progress(items: Iterable[Item], total: int, description: str) -> Iterator[Item]:
    from rich.console import Console
    from rich.progress import track

    yield from track(items, description, total, console=Console(stderr=True), transient=True)
