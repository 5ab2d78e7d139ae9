"""Everything that a release's report shows."""

from relplan.alt import LifeTestPlan, NoPlan, StudyFit
from relplan.frozen import Frozen
from relplan.rbdo import DesignResult
from relplan.records.ledger import LedgerSummary
from relplan.report.rates import Rates
from relplan.testplan import Plan, PlanChanges, Yields
from relplan.testplan.backtest import CutCurve


class Failure(Frozen):
    """Why a part wasn't computed, and the release whose result stands in for it, if any."""

    message: str
    stale_from: str | None = None


class Part(Frozen):
    """A product or a study. One that failed has stale results, or none."""

    name: str
    failure: Failure | None = None


class ProductPart(Part):
    """A product's plan, what its cut costs, and how it differs from the previous release's."""

    plan: Plan | None = None
    curve: CutCurve | None = None
    changes: PlanChanges | None = None
    yields: Yields | None = None
    rates: Rates = Rates()


class LifeStudyPart(Part):
    """What a life study knows, the test to run next, and sentences on what moved."""

    fit: StudyFit | None = None
    next_test: LifeTestPlan | NoPlan | None = None
    moved: tuple[str, ...] = ()

    @property
    def planned(self) -> LifeTestPlan | None:
        """The next test, if the study has one."""
        return self.next_test if isinstance(self.next_test, LifeTestPlan) else None


class DesignStudyPart(Part):
    """A design, and sentences on what moved since the previous release."""

    result: DesignResult | None = None
    moved: tuple[str, ...] = ()


class ManifestBrief(Frozen):
    """Versions by package, parameters by dotted key, and hashes by the input's path."""

    versions: dict[str, str]
    parameters: dict[str, str]
    inputs: dict[str, str]


class ReleaseContents(Frozen):
    """A release. `causes` are sentences on the new records and parameters behind its changes."""

    release: str
    manifest: ManifestBrief
    previous: str | None = None
    products: tuple[ProductPart, ...] = ()
    life_studies: tuple[LifeStudyPart, ...] = ()
    design_studies: tuple[DesignStudyPart, ...] = ()
    causes: tuple[str, ...] = ()
    ledger: LedgerSummary | None = None
