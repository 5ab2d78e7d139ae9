"""Which row is the header, which kind of table it begins, and which column is which field."""

import dataclasses
import itertools
import re
import unicodedata
from collections.abc import Iterable, Sequence, Sized
from dataclasses import dataclass
from functools import cache, lru_cache

from relplan.errors import InputError
from relplan.records import limits
from relplan.records.fields.factory_headings import CLEAR, LOOSE, STEP_VERDICTS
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
from relplan.records.fields.suggestion import as_yaml
from relplan.records.fields.units import DURATION_UNITS, TEMPERATURE_UNITS
from relplan.records.fields.words import MEANINGS, folded, word_key

_OWN_NAME, _SYNONYM, _FACTORY, _VAGUE, _LOOSE = range(5)
_UNITS = {
    Content.DURATION: DURATION_UNITS | {"hhmmss": "s", "hmmss": "s"},
    Content.TEMPERATURE: TEMPERATURE_UNITS,
    Content.NUMBER: {unit: unit for unit in (*DURATION_UNITS, "cycles", "km", "v", "kv", "mv")},
    Content.TIME: {"utc": "utc", "local": "local"},
}
_READINGS = {"value", "measurement", "measured", "measuredvalue", "reading"}
_SERIAL = next(field for field in FIELDS[Kind.RESULTS] if field.name == "unit")
_FEW_TITLES = 4
_EAST_ASIAN = re.compile("[\u3040-\u9fff]+")

Settled = dict[str, tuple[int, ...]]
"""The columns that a table's cells have shown to be a field's. No column means that it has none."""


@dataclass(frozen=True)
class Match:
    """A header, understood. `mapped` is false where the mapping describes some other table.

    `named` has the fields that the mapping chose, and `candidates` all the columns whose headings
    could be each of the others, best first.
    """

    kind: Kind
    places: dict[str, tuple[int, ...]]
    units: dict[str, str]
    mapped: bool
    missing: list[tuple[str, ...]]
    problems: list[str]
    warnings: list[str]
    named: frozenset[str] = frozenset()
    candidates: Settled = dataclasses.field(default_factory=dict)


@lru_cache(maxsize=4096)
def heading_key(heading: str) -> str:
    """A heading without its case, accents, spacing and punctuation."""
    return re.sub(r"[\W_]+", "", folded(heading)) or heading.strip()


@cache
def heading_keys(listed: str) -> frozenset[str]:
    """The keys of headings that are listed with commas, with ü also spelt ue."""
    return frozenset(map(heading_key, f"{listed},{listed.replace('ü', 'ue')}".split(","))) - {""}


@cache
def spellings(field: Field) -> dict[str, tuple[int, str | None]]:
    """For each heading of a field, how sure a sign it is and the unit that it states."""
    stem = field.name.removesuffix("_s").removesuffix("_c")
    found = _spelt(field, {_VAGUE: field.vague, _SYNONYM: field.synonyms, _OWN_NAME: stem})
    if field.name == "duration_s":
        # Beside outcomes, a bare "time" is the time of day, but "time (ms)" is a duration.
        for word, unit in DURATION_UNITS.items():
            for key in ("time", "testtime"):
                found.setdefault(key + heading_key(word), (_VAGUE, unit))
    return found


@cache
def result_spellings(field: Field) -> dict[str, tuple[int, str | None]]:
    """The same for a field of results, which has the headings of factories' exports too."""
    clear, loose = (each.get(field.name, "") for each in (CLEAR, LOOSE))
    if field.name == "outcome":
        clear += f",{STEP_VERDICTS}"
    found = _spelt(field, {_LOOSE: loose, _FACTORY: clear})
    if field.name == "duration_s":
        clocks = _spelt(field, {_LOOSE: LOOSE["time"]})
        found = {key: each for key, each in clocks.items() if each[1]} | found
    return found | spellings(field)


def is_clear(field: Field, heading: str) -> bool:
    """Whether a heading of results means this field, and could hardly mean anything else."""
    return result_spellings(field).get(heading_key(heading), (_LOOSE,))[0] < _VAGUE


def _spelt(field: Field, ranks: dict[int, str]) -> dict[str, tuple[int, str | None]]:
    found: dict[str, tuple[int, str | None]] = {}
    units = [(heading_key(word), unit) for word, unit in _UNITS.get(field.content, {}).items()]
    for rank, names in ranks.items():
        for key in sorted(heading_keys(names)):
            for word, unit in units:
                for joint in ("", "in", "en"):
                    found[key + joint + word] = (rank, unit)
            found[key] = (rank, None)
    return found


def _spellings_in(kind: Kind, field: Field) -> dict[str, tuple[int, str | None]]:
    return result_spellings(field) if kind is Kind.RESULTS else spellings(field)


@cache
def _known_keys(kinds: tuple[Kind, ...]) -> frozenset[str]:
    return frozenset().union(*(_spellings_in(k, field) for k in kinds for field in FIELDS[k]))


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
        self._known |= _known_keys(self.kinds)
        self._matches: dict[object, Match] = {}

    def key(self, heading: str) -> str:
        """A heading's key. In two languages, as in `结果 Result`, it is the English half's."""
        key = heading_key(heading)
        if key.isascii() or key in self._known:
            return key
        english, other = _EAST_ASIAN.sub("", key), "".join(_EAST_ASIAN.findall(key))
        return english if english in self._known and other in self._known else key

    def likeness(self, row: Sequence[str]) -> tuple[int, int, int]:
        """How much a row looks like the header. One whose first item is 2 is taken at once."""
        cells = [cell for cell in row if cell.strip()]
        known = sum(self.key(cell) in self._known for cell in cells)
        if not known or not self._is_complete(row):
            if self.mapping.layout == "matrix":
                across = sum(bool(cell.strip()) for cell in row[1:])
                return min(across, 1), min(across, 2), 1 + min(known, 1) if across else 0
            # With one row for each board, the serial number may be the only known heading.
            serial = any(is_clear(_SERIAL, cell) and self.key(cell) != "unit" for cell in cells)
            labels = any(cell.rstrip().endswith((":", "：")) or ": " in cell for cell in cells[:1])
            across = serial and not labels and len(cells) > 2
            return 0, known + (_FEW_TITLES if across else 0), len(cells)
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
        if not any(self.key(cell) in self._known for cell in row):
            return False
        match = self._match(tuple(row))
        return bool(match.places) and not match.missing

    def guess(self, header: Sequence[str]) -> Match:
        """The likeliest kind and fields of a header, whatever it lacks."""
        return self._match(tuple(header))

    def as_results(self, header: Sequence[str], settled: Settled) -> Match:
        """A header's fields if it begins results, whatever it lacks."""
        key = tuple(header), tuple(settled.items())
        if key not in self._matches:
            self._matches[key] = self._match_kind(tuple(header), Kind.RESULTS, settled)
        return self._matches[key]

    def check_title_rows(self, rows: Iterable[tuple[int, Sequence[str]]], source: str) -> None:
        """Refuse a file whose header lies too far down, given all its rows with their lines."""
        for line, row in itertools.islice(rows, limits.TITLE_ROWS + 1, 20 * limits.TITLE_ROWS):
            if self.likeness(row[:12])[0] == 2:
                raise InputError(
                    f"{source}, row {line}: the header comes after more than the limit of "
                    f"{limits.TITLE_ROWS} title rows. Delete some of the rows above it."
                )

    def _match(self, header: tuple[str, ...]) -> Match:
        if header not in self._matches:
            if len(self._matches) > 1000:
                self._matches.clear()
            matches = [self._match_kind(header, kind, {}) for kind in self.kinds]
            self._matches[header] = min(matches, key=lambda match: _ambiguity(match, header))
        return self._matches[header]

    def _match_kind(self, header: tuple[str, ...], kind: Kind, settled: Settled) -> Match:
        keys = [self.key(cell) for cell in header]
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
        places |= {name: each for name, each in settled.items() if each}
        taken = {place for each in places.values() for place in each}
        candidates: Settled = {}
        for field in fields.values():
            if field.name in named or field.name in settled:
                continue
            known = _spellings_in(kind, field)
            ranked = sorted(
                (known[key][0], place)
                for place, key in enumerate(keys)
                if key in known and place not in taken
            )
            candidates[field.name] = tuple(place for _, place in ranked)
            if field.name == "unit" and not _READINGS.isdisjoint(keys):
                ranked = _serials(ranked, header, kind, warnings)
            if ranked:
                places[field.name] = _pick(field, ranked, header, problems, warnings)
                taken.update(places[field.name])
        units = {
            name: unit
            for name, each in places.items()
            if (
                unit := _spellings_in(kind, fields[name]).get(keys[each[0]], (0, None))[1]
                or _unit(fields[name], header[each[0]])
            )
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
        found_in = frozenset(named), candidates
        return Match(kind, places, units, mapped, missing, problems, warnings, *found_in)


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
    key = heading_key(header[match.places["test"][0]]) if named else ""
    loose = key in heading_keys(LOOSE["test"]) and "value" not in match.places
    return 0, int(key == "name" or loose)


def _places_of(heading: str, header: Sequence[str], keys: Sequence[str]) -> list[int]:
    exact = [place for place, cell in enumerate(header) if cell == heading.strip()]
    return exact or [place for place, key in enumerate(keys) if key == heading_key(heading)]


def _serials(
    ranked: list[tuple[int, int]], header: Sequence[str], kind: Kind, warnings: list[str]
) -> list[tuple[int, int]]:
    """Beside a measured value, "Unit" may hold volts, so a column of serial numbers outranks it."""
    serials = [each for each in ranked if each[0] in (_SYNONYM, _FACTORY)]
    if not serials and kind is Kind.RESULTS and ranked and ranked[0][0] == _OWN_NAME:
        warnings.append(
            f"{header[ranked[0][1]]!r} was read as the board's serial number. If it is a unit of "
            "measure, map `columns: {unit: null}`"
        )
    return (
        serials + [(_VAGUE, place) for rank, place in ranked if (rank, place) not in serials]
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
        tied = ranked[0][0] == ranked[1][0]
        if tied and not field.detail and (ranked[0][0] not in (_FACTORY, _LOOSE) or field.required):
            problems.append(
                f"both {best!r} and {other!r} could be {field.name}: rename one, or choose with "
                f"`columns: {{{field.name}: {as_yaml(best)}}}`"
            )
        elif tied or ranked[1][0] == _SYNONYM or field.content is Content.WORD:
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


def stress_field(heading: str) -> str | None:
    """The stress of life data that a heading stands for, if any."""
    stresses = (field for field in FIELDS[Kind.LIFE] if field.name in LIFE_STRESSES)
    return next((each.name for each in stresses if heading_key(heading) in spellings(each)), None)


def temperature_unit(heading: str) -> str | None:
    """The unit that the heading of a temperature states."""
    return _unit(next(f for f in FIELDS[Kind.LIFE] if f.content is Content.TEMPERATURE), heading)


def unit_in(field: Field, text: str) -> str | None:
    """The unit of a field that a text such as `ms` or `[°C]` names."""
    return _UNITS.get(field.content, {}).get(heading_key(text))
