from relplan.report.detail import LEVELS
from relplan.report.figures.heat_map import draw_heat_map
from tests.report import samples


def test_a_shortened_map_still_accounts_for_every_failure():
    plan = samples.large_product().plan
    shown = draw_heat_map(plan, LEVELS[0])
    assert len(shown.rows) + shown.other_tests == 1000
    counts = [row.failures for row in shown.rows]
    assert counts == sorted(counts, reverse=True)
    assert sum(counts) + sum(shown.other_failures) == sum(
        test.failures for period in plan.periods for test in period.tests
    )
    assert (shown.shade(0), shown.shade(9)) == (0, 5)
