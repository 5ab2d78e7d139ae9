"""What each test earns for its time, what covers for a skipped one, and its measured margins."""

from collections import defaultdict
from dataclasses import dataclass

from relplan.testplan import Detection, Detections, Plan, PlannedPeriod, PlannedTest


@dataclass(frozen=True)
class TestCatch:
    """A test over all the `periods` that have it. The plan runs it in `running` of them."""

    test: str
    duration_s: float
    periods: int
    running: int
    detection: Detection


def catches_by_test(plan: Plan) -> list[TestCatch]:
    """Those that alone caught most come first, then the longest. Empty without bad boards."""
    if not any(signature.units for signature in plan.signatures):
        return []
    entries: dict[str, list[PlannedTest]] = defaultdict(list)
    for period in plan.periods:
        for test in period.tests:
            entries[test.test].append(test)
    detections = Detections(plan)
    found = [
        TestCatch(
            name,
            sum(test.duration_s for test in tests),
            len(tests),
            sum(test.runs > 0 for test in tests),
            detection,
        )
        for name, tests in entries.items()
        if (detection := detections.of(name))
    ]
    return sorted(found, key=lambda each: (-each.detection.only, -each.duration_s))


def skipped_catches(plan: Plan) -> list[tuple[PlannedPeriod, PlannedTest, Detection]]:
    """The skipped tests that bad boards have failed, those with most boards uncovered first."""
    detections = Detections(plan)
    found = [
        (period, test, detection)
        for period in plan.periods
        for test in period.tests
        if not test.runs and (detection := detections.of(test.test, period.period))
        if detection.bad_units
    ]
    return sorted(found, key=lambda each: (-each[2].missed, -each[2].bad_units))


def measured_tests(plan: Plan) -> list[tuple[PlannedPeriod, PlannedTest]]:
    """The tests with measured values, those nearest to a limit first."""

    def lowest_cpk(test: PlannedTest) -> float:
        known = (test.margin.cpk, test.margin.cpk_ahead) if test.margin else ()
        return min((cpk for cpk in known if cpk is not None), default=float("inf"))

    found = [(period, test) for period in plan.periods for test in period.tests if test.margin]
    return sorted(found, key=lambda each: lowest_cpk(each[1]))
