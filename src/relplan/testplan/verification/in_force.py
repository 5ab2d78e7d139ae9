"""Rechecks what a plan takes from the plan before it."""

from collections.abc import Iterator

from relplan.testplan.result import Plan
from relplan.testplan.verification.facts import Facts
from relplan.testplan.verification.figures import mismatches


def rest_faults(plan: Plan, in_force: Plan, facts: Facts) -> Iterator[str]:
    """A rest ends when results arrive. The same inputs make no new release."""
    old = {(period.period, t.test): t for period in in_force.periods for t in period.tests}
    known = {(p.row.name, name): test for p in facts.periods for name, test in p.tests.items()}
    before = {
        key: old[key[0], name]
        for key, test in known.items()
        for name in (*test.row.aliases, test.row.name)
        if (key[0], name) in old
    }
    heard_of = {
        key
        for key, was in before.items()
        if known[key].passes + known[key].failures > was.passes + was.failures
    }
    shows_runs = any(test.passes and test.ran_last is not None for test in known.values())
    for period in plan.periods:
        for test in period.tests:
            key = period.period, test.test
            was = before.get(key)
            if was is None:
                rest = 0
            elif plan.inputs_digest == in_force.inputs_digest:
                rest = was.rest
            elif shows_runs and key in heard_of:
                rest = 0
            elif not was.runs:
                rest = was.rest + 1
            elif not shows_runs or known[key].ran_last:
                rest = 0
            else:
                rest = was.rest + bool(heard_of)
            for fault in mismatches(test, {"rest": rest}):
                yield f"period {period.period}: {test.test}: {fault}"
