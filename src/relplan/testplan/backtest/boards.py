"""The boards of each batch, so that a replay can count bad units as well as failed tests."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from relplan.testplan.escapes import Signature
from relplan.testplan.evidence import Flags, summarise_units, verdicts_of
from relplan.testplan.line import Line
from relplan.testplan.log import Log


class BatchBoards(NamedTuple):
    """The boards that began in one batch.

    Attributes:
        units: Those that ran uncut. No others can show what a plan would have missed.
        signatures: How its boards failed, with their number and weight in this batch.
        scored: For each signature, the bad units that count.
    """

    units: int
    signatures: list[Signature]
    scored: list[int]

    def caught(self, ran: Flags) -> int:
        """The scored bad units that failed one of these entries."""
        pairs = zip(self.signatures, self.scored, strict=True)
        running = set(np.flatnonzero(ran).tolist())
        return sum(count for signature, count in pairs if not running.isdisjoint(signature.failed))


def boards_by_batch(line: Line, log: Log) -> Sequence[BatchBoards]:
    """One for each of the log's batches, oldest first. Empty if it has no boards."""
    verdicts = verdicts_of(log, line)
    if verdicts is None:
        return ()
    evidence = summarise_units(line, verdicts, None)
    uncut = verdicts.units.table["batch"][verdicts.completeness.uncut]
    batches = [
        BatchBoards(n, [], []) for n in np.bincount(uncut, minlength=evidence.folds).tolist()
    ]
    for tally in evidence.tallies:
        own = {"units": tally.units, "weight": tally.weight}
        batches[tally.fold].signatures.append(
            evidence.signatures[tally.signature].model_copy(update=own)
        )
        batches[tally.fold].scored.append(tally.scored)
    return batches
