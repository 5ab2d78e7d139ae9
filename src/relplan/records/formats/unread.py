"""Formats that relplan knows and doesn't read. No mapping helps, so each is told what to export."""

import re

from relplan.errors import InputError
from relplan.records.formats.markup import root_name
from relplan.records.formats.protocol import File

_HEAD_BYTES = 16_000
_AS_TABLE = "Export the results as CSV, with a row for each test of each unit"
_FROM_TESTER = (
    "Export the results from the tester's software or the MES as CSV, with the columns unit, test, "
    "outcome and time. Or install a reader for this format: see docs/sources.md"
)
_AS_JUNIT = "Have the test runner write JUnit XML"
_AS_ATML = "Set TestStand's report format to ATML or XML"
_UNPACK = "Unpack it, and deliver the files themselves"
_AS_SOURCE = "Describe a query on it as a source: see docs/sources.md"

_BINARY = {
    rb"PK\x03\x04": ("an Office file, but no xlsx, xls or ods workbook", "Save it as CSV or xlsx"),
    rb"%PDF-": ("a PDF", _AS_TABLE),
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": ("a picture", _AS_TABLE),
    rb"\x1f\x8b": ("packed twice", _UNPACK),
    rb"\x1f\x9d": ("a file packed by compress (.Z)", _UNPACK),
    rb"7z\xbc\xaf": ("a 7z archive", _UNPACK),
    rb"\xfd7zXZ": ("an xz archive", _UNPACK),
    rb"BZh\d1AY&SY": ("a bzip2 archive", _UNPACK),
    rb"Rar!\x1a\x07": ("a RAR archive", _UNPACK),
    rb"\x28\xb5\x2f\xfd": ("a Zstandard archive", _UNPACK),
    rb"(?s:.{257})ustar[\0 ][0 ][0\0]": ("a tar archive", _UNPACK),
    rb"SQLite format 3\0": ("a SQLite database", _AS_SOURCE),
    rb"\0\x01\0\0Standard (Jet|ACE) DB": ("a Microsoft Access database", _AS_TABLE),
    rb"TDSm(?s:.{3})\0": ("a TDMS file of NI's", _AS_TABLE),
    rb"\x89HDF\r\n|MATLAB \d\.\d MAT-file": ("an HDF5 or MATLAB file", _AS_TABLE),
}
_TAKAYA = rb"\s*@\s*\n(.*\n){0,4}?D\.T: ?\d+ +D\.P:"
_TEXT = {
    rb"\s*\{@(BATCH|BTEST)\|": ("the log of a Keysight i3070 in-circuit tester", _FROM_TESTER),
    _TAKAYA: ("the log (ATD) of a Takaya flying-probe tester", _FROM_TESTER),
    rb"(.*\n){0,3}?START;.*\n(.*\n){0,8}?(ANL|DIG|FUNC);\d+;": (
        "the log of a SPEA in-circuit or flying-probe tester",
        _FROM_TESTER,
    ),
    rb"\s*\(PROGRAM_NAME:": ("the log of a Teradyne Spectrum in-circuit tester", _FROM_TESTER),
    rb"(?i)[^\n,;\t]*\.obc\[\d\d-\w{3}-\d\d": (
        "the log of a Teradyne TestStation or GenRad in-circuit tester",
        _FROM_TESTER,
    ),
    rb"\s*FAR:A.4": ("ATDF, the text form of STDF", "Deliver the lot as STDF V4"),
    rb"\W*(UUT|Batch) Report\s*\n\s*Station ID:": ("TestStand's text report", _AS_ATML),
    rb"\s*(TAP version \d+|1\.\.\d+)\n(#.*\n)*(not )?ok\b": ("TAP output", _AS_JUNIT),
    rb"\{\\rtf\d": ("a Rich Text document", _AS_TABLE),
    rb"(.*\n){0,40}?[ {]*\"?address_env\"?: ": (
        "the description of a database",
        "A delivered query is never run: put it under `sources` in params.yaml",
    ),
}
_XML_ROOTS = {
    "test-run": ("NUnit's XML", _AS_JUNIT),
    "test-results": ("NUnit's XML", _AS_JUNIT),
    "assemblies": ("xUnit.net's XML", _AS_JUNIT),
    "testrun": ("Visual Studio's test results (TRX)", _AS_JUNIT),
    "testng-results": ("TestNG's XML", _AS_JUNIT),
    "robot": ("Robot Framework's output.xml", f"{_AS_JUNIT}, with the option --xunit"),
    "workbook": ("a spreadsheet in Excel 2003's XML", "Save it as xlsx or CSV"),
    "html": ("a web page (HTML)", f"{_AS_TABLE}. For TestStand, choose reports in ATML or XML"),
    "table": ("a web page (HTML)", "Open it in a spreadsheet, and save it as xlsx or CSV"),
}


def refuse_unread_binary(data: bytes, source: str) -> None:
    for signature, (what, cure) in _BINARY.items():
        if re.match(signature, data):
            raise _refusal(source, what, cure)


def refuse_unread_text(file: File) -> None:
    """Before any reader of tables, which would read a part of such a file or offer a mapping."""
    head, mapping = file.data[:_HEAD_BYTES], file.headings.mapping
    # An ATD file can hold a table. It is read for a site that has mapped the tester's verdicts.
    is_mapped = mapping.columns.get("outcome") == "Judgement" and mapping.outcomes
    for signature, (what, cure) in _TEXT.items():
        if re.match(signature, head) and not (signature == _TAKAYA and is_mapped):
            raise _refusal(file.source, what, cure)
    root = root_name(head).lower()
    if root in _XML_ROOTS and b"<testsuite" not in head:
        raise _refusal(file.source, *_XML_ROOTS[root])
    if root == "reports" and b"wats.virinco.com" in head and b"<Prop " not in head:
        raise _refusal(file.source, "a WATS report (WSXF)", _FROM_TESTER)


def _refusal(source: str, what: str, cure: str) -> InputError:
    return InputError(f"{source}: it is {what}, which relplan doesn't read. {cure}.")
