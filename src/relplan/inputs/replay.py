"""A backtest of a user's log file."""

from collections.abc import Sequence
from pathlib import Path

from relplan.errors import InputError
from relplan.inputs.line import Warn, read_line, read_log
from relplan.parallel import Progress
from relplan.records import Kind, read_mapping, read_strict, with_possible_times
from relplan.testplan import Log, PlanSettings
from relplan.testplan.backtest import Backtest, backtest


def replay_file(
    path: Path,
    cuts: Sequence[float],
    policies: Sequence[str],
    settings: PlanSettings,
    *,
    mapping: Path | None,
    catalogue: Path | None,
    warn: Warn,
    progress: Progress,
) -> Backtest:
    """Read the log, and the catalogue if there is one, and replay. Errors name the file."""
    reads_as = read_mapping(mapping) if mapping else None
    line = read_line(catalogue, warn) if catalogue else None
    if line is None:
        table = read_strict(path, Kind.RESULTS, reads_as)
        warn(table.warnings)
        log = Log(with_possible_times(table.rows))
    else:
        log = read_log(path, line, reads_as, warn)
    try:
        return backtest(
            log, cuts, line=line, policies=policies, settings=settings, progress=progress
        )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
