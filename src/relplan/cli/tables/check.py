"""How `relplan check` shows a file."""

from datetime import datetime

from relplan.cli.output import say, show_table
from relplan.records import Check, Rejection


def show_check(check: Check) -> None:
    """Print what was detected, the first records, every rejected row and the counts."""
    facts = [(key.replace("_", " "), value) for key, value in check.detected.items()]
    facts += [(f"{name} from", heading) for name, heading in check.columns.items()]
    show_table("Detected", ["kind", check.kind.value], facts)
    if check.records:
        names = [
            name
            for name in check.records[0]
            if name != "line" and any(record[name] is not None for record in check.records)
        ]
        show_table(
            "First records",
            [">row", *names],
            [[_cell(record[name]) for name in ("line", *names)] for record in check.records],
        )
    if check.mapping:
        say(f"Some columns were not used. To use them, start a mapping from:\n\n{check.mapping}\n")
    if check.rejected:
        # Plain lines, as a table of many thousands of rows would take minutes to lay out.
        lines = [
            Rejection(cell.row, cell.column, cell.value, cell.reason, {}).describe("Rejected")
            for cell in check.rejected
        ]
        for start in range(0, len(lines), 100):
            say("\n".join(lines[start : start + 100]))
        say()
    if check.counts:
        say(", ".join(f"{count:,} {word}" for word, count in check.counts.items()) + ".")
    say(check.summary())


def _cell(value: object) -> str:
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M:%S} UTC"
    return f"{value:.10g}" if isinstance(value, float) else "" if value is None else str(value)
