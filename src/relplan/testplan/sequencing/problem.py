"""One period to be ordered."""

from pydantic import Field

from relplan.frozen import Frozen

MAX_RUNS = 20_000
MAX_SECONDS = 1e12
MAX_WEIGHT = 1e12


class Run(Frozen):
    """One run of a test.

    Each second that it finishes before `target_s` costs `early_weight`, and each second after
    it `late_weight`. Without a target it costs nothing wherever it runs. `after` names the tests
    whose primary runs must come before it. A repeat has no weight, may come before its own
    primary run, and obeys that run's `after` as well as its own.
    """

    test: str = Field(min_length=1)
    duration_s: float = Field(ge=0, le=MAX_SECONDS)
    target_s: float | None = Field(default=None, ge=-MAX_SECONDS, le=MAX_SECONDS)
    early_weight: float = Field(default=0, ge=0, le=MAX_WEIGHT)
    late_weight: float = Field(default=0, ge=0, le=MAX_WEIGHT)
    after: tuple[str, ...] = ()
    first: bool = False
    repeat: bool = False


class SequenceProblem(Frozen):
    """Runs, in their original order, that go back to back from `start_s` on the targets' clock.

    `preferred` is the order in force, as indices into `runs`. It may leave out new runs, and may
    break rules made since.
    """

    runs: tuple[Run, ...]
    start_s: float = Field(default=0.0, ge=-MAX_SECONDS, le=MAX_SECONDS)
    preferred: tuple[int, ...] | None = None
