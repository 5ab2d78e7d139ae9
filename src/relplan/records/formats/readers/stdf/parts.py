"""The parts of an STDF file: which unit each one is, which attempt, and how it ended."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import UTC, datetime

from relplan.records.formats.readers.stdf.stream import Fields, Record, Stream

_SAME_ID, _SAME_PLACE, _FAILED, _NO_VERDICT = 0x01, 0x02, 0x08, 0x10
_NO_COORDINATE = -32768
_NO_COUNT = 0xFFFFFFFF
_ALL_HEADS = 255
_LONGEST_COUNTER = 6


@dataclass
class Lot:
    """What the MIR says of all parts. `start` is in seconds on the tester's own clock."""

    name: str = ""
    start: int = 0
    tester: str = ""
    is_retest: bool = False


@dataclass
class Wafer:
    name: str
    start: int


@dataclass(slots=True)
class Part:
    """One insertion of a unit. Its results lie between the records `opened` and `closed`.

    `site` has the head in its high byte. An unfinished part has no PRR, and so no `flags`.
    """

    lot: Lot
    wafer: Wafer | None
    site: int
    opened: int
    closed: int
    flags: int | None = None
    place: tuple[int, int] | None = None
    part_id: str = ""
    unit: str = ""
    attempt: int = 1

    @property
    def failed(self) -> bool:
        return self.flags is not None and self.flags & (_FAILED | _NO_VERDICT) == _FAILED

    @property
    def passed(self) -> bool:
        return self.flags is not None and not self.flags & (_FAILED | _NO_VERDICT)

    @property
    def batch(self) -> str:
        """The wafer if there is one, else the lot."""
        lot, wafer = self.lot.name, self.wafer.name if self.wafer else ""
        return wafer if wafer.startswith(lot) and wafer != lot else _joined(lot, wafer)

    @property
    def start(self) -> int:
        return (self.wafer.start if self.wafer else 0) or self.lot.start


@dataclass
class Parts:
    """The parts in the order in which they ended, and how many the file's summary counts."""

    listed: list[Part] = field(default_factory=list)
    summarised: int = 0


def read_parts(stream: Stream) -> Parts:
    """Every part, with its unit and attempt."""
    parts, lot = Parts(), Lot()
    wafers: dict[int, Wafer] = {}
    opened: dict[int, int] = {}
    closed: dict[int, int] = {}
    lot_opened = first_part = 0

    def close(site: int, at: int) -> Part:
        # Some writers leave out the PIR. The part then began when the one before it ended.
        start = opened.pop(site, closed.get(site, lot_opened))
        parts.listed.append(Part(lot, wafers.get(site >> 8), site, start, at))
        closed[site] = at
        return parts.listed[-1]

    kinds = (Record.MIR, Record.WIR, Record.WRR, Record.PIR, Record.PRR, Record.PCR, Record.MRR)
    for at, kind, fields in stream.read(*kinds):
        if kind == Record.PIR:
            if (site := _site(fields)) in opened:
                close(site, at)
            opened[site] = at
        elif kind == Record.PRR:
            part = close(_site(fields), at)
            _read_ending(part, fields)
            if part.flags is None:
                raise stream.damaged(at, "this PRR is too short to hold the part's verdict")
        elif kind == Record.MIR:
            lot = _read_lot(fields)
        elif kind == Record.WIR:
            head, start = fields.number("B", 1), fields.skip(1).number("I", 0)
            wafers[head] = Wafer(fields.text() or _stamp(start) or str(at + 1), start)
        elif kind == Record.WRR:
            if wafer := wafers.pop(fields.number("B", 1), None):
                wafer.name = fields.skip(25).text() or wafer.name
        elif kind == Record.PCR:
            head, count = fields.number("B"), fields.skip(1).number("I", _NO_COUNT)
            parts.summarised += count if head == _ALL_HEADS and count != _NO_COUNT else 0
        else:
            for site in list(opened):
                close(site, at)
            _name_units(parts.listed[first_part:])
            lot, wafers, closed, lot_opened, first_part = Lot(), {}, {}, at, len(parts.listed)
    _count_attempts(parts.listed)
    return parts


def _site(fields: Fields) -> int:
    return fields.number("B", 1) << 8 | fields.number("B", 1)


def _read_lot(fields: Fields) -> Lot:
    setup, start = fields.number("I", 0), fields.number("I", 0)
    retest_code = chr(fields.skip(2).number("B", 0))
    name = fields.skip(4).text()
    return Lot(name, start or setup, fields.skip(texts=1).text(), retest_code in "Y123456789")


def _read_ending(part: Part, fields: Fields) -> None:
    part.flags = fields.number("B")
    place = fields.skip(6).number("h", _NO_COORDINATE), fields.number("h", _NO_COORDINATE)
    part.place = None if _NO_COORDINATE in place else place
    part.part_id = fields.skip(4).text()


def _name_units(parts: list[Part]) -> None:
    """Name one lot's units, so that a retest has the same name and no other part has."""
    by_place = _places_identify(parts)
    latest: dict[str, str] = {}
    for number, part in enumerate(parts, 1):
        if by_place and part.place:
            part.unit = _joined(part.batch or _stamp(part.start), "{},{}".format(*part.place))
        elif len(part.part_id) > _LONGEST_COUNTER or not (part.part_id or "0").isdigit():
            part.unit = _joined(part.batch, part.part_id)
        elif part.part_id and part.part_id in latest and (part.flags or 0) & _SAME_ID:
            part.unit = latest[part.part_id]
        else:
            # A counter starts again in each file, and on some testers for each site.
            name = part.part_id
            name += f"#{number}" if not name or name in latest else ""
            part.unit = latest[part.part_id] = _joined(part.batch, _stamp(part.start), name)


def _places_identify(parts: list[Part]) -> bool:
    """Whether X and Y are a die's place. Packaged parts often all have 0,0, or their socket's."""
    placed = [part for part in parts if part.place]
    different = len({part.place for part in placed})
    return (
        2 * different > len(placed)
        or any((part.flags or 0) & _SAME_PLACE for part in placed)
        or (different > 1 and any(part.wafer for part in placed))
    )


def _count_attempts(parts: list[Part]) -> None:
    attempts: Counter[str] = Counter()
    for part in parts:
        marked = part.lot.is_retest or (part.flags or 0) & (_SAME_ID | _SAME_PLACE)
        part.attempt = attempts[part.unit] = max(attempts[part.unit] + 1, 2 if marked else 1)


def _stamp(seconds: int) -> str:
    return f"{datetime.fromtimestamp(seconds, UTC):%Y%m%dT%H%M%S}" if seconds else ""


def _joined(*names: str) -> str:
    return "/".join(filter(None, names))
