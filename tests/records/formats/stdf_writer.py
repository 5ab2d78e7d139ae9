"""Writes invented STDF V4 files, field by field as the specification lists them."""

import struct

START = 1_772_352_000  # 2026-03-01 08:00:00
PASS, FAIL = 0x00, 0x80
GOOD_PART, BAD_PART = 0x00, 0x08


def text(value):
    raw = value.encode() if isinstance(value, str) else value
    return bytes([len(raw)]) + raw


class Lot:
    """Each method adds one record, and gives the lot back."""

    def __init__(self, name="L7", order="<", start=START, retest=" ", tester="ate3"):
        self.order, self.records = order, []
        self.add(0, 10, bytes([1 if order == ">" else 2, 4]))
        head = self.pack("IIBcccHc", start, start, 1, b"P", retest.encode(), b" ", 65535, b" ")
        self.add(1, 10, head + b"".join(map(text, (name, "chip", tester, "type", "job"))))

    def pack(self, codes, *numbers):
        return struct.pack(self.order + codes, *numbers)

    def add(self, group, kind, body):
        self.records.append(self.pack("HBB", len(body), group, kind) + body)
        return self

    def wir(self, name, start=START + 60):
        return self.add(2, 10, self.pack("BBI", 1, 255, start) + text(name))

    def wrr(self, name=""):
        return self.add(2, 20, self.pack("BB6I", 1, 255, *[0] * 6) + text(name))

    def pir(self, site=1):
        return self.add(5, 10, bytes([1, site]))

    def prr(self, part_id="", flags=GOOD_PART, site=1, at=(-32768, -32768)):
        body = self.pack("BBBHHHhhI", 1, site, flags, 0, 1, 1, *at, 0)
        return self.add(5, 20, body + text(part_id))

    def _tail(self, name, limits, options):
        if limits is None:
            return b"" if name is None else text(name)
        return text(name or "") + text("") + self.pack("Bbbbff", options, 3, 3, 3, *limits)

    def ptr(self, number, value, name=None, flags=PASS, site=1, limits=None, options=0x0E, parm=0):
        head = self.pack("IBBBBf", number, 1, site, flags, parm, value)
        return self.add(15, 10, head + self._tail(name, limits, options))

    def mpr(self, number, values, name=None, flags=PASS, site=1, limits=None):
        count = len(values)
        head = self.pack("IBBBBHH", number, 1, site, flags, 0, count, count)
        arrays = bytes((count + 1) // 2) + self.pack(f"{count}f", *values)
        return self.add(15, 15, head + arrays + self._tail(name, limits, 0x0E))

    def ftr(self, number, name=None, flags=PASS, site=1):
        body = self.pack("IBBB", number, 1, site, flags)
        if name is not None:
            body += self.pack("BIIIIiihHH", 0xC0, 5, 6, 1, 2, 0, 0, 0, 3, 1)
            body += self.pack("3H", 1, 2, 3) + b"\x65\x01" + self.pack("H", 4) + b"\x01"
            body += self.pack("H", 9) + b"\x06\x01"
            body += b"".join(map(text, ("march", "fast", "RPT", name, "")))
        return self.add(15, 20, body)

    def tsr(self, number, name, seconds, options=0xC8):
        head = self.pack("BBcIIII", 255, 0, b"P", number, 1, 0, 0)
        return self.add(10, 30, head + text(name) + b"\0\0" + self.pack("Bf", options, seconds))

    def pcr(self, parts):
        return self.add(1, 30, self.pack("BBI", 255, 0, parts))

    def part(self, part_id="", failed=False, flags=None, **where):
        """A part with one test."""
        self.pir().ptr(1, 1.0, "Vdd", FAIL if failed else PASS)
        return self.prr(part_id, (flags or 0) | (BAD_PART if failed else GOOD_PART), **where)

    def end(self):
        """The whole file."""
        return b"".join(self.add(1, 20, self.pack("I", START + 900)).records)


def two_sites(order="<"):
    """Three parts on two sites with each kind of test record, and a retest."""
    lot = Lot(order=order).ptr(10, 0, "Vdd   rail", 0x10, limits=(3.2, 3.4))
    lot.pir(1).pir(2).ptr(10, 3.3).ptr(10, 3.5, flags=FAIL, site=2)
    lot.mpr(20, [0.2, 0.9, 0.5], "Leakage", limits=(0, 1)).ftr(30, "Scan")
    lot.prr("SN-B", BAD_PART, site=2).prr("SN-A")
    lot.pir(1).pir(2).ptr(10, 3.25, site=2).ptr(10, 3.4).mpr(20, [0.1, 0.8], site=2)
    lot.ftr(30, flags=FAIL, site=2).prr("SN-B", 0x01).prr("SN-C", BAD_PART, site=2)
    return lot.tsr(10, "Vdd", 0.25).pcr(4).end()
