"""An OpenHTF station that runs one period of a relplan plan, and writes results for the inbox.

    python examples/openhtf_station.py releases/current/plan.json P1 SN-0042 data/inbox

The phases bear the names of the example workspace's tests. Their measurements are invented.
To adapt the script, replace `PHASES` with your own, named as in `tests.csv`.
"""

import argparse
import sys
import time
from datetime import UTC, datetime
from pathlib import Path

import openhtf
from openhtf.core.test_record import PhaseRecord, TestRecord

from relplan import InputError
from relplan.station import Outcome, ResultsFile, read_period


def rail_check(name: str, volts: float) -> openhtf.PhaseDescriptor:
    """A phase that checks a 3.3 V rail, with an invented reading."""

    @openhtf.PhaseOptions(name=name)
    @openhtf.measures(openhtf.Measurement("rail_v").in_range(3.2, 3.4))
    def phase(test: openhtf.TestApi) -> None:
        test.measurements.rail_v = volts

    return phase


# TC5 reads low, so that the results hold a failure.
PHASES = [rail_check(f"TC{number}", 3.1 if number == 5 else 3.3) for number in range(1, 11)]


def outcome_of(phase: PhaseRecord) -> Outcome:
    """The phase's outcome in relplan's words."""
    outcome = phase.outcome.name
    # OpenHTF records ERROR for a phase that stops the run on a failed measurement.
    failed_measurement = any(
        measurement.outcome.name == "FAIL" for measurement in phase.measurements.values()
    )
    if outcome == "FAIL" or (outcome == "ERROR" and failed_measurement):
        return "failed"
    if outcome == "ERROR":
        return "error"
    return "passed" if outcome == "PASS" else "skipped"


def run_period(
    plan_file: Path, period: str, unit: str, folder: Path, batch: str | None = None
) -> bool:
    """Run the period's phases in the plan's order, and return whether the unit passed."""
    phases = {phase.name: phase for phase in PHASES}
    batch = batch or datetime.now(UTC).date().isoformat()
    plan = read_period(plan_file, period, unit=unit, batch=batch)
    arrangement = plan.arrange(phases)
    if plan.control:
        print("a control unit, so it runs the full programme", file=sys.stderr)
    for name in arrangement.missing:
        print(f"planned, but missing here: {name!r}", file=sys.stderr)
    for name in arrangement.new:
        print(f"not in the plan, so it runs last: {name!r}", file=sys.stderr)

    with ResultsFile(folder, period, unit=unit, batch=batch, control=plan.control) as results:
        began_millis = int(time.time() * 1000)
        unrun = {*arrangement.missing, *arrangement.order} - set(arrangement.new)

        def write_results(record: TestRecord) -> None:
            for phase in record.phases:
                if phase.name in phases:
                    if outcome_of(phase) != "skipped":
                        unrun.discard(phase.name)
                    results.add(
                        phase.name,
                        outcome_of(phase),
                        elapsed_s=(phase.end_time_millis - began_millis) / 1000,
                        duration_s=(phase.end_time_millis - phase.start_time_millis) / 1000,
                    )

        test = openhtf.Test(*(phases[name] for name in arrangement.order))
        test.add_output_callbacks(write_results)
        # A unit passes only if every planned test ran.
        return test.execute(test_start=lambda: unit) and not unrun


def main() -> int:
    """Exit 0 if the unit passed, 1 if it failed, and 2 on bad input."""
    parser = argparse.ArgumentParser(description="Run one period of a plan with OpenHTF.")
    parser.add_argument("plan", type=Path, help="a release's plan.json")
    parser.add_argument("period", help="the period to run")
    parser.add_argument("unit", help="the serial number of the unit under test")
    parser.add_argument("results", type=Path, help="folder for the results, such as the inbox")
    parser.add_argument("--batch", help="the chamber load (default: the day, in UTC)")
    given = parser.parse_args()
    try:
        passed = run_period(given.plan, given.period, given.unit, given.results, given.batch)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
