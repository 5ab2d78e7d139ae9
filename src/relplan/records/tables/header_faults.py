"""The refusal of a header that won't do, with a mapping to start from where one can help."""

from relplan.errors import InputError
from relplan.records.fields import RECORD_KINDS, Kind, Match, starting_mapping
from relplan.records.formats import Grid

_EXPORT = (
    "Export the results as CSV, with a row of headings and a row for each result, as in "
    "serial,test,outcome."
)


def require_fields(grid: Grid, match: Match, source: str) -> None:
    """Refuse a table that lacks a column, or has two for one field."""
    problems = list(match.problems)
    if match.missing:
        lacking = ", and none for ".join(" or ".join(names) for names in match.missing)
        problems.append(f"there is no column for {lacking}")
    if not problems:
        return
    row = grid.detected.get("header_row")
    place = f"{source}, row {row}" if row else source
    shown = ", ".join(repr(cell[:40]) for cell in grid.header[:30] if cell)
    cure = "Correct the headings."
    if match.kind in RECORD_KINDS:
        if not match.problems and (what := _other_than_a_table(grid, match)):
            raise InputError(f"{source}: it is {what}, so no mapping can read it. {_EXPORT}")
        cure = "Correct them, or start a mapping from these lines:\n\n" + starting_mapping(
            match.kind, grid.header, match.places
        )
        if match.kind is Kind.RESULTS and "test" not in match.places:
            cure += "\n# With one row for each board, name unit alone, and map any codes."
    raise InputError(f"{place}: {'; '.join(problems)}. The headings are {shown}. {cure}")


def _other_than_a_table(grid: Grid, match: Match) -> str:
    """What a file is, if its rows are no records under one header."""
    if grid.detected["format"].startswith("JSON"):
        nested = any(column[0].as_py().startswith("[{") for column in grid.columns if len(column))
        return "JSON with its records nested in a list" if nested else ""
    uneven = len(grid.broken) + len(grid.short) > (len(grid.lines) + len(grid.broken)) / 2
    if len(match.places) < 2 and (uneven or (len(grid.header) < 2 and not match.places)):
        return "text in a layout that relplan doesn't know, and no table"
    return ""
