"""OpenHTF's JSON test records. A phase is a test."""

from typing import Any

from relplan.errors import InputError
from relplan.records.formats.grid import Grid, Number
from relplan.records.formats.json_objects import is_json, parse_json
from relplan.records.formats.protocol import File, Format
from relplan.records.formats.station import property_fields, station_grid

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
        rows += [shared | _read_phase(phase) for phase in phases]
    grid = station_grid(rows, range(1, len(rows) + 1), "OpenHTF JSON", mapping)
    grid.broken = objects.broken
    return grid


def _read_phase(phase: dict[str, Any]) -> dict[str, str]:
    row = {"test": _text(phase, "name"), "outcome": _outcome(phase)}
    start, end = phase.get("start_time_millis"), phase.get("end_time_millis")
    if isinstance(start, Number) and float(start):
        row["time"] = start
        if isinstance(end, Number):
            row["duration_s"] = Number((float(end) - float(start)) / 1000)
    return row


def _outcome(phase: dict[str, Any]) -> str:
    """OpenHTF calls a phase that stops the run ERROR, and one that asks to repeat SKIP."""
    measurements = _object(phase, "measurements")
    failed = any(_object(measurements, name).get("outcome") == "FAIL" for name in measurements)
    result = _object(phase, "result").get("phase_result")
    if failed and result in ("STOP", "REPEAT"):
        return "failed"
    return _text(phase, "outcome")


def _object(parent: dict[str, Any], key: str) -> dict[str, Any]:
    value = parent.get(key)
    return value if isinstance(value, dict) else {}


def _text(parent: dict[str, Any], key: str) -> str:
    value = parent.get(key)
    return value if isinstance(value, str) else ""


FORMAT = Format((".json",), _is_openhtf, read_openhtf, one_run=True)
