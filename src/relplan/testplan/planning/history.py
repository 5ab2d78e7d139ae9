"""The evidence on each test in each period. No later stage reads the log."""

from typing import NamedTuple

from relplan.frozen import Frozen
from relplan.testplan.escapes import Signature
from relplan.testplan.evidence import UnitEvidence
from relplan.testplan.margin import Margin
from relplan.testplan.settings import PolicyName


class FirstSeen(NamedTuple):
    """So many failures of a test first showed so long after its period began."""

    entry: int
    elapsed_s: float
    failures: int


class FoldHistory(Frozen):
    """The parts of a history that a policy reads, from a log that lacks one fold."""

    failures: tuple[int, ...]
    retest_failures: tuple[int, ...]
    chances: tuple[float, ...] = ()
    repeat_chances: tuple[float, ...] = ()


class History(Frozen):
    """What the log says of each test in each period, in catalogue order.

    Attributes:
        targets_s: The best time to finish, on the clock of the settings.
        chances: The chance that the next run fails. This and what follows are empty where the log
            allows no estimate.
        repeat_chances: The chance that the next run passes and its repeat fails.
        new: Whether it has never run there.
        rests: The releases since it last ran, judged from the log's batches. A plan in force
            knows better.
        units: What the log's boards show. Without boards, `lacking` says why.
        unnamed_failures: The failures that belong to no board.
        retest_failures: The failures in a board's later attempts.
        first_seen: How late in their periods failures first showed.
        left_out: For each fold of `units`, the evidence without its boards. A policy that counts
            boards needs none.
    """

    policy: PolicyName
    policy_reason: str
    failures: tuple[int, ...]
    passes: tuple[int, ...]
    targets_s: tuple[float, ...]
    chances: tuple[float, ...] = ()
    repeat_chances: tuple[float, ...] = ()
    new: tuple[bool, ...] = ()
    rests: tuple[int, ...] = ()
    warnings: tuple[str, ...] = ()
    units: UnitEvidence | None = None
    lacking: str | None = None
    unnamed_failures: tuple[int, ...] = ()
    retest_failures: tuple[int, ...] = ()
    margins: tuple[Margin | None, ...] = ()
    first_seen: tuple[FirstSeen, ...] = ()
    left_out: tuple[FoldHistory, ...] = ()

    @property
    def signatures(self) -> tuple[Signature, ...]:
        """Those of the boards, and then `unnamed_signatures`."""
        return (*(self.units.signatures if self.units else ()), *self.unnamed_signatures)

    @property
    def unnamed_signatures(self) -> tuple[Signature, ...]:
        """A failure that belongs to no board is taken for a board that failed nothing else."""
        counts = enumerate(self.unnamed_failures)
        return tuple(Signature(failed=(at,), units=0, weight=n) for at, n in counts if n)
