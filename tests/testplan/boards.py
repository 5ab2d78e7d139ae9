"""Small invented logs of boards, whose failures are given one by one."""

import hashlib

import pandas as pd

from relplan.testplan import Line, Log, Period, Test

TESTS = "abcdefgh"


def board_line(tests=TESTS, periods=("P",), **fields):
    """Tests of 10 s that fill their periods. `fields` gives a test's other columns, by its name."""
    rows = [Test(**{"name": name, "duration_s": 10, **fields.get(name, {})}) for name in tests]
    length = sum(row.duration_s for row in rows if not row.retired)
    return Line(periods=[Period(name=p, condition=p, length_s=length) for p in periods], tests=rows)


def batch(number, boards, bad=(), tests=TESTS, plan=None, period="P"):
    """One batch's rows. `bad` gives the tests that each of its first boards fails.

    With a plan, the boards follow its rule for control units, and the bad ones are control units.
    """
    units = [f"SN{number}-{board}" for board in range(boards)]
    control = dict.fromkeys(units, True)
    if plan is not None:
        below = plan.control.below if plan.control else 0
        control = {u: int(hashlib.sha256(u.encode()).hexdigest()[:8], 16) < below for u in units}
        units.sort(key=lambda unit: not control[unit])
        running = [run.test for run in plan.periods[0].runs]
    failing = dict(zip(units, bad, strict=False))
    rows = pd.DataFrame(
        [
            (unit, test, "failed" if test in failing.get(unit, "") else "passed")
            for unit in units
            for test in (tests if control[unit] else running)
        ],
        columns=["unit", "test", "outcome"],
    ).assign(period=period, batch=f"lot{number}")
    if plan is not None and plan.control:
        rows["control"] = rows["unit"].map(control).map({True: "yes", False: "no"})
    return rows


def uncut(batches=10, boards=100, bad=("a", "ab", "abc", "d")):
    """`a` and `d` between them catch every bad board."""
    return [batch(number, boards, bad) for number in range(batches)]


def joined(batches):
    return Log(pd.concat(batches, ignore_index=True))


def running(plan):
    return "".join(sorted({run.test for period in plan.periods for run in period.runs}))
