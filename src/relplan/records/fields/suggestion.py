"""A mapping for a user to start from."""

import json
import re
from collections.abc import Sequence

from relplan.records.fields.kinds import FIELDS, Kind, has_limits


def as_yaml(text: str) -> str:
    """A heading as it must be typed in a mapping."""
    plain = re.fullmatch(r"[^\W\d][\w ./-]*(?<! )", text) and text.lower() != "null"
    return text if plain else json.dumps(text, ensure_ascii=False)


def starting_mapping(
    kind: Kind, header: Sequence[str], places: dict[str, tuple[int, ...]], limited: bool = False
) -> str:
    """YAML that names the columns that were recognised, and leaves the others to fill in.

    A `limited` table is known to have its verdicts from limits.
    """
    used = {place for each in places.values() for place in each}
    spare = [as_yaml(cell[:80]) for place, cell in enumerate(header) if cell and place not in used]
    lines = [f"# Headings not in use: {', '.join(spare[:30])}"] if spare else []
    lines.append("columns:")
    for field in FIELDS[kind]:
        judged = field.name == "outcome" and (limited or has_limits(places))
        headings = [as_yaml(header[place]) for place in places.get(field.name, ())]
        if headings:
            given = headings[0] if len(headings) == 1 else f"[{', '.join(headings)}]"
            lines.append(f"  {field.name}: {given}")
        elif (field.required and not judged) or (field.name == "status" and "value" not in places):
            lines.append(f"  {field.name}: HEADING  # required")
        else:
            lines.append(f"  # {field.name}: HEADING")
    if kind is Kind.RESULTS:
        lines += [
            "# outcomes: {1: failed, 0: passed}  # for codes, and words that relplan doesn't know",
            "# duration_unit: s  # or ms, us, min, h",
            "# layout: matrix  # for tests down and periods across, in place of the columns above",
        ]
    elif kind is Kind.LIFE:
        lines.append("# outcomes: {1: failed, 0: censored}  # for codes in the status column")
        if "status" not in places:
            lines.append("# constants: {status: failed}  # in place of a status, if all failed")
    return "\n".join(lines)
