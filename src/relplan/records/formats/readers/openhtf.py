"""OpenHTF's JSON test records. A phase is a test."""

from collections import Counter
from typing import Any

from relplan.errors import InputError
from relplan.records.formats.grid import Grid, Number
from relplan.records.formats.json_objects import is_json, parse_json
from relplan.records.formats.protocol import File, Format
from relplan.records.formats.station import property_fields, station_grid
from relplan.wording import list_some

_NO_UNIT = "UNKNOWN_DUT"


def _is_record(record: object) -> bool:
    """Whether a JSON value is an OpenHTF test record."""
    return isinstance(record, dict) and "phases" in record


def _is_openhtf(file: File) -> bool:
    return is_json(file) and _is_record(file.parsed(parse_json).first[1])


def read_openhtf(file: File) -> Grid:
    """One row for each phase. Rows are numbered from 1 in the order of the phases."""
    source, mapping, objects = file.source, file.headings.mapping, file.parsed(parse_json)
    rows = []
    shared_names: dict[str, None] = {}
    for _, record in [objects.first, *objects.rest]:
        phases = record["phases"] if _is_record(record) else None
        if not isinstance(phases, list) or not all(isinstance(phase, dict) for phase in phases):
            raise InputError(
                f"{source}, key phases: an OpenHTF record needs a list of phases, each an object. "
                "Write the record with OpenHTF's OutputToJSON."
            )
        metadata = _object(record, "metadata")
        stated = [*_object(metadata, "config").items(), *metadata.items()]
        stated += [pair for pair in record.items() if pair != ("dut_id", _NO_UNIT)]
        shared = property_fields([pair for pair in stated if isinstance(pair[1], str)], mapping)
        if _text(record, "dut_id") not in ("", _NO_UNIT) and "unit" not in mapping.columns:
            shared["unit"] = record["dut_id"]
        faults = _declared_faults(record)
        rows += [shared | _read_phase(phase, faults) for phase in phases]
        shared_names |= dict.fromkeys(_shared_names(phases))
    grid = station_grid(rows, range(1, len(rows) + 1), "OpenHTF JSON", mapping)
    grid.broken = objects.broken
    if shared_names:
        grid.warnings.append(
            f"{source}: different phases are called {list_some(list(map(repr, shared_names)))}, "
            "and count as one test and its retries. Give each its own, as with "
            "`PhaseOptions(name='gain_{band}')` before `with_args`."
        )
    return grid


def _declared_faults(record: dict[str, Any]) -> set[str]:
    """The exceptions that failed the board, as the test's `failure_exceptions` lists them."""
    details = record.get("outcome_details")
    if record.get("outcome") != "FAIL" or not isinstance(details, list):
        return set()
    return {_text(each, "code") for each in details if isinstance(each, dict)} - {""}


def _shared_names(phases: list[dict[str, Any]]) -> list[str]:
    """A retry has the descriptor and the measurements of the phase that it repeats."""
    forms = {
        (_text(phase, "name"), _text(phase, "descriptor_id"), *_object(phase, "measurements"))
        for phase in phases
    }
    return sorted(name for name, count in Counter(form[0] for form in forms).items() if count > 1)


def _read_phase(phase: dict[str, Any], faults: set[str]) -> dict[str, str]:
    row = {"test": _text(phase, "name"), "outcome": _outcome(phase, faults)}
    start, end = phase.get("start_time_millis"), phase.get("end_time_millis")
    if isinstance(start, Number) and float(start):
        row["time"] = start
        if isinstance(end, Number):
            row["duration_s"] = Number((float(end) - float(start)) / 1000)
    return row


def _outcome(phase: dict[str, Any], faults: set[str]) -> str:
    """OpenHTF calls a phase that stops the run ERROR, and one that asks to repeat SKIP."""
    measurements = _object(phase, "measurements")
    failed = any(_object(measurements, name).get("outcome") == "FAIL" for name in measurements)
    result = _object(phase, "result").get("phase_result")
    raised = _text(result, "exc_type") if isinstance(result, dict) else ""
    if (failed and result in ("STOP", "REPEAT")) or raised.rstrip("'>").replace(
        "'", "."
    ).rpartition(".")[2] in faults:
        return "failed"
    return _text(phase, "outcome")


def _object(parent: dict[str, Any], key: str) -> dict[str, Any]:
    value = parent.get(key)
    return value if isinstance(value, dict) else {}


def _text(parent: dict[str, Any], key: str) -> str:
    value = parent.get(key)
    return value if isinstance(value, str) else ""


FORMAT = Format((".json",), _is_openhtf, read_openhtf, one_run=True)
