"""Which row is the header, which kind of table it begins, and which column is which field."""

import re
import unicodedata
from collections.abc import Iterable, Sequence, Sized
from dataclasses import dataclass
from functools import cache, lru_cache

from relplan.errors import InputError
from relplan.records.fields.kinds import (
    FIELDS,
    LIFE_STRESSES,
    RECORD_KINDS,
    Content,
    Field,
    Kind,
    missing_fields,
)
from relplan.records.fields.mapping import PLACEHOLDER, Mapping
from relplan.records.fields.suggestion import as_yaml, starting_mapping
from relplan.records.fields.units import DURATION_UNITS, TEMPERATURE_UNITS
from relplan.records.fields.words import MEANINGS, word_key

_OWN_NAME, _SYNONYM, _VAGUE = range(3)
_UNITS = {
    Content.DURATION: DURATION_UNITS | {"hhmmss": "s", "hmmss": "s"},
    Content.TEMPERATURE: TEMPERATURE_UNITS,
    Content.NUMBER: {unit: unit for unit in (*DURATION_UNITS, "cycles", "km", "v", "kv", "mv")},
    Content.TIME: {"utc": "utc", "local": "local"},
}
_READINGS = {"value", "measurement", "measured", "measuredvalue", "reading"}


@dataclass(frozen=True)
class Match:
    """A header, understood. `mapped` is false where the mapping describes some other table."""

    kind: Kind
    places: dict[str, tuple[int, ...]]
    units: dict[str, str]
    mapped: bool
    missing: list[tuple[str, ...]]
    problems: list[str]
    warnings: list[str]


@lru_cache(maxsize=4096)
def heading_key(heading: str) -> str:
    """A heading without its case, spacing and punctuation."""
    return (
        re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", heading).casefold()) or heading.strip()
    )


@cache
def spellings(field: Field) -> dict[str, tuple[int, str | None]]:
    """For each heading of a field, how sure a sign it is and the unit that it states."""
    stem = field.name.removesuffix("_s").removesuffix("_c")
    found: dict[str, tuple[int, str | None]] = {}
    for rank, names in ((_VAGUE, field.vague), (_SYNONYM, field.synonyms), (_OWN_NAME, stem)):
        for key in filter(None, map(heading_key, names.split(","))):
            for word, unit in _UNITS.get(field.content, {}).items():
                for joint in ("", "in"):
                    found[key + joint + heading_key(word)] = (rank, unit)
            found[key] = (rank, None)
    if field.name == "duration_s":
        # Beside outcomes, a bare "time" is the time of day, but "time (ms)" is a duration.
        for word, unit in DURATION_UNITS.items():
            for key in ("time", "testtime"):
                found.setdefault(key + heading_key(word), (_VAGUE, unit))
    return found


class Headings:
    """Reads headers for one kind of table, or for any kind of record, under one mapping."""

    def __init__(self, kind: Kind | None, mapping: Mapping) -> None:
        self.kinds = (kind,) if kind else RECORD_KINDS
        self.mapping = mapping
        self._supplied = {*mapping.constants, *PLACEHOLDER.findall(mapping.path or "")}
        self._named = {
            name: (given,) if isinstance(given, str) else given or ()
            for name, given in mapping.columns.items()
        }
        self._known = {heading_key(each) for given in self._named.values() for each in given}
        self._known |= {heading_key(heading) for heading in mapping.periods}
        self._known.update(*(spellings(field) for each in self.kinds for field in FIELDS[each]))
        self._matches: dict[tuple[str, ...], Match] = {}

    def likeness(self, row: Sequence[str]) -> tuple[int, int, int]:
        """How much a row looks like the header. One whose first item is 2 is taken at once."""
        cells = [cell for cell in row if cell.strip()]
        known = sum(heading_key(cell) in self._known for cell in cells)
        if not known or not self._is_complete(row):
            if self.mapping.layout == "matrix":
                across = sum(bool(cell.strip()) for cell in row[1:])
                return min(across, 1), min(across, 2), 1 + min(known, 1) if across else 0
            return 0, known, len(cells)
        # A title such as "Test, Burn-in, Result, PASS" has the right words, but values too.
        valued = any(word_key(cell) in ("pass", "passed", "fail", "failed") for cell in cells)
        sure = known > 1 and not valued and self.is_header(row)
        return 2 if sure else 1, known + 2, len(cells)

    def find(self, rows: Iterable[Sequence[str]]) -> tuple[int, tuple[int, int, int]]:
        """The place of the header among a file's first rows, and its likeness."""
        best = 0, (0, 0, 0)
        for place, row in enumerate(rows):
            likeness = self.likeness(row)
            if likeness[0] == 2:
                return place, likeness
            best = max(best, (place, likeness), key=lambda found: found[1])
        return best

    def is_header(self, row: Sequence[str]) -> bool:
        """Whether a row names, beyond doubt, all the columns that its kind needs."""
        return self._is_complete(row) and not self._match(tuple(row)).problems

    def _is_complete(self, row: Sequence[str]) -> bool:
        if not any(heading_key(cell) in self._known for cell in row):
            return False
        match = self._match(tuple(row))
        return bool(match.places) and not match.missing

    def match(self, header: Sequence[str], place: str) -> Match:
        """The fields of a header, or a refusal that offers a mapping. `place` begins messages."""
        match = self._match(tuple(header))
        problems = list(match.problems)
        if match.missing:
            lacking = ", and none for ".join(" or ".join(names) for names in match.missing)
            problems.append(f"there is no column for {lacking}")
        if problems:
            shown = ", ".join(repr(cell[:40]) for cell in header[:30] if cell)
            cure = "Correct the headings."
            if match.kind in RECORD_KINDS:
                cure = "Correct them, or start a mapping from these lines:\n\n" + starting_mapping(
                    match.kind, header, match.places
                )
            raise InputError(f"{place}: {'; '.join(problems)}. The headings are {shown}. {cure}")
        return match

    def _match(self, header: tuple[str, ...]) -> Match:
        if header not in self._matches:
            if len(self._matches) > 1000:
                self._matches.clear()
            matches = [self._match_kind(header, kind) for kind in self.kinds]
            self._matches[header] = min(matches, key=lambda match: _ambiguity(match, header))
        return self._matches[header]

    def _match_kind(self, header: tuple[str, ...], kind: Kind) -> Match:
        keys = [heading_key(cell) for cell in header]
        fields = {field.name: field for field in FIELDS[kind]}
        meanings = {"failed", *MEANINGS.get(kind, {}).values()}
        mapped = set(self._named) <= set(fields) and set(self.mapping.outcomes.values()) <= meanings
        named = self._named if mapped else {}
        warnings: list[str] = []
        renamed = {
            name: keys_given
            for name, given in named.items()
            if (keys_given := {heading_key(each) for each in given} - {heading_key(name)})
        }
        standard = [heading_key(name) in keys for name in renamed if fields[name].required]
        if standard and all(standard) and set().union(*renamed.values()).isdisjoint(keys):
            mapped, named = False, {}
            warnings.append("it has none of the mapping's columns, so its own headings were used")

        places: dict[str, tuple[int, ...]] = {}
        problems: list[str] = []
        for name, given in named.items():
            found = [_places_of(heading, header, keys) for heading in given]
            for heading, each in zip(given, found, strict=True):
                if len(each) != 1:
                    problems.append(
                        f"the mapping takes {name} from {heading!r}, but "
                        + ("several columns have" if each else "no column has")
                        + " that heading"
                    )
            if found and all(found):
                places[name] = tuple(each[0] for each in found)
        taken = {place for each in places.values() for place in each}
        for field in fields.values():
            ranked = sorted(
                (spellings(field)[key][0], place)
                for place, key in enumerate(keys)
                if key in spellings(field) and place not in taken and field.name not in named
            )
            if field.name == "unit" and not _READINGS.isdisjoint(keys):
                ranked = _serials(ranked, header, kind, warnings)
            if ranked:
                places[field.name] = _pick(field, ranked, header, problems, warnings)
                taken.update(places[field.name])
        units = {
            name: unit
            for name, each in places.items()
            if (unit := _unit(fields[name], header[each[0]]))
        }
        present = {*places, *self._supplied}
        if places.keys() & named.keys():
            # A mapped heading that is absent is among the problems already.
            present |= {name for name, given in named.items() if given}
        missing = missing_fields(kind, present)
        if kind is Kind.LIFE and (missing or _is_other_kind(keys, places, present, self.kinds)):
            missing = [(name,) for name in ("time", "status") if name not in present] or [
                ("temperature_c", "voltage")
            ]
        return Match(kind, places, units, mapped, missing, problems, warnings)


def _is_other_kind(
    keys: Sequence[str], places: dict[str, tuple[int, ...]], present: set[str], kinds: Sized
) -> bool:
    """Whether a header that would do for life data is likelier that of results or measurements."""
    tests, quantities = (spellings(FIELDS[each][0]) for each in (Kind.RESULTS, Kind.MEASUREMENTS))
    if "status" not in present:
        return any(key in tests or key in quantities for key in keys)
    if len(kinds) == 1 or not present.isdisjoint((*LIFE_STRESSES, "study", "mode", "profile")):
        return False
    verdict = any(keys[place] in ("result", "outcome") for place in places.get("status", ()))
    return verdict or any(key in tests or key[:1].isdigit() for key in keys)


def _ambiguity(match: Match, header: Sequence[str]) -> tuple[int, int]:
    """Ranks the kinds that a header could begin. In a tie the first, results, wins."""
    if match.missing:
        return 2, -len(match.places)
    # Life data may have columns for a name and a status too, but results would call it a test.
    named = match.kind is Kind.RESULTS and "test" in match.places
    return 0, int(named and heading_key(header[match.places["test"][0]]) == "name")


def _places_of(heading: str, header: Sequence[str], keys: Sequence[str]) -> list[int]:
    exact = [place for place, cell in enumerate(header) if cell == heading.strip()]
    return exact or [place for place, key in enumerate(keys) if key == heading_key(heading)]


def _serials(
    ranked: list[tuple[int, int]], header: Sequence[str], kind: Kind, warnings: list[str]
) -> list[tuple[int, int]]:
    """Beside a measured value, "Unit" may hold volts, so a column of serial numbers outranks it."""
    serials = [each for each in ranked if each[0] == _SYNONYM]
    if not serials and kind is Kind.RESULTS and ranked and ranked[0][0] == _OWN_NAME:
        warnings.append(
            f"{header[ranked[0][1]]!r} was read as the board's serial number. If it is a unit of "
            "measure, map `columns: {unit: null}`"
        )
    return (
        serials + [(_VAGUE, place) for rank, place in ranked if rank != _SYNONYM]
        if serials
        else ranked
    )


def _pick(
    field: Field,
    ranked: list[tuple[int, int]],
    header: Sequence[str],
    problems: list[str],
    warnings: list[str],
) -> tuple[int, ...]:
    """The best of the columns that could be a field."""
    places = [place for _, place in ranked]
    if field.content is Content.TIME and len(places) == 2:
        clock, day = (heading_key(header[place]) for place in places)
        if (clock, day) in (("time", "date"), ("time", "testdate"), ("starttime", "startdate")):
            return places[1], places[0]
    if len(places) > 1:
        best, other = (header[place] for place in places[:2])
        if ranked[0][0] == ranked[1][0] and not field.detail:
            problems.append(
                f"both {best!r} and {other!r} could be {field.name}: rename one, or choose with "
                f"`columns: {{{field.name}: {as_yaml(best)}}}`"
            )
        elif ranked[1][0] in (_SYNONYM, ranked[0][0]) or field.content is Content.WORD:
            warnings.append(
                f"{field.name} was taken from {best!r}. To take {other!r}, map "
                f"`columns: {{{field.name}: {as_yaml(other)}}}`"
            )
    return (places[0],)


def _unit(field: Field, heading: str) -> str | None:
    """The unit that a heading states, as in `Dauer [ms]`."""
    key = heading_key(heading)
    if field.content is Content.TEMPERATURE and not spellings(field).get(key, (0, None))[1]:
        words = re.findall(r"[^\W\d_]+", unicodedata.normalize("NFKC", heading).casefold())
        # A single letter is a unit only at the end: "Oven F" may be, "F oven" is not.
        named = [word for word in words[:-1] if len(word) > 1] + words[-1:]
        return next(filter(None, map(TEMPERATURE_UNITS.get, named)), None)
    if key in spellings(field):
        return spellings(field)[key][1]
    last = re.search(r"[(\[_/][^(\[_/]+$", heading)
    return unit_in(field, last[0]) if last else None


def stress_field(heading: str) -> tuple[str, str | None] | None:
    """The stress of life data that a heading stands for, if any, and the unit that it states."""
    for field in FIELDS[Kind.LIFE]:
        if field.name in LIFE_STRESSES and heading_key(heading) in spellings(field):
            return field.name, _unit(field, heading)
    return None


def unit_in(field: Field, text: str) -> str | None:
    """The unit of a field that a text such as `ms` or `[°C]` names."""
    return _UNITS.get(field.content, {}).get(heading_key(text))
