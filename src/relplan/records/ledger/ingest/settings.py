"""What ingest needs to know of a workspace."""

from pydantic import AwareDatetime

from relplan.frozen import Frozen
from relplan.records.fields import Mapping


class PeriodStarts(Frozen):
    """When each period began, in seconds on the whole test's clock, from some moment on."""

    since: AwareDatetime | None
    starts: dict[str, float]


class Product(Frozen):
    """A product's catalogue names. `tests` holds (test, period); no period means every one."""

    name: str
    tests: tuple[tuple[str, str | None], ...]
    periods: tuple[str, ...]
    mapping: Mapping | None = None
    period_starts: tuple[PeriodStarts, ...] = ()


class BrokenProduct(Frozen):
    """A product whose catalogue or settings can't be read. Its results stay in the inbox."""

    name: str
    reason: str


class LifeStudy(Frozen):
    """A study that life data may name."""

    name: str
    mapping: Mapping | None = None
