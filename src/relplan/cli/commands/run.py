"""`relplan run`."""

from pathlib import Path

from relplan.cli.options import WORKSPACE_PANEL, Json

PANEL = WORKSPACE_PANEL


def command(as_json: Json = False) -> None:
    """Take in new results, make and check the plans, and publish a release.

    This is one night's work, done now. A release is a numbered folder with the plans and the
    report. If nothing has changed, no new release is made.
    """
    from relplan.cli.output import emit, note, say
    from relplan.workspace import Workspace

    workspace = Workspace.find(Path.cwd())
    note("Starting the nightly flow.")

    from relplan.flows import server_on_standby

    standby = server_on_standby(workspace)

    from relplan.flows import PartsFailed, RunOutcome, run_once

    def show(outcome: RunOutcome) -> None:
        for alarm in outcome.alarms:
            say(f"ALARM: {alarm}")
        say(outcome.intake.summary())
        for name, summary in outcome.results.items():
            say(f"{name}: {summary}")
        news = (
            f"Published release {outcome.published}."
            if outcome.published
            else "Nothing is new, so there is no new release."
        )
        say(f"{news} Stages run: {len(outcome.ran)}; skipped as unchanged: {len(outcome.skipped)}.")
        say(f"Release {outcome.in_force} is in force: see releases/current/report.html")

    try:
        emit(run_once(workspace, note, standby), show, as_json)
    except PartsFailed as failed:
        emit(failed.outcome, show, as_json)
        raise
