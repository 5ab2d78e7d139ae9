"""From a grid as the file has it to one row for each result, with each column tied to its field."""

from relplan.records.fields import BOARD_VERDICTS, Headings, Kind, Match, as_yaml, heading_keys
from relplan.records.formats import Grid
from relplan.records.tables.header_faults import require_fields
from relplan.records.tables.results.board_rows import find_board_rows, unpivot_boards
from relplan.records.tables.results.draft import Draft
from relplan.records.tables.results.serials import (
    blank_rounded_serials,
    fill_serials_down,
    settle_unit,
)
from relplan.records.tables.results.specifications import add_limits
from relplan.records.tables.results.steps import drop_non_tests, warn_of_shared_names
from relplan.records.tables.results.time_columns import settle_duration, settle_time
from relplan.records.tables.results.titles import apply_titles, take_titles
from relplan.records.tables.results.verdict_columns import settle_count, settle_outcome
from relplan.records.tables.results.verdicts import prepare_readings
from relplan.records.tables.unit_and_total_rows import drop_unit_and_total_rows


def lay_out(grid: Grid, headings: Headings, source: str) -> tuple[Grid, Match, set[str]] | None:
    """The grid, its fields and the boards that it calls failed. None if it holds no results."""
    guess = headings.guess(grid.header)
    draft = Draft(grid, headings.as_results(grid.header, {}), headings, source)
    is_other = guess.kind is not Kind.RESULTS and not guess.missing
    blocks = [] if is_other else take_titles(draft)
    if boards := find_board_rows(draft, is_other):
        settle_time(draft, as_duration=False)
        apply_titles(draft, blocks)
        unpivot_boards(draft, boards)
    elif is_other and (guess.kind is Kind.LIFE or "quantity" in guess.named):
        return None
    else:
        if not is_other:
            add_limits(draft)
        settle_outcome(draft)
        if draft.match.missing or draft.match.problems:
            if guess.kind is Kind.RESULTS:
                require_fields(grid, draft.match, source)
            if is_other:
                _warn_of_lost_verdicts(draft, guess)
            return None
        settle_unit(draft)
        fill_serials_down(draft)
        settle_time(draft, as_duration=True)
        settle_duration(draft)
        settle_count(draft)
        apply_titles(draft, blocks)
        for place in draft.spare():
            if draft.key(place) in heading_keys(BOARD_VERDICTS):
                draft.note_failed(draft.each(place, draft.meaning) == "failed")
        drop_non_tests(draft)
        draft.replace_grid(*drop_unit_and_total_rows(draft.grid, draft.match, source))
        warn_of_shared_names(draft)
    blank_rounded_serials(draft)
    prepare_readings(draft)
    return draft.grid, draft.match, draft.failed_units


def _warn_of_lost_verdicts(draft: Draft, measurements: Match) -> None:
    name = as_yaml(draft.grid.header[measurements.places.get("quantity", (0,))[0]])
    for place, heading in enumerate(draft.grid.header):
        if draft.holds_verdicts(place):
            draft.warn(
                f"it was read as a design's measurements, without the verdicts in {heading!r}. "
                "If it holds test results, map "
                f"`columns: {{test: {name}, outcome: {as_yaml(heading)}}}`"
            )
            return
