"""What commands print. Users' text is shown as typed: never as markup or control codes."""

import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from relplan.cli.encoding import as_printed
from relplan.errors import InputError
from relplan.frozen import Frozen
from relplan.parallel import Progress

if TYPE_CHECKING:
    from relplan.testplan import Yields

Result = TypeVar("Result", bound=Frozen)

_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def _plain(text: str, style: str = "") -> Text:
    visible = _CONTROL.sub(lambda found: ascii(found.group())[1:-1], text)
    return Text(as_printed(visible), style=style)


def _console(stderr: bool = False) -> Console:
    stream = sys.stderr if stderr else sys.stdout
    return Console(file=stream, highlight=False, width=None if stream.isatty() else 160)


def say(text: str = "") -> None:
    """Print a line of the result."""
    _console().print(_plain(text), soft_wrap=True)


def note(text: str) -> None:
    """Print a line about the work, on standard error."""
    _console(stderr=True).print(_plain(text), soft_wrap=True)


def warn(texts: Iterable[str]) -> None:
    """Print warnings, on standard error."""
    for text in texts:
        _console(stderr=True).print(_plain(f"warning: {text}", "yellow"), soft_wrap=True)


def show_error(text: str) -> None:
    """Print an error, on standard error."""
    _console(stderr=True).print(_plain(f"error: {text}", "red"), soft_wrap=True)


def show_table(title: str, headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print a table. A heading that starts with `>` aligns its column to the right."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False)
    for heading in headings:
        right = heading.startswith(">")
        table.add_column(
            _plain(heading.removeprefix(">")), justify="right" if right else "left", overflow="fold"
        )
    for row in rows:
        table.add_row(*map(_plain, row))
    console = _console()
    console.print(_plain(title, "bold"), soft_wrap=True)
    console.print(table)
    console.print()


@contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    """A bar on a terminal; elsewhere a line on standard error for each tenth of long work."""
    import time

    from rich import progress

    if sys.stderr.isatty():
        with progress.Progress(console=_console(stderr=True), transient=True) as bar:
            task = bar.add_task(label, total=None)
            yield lambda done, total: bar.update(task, completed=done, total=total)
        return
    started, shown = time.monotonic(), 0

    def write_line(done: int, total: int) -> None:
        nonlocal shown
        tenth = 10 * done // max(total, 1)
        if tenth != shown and time.monotonic() - started > 2:
            shown = tenth
            note(f"{label}: {done} of {total}")

    yield write_line


@contextmanager
def reading_and_storing() -> Iterator[tuple[Progress, Progress]]:
    """One bar, in per cent, for a log that is first read and then taken into the ledger."""
    with progress_bar("Taking in the log") as show:

        def part(first: int, last: int) -> Progress:
            return lambda done, total: show(first + (last - first) * done // max(total, 1), 100)

        yield part(0, 30), part(30, 100)


def emit(
    result: Result,
    show: Callable[[Result], None],
    as_json: bool,
    report: Path | None = None,
    yields: "Yields | None" = None,
) -> None:
    """Give a result to the user: its warnings, its tables or JSON, and its report if asked."""
    warn(getattr(result, "warnings", ()))
    if as_json:
        sys.stdout.flush()
        sys.stdout.buffer.write(result.to_json().encode())
    else:
        show(result)
    if report is not None:
        from relplan.report import result_page

        try:
            report.write_text(result_page(result, yields), encoding="utf-8")
        except OSError as error:
            raise InputError(
                f"{report}: can't write the report ({error.strerror}). "
                "Give --report a file in a folder that exists and is writable."
            ) from None
