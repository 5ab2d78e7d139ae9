"""What ingest is told of a workspace's products and life studies."""

from relplan.inputs import Warn, read_line
from relplan.records.ledger import LifeStudy, PeriodStarts, Product
from relplan.workspace.layout import Workspace
from relplan.workspace.parameters import Parameters
from relplan.workspace.releases import InForce


def describe_product(
    workspace: Workspace,
    parameters: Parameters,
    in_force: InForce,
    name: str,
    warn: Warn | None = None,
) -> Product:
    """Its catalogue's names, its mapping, and when its periods have begun over time."""
    line = read_line(workspace.catalogue(name), warn)
    starts = [PeriodStarts(since=None, starts=line.original_starts_s)] + [
        PeriodStarts(since=term.since, starts=term.period_starts_s[name])
        for term in in_force.terms
        if name in term.period_starts_s
    ]
    return Product(
        name=name,
        tests=tuple(
            (known, test.period) for test in line.tests for known in (test.name, *test.aliases)
        ),
        periods=tuple(period.name for period in line.periods),
        mapping=parameters.mappings.get(name),
        period_starts=tuple(starts),
    )


def describe_life_studies(parameters: Parameters) -> list[LifeStudy]:
    return [LifeStudy(name=n, mapping=parameters.mappings.get(n)) for n in parameters.life_studies]
