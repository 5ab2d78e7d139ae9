"""The results of one period on one unit, written as ingest reads them."""

import csv
import io
import os
import subprocess
import uuid
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Literal, Self

from relplan.errors import InputError
from relplan.station.watchdog import start_watchdog

Outcome = Literal["failed", "passed", "error", "skipped"]

_HEADER = "test,outcome,period,unit,time,elapsed_s,duration_s,batch,record_id"


def _line(cells: list[str]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerow(cells)
    return text.getvalue().encode(errors="backslashreplace")


class ResultsFile:
    """A CSV file that appears in its folder only once it is whole.

    Make it as the period begins. Rows go to a hidden `.part` file at once, so a power cut
    loses none of them, and closing gives the file its name. `batch` defaults to the day (UTC)
    on which the period began. `control` is the `PeriodPlan`'s; where it is not None, the file has a
    `control` column.
    """

    def __init__(
        self,
        folder: str | Path,
        period: str,
        *,
        unit: str = "",
        batch: str | None = None,
        control: bool | None = None,
    ) -> None:
        self._began = datetime.now(UTC)
        self._period = period
        self._unit = unit
        self._batch = batch or self._began.date().isoformat()
        self._token = uuid.uuid4().hex[:16]
        self._control = [] if control is None else ["yes" if control else "no"]
        self._rows = 0
        self._unfinished: dict[str, tuple[Outcome, float]] = {}
        self._watchdog: subprocess.Popen[bytes] | None = None
        self.path = Path(folder) / f"results-{self._began:%Y%m%dT%H%M%SZ}-{self._token}.csv"
        self._partial = self.path.with_name(f".{self.path.name}.part")
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self._file = self._partial.open("xb")
        except OSError as error:
            raise InputError(
                f"{folder}: can't write results there ({error.strerror}). Give a writable folder."
            ) from None
        self._finished_bytes = 0
        self._write(_line(_HEADER.split(",") + ["control"] * len(self._control)))

    def begin(self, test: str, *, elapsed_s: float, outcome: Outcome = "error") -> None:
        """Say that a run starts. Unless `add` follows, it is recorded as an error.

        From now on the file gets its name even if this process is killed: a second, small
        process sees to that.

        Args:
            test: The test's name in the plan.
            elapsed_s: The seconds from the period's start.
            outcome: What to record if the run never ends.

        Raises:
            OSError: The row can't be written.
        """
        self._unfinished[test] = outcome, elapsed_s
        self._write(b"")
        self._watchdog = self._watchdog or start_watchdog(self._partial, self.path)

    def add(self, test: str, outcome: Outcome, *, elapsed_s: float, duration_s: float) -> None:
        """Record one run, and write it to the disk at once.

        Args:
            test: The test's name in the plan.
            outcome: How the run ended.
            elapsed_s: When it finished, in seconds from the period's start.
            duration_s: How long it took.

        Raises:
            OSError: The row can't be written.
        """
        self._rows += 1
        self._unfinished.pop(test, None)
        self._write(self._row(self._rows, test, outcome, elapsed_s, f"{duration_s:.6f}"))

    def _row(
        self, number: int, test: str, outcome: Outcome, elapsed_s: float, duration_s: str = ""
    ) -> bytes:
        time = (self._began + timedelta(seconds=elapsed_s)).isoformat(timespec="milliseconds")
        run = [test, outcome, self._period, self._unit, time, f"{elapsed_s:.6f}", duration_s]
        return _line([*run, self._batch, f"{self._token}-{number}", *self._control])

    def _write(self, finished: bytes) -> None:
        """The file always holds what to deliver after a kill: the unfinished runs come last."""
        unfinished = b"".join(
            self._row(number, test, *state)
            for number, (test, state) in enumerate(self._unfinished.items(), self._rows + 1)
        )
        self._file.seek(self._finished_bytes)
        self._file.write(finished + unfinished)
        self._file.truncate()
        self._file.flush()
        os.fsync(self._file.fileno())
        self._finished_bytes += len(finished)

    def close(self) -> None:
        """Give the file its name. Where nothing ran, no file is left."""
        self._file.close()
        if self._rows or self._unfinished:
            self._partial.replace(self.path)
        else:
            self._partial.unlink()
        if self._watchdog:
            # Closing its pipe would not do, as a child that a test has forked may hold that too.
            self._watchdog.communicate(b".")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *raised: object) -> None:
        self.close()
