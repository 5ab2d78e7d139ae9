"""A backtest of a user's log file."""

from collections.abc import Sequence
from pathlib import Path

from relplan.errors import InputError
from relplan.inputs.line import Notify, read_line, read_log
from relplan.parallel import Progress
from relplan.records.mapping import read_mapping
from relplan.records.reading import read_strict
from relplan.records.table import Kind
from relplan.testplan.backtest.comparison import backtest
from relplan.testplan.backtest.results import Backtest, Contender
from relplan.testplan.log import Log
from relplan.testplan.settings import PlanSettings


def replay_file(
    path: Path,
    cuts: Sequence[float],
    policies: Sequence[Contender],
    settings: PlanSettings,
    *,
    mapping: Path | None,
    catalogue: Path | None,
    notify: Notify,
    progress: Progress,
) -> Backtest:
    """Read the log, and the catalogue if there is one, and replay. Errors name the file."""
    reads_as = read_mapping(mapping) if mapping else None
    line = read_line(catalogue, notify) if catalogue else None
    if line is None:
        table = read_strict(path, Kind.RESULTS, reads_as)
        notify(table.notices)
        log = Log(table.rows)
    else:
        log = read_log(path, line, reads_as, notify)
    try:
        return backtest(
            log, cuts, line=line, policies=policies, settings=settings, progress=progress
        )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
