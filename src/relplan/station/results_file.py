"""The results of one period on one unit, written as ingest reads them."""

import csv
import os
import uuid
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Literal, Self

from relplan.errors import InputError

Outcome = Literal["failed", "passed", "error", "skipped"]

_HEADER = "test,outcome,period,unit,time,elapsed_s,duration_s,batch,record_id"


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
        self.path = Path(folder) / f"results-{self._began:%Y%m%dT%H%M%SZ}-{self._token}.csv"
        self._partial = self.path.with_name(f".{self.path.name}.part")
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self._file = self._partial.open("x", encoding="utf-8", newline="")
        except OSError as error:
            raise InputError(
                f"{folder}: can't write results there ({error.strerror}). Give a writable folder."
            ) from None
        self._writer = csv.writer(self._file)
        self._writer.writerow(_HEADER.split(",") + ["control"] * len(self._control))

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
        finished = self._began + timedelta(seconds=elapsed_s)
        self._writer.writerow(
            [
                test,
                outcome,
                self._period,
                self._unit,
                finished.isoformat(timespec="milliseconds"),
                f"{elapsed_s:.6f}",
                f"{duration_s:.6f}",
                self._batch,
                f"{self._token}-{self._rows}",
                *self._control,
            ]
        )
        self._file.flush()
        os.fsync(self._file.fileno())

    def close(self) -> None:
        """Give the file its name. Where nothing ran, no file is left."""
        self._file.close()
        if self._rows:
            self._partial.replace(self.path)
        else:
            self._partial.unlink()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *raised: object) -> None:
        self.close()
