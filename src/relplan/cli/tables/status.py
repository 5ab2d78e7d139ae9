"""A workspace's status, for a terminal."""

from relplan.cli.output import say, show_table
from relplan.wording import count_of
from relplan.workspace import Status

_SHOWN = 10


def _age(seconds: float) -> str:
    for unit, length in (("day", 86_400), ("hour", 3_600)):
        if seconds >= length:
            return count_of(int(seconds // length), unit)
    return count_of(int(seconds // 60), "minute")


def show_status(status: Status) -> None:
    ledger, run = status.ledger, status.last_run
    for alarm in status.alarms:
        say(f"ALARM: {alarm}")
    for name, plan in status.products.items():
        say(f"{name}: {plan.summary}")
    if status.release is None:
        say("No release yet. `relplan run` publishes the first.")
    else:
        latest = "" if status.latest == status.release else f" The latest is {status.latest}."
        say(f"Release {status.release} is in force, {_age(status.age_s or 0)} old.{latest}")
    for name, failure in status.failed_parts.items():
        say(f"{name}: {failure}")
    if run.started is not None:
        ending = "succeeded" if run.succeeded else "failed, was stopped, or is still at work"
        say(f"The last run began at {run.started:%Y-%m-%d %H:%M} UTC, and {ending}.")
    failure_at = (
        run.last_failure and f"{run.last_failure.at:%Y-%m-%d %H:%M} UTC: {run.last_failure.message}"
    )
    say(f"Last failure: {failure_at or 'none'}")
    say(f"The inbox holds {count_of(len(status.inbox), 'file')} for the next run.")
    for name in status.inbox[:_SHOWN]:
        say(f"  {name}")
    say(ledger.summary())
    say()
    if ledger.deliveries:
        rows = [
            (
                f.id,
                f.name,
                f"{f.time:%Y-%m-%d %H:%M}",
                f"{f.entered:,}",
                "retracted" if f.retracted else "",
            )
            for f in ledger.deliveries[:_SHOWN]
        ]
        show_table("Newest deliveries", ("Id", "File", "Taken (UTC)", ">Rows entered", ""), rows)
    held = [
        (r.file, str(r.line), r.column, r.value, r.reason)
        for r in ledger.waiting[:_SHOWN] + ledger.rejected[:_SHOWN]
    ]
    held += [(file.name, "", "", "", file.reason) for file in ledger.refused[:_SHOWN]]
    if held:
        headings = ("File", ">Line", "Column", "Value", "Reason")
        show_table("Newest in quarantine (all are in data/quarantine/)", headings, held)
