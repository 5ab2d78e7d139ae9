"""The entry point that pytest loads. It adds options, and does nothing until a plan is given."""

from datetime import UTC, datetime

import pytest


def pytest_addoption(parser: pytest.Parser) -> None:
    """Add the `--relplan-*` options."""
    group = parser.getgroup("relplan", "running one period of a relplan test plan")
    group.addoption(
        "--relplan-plan", metavar="FILE", help="Run the tests in the order of this plan.json."
    )
    group.addoption(
        "--relplan-period", metavar="NAME", help="The period to run, where the plan has several."
    )
    group.addoption(
        "--relplan-results",
        metavar="DIR",
        default="relplan-results",
        help="Folder for the results, such as a workspace's inbox (default: relplan-results).",
    )
    group.addoption(
        "--relplan-unit",
        metavar="SERIAL",
        default="",
        help="The unit under test. Its serial number decides whether it is a control unit.",
    )
    group.addoption(
        "--relplan-batch", metavar="NAME", help="The results' batch (default: the day, in UTC)."
    )
    group.addoption(
        "--relplan-may-skip",
        metavar="NAME",
        action="append",
        default=[],
        help="A planned test that may be skipped or missing here. Repeat it, or use * in a name.",
    )


def pytest_configure(config: pytest.Config) -> None:
    """Take over the order of the run, if asked to."""
    option = config.option
    if option.relplan_plan is None:
        if option.relplan_period is not None:
            raise pytest.UsageError("relplan: --relplan-period needs --relplan-plan=FILE.")
        return
    if getattr(option, "dist", "no") != "no":
        raise pytest.UsageError(
            "relplan: a plan's tests run one after another, which xdist would undo. Add -n 0."
        )
    from relplan.errors import InputError
    from relplan.station.period_plan import read_period
    from relplan.station.pytest_run import PeriodRun

    batch = option.relplan_batch or datetime.now(UTC).date().isoformat()
    try:
        plan = read_period(
            option.relplan_plan, option.relplan_period, unit=option.relplan_unit, batch=batch
        )
    except InputError as error:
        raise pytest.UsageError(f"relplan: {error}") from None
    # Tests may change the working folder.
    folder = config.invocation_params.dir / option.relplan_results
    run = PeriodRun(plan, folder, option.relplan_unit, batch, option.relplan_may_skip)
    config.pluginmanager.register(run, "relplan-period")
